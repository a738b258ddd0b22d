#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""Runs selftests in guests, then lets tshark judge the packets that they recorded."""

import argparse
import ast
import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

TOP = Path(__file__).resolve().parents[1]
TESTS = TOP / "tests/selftests"
GUEST = TOP / "scripts/guest.sh"
ALL_KERNELS = ("debug", "main", "oldest")
# Hardening that no test is about, and that the emulator pays dearly for.
LEAN = "lsm=landlock audit=0 init_on_alloc=0 randomize_kstack_offset=off nowatchdog"
GUEST_TIMEOUT = 1800 * int(os.environ.get("MANETFWD_FUZZ_EFFORT", 1))
RESULT = re.compile(r"( *)(ok|not ok) \d+ (\S+)( # SKIP)?")

sys.path.insert(0, str(TESTS))
from lib import tshark  # noqa: E402


class File(NamedTuple):
    path: Path
    pattern: str
    kernels: tuple[str, ...]
    counted: bool
    on_debug: tuple[str, ...]
    weight: int


class Batch(NamedTuple):
    name: str
    kernel: str
    counted: bool
    files: list[File]


def read_file(argument: str) -> File:
    name, _, pattern = argument.partition(":")
    path = Path(name) if Path(name).is_file() else TESTS / f"{name.removesuffix('.py')}.py"
    if not path.is_file():
        sys.exit(f"error: there is no selftest {name}; see {TESTS}")
    declared = {ast.unparse(node.targets[0]): node.value
                for node in ast.parse(path.read_text(), path).body if isinstance(node, ast.Assign)}
    defaults = {"KERNELS": ALL_KERNELS, "COUNTED_CLOCK": False, "ON_DEBUG": (), "WEIGHT": 15}
    kernels, counted, on_debug, weight = (
        ast.literal_eval(declared[key]) if key in declared else default
        for key, default in defaults.items())
    if isinstance(kernels, str) or set(kernels) - set(ALL_KERNELS):
        sys.exit(f"error: {path}: KERNELS must be a tuple of some of {ALL_KERNELS}")
    return File(path.resolve(), pattern, tuple(kernels), counted, tuple(on_debug), weight)


def share_out(files: list[File], guests: int) -> list[list[File]]:
    """Booting costs as much as a file does, so there are few guests, with equal loads."""
    shares: list[list[File]] = [[] for _ in range(min(guests, len(files)))]
    for file in sorted(files, key=lambda file: -file.weight):
        min(shares, key=lambda share: sum(each.weight for each in share)).append(file)
    return [sorted(share) for share in shares]


def plan(files: list[File], kernels: list[str], forced: bool, jobs: int) -> list[Batch]:
    batches = []
    for kernel in kernels:
        # The newest kernel is there for what differs between kernels, as the oldest is.
        declared = "oldest" if kernel == "newest" else kernel if kernel in ALL_KERNELS else "main"
        can_count = kernel != "mips"
        for counted in (True, False):
            chosen = [file for file in files if (file.counted and can_count) == counted
                      and (forced or declared in file.kernels)]
            if kernel == "debug" and not forced:
                chosen = [file._replace(pattern=file.pattern or ",".join(file.on_debug))
                          for file in chosen]
            batches += [Batch(f"{kernel}{'-counted' * counted}-{number}", kernel, counted, share)
                        for number, share in enumerate(share_out(chosen, jobs), 1)]
    return batches


