# SPDX-License-Identifier: GPL-2.0-only
"""The lint check that keeps the module's folders in order."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from lib import TOP


def lint(name, text):
    with tempfile.TemporaryDirectory() as folder:
        for part in ("kernel", "scripts"):
            shutil.copytree(TOP / part, Path(folder, part))
        Path(folder, "kernel", name).write_text(text)
        return subprocess.run([Path(folder, "scripts/lint.py")], text=True, capture_output=True,
                              env=os.environ | {"CHECKS": "layers", "RESULTS": os.devnull})


class Layers(unittest.TestCase):
    def test_an_include_may_point_down(self):
        self.assertEqual(lint("mcast/new.c", '#include "core/net.h"\n').returncode, 0)

    def test_but_not_up(self):
        for include in ('"mcast/flow.h"', '"../dff/port.h"', "<netlink/handlers.h>"):
            found = lint("core/new.c", f"#include {include}\n")
            self.assertEqual(found.returncode, 1)
            self.assertIn("which is above it", found.stdout)

    def test_no_file_lies_loose(self):
        self.assertIn("in no layer", lint("new.c", "").stdout)
