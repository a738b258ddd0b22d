# SPDX-License-Identifier: GPL-2.0-only
"""Each release's scenario files come to the same in today's lab as in its own."""

import json
import subprocess
import sys
import unittest
from pathlib import Path
from typing import Any

from lib import TOP
from lib.releases import RELEASES, released

PLANS = """
import json, pathlib, sys
from lab.plan import make_plan
from lab.scenario import read_scenario
print(json.dumps([make_plan(read_scenario(pathlib.Path(name))) for name in sys.argv[1:]]))
"""


def plans(tree: Path, paths: list[Path]) -> Any:
    text = subprocess.check_output([sys.executable, "-c", PLANS, *paths], cwd=tree / "scripts")
    return json.loads(text, parse_float=lambda number: round(float(number), 6))


class Scenarios(unittest.TestCase):
    def test_they_keep_their_routers_modes_and_flows(self) -> None:
        for release in RELEASES:
            paths = sorted(released(release, "scripts/lab/scenarios").glob("*.toml"))
            self.assertGreater(len(paths), 3)
            for path, old, new in zip(paths, plans(released(release), paths), plans(TOP, paths)):
                with self.subTest(path=path):
                    self.assertEqual(new["routers"], old["routers"])
                    self.assertLessEqual({mode["name"] for mode in old["modes"]},
                                         {mode["name"] for mode in new["modes"]})
                    for before, after in zip(old["flows"], new["flows"], strict=True):
                        self.assertEqual({name: after.get(name) for name in before}, before)
