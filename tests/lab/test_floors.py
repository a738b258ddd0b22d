# SPDX-License-Identifier: GPL-2.0-only
"""Guards the figures on a radio: short runs of shipped missions, with the installed configuration.

The clock is simulated, so a slow machine changes nothing. Each bound lies well outside the
run-to-run spread. When a change improves a figure, run "scripts/unittests.py lab Floors" several
times, which prints the figures, and move the bound to several times their spread from the worst.

The floors do catch faults: ptt fails if cover drops every frame that it would hold, and camera
fails without unicast frames.
"""

import re
import unittest

from lab.__main__ import SHIPPED
from support import run_modes

SECONDS, SEEDS = 8, ("--seed", "1", "--seed", "2")


class Floors(unittest.TestCase):
    def check(self, mission, most_air, **floors):
        text = re.sub(r'duration = ".*"', f'duration = "{SECONDS}s"',
                      (SHIPPED / f"{mission}.toml").read_text())
        mode = run_modes(text, "-m", "manetfwd", *SEEDS)["manetfwd"]
        print({name: mode[name] for name in (*floors, "air")}, end=" ", flush=True)
        for name, floor in floors.items():
            with self.subTest(name):
                self.assertGreaterEqual(mode[name], floor)
        self.assertLessEqual(mode["air"], most_air)

    def test_ptt(self):
        self.check("ptt", voice=0.985, voice_worst=0.95, presence=0.95, most_air=0.24)

    def test_camera(self):
        self.check("camera", video=0.9, video_whole=0.75, most_air=0.55)

    def test_convoy(self):
        self.check("convoy", voice=0.97, presence=0.93, video=0.93, most_air=0.85)
