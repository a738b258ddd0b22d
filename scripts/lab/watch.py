# SPDX-License-Identifier: GPL-2.0-only
"""lab.sh --watch: manetview runs on the last router. What does it cost, and what does it see?"""

import time
from functools import partial
from typing import Any, Callable

from lib import Node
from lib.view import View, is_survey, survey_of

from .frames import Transmission
from .reader import BadInput

# Routers fail so many seconds apart, which is no multiple of a round.
FAILURE_STEP = 19


def add_to(plan: dict[str, Any], failing: list[int]) -> dict[str, Any]:
    if not all(mode["fleet"][-1]["agent"] for mode in plan["modes"]):
        raise BadInput("--watch needs manetd on the last router; choose such modes with -m")
    if not all(1 <= number < plan["routers"] for number in failing):
        raise BadInput(f"--watch can have routers 1 to {plan['routers'] - 1} fail")
    if FAILURE_STEP * (len(failing) - 1) >= plan["duration"]:
        raise BadInput(f"routers fail {FAILURE_STEP} s apart; name fewer, or raise duration")
    return plan | {"watch": {"fail": failing}}


class Watch:
    """In the guest."""

    def __init__(self, mesh: list[Node], plan: dict[str, Any]) -> None:
        self.view = View(mesh[-1])
        self.failures: dict[str, float] = {}
        self.events: list[tuple[float, Callable[[], object]]] = [
            (plan["warm_up"] + FAILURE_STEP * turn, partial(self.fail, mesh[number - 1]))
            for turn, number in enumerate(plan["watch"]["fail"])]

    def fail(self, router: Node) -> None:
        router["wlan0"].down()
        self.failures[router.ip4 or router.ip6] = time.time()

    def stop(self) -> dict[str, Any]:
        report = self.view.mesh()
        self.view.process.kill()
        losses = [event for event in reversed(report["events"])
                  if event["kind"] in ("router_gone", "router_silent")]

        def delay(event: dict[str, Any]) -> float:
            failed = self.failures.get(event["router"], float("inf"))
            return round(float(event["time_ms"] / 1000 - failed), 1)
        return {"lost_after_s": [next((delay(event) for event in losses
                                       if event["router"] == router and delay(event) > 0), None)
                                 for router in self.failures],
                "false_losses": sum(delay(event) < 0 for event in losses),
                "report": report}


def analyse(plan: dict[str, Any], record: dict[str, Any],
            sent: list[Transmission]) -> dict[str, Any]:
    """`air` is the seconds of sending in each second, by all routers together. It is that of the
    whole rounds within the traffic's time, and null if there is none."""
    frames = [each for each in sent if is_survey(each.frame)]
    starts: dict[bytes, float] = {}
    for each in frames:
        starts.setdefault(survey_of(each.frame), each.time)
    times = [when for when in starts.values() if -1 <= when <= plan["duration"] + 1]
    if len(times) < 2:
        return {"air": None, **record["watch"]}
    seconds = sum(each.airtime for each in frames if times[0] <= each.time < times[-1])
    return {"air": round(seconds / (times[-1] - times[0]), 5), **record["watch"]}


def describe(watch: dict[str, Any]) -> str:
    report = watch["report"]
    up = sum(router["state"] == "up" for router in report["routers"].values())
    air = "an unmeasured share" if watch["air"] is None else f"{watch['air']:.2%}"
    return (f"manetview took {air} of the air, and its own estimate is "
            f"{report['own_airtime_percent']}%. It asked every {report['interval_ms'] // 1000} s, "
            f"had {up} routers up at the end, and {watch['false_losses']} times missed one that "
            "had not failed." + "".join(
                f" A failure showed after {seconds} s." if seconds
                else " A failure had not shown by the end."
                for seconds in watch["lost_after_s"]))
