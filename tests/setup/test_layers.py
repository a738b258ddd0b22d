# SPDX-License-Identifier: GPL-2.0-only
"""The lint check that keeps the module's folders in order."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from lib import TOP


def lint(files):
    """Lints the tree with these texts added to the ends of its files, or as new files."""
    with tempfile.TemporaryDirectory() as folder:
        for part in ("kernel", "scripts"):
            shutil.copytree(TOP / part, Path(folder, part))
        for name, text in files.items():
            path = Path(folder, "kernel", name)
            path.parent.mkdir(exist_ok=True)
            with path.open("a") as file:
                file.write(text)
        return subprocess.run([Path(folder, "scripts/lint.py")], text=True, capture_output=True,
                              env=os.environ | {"CHECKS": "layers", "RESULTS": os.devnull})


def function(name, body=""):
    return f"void {name}(void)\n{{\n\t{body}\n}}\n"


class Layers(unittest.TestCase):
    def refused(self, files, *words):
        found = lint(files)
        self.assertEqual(found.returncode, 1)
        for word in words:
            self.assertIn(word, found.stdout)

    def test_a_file_may_use_what_is_under_it(self):
        found = lint({"mcast/receive/new.c": '#include "mcast/send/cover.h"\n'
                      + function("mf_new", "mf_output(); /* not dff_forward() */")})
        self.assertEqual(found.returncode, 0, found.stdout)

    def test_but_includes_nothing_above_it(self):
        for name, include in (("core/new.c", '"mcast/rule.h"'), ("core/new.c", '"../dff/port.h"'),
                              ("core/new.c", "<netlink/handlers.h>"),
                              ("mcast/new.c", '"mcast/tables/flow.h"'),
                              ("mcast/decide/new.c", '"mcast/send/cover.h"'),
                              ("mcast/send/new.c", '"mcast/receive/input.h"'),
                              ("mcast/receive/new.c", '"mcast/state.h"')):
            self.refused({name: f"#include {include}\n"}, "which is above it")

    def test_and_calls_nothing_above_it(self):
        self.refused({"core/new.c": function("mf_new", "mf_output();")},
                     "mcast/send/output.c, which is above it")

    def test_no_file_lies_loose(self):
        for name in "new.c", "mcast/other/new.c":
            self.refused({name: ""}, "in no layer")

    def test_no_source_is_included(self):
        self.refused({"dff/new.c": '#include "search.c"\n'}, "which is no header")

    def test_includes_make_no_circle(self):
        self.refused({"core/config.c": '#include "core/iface.h"\n'},
                     "a circle", "core/config uses core/iface")

    def test_nor_do_calls_through_a_shared_header(self):
        self.refused({"dff/one.c": function("dff_one", "dff_two();"),
                      "dff/two.c": function("dff_two", "dff_three();"),
                      "dff/three.c": function("dff_three", "dff_one();")},
                     "a circle", "dff/one uses dff/two", "dff/three uses dff/one")
