# SPDX-License-Identifier: GPL-2.0-only
"""Runs selftests on the running kernel, and prints KTAP: python3 -m lib FILE[:PATTERN]..."""

import fnmatch
import functools
import io
import os
import runpy
import signal
import sys
import time
import traceback
from pathlib import Path
from typing import Any, Callable

from . import uapi
from .case import EFFORT, Scope, Skip, note

CASE_TIMEOUT = 600 * EFFORT


class Indented(io.StringIO):
    """Standard output, as the lines of a KTAP subtest."""

    def __init__(self) -> None:
        super().__init__()
        self.pending = ""

    def write(self, text: str) -> int:
        *lines, self.pending = (self.pending + text).split("\n")
        for line in lines:
            os.write(1, f"  {line}\n".encode())
        return len(text)


def cases_of(names: dict[str, Any]) -> dict[str, Callable[[], None]]:
    """test_ring with @variants(family=(4, 6)) gives ring.4 and ring.6."""
    cases: dict[str, Callable[[], None]] = {}
    for name, function in names.items():
        if name.startswith("test_") and callable(function):
            for variant in getattr(function, "variants", [{}]):
                words = [str(getattr(value, "__name__", value)).replace(" ", "_")
                         for value in variant.values()]
                label = ".".join([name.removeprefix("test_"), *words])
                assert label not in cases, f"two cases are called {label}"
                cases[label] = functools.partial(function, **variant)
    return cases


def select(cases: dict[str, Callable[[], None]],
           patterns: list[str]) -> dict[str, Callable[[], None]]:
    """A pattern names a case, or a test in all its variants. With "!" it takes them out again."""
    chosen: dict[str, Callable[[], None]] = {}
    for pattern in patterns:
        glob = pattern.removeprefix("!")
        names = fnmatch.filter(cases, glob) + fnmatch.filter(cases, glob + ".*")
        assert names, f"no case matches {glob}"
        if glob == pattern:
            chosen |= {name: cases[name] for name in names}
        else:
            chosen = {name: case for name, case in chosen.items() if name not in names}
    return chosen


def explain(error: Exception, scope: Scope) -> None:
    """The traceback, the variables of the test's innermost function, and what the case left."""
    note("".join(traceback.format_exception(error)))
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)
              if Path(frame.f_code.co_filename).parent.name == "selftests"]
    for name, value in (frames[-1].f_locals if frames else {}).items():
        if " object at " not in repr(value):
            note(f"{name} = {value!r:.300}")
    for report in scope.reports:
        note(report())


def run_case(name: str, function: Callable[[], None]) -> str:
    """Returns the KTAP result, with {} for the number and the name."""
    with open("/dev/kmsg", "w") as log:
        log.write(f"<4>selftest {name}\n")
    explained = None
    signal.alarm(CASE_TIMEOUT)
    try:
        with Scope(name) as scope:
            try:
                function()
            except Skip as reason:
                return f"ok {{}} # SKIP {reason}"
            except Exception as error:
                explain(explained := error, scope)
    except Exception as error:
        note("".join(traceback.format_exception(error)))
        return "not ok {}"
    finally:
        signal.alarm(0)
    return "not ok {}" if explained else "ok {}"


def run_file(path: Path, pattern: str) -> bool:
    def expire(*_: object) -> None:
        raise TimeoutError(f"the case took more than {CASE_TIMEOUT} s")

    signal.signal(signal.SIGALRM, expire)
    cases = select(cases_of(runpy.run_path(str(path))), pattern.split(","))
    print(f"KTAP version 1\n# Subtest: {path.stem}\n1..{len(cases)}")
    passed = bool(cases)
    for number, (name, function) in enumerate(cases.items(), 1):
        start = time.monotonic()
        result = run_case(f"{path.stem}.{name}", function).replace("{}", f"{number} {name}", 1)
        print(result if "#" in result else f"{result} # {time.monotonic() - start:.1f} s")
        passed &= result.startswith("ok")
    return passed


def main(arguments: list[str]) -> int:
    uapi.enums()
    print(f"KTAP version 1\n1..{len(arguments)}", flush=True)
    failures = 0
    for number, argument in enumerate(arguments, 1):
        name, _, pattern = argument.partition(":")
        # A process for each file, so that none inherits another's threads or imports.
        if not (child := os.fork()):
            sys.stdout = sys.stderr = Indented()
            try:
                os._exit(not run_file(Path(name).resolve(), pattern or "*"))
            except BaseException:
                note(traceback.format_exc())
                os._exit(1)
        failed = os.waitpid(child, 0)[1] != 0
        failures += failed
        print(f"{'not ok' if failed else 'ok'} {number} {Path(name).stem}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
