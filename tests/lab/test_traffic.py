# SPDX-License-Identifier: GPL-2.0-only
"""What each kind of traffic sends, and how it is judged."""

import math
import unittest
from collections import Counter

from lab import quality
from lab.__main__ import SHIPPED
from lab.analysis import doubts, missing_originators
from lab.network import search, two_way
from lab.plan import make_plan
from lab.reader import BadInput
from support import read

BASE = """format = 1
routers = 4
warm_up = "10s"
duration = "10s"
modes = ["manetfwd"]
placement.positions = [[0, 0], [100, 0], [130, 0], [230, 0]]
radio.model = "802.11a"
"""


def flows(table, **options):
    return make_plan(read(f"{BASE}[[flow]]\n{table}\n", **options))["flows"]


class Sending(unittest.TestCase):
    def test_steady_flows_take_turns(self):
        first, second = flows('from = 1\nto = 2\nrate = 0.25\n'
                              '[[flow]]\nfrom = 2\nto = 1\nsize = 99\ngroup = "ff05::1"')
        self.assertEqual((first["times"], first["group"]), ([10, 14, 18], None))
        self.assertEqual((second["times"][:2], set(second["sizes"])), ([10.05, 10.15], {99}))

    def test_one_router_talks_at_a_time(self):
        talkers = set()
        for seed in range(5):
            voice = flows('kind = "voice"\nfrom = [1, 2, 4]\nto = [1, 2, 4]', seed=seed)
            sent = Counter((int(when - 10), flow["sender"]) for flow in voice
                           for when in flow["times"])
            self.assertEqual(sorted(second for second, _ in sent), [0, 1, 2, 4, 5, 6, 8, 9])
            self.assertEqual(set(sent.values()), {50})
            for flow in voice:
                self.assertEqual(sorted([flow["sender"], *flow["receivers"]]), [1, 2, 4])
                self.assertEqual((set(flow["sizes"]), flow["group"]), ({92}, "239.1.0.1"))
                talkers.add(flow["sender"])
        self.assertEqual(talkers, {1, 2, 4})

    def test_everybody_reports_its_position(self):
        presence = flows('kind = "presence"')
        self.assertEqual([len(flow["receivers"]) for flow in presence], [3] * 4)
        self.assertEqual(len({flow["times"][0] for flow in presence}), 4)
        for flow in presence:
            first, second = flow["times"]
            self.assertTrue(10 <= first < 15 and math.isclose(second, first + 5))

    def test_video_has_a_key_picture_each_second(self):
        (video,) = flows('kind = "video"\nfrom = 1\nto = [3, 4]')
        self.assertEqual(video["sizes"], ((1200,) * 15 + (1200, 440) * 24) * 10)
        self.assertEqual([when for when, count in Counter(video["times"]).items() if count == 15],
                         list(range(10, 20)))

    def test_bulk_goes_to_the_nearest_beside_multicast(self):
        plan = make_plan(read(BASE + 'flow = [{kind = "bulk", from = [1, 2], to = "nearest"}, '
                              '{kind = "presence"}]'))
        self.assertEqual([flow["receivers"] for flow in plan["flows"][:2]], [[2], [3]])
        self.assertAlmostEqual(8 * sum(plan["flows"][0]["sizes"]) / 10, 1.5e6, delta=1e4)
        self.assertEqual((plan["families"], plan["unicast_family"]), ([4], 4))

    def test_errors_name_the_line(self):
        for table, message in (('kind = "vioce"', ":9: .*did you mean 'voice'"),
                               ('kind = "video"\nto = 2', ":8: from is missing"),
                               ('kind = "voice"\nfrom = [1, 1]', ":10: from must be .*each once"),
                               ('kind = "voice"\nto = [2]', ":10: to must be routers other"),
                               ('kind = "bulk"\nfrom = 1\nto = "all"', ":11: .*needs a group"),
                               ('kind = "video"\nfrom = 1\nto = 2\nsize = 20', ":12: size must")):
            with self.subTest(table), self.assertRaisesRegex(BadInput, "s.toml" + message):
                flows(table)


