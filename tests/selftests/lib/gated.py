# SPDX-License-Identifier: GPL-2.0-only
"""One router with a gated flow, whose tables the test sets by hand."""

import itertools
import time
from typing import Any

from .capture import inject
from .mcast import FAR, Probe, crafted, is_data
from .traffic import GROUP

NEIGHBORS = [f"02:00:00:00:09:{number:02x}" for number in range(17)]
ALL = "all"


class Gated(Probe):
    def __init__(self, family: int = 4, mode: str = "odmrp", unicast: str = "on",
                 **policy: Any) -> None:
        super().__init__(unicast=unicast)
        self.family, self.source, self.numbers = family, FAR[family], itertools.count()
        self.router.genl("LEASE_SET", time=600000)
        policy.setdefault("trickle_depth", 0)
        self.router.genl("GROUP_ADD", prefix=GROUP[family], mode=mode, **policy)

    def set(self, **fields: Any) -> None:
        self.router.genl("FLOW_SET", source=self.source, group=GROUP[self.family], **fields)

    def open(self, *neighbors: str, **more: Any) -> None:
        self.set(gate={"ifindex": self.link.index, "open": 600000,
                       "downstream": ":".join(neighbors), **more})

    def heard(self) -> list[str]:
        """Whom the frames since the last call were for, once those that wait have gone."""
        time.sleep(0.3)
        frames = self.capture.frames(is_data)
        self.capture.clear()
        return sorted(ALL if frame.data[0] & 1 else frame.destination_mac for frame in frames)

    def relay(self, count: int = 1, **link: Any) -> list[str]:
        inject(self.peer, *(crafted(self.family, next(self.numbers)) for _ in range(count)), **link)
        return self.heard()
