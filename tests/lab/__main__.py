# SPDX-License-Identifier: GPL-2.0-only
"""Runs the tests in this folder, and lists their outcomes for scripts/test.sh."""

import os
import sys
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path += [str(HERE.parents[1] / "scripts"), str(HERE.parent / "selftests"), str(HERE.parent)]


class Result(unittest.TextTestResult):
    def addSuccess(self, test):
        super().addSuccess(test)
        record("passed", test)


def record(outcome, test):
    with open(os.environ.get("RESULTS", os.devnull), "a") as results:
        results.write(f"{outcome} lab {test.id()}\n")


suite = unittest.defaultTestLoader.discover(HERE, *sys.argv[1:])
result = unittest.TextTestRunner(verbosity=2, resultclass=Result).run(suite)
for test, _ in result.failures + result.errors:
    record("failed", test)
sys.exit(not result.wasSuccessful() or not result.testsRun)
