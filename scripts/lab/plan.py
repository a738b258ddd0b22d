# SPDX-License-Identifier: GPL-2.0-only
"""Turns a scenario into the timed steps that the guest plays."""

import ipaddress
import random
from typing import Any

from .modes import Mode
from .network import search, two_way
from .radio import MAC80211_LINKS
from .scenario import Scenario

FIRST_PORT = 5000


def routes(scenario: Scenario) -> list[tuple[int, int, int]]:
    """(router, destination, next hop): shortest paths over the two-way links of time 0."""
    links = two_way(scenario.network.links_at(0))
    ends = {end for flow in scenario.flows if not flow.group
            for end in (flow.sender, *flow.receivers)}
    return [(router, end, via) for end in sorted(ends)
            for router, via in search(links, end).items() if router != end]


def channel(scenario: Scenario) -> dict[str, Any]:
    """What mfair reads. Its times must rise."""
    assert scenario.wifi
    return vars(scenario.wifi) | {
        "seed": scenario.seed,
        "mac80211": scenario.wifi.link in MAC80211_LINKS,
        "walls": [(a - 1, b - 1, loss) for (a, b), loss in scenario.network.walls.items()],
        "paths": [[(when, x, y) for when, (x, y) in {round(when, 6): point for when, point
                                                     in zip(track.times, track.points)}.items()]
                  for track in scenario.network.tracks]}


def fleet(scenario: Scenario, mode: Mode) -> list[dict[str, Any]]:
    """What each router runs."""
    routers = scenario.network.routers
    others = random.Random(scenario.seed).sample(range(routers), round(mode.share * routers))
    return [vars(mode.others if index in others else mode.setup) for index in range(routers)]


def make_plan(scenario: Scenario) -> dict[str, Any]:
    flows = []
    for index, flow in enumerate(scenario.flows):
        times, sizes = zip(*flow.packets(index / len(scenario.flows)))
        flows.append(vars(flow) | {"port": FIRST_PORT + index, "sizes": sizes,
                                   "times": [scenario.warm_up + when for when in times]})
    # Unicast uses a family that the groups need anyway.
    families = sorted({int(ipaddress.ip_address(flow.group).version)
                       for flow in scenario.flows if flow.group}) or [scenario.family]
    timeline = scenario.network.timeline(scenario.warm_up + scenario.duration)
    return {
        "routers": scenario.network.routers,
        "families": families,
        "unicast_family": families[0],
        "warm_up": scenario.warm_up,
        "duration": scenario.duration,
        "timeline": [(when, [(a, b, loss) for (a, b), loss in links.items()])
                     for when, links in timeline],
        "channel": channel(scenario) if scenario.wifi else None,
        "routes": routes(scenario),
        "flows": flows,
        "modes": [{"number": number, "name": mode.name, "agent": mode.agent,
                   "fleet": fleet(scenario, mode)}
                  for number, mode in enumerate(scenario.modes, 1)],
    }
