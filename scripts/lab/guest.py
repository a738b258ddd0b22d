# SPDX-License-Identifier: GPL-2.0-only
"""The part that runs in the guest: plays a plan, and records what happened.

It computes as little as it can, since it shares one emulated CPU with all the routers.
"""

import gc
import json
import os
import shutil
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any, Callable

from lib import Capture, Listener, Mesh, Scope, Sender, scratch
from lib.capture import drain, write_records

DRAIN = 2.0
PROGRESS_STEP = 10


def idle_seconds() -> float:
    return float(Path("/proc/uptime").read_text().split()[1])


def backlog_drops() -> int:
    return sum(int(line.split()[1], 16)
               for line in Path("/proc/net/softnet_stat").read_text().splitlines())


def install_routes(mesh: Mesh, routes: list[tuple[int, int, int]]) -> None:
    """With neighbour entries, so that no mode loses packets to neighbour discovery."""
    for router in mesh:
        router.sysctl("net.ipv6.conf.all.forwarding", 1)
        hops = [(mesh[goal - 1], mesh[via - 1]) for at, goal, via in routes if at == router.number]
        router.ip(*(f"route add {goal.ip6} via {via.ip6} dev wlan0" for goal, via in hops
                    if goal is not via),
                  *(f"neighbor replace {via.ip6} lladdr {via.mac} dev wlan0 nud permanent"
                    for via in {via for _, via in hops}))


def play(plan: dict[str, Any], mode: dict[str, Any], out: Path) -> None:
    mesh = Mesh(plan["routers"], attach=mode["name"] == "flood", families=plan["families"])
    if 6 not in plan["families"]:
        for router in mesh:
            router.sysctl("net.ipv6.conf.wlan0.disable_ipv6", 1)
    changes = [(when, {(mesh[a - 1], mesh[b - 1]): loss for a, b, loss in links})
               for when, links in plan["timeline"]]
    # Each degree of loss needs a rule, which takes too long to make during the run.
    for loss in {loss for _, links in changes for loss in links.values()}:
        mesh.link(mesh[0], mesh[1], loss)
    mesh.set_links(changes[0][1])
    if plan["routes"]:
        install_routes(mesh, plan["routes"])
    agents = mesh.agents(mode["agent"]) if mode["agent"] else []

    events: list[tuple[float, Callable[[], object]]] = [
        (when, partial(mesh.set_links, links)) for when, links in changes[1:]]
    listeners = []
    for flow in plan["flows"]:
        receivers = [mesh[number - 1] for number in flow["receivers"]]
        address = flow["group"] or receivers[0].ip6
        listeners.append([Listener(receiver, address, flow["port"]) for receiver in receivers])
        sender = Sender(mesh[flow["sender"] - 1], address, flow["port"], ttl=64, size=flow["size"])
        events += [(when, sender.send) for when in flow["times"]]
    end = plan["warm_up"] + plan["duration"]
    events += [(when, partial(print, f"    {mode['name']}: {when} of {end:g} s"))
               for when in range(PROGRESS_STEP, int(end), PROGRESS_STEP)]
    events.sort(key=lambda event: event[0])
    events.append((end + DRAIN, lambda: None))

    air = Capture(mesh)
    start, idle, drops, lateness = time.time(), idle_seconds(), backlog_drops(), 0.0
    for when, action in events:
        time.sleep(max(0, start + when - time.time()))
        lateness = max(lateness, time.time() - start - when)
        action()
    record: dict[str, Any] = {
        "start": start, "lateness": lateness, "drops": backlog_drops() - drops,
        "busy": 1 - (idle_seconds() - idle) / (time.time() - start),
        "dead": [agent.report() for agent in agents if not agent.running()]}
    for agent in agents:
        agent.kill()

    record["arrivals"] = [[[(data[:16].hex(), when) for data, _, when, _ in drain(each.socket)]
                           for each in flow] for flow in listeners]
    write_records(scratch("air.pcap"), ((data, when) for data, _, when, _ in drain(air.socket)))
    record["drops"] += air.missed()
    shutil.copyfile(scratch("air.pcap"), out / f"{mode['number']}.pcap")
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
