# SPDX-License-Identifier: GPL-2.0-only
"""Turns a scenario into the timed steps that the guest plays."""

import math
import random
from typing import Any

from .modes import Mode
from .network import search
from .scenario import Scenario

FIRST_PORT = 5000


def routes(scenario: Scenario) -> list[tuple[int, int, int]]:
    """(router, destination, next hop): shortest paths over the two-way links of time 0."""
    links = scenario.network.links_at(0)
    two_way = [(a, b) for a, b in links if (b, a) in links]
    ends = {end for flow in scenario.flows if not flow.group
            for end in (flow.sender, *flow.receivers)}
    return [(router, end, via) for end in sorted(ends)
            for router, via in search(two_way, end).items() if router != end]


def channel(scenario: Scenario) -> dict[str, Any]:
    """What mfair reads. Its times must rise."""
    assert scenario.wifi
    return vars(scenario.wifi) | {"seed": scenario.seed, "paths": [
        [(when, x, y) for when, (x, y) in {round(when, 6): point for when, point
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
        # Flows take turns, and do not all send at the same moment.
        first = scenario.warm_up + index / len(scenario.flows) / flow.rate
        flows.append(vars(flow) | {
            "port": FIRST_PORT + index,
            "times": [first + packet / flow.rate
                      for packet in range(math.ceil(scenario.duration * flow.rate))]})
    timeline = scenario.network.timeline(scenario.warm_up + scenario.duration)
    return {
        "routers": scenario.network.routers,
        "families": sorted({flow.family for flow in scenario.flows}),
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
