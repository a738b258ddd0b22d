# SPDX-License-Identifier: GPL-2.0-only
"""Scenario and movement files, good and bad."""

import math
import unittest

from lab.__main__ import SHIPPED
from lab.plan import make_plan
from lab.reader import BadInput
from lab.scenario import read_scenario
from support import read

GOOD = """format = 1
name = "Équipe"
routers = 3
duration = "2s"
modes = ["flood", "e-cds"]

[placement]
positions = [[0, 0], [200, 0], [400, 0]]

[[flow]]
from = 1
to = "all"
group = "239.1.2.3"

[[flow]]
from = 3
to = [1]
group = "ff05::3"
"""
PLACEMENT = "[placement]\npositions = [[0, 0], [200, 0], [400, 0]]"
NS2 = GOOD.replace(PLACEMENT, '[mobility]\nmodel = "ns-2"\nfile = "moves"')
MOVES = """$node_(0) set X_ 0.0
$node_(0) set Y_ 0.0
$ns_ at 2.0 "$node_(0) setdest 100.0 0.0 10.0"
# $ns_ at 12.0 "$node_(0) setdest 100.0 0.0 0.0"
$ns_ at 7.0 "$node_(0) setdest 50.0 3.0E1 15.0"
$node_(1) set X_ 290.0
$node_(1) set Y_ 0.0
$node_(1) set Z_ 0.0
$god_ set-dist 0 1 2
$node_(2) set X_ 900.0
$node_(2) set Y_ 0.0
"""


class Scenarios(unittest.TestCase):
    def test_routers_in_range_are_linked(self):
        plan = make_plan(read(GOOD))
        self.assertEqual(plan["timeline"], [(0, [(1, 2, 0), (2, 1, 0), (2, 3, 0), (3, 2, 0)])])
        self.assertEqual([(flow["receivers"], len(flow["times"])) for flow in plan["flows"]],
                         [([2, 3], 20), ([1], 20)])

    def test_links_have_a_direction_a_loss_and_a_time(self):
        links = ('[[link]]\nbetween = [1, 2]\nloss = 0.25\nend = "1100ms"\n'
                 '[[link]]\nbetween = [3, 2]\none_way = true\nstart = "3s"')
        self.assertEqual(make_plan(read(GOOD.replace(PLACEMENT, links)))["timeline"],
                         [(0, [(1, 2, 0.25), (2, 1, 0.25)]), (1.1, []), (3, [(3, 2, 0)])])

    def test_encodings_and_letter_case_make_no_difference(self):
        shouted = GOOD.replace("e-cds", "E-CDS").replace("2s", "2 S").replace("all", "All")
        for content in (GOOD.encode("utf-8-sig"), GOOD.encode("utf-16"), shouted,
                        GOOD.replace("\n", "\r\n")):
            self.assertEqual(make_plan(read(content)), make_plan(read(GOOD)))
            self.assertEqual(read(content).name, "Équipe")

    def test_errors_name_the_line(self):
        for old, new, message in (
                ("format = 1", "format = 2", ":1: .*only format = 1"),
                ("routers", "ruoters", ":3: unknown key 'ruoters'; did you mean 'routers'"),
                ("routers = 3", "routers = true", ":3: routers must be a whole number"),
                ('"2s"', "2", ':4: duration must be a time .* like "30s"'),
                ('"2s"', '"2s', ":4: not TOML"),
                ("e-cds", "ecds", ":5: .*did you mean 'e-cds'"),
                ("e-cds", "dff", ":5: dff is not for flows with a group"),
                (", [400, 0]", "", ":8: there are 2 positions for 3 routers"),
                ("[400, 0]", "[nan, 0]", ":8: positions must be two numbers"),
                (PLACEMENT, "[placement]\narea = [1e6, 1e6]", ":8: none of .* was connected"),
                ("239.1.2.3", "224.0.0.251", ":13: group must be a multicast address that"),
                ("from = 3\n", "", ":15: from is missing"),
                ("to = [1]", "to = [4]", ":17: to must be .* from 1 to 3, not 4"),
                ("to = [1]", "to = [3]", ":17: to must be routers other than the sender")):
            with self.subTest(new), self.assertRaisesRegex(BadInput, "s.toml" + message):
                read(GOOD.replace(old, new))

    def test_errors_in_the_radio_name_the_line(self):
        for table, message in (('rate = 6', ":20: rate needs model"),
                               ('model = "802.11a"\nrate = 5.5', ":21: rate must be one of 6, 9"),
                               ('model = "802.11b"\nloss = 0.1', ":21: .*leave out loss"),
                               ('model = "802.11a"\nfading = "slwo"', ":21: .*'slow'")):
            with self.subTest(table), self.assertRaisesRegex(BadInput, "s.toml" + message):
                read(f"{GOOD}[radio]\n{table}\n")

    def test_babeld_needs_the_radio(self):
        text = (SHIPPED / "errand.toml").read_text().replace('model = "802.11a"', "")
        with self.assertRaisesRegex(BadInput, "babeld needs an 802.11 radio"):
            read(text)

    def test_a_fleet_can_be_mixed(self):
        text = GOOD + '[[variant]]\nname = "v"\nmode = "cover"\nmixed_with = "plain"\nshare = 0.3\n'
        fleet = make_plan(read(text))["modes"][2]["fleet"]
        self.assertEqual(sorted(each["kind"] for each in fleet), ["cover", "cover", "plain"])

    def test_an_unmarked_encoding_is_named_as_the_cause(self):
        for encoding, message in (("cp1252", ":2: this is not UTF-8"), ("utf-16-le", "UTF-16")):
            with self.assertRaisesRegex(BadInput, message):
                read(GOOD.encode(encoding))

    def test_a_variant_adds_to_the_common_settings(self):
        modes = read(GOOD + '[agent.nhdp]\na = 1\nb = 2\n[[variant]]\nname = "v"\nmode = "s-mpr"\n'
                     'agent.nhdp.b = "3s"\n').modes
        self.assertIsNone(modes[0].agent)
        self.assertIn('"nhdp" = {"a" = 1, "b" = 2}', modes[1].agent)
        self.assertIn('"relay" = "s-mpr"\n"nhdp" = {"a" = 1, "b" = "3s"}', modes[2].agent)

    def test_shipped_scenarios_are_valid_and_large(self):
        scenarios = [read_scenario(path) for path in SHIPPED.glob("*.toml")]
        self.assertGreaterEqual(len(scenarios), 6)
        self.assertEqual({each.name for each in scenarios if each.network.routers < 25},
                         {"Convoy", "Narrow", "Squad"})


