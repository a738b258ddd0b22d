# SPDX-License-Identifier: GPL-2.0-only
"""tshark as the independent decoder.

It is too slow to start in the guest. There the case only leaves its question, which
scripts/selftest.py puts to tshark afterwards; a wrong answer then fails the case.
"""

import itertools
import json
import os
import subprocess
from pathlib import Path
from typing import Any, Iterable, Optional

from .capture import write_pcap
from .case import TOP, artifact, scope
from .packets import Frame

COMPLAINT = '_ws.malformed || _ws.expert.severity >= "Warning"'
# Debian 13's tshark runs no Lua script for root.
NOBODY = 65534
serial = itertools.count(1)


def check_tshark(frames: Iterable[Frame | bytes], every: str,
                 counts: Optional[dict[str, int]] = None, options: Iterable[str] = (),
                 link_type: int = 1) -> None:
    """Every frame matches the display filter `every` and draws no warning from tshark.

    `counts` gives more filters, each with the number of frames that must match. A file in
    `options` is relative to scripts/.
    """
    frames = list(frames)
    assert frames, "there are no frames to decode"
    pcap = artifact(f"{next(serial)}.pcap")
    write_pcap(pcap, frames, link_type)
    question = {"case": scope().name, "pcap": pcap.name, "options": list(options),
                "counts": {f"({every}) && !({COMPLAINT})": len(frames)} | (counts or {})}
    if os.environ.get("MANETFWD_TSHARK_LATER"):
        pcap.with_suffix(".tshark").write_text(json.dumps(question))
    else:
        ask(pcap.parent, question)


def ask(folder: Path, question: dict[str, Any]) -> None:
    pcap, who = folder / question["pcap"], None if os.geteuid() else NOBODY
    for condition, expected in question["counts"].items():
        with pcap.open("rb") as frames:
            result = subprocess.run(
                ["tshark", "-n", "-r", "-", "-Y", condition, *question["options"], "-T", "fields",
                 "-e", "frame.number"], stdin=frames, capture_output=True, text=True,
                cwd=TOP / "scripts", env=os.environ | {"HOME": "/nonexistent"},
                user=who, group=who)
        assert result.returncode == 0, f"tshark failed: {result.stderr}"
        count = len(result.stdout.split())
        assert count == expected, f"{count} frames of {pcap}, not {expected}, match {condition}"
