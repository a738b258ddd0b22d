# SPDX-License-Identifier: GPL-2.0-only
"""Where each router is at each moment. Distances are metres, and times seconds."""

import bisect
import math
import random
import re
from pathlib import Path

from .reader import BadInput, read_text

Point = tuple[float, float]

NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)"
NODE = r"\$node_\((\d+)\)"
NS2_SET = re.compile(rf"{NODE}\s+set\s+([XYZ])_\s+{NUMBER}")
NS2_MOVE = re.compile(
    rf'\$ns_\s+at\s+{NUMBER}\s+"\s*{NODE}\s+setdest\s+{NUMBER}\s+{NUMBER}\s+{NUMBER}\s*"')


class Track:
    """Straight lines between timed points. It rests at the last."""

    def __init__(self, start: Point) -> None:
        self.times, self.points = [0.0], [start]

    def at(self, time: float) -> Point:
        after = bisect.bisect(self.times, time)
        if after == len(self.times):
            return self.points[-1]
        (x0, y0), (x1, y1) = self.points[after - 1:after + 1]
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return x0 + (x1 - x0) * share, y0 + (y1 - y0) * share

    def head_for(self, time: float, target: Point, speed: float) -> float:
        """Gives up any earlier target, as ns-2's setdest does. Returns the time of arrival."""
        here, keep = self.at(time), bisect.bisect_left(self.times, time)
        self.times[keep:], self.points[keep:] = [time], [here]
        if speed > 0:
            self.times.append(time + math.dist(here, target) / speed)
            self.points.append(target)
        return self.times[-1]


def random_point(area: Point, chance: random.Random) -> Point:
    return chance.uniform(0, area[0]), chance.uniform(0, area[1])


def random_waypoint(track: Track, area: Point, speeds: Point, pause: float, until: float,
                    chance: random.Random) -> None:
    time = 0.0
    while time < until:
        time = track.head_for(time, random_point(area, chance), chance.uniform(*speeds)) + pause


def read_ns2(path: Path, routers: int) -> list[Track]:
    """A movement file as BonnMotion's NSFile and ns-2's setdest write it. Node 0 is router 1."""
    starts: dict[tuple[int, str], float] = {}
    moves = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = line.partition("#")[0].strip().removesuffix(";").strip()
        if not line or "$god_" in line:
            continue
        if match := NS2_SET.fullmatch(line):
            node = int(match[1])
            starts[node, match[2]] = float(match[3])
        elif match := NS2_MOVE.fullmatch(line):
            time, x, y, speed = map(float, match.group(1, 3, 4, 5))
            node = int(match[2])
            if time < 0 or speed < 0:
                raise BadInput(f"{path}:{number}: a time or a speed is negative")
            moves.append((time, node, (x, y), speed))
        else:
            raise BadInput(f"{path}:{number}: expected '$node_(N) set X_ METRES' or '$ns_ at "
                           f"SECONDS \"$node_(N) setdest X Y SPEED\"', not {line!r:.80}")
        if node >= routers:
            raise BadInput(f"{path}:{number}: node {node} would be router {node + 1}, "
                           f"but the scenario has {routers}")
    for node in range(routers):
        for axis in "XY":
            if (node, axis) not in starts:
                raise BadInput(f"{path}: there is no line '$node_({node}) set {axis}_ ...', "
                               f"but the scenario has {routers} routers")
    tracks = [Track((starts[node, "X"], starts[node, "Y"])) for node in range(routers)]
    for time, node, target, speed in sorted(moves, key=lambda move: move[0]):
        tracks[node].head_for(time, target, speed)
    return tracks
