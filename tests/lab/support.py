# SPDX-License-Identifier: GPL-2.0-only
"""Reading and running a scenario that is given as text."""

import json
import subprocess
import tempfile
from pathlib import Path

from lab.scenario import read_scenario
from lib import TOP


def read(content, moves="", **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "s.toml")
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        Path(folder, "moves").write_text(moves)
        return read_scenario(path, **options)


def lab(folder, scenario, *options):
    (folder / "s.toml").write_text(scenario)
    return subprocess.run([TOP / "scripts/lab.sh", "s.toml", "-o", "out", *options],
                          cwd=folder, capture_output=True, text=True)


def run_modes(scenario, *options):
    """The results of each mode, by its name."""
    with tempfile.TemporaryDirectory() as folder:
        process = lab(Path(folder), scenario, *options)
        assert process.returncode == 0, process.stdout + process.stderr
        modes = json.loads(Path(folder, "out/results.json").read_text())["modes"]
    return {mode["name"]: mode for mode in modes}
