#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-only
"""Runs the Python tests of a folder under tests/, and lists their outcomes for test.sh.

Usage: unittests.py FOLDER [PATTERN...], where a pattern is a part of a test's name.
"""

import os
import sys
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[1]


def record(outcome: str, test: unittest.TestCase) -> None:
    with open(os.environ.get("RESULTS", os.devnull), "a") as results:
        results.write(f"{outcome} {sys.argv[1]} {test.id()}\n")


class Result(unittest.TextTestResult):
    def addSuccess(self, test: unittest.TestCase) -> None:
        super().addSuccess(test)
        record("passed", test)


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.path += [str(TOP / "tests/selftests"), str(TOP / "tests")]
    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{pattern}*" for pattern in sys.argv[2:]] or None
    suite = loader.discover(str(TOP / "tests" / sys.argv[1]))
    result = unittest.TextTestRunner(verbosity=2, resultclass=Result).run(suite)
    for test, _ in result.failures + result.errors:
        record("failed", test)
    return not result.wasSuccessful() or not result.testsRun


if __name__ == "__main__":
    sys.exit(main())
