# SPDX-License-Identifier: GPL-2.0-only
"""Running the blocks of the guides as they stand."""

import os
import re
import signal

from .case import TOP, defer, equal
from .node import OWN, Node


def block(guide: str, title: str, language: str, index: int = 0) -> str:
    """A fenced block of the section whose heading starts with `title`."""
    page = (TOP / f"docs/guides/{guide}.md").read_text()
    section, = (each for each in page.split("\n## ") if each.startswith(title))
    return str(re.findall(f"```{language}\n(.*?)```", section, re.S)[index])


def end_daemons(router: Node) -> None:
    """A block may leave some behind. They are the processes in the router's namespace."""
    with router:
        own = os.readlink(OWN)
    for pid in filter(str.isdigit, os.listdir("/proc")):
        if os.path.exists(f"/proc/{pid}/ns/net") and os.readlink(f"/proc/{pid}/ns/net") == own:
            os.kill(int(pid), signal.SIGKILL)


def shell(router: Node, commands: str) -> None:
    defer(end_daemons, router)
    equal(router.spawn(["ip", "netns", "exec", router.netns, "sh", "-ec", commands]).wait(), 0)