def judge(lines: list[str], out: Path, status: int) -> dict[str, str]:
    """Each case's outcome. A guest or a file that fails outside its cases counts as one more."""
    outcomes, file = {}, ""
    for line in lines:
        if line.startswith("  # Subtest: "):
            file = line.split()[-1]
        elif not (match := RESULT.match(line)):
            continue
        elif match[1]:
            outcomes[f"{file}.{match[3]}"] = \
                "skipped" if match[4] else "passed" if match[2] == "ok" else "failed"
        elif match[2] != "ok" and not any(name.startswith(f"{match[3]}.") and outcome == "failed"
                                          for name, outcome in outcomes.items()):
            outcomes[match[3]] = "failed"
    if status and (status != 1 or "failed" not in outcomes.values()) or not outcomes:
        outcomes["guest"] = "failed"
    for path in sorted(out.glob("*.tshark")):
        question = json.loads(path.read_text())
        try:
            tshark.ask(out, question)
        except AssertionError as error:
            lines.append(f"# {question['case']} fails after all: {error}\n")
            outcomes[question["case"]] = "failed"
    return outcomes


def run_batch(batch: Batch, options: list[str], live: bool) -> dict[str, str]:
    out, start = TOP / "build/out" / batch.name, time.monotonic()
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    command = [str(GUEST), "-n", "-k", batch.kernel, "-o", str(out), "-t", str(GUEST_TIMEOUT),
               "-a", LEAN, *options, *(["-i", "0"] if batch.counted else []),
               "python3", "-m", "lib", *(f"{file.path}:{file.pattern}" for file in batch.files)]
    lines = []
    environment = os.environ | {"MANETFWD_TSHARK_LATER": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          errors="replace", env=environment) as guest:
        for line in guest.stdout or ():
            lines.append(line)
            if live:
                print(line, end="", flush=True)
    shown = len(lines) if live else 0
    outcomes = judge(lines, out, guest.returncode)
    (out / "ktap.log").write_text("".join(lines))
    print(f"{''.join(lines[shown:])}# guest {batch.name} took {time.monotonic() - start:.0f} s",
          flush=True)
    return {f"{batch.kernel} {name}": outcome for name, outcome in outcomes.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", metavar="FILE[:CASE]",
                        help="flood, flood:once_each, or 'flood:*.id' (default: every file)")
    parser.add_argument("-k", "--kernel", action="append",
                        help="main, oldest, debug, newest; or all, for those that each file "
                        "declares (default: main). A named file runs on any kernel that is named.")
    parser.add_argument("-b", "--build", metavar="TARGETS",
                        help="the programs to build first (default: all that tests use)")
    parser.add_argument("-n", "--no-build", action="store_true")
    parser.add_argument("-p", "--programs", metavar="FOLDER", help="take the programs from here")
    parser.add_argument("-j", "--jobs", type=int, default=1, help="guests at a time")
    args = parser.parse_args()

    files = [read_file(name) for name in args.tests or map(str, sorted(TESTS.glob("*.py")))]
    every = args.kernel == ["all"]
    kernels = list(ALL_KERNELS) if every else args.kernel or ["main"]
    batches = plan(files, kernels, forced=bool(args.tests) and not every, jobs=args.jobs)
    for kernel in () if args.no_build else {batch.kernel for batch in batches}:
        targets = [] if args.build is None else ["-b", args.build]
        if subprocess.run([str(GUEST), "-B", "-k", kernel, *targets],
                          stdout=subprocess.DEVNULL).returncode:
            return 1

    options = ["-p", args.programs] if args.programs else []
    outcomes: dict[str, str] = {}
    with ThreadPoolExecutor(args.jobs) as pool:
        for part in pool.map(lambda batch: run_batch(batch, options, args.jobs == 1), batches):
            outcomes |= part
    totals = Counter(outcomes.values())
    if "RESULTS" in os.environ:
        with open(os.environ["RESULTS"], "a") as results:
            results.writelines(f"{outcome} selftest {name}\n" for name, outcome in outcomes.items())
    else:
        print("".join(f"FAILED {name}\n" for name in outcomes if outcomes[name] == "failed")
              + ", ".join(f"{totals[kind]} {kind}" for kind in ("passed", "failed", "skipped")))
    return 1 if totals["failed"] or not outcomes else 0


if __name__ == "__main__":
    sys.exit(main())