class Links(unittest.TestCase):
    VOICE = 'flow = [{kind = "voice"}]\n'

    def test_a_wall_can_stand_in_one_direction(self):
        plan = make_plan(read(BASE + self.VOICE + 'wall = [{between = [2, 1], loss = 6, '
                              'one_way = true}, {between = [2, 3], loss = 6}]'))
        self.assertEqual(plan["channel"]["walls"], [(1, 0, 6), (1, 2, 6), (2, 1, 6)])
        self.assertEqual([(a, b) for a, b, _ in plan["timeline"][0][1]],
                         [(1, 2), (2, 3), (3, 2), (3, 4), (4, 3)])

    def test_shadowing_is_mutual_but_for_weak_radios(self):
        walls = read((SHIPPED / "town.toml").read_text()).network.walls
        mean = sum(walls.values()) / len(walls)
        self.assertAlmostEqual(mean, 2 + 3 / 2, delta=1.5)
        self.assertAlmostEqual(math.dist(walls.values(), [mean] * len(walls)) / len(walls) ** 0.5,
                               7, delta=1)
        self.assertTrue(2 < max(walls[a, b] - walls[b, a] for a, b in walls) <= 3)

    def test_random_walls_cut_nobody_off(self):
        for seed in 11, 12:
            links = read((SHIPPED / "town.toml").read_text(), seed=seed).network.links_at(0)
            self.assertEqual(len(search(two_way(links), 1)), 25)

    def test_a_convoy_has_uneven_gaps(self):
        places = read((SHIPPED / "convoy.toml").read_text()).network.positions(0)
        gaps = {math.dist(a, b) for a, b in zip(places, places[1:])}
        self.assertTrue(len(gaps) == 11 and 70 <= min(gaps) and max(gaps) <= 100)

    def test_another_link_leaves_out_the_modes_that_need_this_one(self):
        text = (SHIPPED / "convoy.toml").read_text()
        for link, count in (("tap", 1), ("ad-hoc", 3), ("802.11s", 4)):
            self.assertEqual([mode.name for mode in read(text, link=link).modes],
                             ["manetfwd", "beside-batman-adv", "batman-adv", "802.11s"][:count])

    def test_errors_name_the_line(self):
        mixed = 'variant = [{name = "v", mode = "cover", mixed_with = "batman-adv"}]'
        for old, new, message in (
                ('"manetfwd"', '"batman-adv"', ':5: batman-adv needs radio.link = "ad-hoc" or'),
                ('11a"', '11b"\nradio.link = "802.11s"', ':8: 802.11s needs model = "802.11a"'),
                ('11a"', '11a"\nradio.link = "ad-hoc"\nradio.width = 5', ":9: a narrow channel"),
                ('11a"', '11a"\nradio.width = 5\nradio.rate = 54', ":9: .*one of 1.5, 2.25"),
                ('11a"', f'11a"\nradio.link = "ad-hoc"\n{mixed}', ":9: .*cannot be mixed"),
                ('11a"', '11a"\nfamily = 5', ":8: family must be 4 or 6"),
                ('11a"', '11a"\nfamily = 4', ":8: beside groups, unicast takes their family"),
                ('11a"', '11a"\nwall = [{between = [1, 5], loss = 3}]', ":8: between must be"),
                ('radio.model = "802.11a"', "shadowing.mean = 2", ":7: shadowing needs model")):
            with self.subTest(new), self.assertRaisesRegex(BadInput, "s.toml" + message):
                read(BASE.replace(old, new) + self.VOICE)

    def test_an_unsettled_batman_adv_does_not_count(self):
        plan = make_plan(read(BASE + self.VOICE))
        known = [[2, 3, 4], [1, 3, 4], [1, 2, 4], [1, 2, 3]]
        self.assertEqual(missing_originators(plan, {"originators": known}), 0)
        self.assertEqual(missing_originators(plan, {"originators": [[2], *known[1:]]}), 2)
        self.assertEqual(doubts({"busy": 0, "lateness": 0, "drops": 0, "dead": [],
                                 "missing_originators": 2}),
                         ["batman-adv had not settled, and lacked 2 paths"])


class Judging(unittest.TestCase):
    def test_each_kind_has_its_deadline(self):
        copies = [quality.Copy(kind, 0, 1, 0, delay) for kind in ("voice", "video", "presence",
                                                                  "bulk")
                  for delay in (0.14, 0.16, 0.6, 2.1, None)]
        figures = quality.judge(copies)
        self.assertEqual([figures[name] for name in ("voice", "video", "presence", "bulk")],
                         [0.2, 0.4, 0.6, 0.8])
        self.assertEqual(figures["voice_late"], 0.6)
        self.assertEqual(set(quality.judge([]).values()), {None})

    def test_the_worst_listener_and_when_it_lost_the_voice(self):
        copies = [quality.Copy("voice", 0, listener, sent, None if (listener, sent) == (2, 0.5)
                               else 0.01) for listener in (1, 2) for sent in (0, 0.1, 0.4, 0.5)]
        figures, timeline = quality.judge(copies), quality.over_time(copies, 0.8)
        self.assertEqual((figures["voice"], figures["voice_worst"]), (0.875, 0.75))
        self.assertEqual(timeline["voice"], [1, None, 0.75, None])
        self.assertEqual(timeline["voice_worst"], [1, None, 0.5, None])

    def test_one_late_packet_breaks_a_second_of_video_for_one_listener(self):
        copies = [quality.Copy("video", 0, listener, tenth / 10, 0.1) for listener in (1, 2)
                  for tenth in range(20)]
        copies[3] = copies[3]._replace(delay=0.6)
        figures = quality.judge(copies)
        self.assertEqual((figures["video"], figures["video_whole"]), (0.975, 0.75))
