# SPDX-License-Identifier: GPL-2.0-only
"""The part that runs in the guest: plays a plan, and records what happened.

It computes as little as it can, since under QEMU it shares one emulated CPU with the routers.
"""

import errno
import gc
import json
import os
import resource
import socket
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

from lib import Agent, Listener, Process, Scope, Sender
from lib.capture import drain
from lib.netlink import SO_SNDBUFFORCE
from lib.tools import agent_stats

from .media import Perfect, Wifi
from .routers import BATMAN_SETTLES, add_hosts, batman_originators, runs, start_all
from .watch import Watch

DRAIN = 2.0
PROGRESS_STEP = 10


def send(sender: Sender, size: int) -> None:
    """A packet that has no route, or whose router has failed, is lost like any other."""
    try:
        sender.send(size=size)
    except OSError as error:
        if error.errno not in (errno.EHOSTUNREACH, errno.ENETUNREACH, errno.ENODEV):
            raise
        sender.sent += 1


def play(plan: dict[str, Any], mode: dict[str, Any], out: Path) -> None:
    pcap = out / f"{mode['number']}.pcap"
    medium: Wifi | Perfect = Wifi(plan, mode, pcap) if plan["channel"] else Perfect(plan, pcap)
    mesh = medium.routers
    unicast_hosts, multicast_hosts = add_hosts(mesh, plan, mode)
    agents = start_all(mesh, plan, mode)

    events, listeners = medium.events, []
    for flow in plan["flows"]:
        hosts = multicast_hosts if flow["group"] else unicast_hosts
        receivers = [hosts[number - 1] for number in flow["receivers"]]
        address = flow["group"] or receivers[0].address(plan["unicast_family"])
        listeners.append([Listener(receiver, address, flow["port"]) for receiver in receivers])
        sender = Sender(hosts[flow["sender"] - 1], address, flow["port"], ttl=64)
        # One thread sends every flow, so a full queue must not block it.
        sender.socket.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, 64 << 20)
        events += [(when, partial(send, sender, size))
                   for when, size in zip(flow["times"], flow["sizes"])]
    end = plan["warm_up"] + plan["duration"]
    events += [(when, partial(print, f"    {mode['name']}: {when} of {end:g} s"))
               for when in range(PROGRESS_STEP, int(end), PROGRESS_STEP)]
    surveys: list[Process] = []
    if mode["fleet"][-1]["kind"] == "survey":
        events.append((plan["warm_up"],
                       lambda: surveys.append(mesh[-1].spawn("manetctl --json survey"))))
    watch = Watch(mesh, plan) if "watch" in plan else None
    events += watch.events if watch else []
    originators: list[list[int]] = []
    if runs(mode, "batman-adv") or runs(mode, "beside-batman-adv"):
        time.sleep(max(0, BATMAN_SETTLES - plan["warm_up"]))
        events.insert(0, (plan["warm_up"],
                          lambda: originators.extend(map(batman_originators, mesh))))
    events.sort(key=lambda event: event[0])
    events.append((end + DRAIN, lambda: None))

    medium.start()
    start, lateness = time.time(), 0.0
    for when, action in events:
        time.sleep(max(0, start + when - time.time()))
        lateness = max(lateness, time.time() - start - when)
        action()
    record: dict[str, Any] = medium.stop() | {
        "start": start, "lateness": lateness, "originators": originators,
        "dead": [agent.report() for agent in agents if not agent.running()]}
    record["counters"] = dict(sum((Counter(router.stats()) for router in mesh), Counter[str]()))
    record["agent_counters"] = dict(sum(
        (Counter(agent_stats(agent.node)) for agent in agents
         if isinstance(agent, Agent) and agent.running()), Counter[str]()))
    if watch:
        record["watch"] = watch.stop()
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
    # Each flow has a socket at each of its receivers.
    resource.setrlimit(resource.RLIMIT_NOFILE, (1 << 16, 1 << 16))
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
