# SPDX-License-Identifier: GPL-2.0-only
"""The [radio] table of a scenario."""

from dataclasses import dataclass
from typing import Optional

from .reader import Table

# Each standard's multicast rates in Mb/s, the default first.
RATES = {"802.11a": (6, 9, 12, 18, 24, 36, 48, 54), "802.11b": (1, 2, 5.5, 11)}
FADINGS = ("frame", "slow", "none")
# Where a link at the default rate carries about nine frames of ten.
GOOD_RANGE = 120


@dataclass
class Wifi:
    standard: str
    rate: float
    fading: str
    host_delay_us: int


@dataclass
class Radio:
    reach: float
    loss: float
    wifi: Optional[Wifi]    # none for the perfect radio


def read_radio(top: Table) -> Radio:
    table = top.table("radio").allow("model", "range", "loss", "rate", "fading", "host_delay")
    model = table.choice("model", ("perfect", *RATES)) if "model" in table else "perfect"
    if model == "perfect":
        for name in ("rate", "fading", "host_delay"):
            if name in table:
                table.fail(name, f'{name} needs model = "802.11a" or "802.11b"')
        return Radio(table.number("range", 1, 1e6, 250), table.number("loss", 0, 1, 0), None)

    for where, name in ((table, "loss"), (top, "link")):
        if name in where:
            where.fail(name, f"on {model}, distance and fading decide the loss; leave out {name}")
    rate = table.number("rate", 0, 1000, RATES[model][0])
    if rate not in RATES[model]:
        table.refuse("rate", f"one of {', '.join(map(str, RATES[model]))} Mb/s on {model}", rate)
    fading = table.choice("fading", FADINGS) if "fading" in table else FADINGS[0]
    delay = round(table.seconds("host_delay", 0, 1, "0s") * 1e6)
    return Radio(table.number("range", 1, 1e6, GOOD_RANGE), 0, Wifi(model, rate, fading, delay))
