# SPDX-License-Identifier: GPL-2.0-only
"""Judges each kind of traffic as its user would: by what came in time."""

import math
from collections import Counter, defaultdict
from typing import Any, Iterable, NamedTuple, Optional

from .traffic import KINDS

FIGURES = ("voice", "voice_worst", "voice_late", "presence", "video", "video_whole", "bulk")
# Seconds of a step of the timeline. Push-to-talk programs conceal a gap of about this length.
STEP = 0.2


class Copy(NamedTuple):
    """A packet that is due at one listener."""
    kind: str
    flow: int
    listener: int
    sent: float             # seconds from the start of traffic
    delay: Optional[float]  # none if it never came

    @property
    def in_time(self) -> bool:
        return self.delay is not None and self.delay <= KINDS[self.kind].deadline


def share(outcomes: Iterable[bool]) -> Optional[float]:
    counts = Counter(outcomes)
    return round(counts[True] / counts.total(), 4) if counts else None


def worst_listener(copies: list[Copy]) -> Optional[float]:
    by_listener = defaultdict(list)
    for copy in copies:
        by_listener[copy.listener].append(copy.in_time)
    return min((share(each) or 0 for each in by_listener.values()), default=None)


def whole_seconds(copies: list[Copy]) -> Optional[float]:
    whole: dict[tuple[int, int, int], bool] = defaultdict(lambda: True)
    for copy in copies:
        whole[copy.flow, copy.listener, int(copy.sent)] &= copy.in_time
    return share(whole.values())


def of_kind(copies: list[Copy], kind: str) -> list[Copy]:
    return [copy for copy in copies if copy.kind == kind]


def judge(copies: list[Copy]) -> dict[str, Optional[float]]:
    """A figure is None if the scenario has no such traffic."""
    voice = of_kind(copies, "voice")
    return {kind: share(copy.in_time for copy in of_kind(copies, kind))
            for kind in KINDS if kind in FIGURES} | {
        "voice_worst": worst_listener(voice),
        "voice_late": share(copy.delay is not None and not copy.in_time for copy in voice),
        "video_whole": whole_seconds(of_kind(copies, "video"))}


def step_count(duration: float) -> int:
    return math.ceil(round(duration / STEP, 6))


def over_time(copies: list[Copy], duration: float) -> dict[str, Any]:
    """What came in time, by the step in which it was sent; None where nothing was."""
    steps: dict[int, list[Copy]] = defaultdict(list)
    for copy in copies:
        steps[int(copy.sent / STEP + 1e-9)].append(copy)
    voice, video = ([of_kind(steps[step], kind) for step in range(step_count(duration))]
                    for kind in ("voice", "video"))
    return {"voice": [share(copy.in_time for copy in step) for step in voice],
            "voice_worst": list(map(worst_listener, voice)),
            "video": [share(copy.in_time for copy in step) for step in video]}
