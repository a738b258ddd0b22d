# SPDX-License-Identifier: GPL-2.0-only
"""The scenario file. docs/guides/lab.md describes the format."""

import itertools
import math
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from .modes import Mode, read_modes
from .movement import Point, Track, random_point, random_waypoint, read_ns2
from .network import Link, Network, Walls
from .radio import Radio, Wifi, read_radio, read_walls
from .reader import REQUIRED, Table
from .traffic import Flow, read_flows

FORMAT = 1
MAX_ROUTERS, HOUR = 200, 3600
MAX_SEED, PLACEMENT_TRIES = 2**32 - 1, 1000


@dataclass
class Scenario:
    name: str
    description: str
    seed: int
    seeds: list[int]    # all that the file asks for
    warm_up: float
    duration: float
    network: Network
    wifi: Optional[Wifi]
    flows: list[Flow]
    family: int         # of unicast, if there is no group
    modes: list[Mode]


def read_grid(table: Table, routers: int, chance: random.Random) -> list[Point]:
    columns = table.integer("columns", 1, routers)
    if not isinstance(table.values.get("spacing"), list):
        spacing = table.number("spacing", 1, 1e6)
        return [(index % columns * spacing, index // columns * spacing) for index in range(routers)]
    gaps = table.pair("spacing", table.values["spacing"], least=1)
    xs, ys = ([0.0, *itertools.accumulate(chance.uniform(*gaps) for _ in range(routers))]
              for _ in "xy")
    return [(xs[index % columns], ys[index // columns]) for index in range(routers)]


def read_places(table: Table, routers: int, reach: float, walls: Walls,
                chance: random.Random) -> list[Point]:
    table.allow("positions", "columns", "spacing", "area")
    if "positions" in table and "columns" in table:
        table.fail("columns", "give positions or columns, not both")
    if "spacing" in table and "columns" not in table:
        table.fail("spacing", "spacing is that of a grid, so it needs columns")
    if "positions" in table:
        positions = table.items("positions", "a list like [[0, 0], [100, 0]]")
        if len(positions) != routers:
            table.fail("positions", f"there are {len(positions)} positions for {routers} routers")
        return [table.pair("positions", position) for position in positions]
    if "columns" in table:
        return read_grid(table, routers, chance)
    area = read_area(table)
    for _ in range(PLACEMENT_TRIES):
        places = [random_point(area, chance) for _ in range(routers)]
        if Network(routers, list(map(Track, places)), reach, 0, [], walls).is_connected(0):
            return places
    table.fail("area", f"none of {PLACEMENT_TRIES} random placements was connected; "
               "shrink the area, or raise the radio's range")


def read_area(placement: Table) -> Point:
    return placement.pair("area", placement.items("area", "[WIDTH, HEIGHT] in metres"), least=1)


def read_tracks(top: Table, routers: int, reach: float, walls: Walls, seed: int,
                until: float) -> list[Track]:
    placement, mobility = top.table("placement"), top.table("mobility")
    model = mobility.choice("model", ("random-waypoint", "ns-2")) if "mobility" in top else None
    if model == "ns-2":
        if "placement" in top:
            top.fail("placement", "the ns-2 file places the routers; leave out [placement]")
        path = top.path.parent / mobility.allow("model", "file").text("file")
        if not path.is_file():
            mobility.fail("file", f"there is no file {path}")
        return read_ns2(path, routers)
    chance = random.Random(seed)
    places = read_places(placement, routers, reach, walls, chance)
    if not model:
        return [Track(place) for place in places]
    mobility.allow("model", "speed", "pause", "connected")
    speeds = mobility.pair("speed", mobility.items("speed", "[LEAST, MOST] in m/s"), least=0.01)
    if not speeds[0] <= speeds[1] <= 1000:
        mobility.refuse("speed", "[LEAST, MOST], up to 1000 m/s", list(speeds))
    pause = mobility.seconds("pause", 0, HOUR, "0s")
    within = mobility.number("connected", 0, 1e6, 0)
    for _ in range(PLACEMENT_TRIES):
        tracks = [Track(place) for place in places]
        for track in tracks:
            # A stream of its own, so that a longer run begins with the same movements.
            random_waypoint(track, read_area(placement), speeds, pause, until,
                            random.Random(chance.random()))
        network = Network(routers, tracks, within, 0, [], walls)
        if not within or all(map(network.is_connected, range(math.ceil(until) + 1))):
            return tracks
    mobility.fail("connected", f"in none of {PLACEMENT_TRIES} random movements did the mesh hold "
                  "together; raise connected")


def read_link(table: Table, routers: int, loss: float) -> Link:
    a, b = table.allow("between", "loss", "one_way", "start", "end").two_routers("between", routers)
    start = table.seconds("start", 0, 2 * HOUR, "0s")
    end = table.seconds("end", start, 2 * HOUR) if "end" in table else math.inf
    return Link(a, b, table.number("loss", 0, 1, loss), table.flag("one_way"), start, end)


def read_network(top: Table, radio: Radio, seed: int, until: float) -> Network:
    routers = top.integer("routers", 2, MAX_ROUTERS)
    reach, loss = radio.reach, radio.loss
    links = [read_link(table, routers, loss) for table in top.tables("link")]
    placed = "placement" in top or "mobility" in top
    if not placed and not links:
        top.fail("routers", "the routers need a [placement], an ns-2 [mobility] or [[link]]s")
    walls = read_walls(top, routers, seed)
    tracks = read_tracks(top, routers, reach, walls, seed, until) if placed else []
    return Network(routers, tracks, reach, loss, links, walls)


def read_seeds(top: Table) -> list[int]:
    if "seeds" not in top:
        return [top.integer("seed", 0, MAX_SEED, 1)]
    if "seed" in top:
        top.fail("seeds", "give seed or seeds, not both")
    expected = f"a list of different whole numbers from 0 to {MAX_SEED}, like [1, 2, 3]"
    seeds = top.items("seeds", expected)
    if not all(type(seed) is int and 0 <= seed <= MAX_SEED and seeds.count(seed) == 1
               for seed in seeds):
        top.refuse("seeds", expected, seeds)
    return seeds


def read_family(top: Table, flows: list[Flow]) -> int:
    family: int = top.get("family", 6, (int,), "4 or 6")
    if family not in (4, 6):
        top.refuse("family", "4 or 6", family)
    if "family" in top and any(flow.group for flow in flows):
        top.fail("family", "beside groups, unicast takes their family; leave this out")
    return family


def read_scenario(path: Path, seed: Optional[int] = None, link: Optional[str] = None) -> Scenario:
    """`seed` and `link` take the place of the file's."""
    top = Table.load(path)
    if top.get("format", REQUIRED, (int,), f"the number {FORMAT}") != FORMAT:
        top.fail("format", f"this version of the lab reads only format = {FORMAT}")
    top.allow("format", "name", "description", "seed", "seeds", "warm_up", "duration", "routers",
              "modes", "radio", "placement", "mobility", "link", "wall", "shadowing", "flow",
              "family", "agent", "variant")
    if link:
        top.values["radio"] = top.table("radio").values | {"link": link}
    seeds, radio = read_seeds(top), read_radio(top)
    seed = seeds[0] if seed is None else seed
    warm_up = top.seconds("warm_up", 0, HOUR, "15s")
    duration = top.seconds("duration", 1, HOUR, "30s")
    network = read_network(top, radio, seed, warm_up + duration)
    flows = read_flows(top, network, warm_up, duration, seed)
    modes = read_modes(top, sorted({flow.group for flow in flows if flow.group}), radio.wifi,
                       skip_other_links=bool(link))
    return Scenario(top.text("name", path.stem), top.text("description", ""), seed, seeds, warm_up,
                    duration, network, radio.wifi, flows, read_family(top, flows), modes)
