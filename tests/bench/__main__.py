# SPDX-License-Identifier: GPL-2.0-only
"""Measures on the running kernel, and prints tables. scripts/bench.sh starts it."""

import argparse
import fnmatch
import functools
import itertools
import json
import os
import statistics
import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Callable, NamedTuple

from lib import Scope, Skip, artifact, peer, unload_module

from .bed import SIZES, Bed, Load
from .figures import Figure, remarks
from .profile import Profile
from .rows import RATE_ROWS, ROWS, Row, Setup, nothing

ROUNDS, PACKETS, WARM_UP = 5, 1024, 1024
PROFILE_ROUNDS, RATE_PACKETS, TIMED_PASSES = 9, 4096, 3
PACED_PACKETS = 64
COUNTED = bool(os.environ.get("MANETFWD_ICOUNT"))
IN_GUEST = "MANETFWD_KERNEL" in os.environ
PASSES = 1 if COUNTED else TIMED_PASSES

Figures = dict[str, Figure]     # of one row, by column

failures: list[str] = []


class Cost(NamedTuple):
    nanoseconds: float          # for a packet, from end to end
    profile: dict[str, float]   # in proportion to each function's part of that


def measure(setup: Setup, load: Load, direct: bool, ours: bool, packets: int,
            profiled: bool = False, check: Setup = nothing) -> Cost:
    if IN_GUEST and not ours:
        unload_module()
    with Scope("bench") as scope:
        bed = Bed(load, direct)
        setup(bed)
        # The kernel is still freeing the last bed.
        time.sleep(0.5)
        warm_up = max(WARM_UP, load.flows + -load.flows % 32)
        if load.paced:
            warm_up = packets = PACED_PACKETS
        times, arrived = bed.send(packets, ROUNDS, warm_up)
        expected = 0 if load.expect == "nothing" else (warm_up + packets * ROUNDS) * load.cpus
        if arrived != expected:
            counters = bed.router.stats() if ours else {}
            raise AssertionError("; ".join([
                f"{arrived} packets arrived, not {expected}", *(each() for each in scope.reports),
                *(f"{name} {value}" for name, value in counters.items() if value)]))
        samples: Counter[str] = Counter()
        if profiled:
            profile = Profile()
            bed.send(packets, PROFILE_ROUNDS)
            samples = profile.samples()
        check(bed)
    return Cost(statistics.median(times) / packets / load.cpus,
                {name: count / packets for name, count in samples.items()})


# A count is the same every time. A time is compared with one taken just before it.
measure_baseline: Callable[..., Cost] = measure
if COUNTED:
    measure_baseline = functools.cache(measure)


def added_cost(row: Row, load: Load, profiled: bool) -> int:
    base = measure_baseline(row.baseline, row.baseline_load(load), row.baseline_direct,
                            row.baseline is row.setup and not row.peer, PACKETS, profiled)
    cost = measure(row.setup, load, False, not row.peer, PACKETS, profiled, row.check)
    added = cost.nanoseconds - base.nanoseconds
    if profiled:
        # Taking the samples is work too, so their sum is scaled to the figure without.
        extra = {name: cost.profile.get(name, 0) - base.profile.get(name, 0)
                 for name in cost.profile | base.profile}
        scale = added / sum(extra.values())
        print(f"{row.title}, IPv{load.family} {load.size} B: {added:.0f}")
        for name in sorted(extra, key=lambda name: -extra[name])[:40]:
            print(f"  {extra[name] * scale:6.0f}  {name}")
    return round(added)


def rate(row: Row, load: Load) -> int:
    cost = measure(row.setup, load, row is RATE_ROWS["direct"], not row.peer, RATE_PACKETS)
    return round(1e9 / cost.nanoseconds)


def column(family: int, size: int, cpus: int = 0) -> str:
    return f"IPv{family} {size} B" + (f", {cpus} CPU" if cpus else "")


