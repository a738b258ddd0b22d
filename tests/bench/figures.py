# SPDX-License-Identifier: GPL-2.0-only
"""What the passes of a measurement amount to."""

import statistics
from typing import NamedTuple, Optional


class Figure(NamedTuple):
    passes: list[int]

    @property
    def value(self) -> int:
        return statistics.median_low(self.passes)

    @property
    def is_noise(self) -> bool:
        """A cost is the difference of two times. One pass in which it vanished is enough."""
        return len(self.passes) > 1 and min(self.passes) <= 0

    def text(self, reference: Optional["Figure"]) -> str:
        if self.is_noise:
            return "noise"
        if reference is None or reference.is_noise:
            return f"{self.value:,}"
        return f"{self.value:,} ({self.value / reference.value:.2f})"


def remarks(figures: list[Figure]) -> list[str]:
    """How far a table of these can be trusted."""
    lines = []
    repeated = [figure for figure in figures if len(figure.passes) > 1 and not figure.is_noise]
    if repeated:
        spans = [(max(figure.passes) - min(figure.passes)) / figure.value for figure in repeated]
        lines.append(f"The {len(repeated[0].passes)} passes of a figure span "
                     f"{statistics.median(spans):.0%} of it, and at worst {max(spans):.0%}.")
    if any(figure.is_noise for figure in figures):
        lines.append("noise: the machine's speed varied by more than this cost. "
                     "Use a quieter one, or count instructions.")
    return lines
