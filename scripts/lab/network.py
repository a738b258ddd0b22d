# SPDX-License-Identifier: GPL-2.0-only
"""Who hears whom at each moment. Routers are numbered from 1."""

import itertools
import math
from dataclasses import dataclass, field
from typing import Iterable

from .movement import Point, Track

# (sender, hearer): the share of frames lost.
Links = dict[tuple[int, int], float]
# (sender, hearer): the loss in dB on top of that of the distance.
Walls = dict[tuple[int, int], float]

STEP = 0.25
# On the simulated channel, a loss of so many dB is as much as ten times the distance.
DB_PER_DECADE = 30


@dataclass
class Link:
    a: int
    b: int
    loss: float
    one_way: bool
    start: float
    end: float


@dataclass
class Network:
    routers: int
    tracks: list[Track]     # none if only `links` say who hears whom
    reach: float
    loss: float
    links: list[Link]
    walls: Walls = field(default_factory=dict)

    def positions(self, time: float) -> list[Point]:
        """Routers that have no place stand on a circle."""
        angles = (2 * math.pi * index / self.routers for index in range(self.routers))
        return ([track.at(time) for track in self.tracks]
                or [(math.sin(angle), math.cos(angle)) for angle in angles])

    def links_at(self, time: float) -> Links:
        places = enumerate((track.at(time) for track in self.tracks), 1)
        links = {(a, b): self.loss for (a, here), (b, there) in itertools.permutations(places, 2)
                 if math.dist(here, there) * 10 ** (self.walls.get((a, b), 0) / DB_PER_DECADE)
                 <= self.reach * (1 + 1e-9)}
        for link in self.links:
            if link.start <= time < link.end:
                links[link.a, link.b] = link.loss
                if not link.one_way:
                    links[link.b, link.a] = link.loss
        return {pair: loss for pair, loss in links.items() if loss < 1}

    def is_connected(self, time: float) -> bool:
        return len(search(two_way(self.links_at(time)), 1)) == self.routers

    def timeline(self, until: float) -> list[tuple[float, Links]]:
        """The links at time 0, and after each change."""
        times = {STEP * step for step in range(math.ceil(until / STEP))}
        times |= {time for link in self.links for time in (link.start, link.end) if time < until}
        changes: list[tuple[float, Links]] = []
        for time in sorted(times):
            links = self.links_at(time)
            if not changes or links != changes[-1][1]:
                changes.append((time, links))
        return changes


def two_way(pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    heard = set(pairs)
    return [(a, b) for a, b in heard if (b, a) in heard]


def search(pairs: Iterable[tuple[int, int]], root: int) -> dict[int, int]:
    """The routers that `root` reaches, each with the one before it on a shortest path."""
    hearers: dict[int, list[int]] = {}
    for sender, hearer in sorted(pairs):
        hearers.setdefault(sender, []).append(hearer)
    before, queue = {root: root}, [root]
    for router in queue:
        for hearer in hearers.get(router, ()):
            if hearer not in before:
                before[hearer] = router
                queue.append(hearer)
    return before
