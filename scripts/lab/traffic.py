# SPDX-License-Identifier: GPL-2.0-only
"""The [[flow]] tables of a scenario: each kind of traffic, and when its packets are sent."""

import ipaddress
import math
import random
from dataclasses import dataclass
from typing import Any, Iterator, NamedTuple, Optional

from .network import Network
from .reader import REQUIRED, Table

MAX_FLOWS, MAX_PACKETS = 300, 100_000
# In each turn of push-to-talk, one router talks for so many seconds.
TURN, TALK = 4, 3
# Video has a key picture of so many packets each second. Any other picture is one packet, and a
# second of this share of its size.
KEY_PICTURE, PICTURE_TAIL = 15, 440 / 1200


class Kind(NamedTuple):
    rate: float         # packets a second; of video, pictures
    size: int           # of the UDP payload
    deadline: float     # a packet that takes more seconds than this is of no use


KINDS = {
    "steady": Kind(10, 200, math.inf),
    "voice": Kind(50, 92, 0.15),
    "presence": Kind(0.2, 400, 2),
    "video": Kind(25, 1200, 0.5),
    "bulk": Kind(134, 1400, math.inf),
}


@dataclass
class Flow:
    """What one router sends."""
    kind: str
    sender: int
    receivers: list[int]
    group: Optional[str]    # none for unicast
    rate: float
    size: int
    # When it starts and stops, in seconds from the start of all traffic.
    periods: list[tuple[float, float]]

    def packets(self, phase: float) -> Iterator[tuple[float, int]]:
        """Times and sizes. `phase`, from 0 to 1, keeps flows from sending at the same moment."""
        # Presence starts at a random time anyway.
        offset = 0 if self.kind == "presence" else phase
        for start, stop in self.periods:
            for tick in range(math.ceil((stop - start) * self.rate)):
                for size in self.burst(tick):
                    yield start + (offset + tick) / self.rate, size

    def burst(self, tick: int) -> list[int]:
        if self.kind != "video":
            return [self.size]
        if tick % math.ceil(self.rate) == 0:
            return [self.size] * KEY_PICTURE
        return [self.size, round(self.size * PICTURE_TAIL)]


def read_group(table: Table) -> str:
    expected = "a multicast address that routers forward, such as 239.1.2.3 or ff05::1:3"
    try:
        group = ipaddress.ip_address(table.text("group").strip())
    except ValueError:
        table.refuse("group", expected, table.text("group"))
    local = group.packed[:3] == b"\xe0\0\0" if group.version == 4 else group.packed[1] & 15 <= 2
    if not group.is_multicast or local or "%" in str(group):
        table.refuse("group", expected, table.text("group"))
    return str(group)


def read_routers(table: Table, name: str, value: Any, routers: int) -> list[int]:
    """A router, a list of them, or "all"."""
    if isinstance(value, str):
        table.choose(name, value, ["all"])
        return list(range(1, routers + 1))
    numbers = [table.router(name, each, routers)
               for each in (value if isinstance(value, list) else [value])]
    if not numbers or len(set(numbers)) != len(numbers):
        table.refuse(name, "one or more routers, each once", numbers)
    return numbers


def read_receivers(table: Table, to: Any, sender: int, senders: int, network: Network,
                   start: float) -> list[int]:
    if isinstance(to, str) and table.choose("to", to, ["all", "nearest"]) == "nearest":
        places = dict(enumerate(network.positions(start), 1))
        here = places.pop(sender)
        return [min(places, key=lambda router: math.dist(here, places[router]))]
    receivers = read_routers(table, "to", to, network.routers)
    # The members of a talk group are its senders and its receivers.
    if receivers == [sender] or (sender in receivers and senders == 1 and isinstance(to, list)):
        table.refuse("to", "routers other than the sender, each once", receivers)
    return [router for router in receivers if router != sender]


def read_periods(kind: str, senders: list[int], rate: float, duration: float,
                 chance: random.Random) -> dict[int, list[tuple[float, float]]]:
    """For each router that sends at all."""
    if kind == "presence":
        return {sender: [(chance.uniform(0, min(1 / rate, duration)), duration)]
                for sender in senders}
    if kind != "voice":
        return {sender: [(0, duration)] for sender in senders}
    turns: dict[int, list[tuple[float, float]]] = {}
    for start in range(0, math.ceil(duration), TURN):
        turns.setdefault(chance.choice(senders), []).append((start, min(start + TALK, duration)))
    return turns


def read_table(table: Table, number: int, network: Network, start: float, duration: float,
               chance: random.Random) -> Iterator[Flow]:
    table.allow("kind", "from", "to", "group", "rate", "size")
    kind = table.choice("kind", KINDS) if "kind" in table else "steady"
    everyone = kind in ("voice", "presence")
    forms, expected = (int, list, str), 'a router, a list of routers, or "all"'
    senders = read_routers(table, "from", table.get("from", "all" if everyone else REQUIRED, forms,
                                                    expected), network.routers)
    to = table.get("to", "all" if everyone else REQUIRED, forms, expected)
    group = (read_group(table) if "group" in table else None if kind in ("steady", "bulk")
             else str(ipaddress.ip_address("239.1.0.0") + number))
    rate = table.number("rate", 0.1, 1000, KINDS[kind].rate)
    if rate * duration > MAX_PACKETS:
        table.fail("rate", f"the flow would have more than {MAX_PACKETS} packets")
    # Every packet holds a header of 16 bytes, the tail of a picture too.
    size = table.integer("size", 44 if kind == "video" else 16, 1400, KINDS[kind].size)
    receivers = {sender: read_receivers(table, to, sender, len(senders), network, start)
                 for sender in senders}
    if not group and any(len(each) > 1 for each in receivers.values()):
        table.fail("to", "a flow to several routers needs a group")
    for sender, periods in read_periods(kind, senders, rate, duration, chance).items():
        yield Flow(kind, sender, receivers[sender], group, rate, size, periods)


def read_flows(top: Table, network: Network, start: float, duration: float,
               seed: int) -> list[Flow]:
    # Each table has random numbers of its own, so that adding one changes no other's talkers.
    flows = [flow for number, table in enumerate(top.tables("flow"), 1)
             for flow in read_table(table, number, network, start, duration,
                                    random.Random(f"flow {number} {seed}"))]
    if not 1 <= len(flows) <= MAX_FLOWS:
        top.fail("flow", f"a scenario needs [[flow]] tables with from 1 to {MAX_FLOWS} senders")
    return flows
