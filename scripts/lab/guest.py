# SPDX-License-Identifier: GPL-2.0-only
"""The part that runs in the guest: plays a plan, and records what happened.

It computes as little as it can, since under QEMU it shares one emulated CPU with the routers.
"""

import errno
import gc
import json
import os
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any, Optional

from lib import Agent, Listener, Node, Process, Scope, Sender
from lib.capture import drain

from .media import Perfect, Wifi

DRAIN = 2.0
PROGRESS_STEP = 10


def install_routes(mesh: list[Node], routes: list[tuple[int, int, int]]) -> None:
    """With neighbour entries, so that no mode loses packets to neighbour discovery."""
    for router in mesh:
        router.sysctl("net.ipv6.conf.all.forwarding", 1)
        hops = [(mesh[goal - 1], mesh[via - 1]) for at, goal, via in routes if at == router.number]
        router.ip(*(f"route add {goal.ip6} via {via.ip6} dev wlan0" for goal, via in hops
                    if goal is not via),
                  *(f"neighbor replace {via.ip6} lladdr {via.mac} dev wlan0 nud permanent"
                    for via in {via for _, via in hops}))


def start_babeld(router: Node) -> Process:
    router.sysctl("net.ipv6.conf.all.forwarding", 1)
    return router.spawn(["babeld", "-w", "-h", "2", "-c", "/dev/null", "-I", "", "-S",
                         f"/run/babeld{router.number}", "wlan0"])


def set_up(router: Node, setup: dict[str, Any], plan: dict[str, Any]) -> Optional[Process]:
    kind, program = setup["kind"], setup["program"]
    if setup["agent"]:
        return router.agent(setup["agent"])
    if kind == "previous":
        config = Path(f"/run/previous{router.number}.toml")
        config.write_text(setup["config"] or '[[interface]]\nname = "wlan0"\n')
        return router.spawn([program, "-c", config])
    if not program:
        if kind not in ("routed", "babeld"):
            router.attach(**setup["rule"])
        return None
    # nrlsmf would relay an unfinished checksum as it is.
    router.first.offload("tx off")
    words = ["instance", f"/run/nrlsmf{router.number}", "boost", "off", "hash", "MD5",
             "cf", "wlan0"]
    if kind == "nrlsmf-elastic":
        words[-2:] = ["add", "mesh,cf,wlan0", "elastic", "mesh"]
        for group in {flow["group"] for flow in plan["flows"]
                      if router.number in flow["receivers"]}:
            words += ["join", group]
    return router.spawn([program, *words])


def send(sender: Sender) -> None:
    """A packet that a routing daemon has no route for is lost, like any other."""
    try:
        sender.send()
    except OSError as error:
        if error.errno not in (errno.EHOSTUNREACH, errno.ENETUNREACH):
            raise
        sender.sent += 1


def play(plan: dict[str, Any], mode: dict[str, Any], out: Path) -> None:
    pcap = out / f"{mode['number']}.pcap"
    medium: Wifi | Perfect = Wifi(plan, pcap) if plan["channel"] else Perfect(plan, pcap)
    mesh = medium.routers
    agents = [start_babeld(router) for router, setup in zip(mesh, mode["fleet"])
              if setup["kind"].startswith("babeld")]
    if plan["routes"] and not agents:
        install_routes(mesh, plan["routes"])
    agents += [process for router, setup in zip(mesh, mode["fleet"])
               if (process := set_up(router, setup, plan))]
    for agent in agents:
        if isinstance(agent, Agent):
            agent.wait_ready()

    events, listeners = medium.events, []
    for flow in plan["flows"]:
        receivers = [mesh[number - 1] for number in flow["receivers"]]
        address = flow["group"] or receivers[0].ip6
        listeners.append([Listener(receiver, address, flow["port"]) for receiver in receivers])
        sender = Sender(mesh[flow["sender"] - 1], address, flow["port"], ttl=64, size=flow["size"])
        events += [(when, partial(send, sender)) for when in flow["times"]]
    end = plan["warm_up"] + plan["duration"]
    events += [(when, partial(print, f"    {mode['name']}: {when} of {end:g} s"))
               for when in range(PROGRESS_STEP, int(end), PROGRESS_STEP)]
    surveys: list[Process] = []
    if mode["fleet"][-1]["kind"] == "survey":
        events.append((plan["warm_up"],
                       lambda: surveys.append(mesh[-1].spawn("manetctl --json survey"))))
    events.sort(key=lambda event: event[0])
    events.append((end + DRAIN, lambda: None))

    medium.start()
    start, lateness = time.time(), 0.0
    for when, action in events:
        time.sleep(max(0, start + when - time.time()))
        lateness = max(lateness, time.time() - start - when)
        action()
    record: dict[str, Any] = medium.stop() | {
        "start": start, "lateness": lateness,
        "dead": [agent.report() for agent in agents if not agent.running()]}
    record["counters"] = dict(sum((Counter(router.stats()) for router in mesh), Counter[str]()))
    for survey in surveys:
        assert survey.wait() == 0, survey.report()
        record["survey"] = {"routers": len(json.loads(survey.log())["routers"]),
                            "seconds": round(survey.log_path.stat().st_mtime - start
                                             - plan["warm_up"], 2)}
    for agent in agents:
        agent.kill()

    record["arrivals"] = [[[(data[:16].hex(), when) for data, _, when, _ in drain(each.socket)]
                           for each in flow] for flow in listeners]
    record["drops"] += medium.save()
    (out / f"{mode['number']}.json").write_text(json.dumps(record))


def main() -> None:
    out = Path(os.environ["MANETFWD_OUT"])
    plan = json.loads(Path(sys.argv[1]).read_text())
    for mode in plan["modes"]:
        print(f"    {mode['name']}: starting {plan['routers']} routers")
        gc.collect()
        gc.disable()
        with Scope("lab") as scope:
            try:
                play(plan, mode, out)
            except AssertionError as error:
                sys.exit("\n".join([f"error: {error}", *(each() for each in scope.reports[:1])]))


if __name__ == "__main__":
    main()
