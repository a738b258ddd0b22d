# SPDX-License-Identifier: GPL-2.0-only
"""The lab from its command line to its report, on a mesh whose results can be worked out."""

import json
import tempfile
import unittest
from html.parser import HTMLParser
from pathlib import Path

from lab import report
from lab.analysis import doubts
from lib import read_pcap
from support import lab

NAME = "<script>alert(1)</script> & $x_$"
# A line of three, with router 4 on router 2 until halfway through the traffic.
SCENARIO = f"""format = 1
name = "{NAME}"
description = "<img src=x>"
routers = 4
warm_up = "15s"
duration = "4s"
modes = ["flood"]
link = [{{between = [1, 2]}}, {{between = [2, 3]}}, {{between = [2, 4], end = "16950ms"}}]

[[flow]]
from = 1
to = "all"
group = "239.1.2.3"

[[variant]]
name = "<b>$a_$</b>"
mode = "e-cds"
agent.lease_time = "4s"
"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


class Run(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.process = lab(cls.folder, SCENARIO, "-j", "1", "--pcap")
        assert cls.process.returncode == 0, cls.process.stdout + cls.process.stderr
        cls.results = json.loads((cls.folder / "out/results.json").read_text())

    def test_figures(self):
        flood, elected = self.results["modes"]
        for mode in (flood, elected):
            self.assertEqual((mode["delivered"], mode["duplicates"]), (40 + 40 + 20, 0))
            self.assertEqual(mode["delivery_by_second"], [1, 1, 0.6667, 0.6667])
            self.assertTrue(0 < mode["latency_ms"]["median"] < 100)
        self.assertEqual(self.results["reachable"], flood["delivery"])
        self.assertEqual((flood["data_by_router"], flood["relays"]), ([40, 40, 40, 20], [2, 3]))
        self.assertEqual((elected["data_by_router"], elected["relays"]), ([40, 40, 0, 0], [2]))
        self.assertGreater(elected["control_per_packet"], flood["control_per_packet"])

    def test_progress_and_pcap(self):
        self.assertIn("flood: 10 of 19 s", self.process.stderr)
        frames = read_pcap(self.folder / "out" / self.results["modes"][0]["pcap"])
        self.assertEqual(sum(frame.port == 5000 for frame in frames), 140)

    def test_the_page_stands_alone_and_names_stay_text(self):
        page = Page((self.folder / "out/report.html").read_text())
        self.assertEqual(page.tags.count("svg"), 4)
        self.assertFalse({"script", "img", "b", "link"} & set(page.tags))
        self.assertTrue(all(link.startswith("#") for link in page.links))
        self.assertIn(NAME, page.texts)
        self.assertGreater(page.texts.count("<b>$a_$</b>"), 1)

    def test_an_overloaded_run_is_void(self):
        calm = {"busy": 0.1, "lateness": 0.01, "drops": 0, "dead": []}
        self.assertEqual(doubts(calm), [])
        for change in ({"busy": 0.95}, {"lateness": 2}, {"drops": 1}, {"dead": ["r1", "r2"]}):
            mode = self.results["modes"][0] | {"counts": False, "doubts": doubts(calm | change)}
            self.assertEqual(len(mode["doubts"]), 1)
            self.assertIn("flood does not count", report.text(self.results | {"modes": [mode]}))

    def test_a_setting_that_the_agent_refuses_is_blamed_on_its_line(self):
        result = lab(self.folder, SCENARIO.replace("lease_time", "lease_tim"))
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stderr, "error: s.toml:18: manetd refuses .*lease_time")