def print_line(title: str, cells: list[str], columns: list[str]) -> None:
    print(f"| {title:56} | " + " | ".join(cell.rjust(max(len(name), 13))
                                          for cell, name in zip(cells, columns)) + " |")


def print_row(row: Row, figures: Figures, linux: Figures, columns: list[str]) -> None:
    print_line(row.title, [figures[title].text(linux.get(title)) if title in figures else ""
                           for title in columns], columns)


def table(rows: dict[str, Row], columns: dict[str, dict[str, int]],
          figure: Callable[[Row, Load], int]) -> dict[str, Figures]:
    """Prints each row's medians over the passes, with their ratios to Linux's.

    A pass measures every row, so that a machine whose speed drifts treats them alike.
    """
    results: dict[str, Figures] = {}
    samples: dict[str, dict[str, list[int]]] = {name: defaultdict(list) for name in rows}
    print_line("", list(columns), list(columns))
    print_line("-" * 56, ["-" * max(len(name) - 1, 12) + ":" for name in columns], list(columns))
    for number, (name, row) in itertools.product(range(1, PASSES + 1), rows.items()):
        if name not in samples:
            continue
        try:
            if name.startswith("nrlsmf"):
                peer("NRLSMF")
            for title, fields in columns.items():
                if row.has(**fields):
                    samples[name][title].append(figure(row, replace(row.load, **fields)))
        except (Skip, AssertionError, OSError) as error:
            skipped = isinstance(error, Skip)
            print(f"| {row.title}: {'skipped, since' if skipped else 'FAILED:'} {error} |")
            failures.extend([] if skipped else [name])
            del samples[name]
            continue
        if number == PASSES:
            results[name] = {title: Figure(values) for title, values in samples[name].items()}
            print_row(row, results[name], results.get(row.linux, {}), list(columns))
    for line in remarks([each for figures in results.values() for each in figures.values()]):
        print(f"\n{line}")
    return results


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench.sh", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS) + "; or patterns")
    parser.add_argument("--family", type=int, choices=(4, 6))
    parser.add_argument("--size", type=int, choices=SIZES)
    parser.add_argument("--rate", action="store_true", help="packets a second, not cost")
    parser.add_argument("--profile", action="store_true", help="the cost by kernel function")
    args = parser.parse_args()
    for pattern in args.rows:
        if not fnmatch.filter(ROWS | RATE_ROWS, pattern):
            parser.error(f"no row is called {pattern}; there are {', '.join(ROWS)}")

    rows = {name: row for name, row in (RATE_ROWS if args.rate else ROWS).items()
            if any(fnmatch.fnmatch(name, pattern) for pattern in args.rows or ["*"])}
    families = [args.family] if args.family else [4, 6]
    if args.rate:
        unit = "packets a second from end to end"
        columns = {column(*key): dict(zip(("family", "size", "cpus"), key)) for key in
                   itertools.product(families, [args.size or SIZES[0]],
                                     range(1, min(2, len(os.sched_getaffinity(0))) + 1))}
    else:
        unit = f"{'instructions' if COUNTED else 'nanoseconds'} added to each packet"
        columns = {column(*key): dict(zip(("family", "size"), key))
                   for key in itertools.product(families, [args.size] if args.size else SIZES)}
    if not rows:
        return
    print(f"\nLinux {os.uname().release}: {unit} (and the ratio to Linux multicast routing)\n")
    results = (table(rows, columns, rate) if args.rate else
               table(rows, columns, functools.partial(added_cost, profiled=args.profile)))
    medians = {name: {title: figure.value for title, figure in figures.items()}
               for name, figures in results.items()}
    passes = {name: {title: figure.passes for title, figure in figures.items()}
              for name, figures in results.items()}
    with Scope("rate" if args.rate else "cost"):
        artifact("json").write_text(json.dumps(
            {"kernel": os.uname().release, "unit": unit, "rows": medians, "passes": passes},
            indent=2))
    if failures:
        sys.exit(f"error: these rows failed: {', '.join(failures)}")


if __name__ == "__main__":
    main()