class Movement(unittest.TestCase):
    def test_random_waypoint_follows_its_seed_and_its_limits(self):
        text = GOOD.replace(PLACEMENT, "[placement]\narea = [60, 40]\n[mobility]\n"
                            'model = "random-waypoint"\nspeed = [5, 8]')

        def path(seed):
            return [read(text, seed=seed).network.tracks[0].at(step / 4) for step in range(60)]

        points = path(1)
        self.assertEqual(points, path(1))
        self.assertNotEqual(points, path(2))
        self.assertTrue(all(0 <= x <= 60 and 0 <= y <= 40 for x, y in points))
        speeds = sorted(4 * math.dist(a, b) for a, b in zip(points, points[1:]))
        self.assertTrue(5 <= speeds[len(speeds) // 2] <= speeds[-1] <= 8)

    def test_a_later_setdest_replaces_an_earlier_one(self):
        network = read(NS2, MOVES).network
        self.assertEqual([network.tracks[0].at(time) for time in (1, 4, 7, 8, 99)],
                         [(0, 0), (20, 0), (50, 0), (50, 15), (50, 30)])
        self.assertEqual([when for when, _ in network.timeline(20)], [0, 6])

    def test_a_bad_movement_file_is_blamed(self):
        for moves, message in ((MOVES.replace("290.0", "290,0"), "moves:6: expected"),
                               (MOVES.replace("(2)", "(3)"), "moves:10: node 3 would be router 4"),
                               (MOVES.replace("$node_(2) set Y_", "#"), r"no line .*\(2\) set Y_")):
            with self.assertRaisesRegex(BadInput, message):
                read(NS2, moves)
