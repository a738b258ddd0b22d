# SPDX-License-Identifier: GPL-2.0-only
"""The [radio] table of a scenario, and its walls."""

import itertools
import random
from collections import defaultdict
from dataclasses import dataclass
from typing import Optional

from .network import Walls
from .reader import Table

# Each standard's multicast rates in Mb/s on a channel of 20 MHz, the default first.
RATES = {"802.11a": (6, 9, 12, 18, 24, 36, 48, 54), "802.11b": (1, 2, 5.5, 11)}
WIDTHS = (20, 10, 5)
FADINGS = ("frame", "slow", "none")
MAC80211_LINKS = ("ad-hoc", "802.11s")
LINKS = ("tap", "tap-fair", *MAC80211_LINKS)
# Where a link at the default rate carries about nine frames of ten.
GOOD_RANGE = 120
NEEDS_WIFI = 'needs model = "802.11a" or "802.11b"'


@dataclass
class Wifi:
    standard: str
    rate: float
    fading: str
    host_delay_us: int
    link: str
    width: int


@dataclass
class Radio:
    reach: float
    loss: float
    wifi: Optional[Wifi]    # none for the perfect radio


def read_wifi(table: Table, model: str) -> Wifi:
    link = table.choice("link", LINKS) if "link" in table else LINKS[0]
    if link in MAC80211_LINKS and model != "802.11a":
        table.fail("link", f'{link} needs model = "802.11a"')
    width = table.get("width", WIDTHS[0], (int,), "20, 10 or 5")
    if width not in WIDTHS:
        table.refuse("width", "20, 10 or 5 MHz", width)
    if width != WIDTHS[0] and (model != "802.11a" or link in MAC80211_LINKS):
        table.fail("width", 'a narrow channel needs model = "802.11a", and link = "tap" or '
                   '"tap-fair"')
    rates = [rate * width / WIDTHS[0] for rate in RATES[model]]
    rate = table.number("rate", 0, 1000, rates[0])
    if rate not in rates:
        table.refuse("rate", f"one of {', '.join(f'{each:g}' for each in rates)} Mb/s on {model}",
                     rate)
    fading = table.choice("fading", FADINGS) if "fading" in table else FADINGS[0]
    return Wifi(model, rate, fading, round(table.seconds("host_delay", 0, 1, "0s") * 1e6), link,
                width)


def read_radio(top: Table) -> Radio:
    wifi_keys = ("rate", "fading", "host_delay", "link", "width")
    table = top.table("radio").allow("model", "range", "loss", *wifi_keys)
    model = table.choice("model", ("perfect", *RATES)) if "model" in table else "perfect"
    if model == "perfect":
        for where, names in ((table, wifi_keys), (top, ("wall", "shadowing"))):
            for name in names:
                if name in where:
                    where.fail(name, f"{name} {NEEDS_WIFI}")
        return Radio(table.number("range", 1, 1e6, 250), table.number("loss", 0, 1, 0), None)

    for where, name in ((table, "loss"), (top, "link")):
        if name in where:
            where.fail(name, f"on {model}, distance and fading decide the loss; leave out {name}")
    return Radio(table.number("range", 1, 1e6, GOOD_RANGE), 0, read_wifi(table, model))


def read_walls(top: Table, routers: int, seed: int) -> Walls:
    walls: Walls = defaultdict(float)
    if "shadowing" in top:
        table = top.table("shadowing").allow("mean", "deviation", "weak_radios")
        mean, deviation, weakest = (table.number(name, 0, 100, 0)
                                    for name in ("mean", "deviation", "weak_radios"))
        chance, numbers = random.Random(f"walls {seed}"), range(1, routers + 1)
        weakness = {router: chance.uniform(0, weakest) for router in numbers}
        for a, b in itertools.combinations(numbers, 2):
            loss = chance.gauss(mean, deviation)
            walls[a, b], walls[b, a] = loss + weakness[a], loss + weakness[b]
    for table in top.tables("wall"):
        a, b = table.allow("between", "loss", "one_way").two_routers("between", routers)
        for pair in [(a, b)] if table.flag("one_way") else [(a, b), (b, a)]:
            walls[pair] += table.number("loss", 0, 200)
    return dict(walls)
