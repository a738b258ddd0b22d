# SPDX-License-Identifier: GPL-2.0-only
"""What the benchmark makes of its passes."""

import unittest

from bench.figures import Figure, remarks

STEADY, DROWNED = Figure([1900, 2000, 2100]), Figure([-920, 700, 800])


class Figures(unittest.TestCase):
    def test_median_with_its_ratio_and_span(self):
        self.assertEqual(Figure([1500, 900, 1000]).text(STEADY), "1,000 (0.50)")
        self.assertEqual(remarks([STEADY]),
                         ["The 3 passes of a figure span 10% of it, and at worst 10%."])

    def test_a_cost_that_vanishes_in_a_pass_is_no_result(self):
        for figure in DROWNED, Figure([0, 0, 0]):
            self.assertEqual(figure.text(STEADY), "noise")
            self.assertEqual([line.split()[0] for line in remarks([figure])], ["noise:"])

    def test_no_ratio_to_noise(self):
        self.assertEqual(STEADY.text(DROWNED), "2,000")

    def test_a_count_stands_as_it_is(self):
        self.assertEqual(Figure([0]).text(Figure([5000])), "0 (0.00)")
        self.assertEqual(remarks([Figure([0])]), [])
