# SPDX-License-Identifier: GPL-2.0-only
"""The simulated 802.11 under each kind of link, on meshes whose results can be worked out."""

import json
import subprocess
import tempfile
import unittest
from pathlib import Path

from lab.plan import make_plan
from lib import TOP
from support import lab, read, run_modes

WIFI = """format = 1
routers = 4
seeds = [1, 2]
warm_up = "20s"
duration = "4s"
modes = ["plain", "cover"]
radio.model = "802.11a"
placement.positions = [[0, 0], [60, 0], [30, 40], [2000, 0]]
flow = [{from = 1, to = "all", group = "239.1.2.3", rate = 25, size = 160}]
"""
PHONES = """format = 1
routers = 3
warm_up = "15s"
duration = "2s"
family = 4
modes = ["babeld-dff"]
radio = {model = "802.11a", fading = "none"}
placement = {columns = 3, spacing = 40}
wall = [{between = [1, 3], loss = 100}]
flow = [{from = 1, to = 3}]
"""


class Taps(unittest.TestCase):
    def test_figures(self):
        """Three routers close together, and one far out of range."""
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        process = lab(folder, WIFI)
        self.assertEqual(process.returncode, 0, process.stdout + process.stderr)
        plain, cover = json.loads((folder / "out/results.json").read_text())["modes"]
        for mode in plain, cover:
            self.assertAlmostEqual(mode["delivery"], 2 / 3, delta=0.03)
            self.assertEqual((mode["worst_delivery"], len(mode["runs"])), (0, 2))
        # A frame of 224 bytes takes 324 microseconds at 6 Mb/s.
        self.assertAlmostEqual(plain["airtime_ms"], 3 * 0.324, delta=0.05)
        self.assertLess(cover["airtime_ms"], 0.6 * plain["airtime_ms"])
        self.assertIn("simulated", (folder / "out/report.html").read_text().lower())

    def test_ipv4_between_phones(self):
        mode = run_modes(PHONES)["babeld-dff"]
        self.assertEqual((mode["delivery"], mode["counters"]["dff_tunneled"]), (1, 20))
        self.assertAlmostEqual(mode["data_per_packet"], 2, delta=0.3)

    def test_a_watch_is_measured(self):
        text = WIFI.replace('"4s"', '"28s"').replace('"20s"', '"14s"').replace("= 25", "= 1")
        text = text.replace("[2000, 0]", "[30, -40]")
        watch, = run_modes(text, "-m", "cover", "--seed", "1", "--watch", "2")["cover"]["watches"]
        # In 15 s, 4 to 8 messages of 0.2 ms are each sent by 1 to 4 routers.
        self.assertTrue(0.00005 <= watch["air"] <= 0.0005, watch["air"])
        self.assertTrue(0 < watch["lost_after_s"][0] < 30, watch["lost_after_s"])
        self.assertEqual(watch["false_losses"], 0)


ONE_SENDER = """format = 1
routers = 2
warm_up = "1s"
duration = "8s"
modes = ["flood"]
radio = {model = "802.11a", fading = "none", width = 5}
placement.positions = [[0, 0], [50, 0]]
flow = [{kind = "voice", from = 1, rate = 20},
        {from = 1, to = 2, group = "239.9.9.9", rate = 200, size = 1400}]
"""


class Queues(unittest.TestCase):
    def test_voice_passes_a_stream_only_in_fair_queues(self):
        # The stream is 2.2 Mb/s, on a channel of 1.5.
        shared, fair = (run_modes(ONE_SENDER, "--link", link)["flood"]
                        for link in ("tap", "tap-fair"))
        self.assertLess(shared["voice"], 0.3)
        self.assertGreater(fair["voice"], 0.65)
        for mode in shared, fair:
            self.assertAlmostEqual(mode["air"], 0.95, delta=0.1)


STATIONS = """format = 1
routers = 3
warm_up = "10s"
modes = ["flood"]
radio = {model = "802.11a", fading = "none", link = "ad-hoc"}
placement.positions = [[0, 0], [20, 0], [0, 100]]
wall = [{between = [1, 2], loss = 3, one_way = true}]
flow = [{kind = "voice"}]
"""
LINE = """format = 1
routers = 3
warm_up = "15s"
duration = "4s"
modes = ["manetfwd", "batman-adv", "802.11s", "beside-batman-adv"]
radio = {model = "802.11a", link = "802.11s"}
placement = {columns = 3, spacing = 40}
wall = [{between = [1, 3], loss = 100}]
flow = [{kind = "voice", from = 1}, {kind = "presence", rate = 2},
        {kind = "video", from = 1, to = 3}, {kind = "bulk", from = 3, to = 1, rate = 20}]
"""


class Mac80211(unittest.TestCase):
    def test_frames_bring_their_signal_and_their_status(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "plan.json").write_text(json.dumps(make_plan(read(STATIONS))))
        subprocess.run([TOP / "scripts/uml.sh", "-B", "mfair"], check=True, capture_output=True)
        process = subprocess.run(
            [TOP / "scripts/uml.sh", folder, "python3", "-c",
             Path(__file__).with_name("stations.py").read_text(), "/run/out/plan.json"],
            cwd=TOP / "scripts", capture_output=True, text=True)
        self.assertEqual(process.returncode, 0, process.stdout + process.stderr)
        near, back, far, _ = ({name: int(value) for name, value in station.items()}
                              for station in json.loads(process.stdout))
        # 16 dBm, less 40 dB for the first metre and 30 dB for each tenfold of that.
        self.assertEqual((near["signal"], back["signal"], far["signal"]), (-63, -66, -84))
        # Minstrel finds each link's rate from the attempts that failed and those that did not.
        self.assertGreater(near["expected throughput"], 1.3 * far["expected throughput"])
        self.assertGreater(far["tx retries"], near["tx retries"] + 5)

    def test_every_mode_carries_a_mission_round_a_wall(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        process = lab(folder, LINE)
        self.assertEqual(process.returncode, 0, process.stdout + process.stderr)
        modes = json.loads((folder / "out/results.json").read_text())["modes"]
        for mode in modes:
            with self.subTest(mode["name"]):
                for kind in "voice", "presence", "video", "bulk":
                    self.assertGreater(mode[kind], 0.7)
                    self.assertGreater(sum(mode["air_by_kind"][kind]), 0)
                # Router 2 passes on each of the 252 packets of video, the 150 of voice and so on.
                self.assertGreater(mode["data_by_router"][1], 400)
                self.assertEqual(any(mode["counters"].values()), bool(mode["agent_config"]))
        # Flooding sends the video thrice at 6 Mb/s, and batman-adv twice in fast unicast frames.
        self.assertLess(modes[1]["air"], 0.6 * modes[2]["air"])
        page = (folder / "out/report.html").read_text()
        self.assertTrue(0 < page.index("Worst listener") < page.index("When voice broke up")
                        < page.index("<svg"))
