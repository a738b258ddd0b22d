# SPDX-License-Identifier: GPL-2.0-only
"""For tests of manetctl and manetd themselves."""

import contextlib
import json
import os
import shutil
import subprocess
from typing import Any, Iterator

from . import process
from .case import scratch, wait_for
from .node import Node

USER = 1000
CONTROL_SOCKET = "\0manetfwd/manetd"


def refused(result: "subprocess.CompletedProcess[str]", *words: str) -> None:
    """Asserts a failure with no output but one line, which has all the words."""
    assert result.returncode in (1, 2) and not result.stdout, result
    assert result.stderr.count("\n") == 1, result
    assert all(word in result.stderr for word in words), (words, result)


def run_as_user(node: Node, command: str) -> "subprocess.CompletedProcess[str]":
    """Runs a copy of the program, since the user may not be allowed into the checkout."""
    program, *arguments = process.words(command)
    copy = shutil.copy(shutil.which(program) or program, scratch(program))
    return node.run([copy, *arguments], check=False, user=USER, group=USER, cwd="/")


@contextlib.contextmanager
def as_user() -> Iterator[None]:
    """The test itself has no privilege in here, and neither have the sockets that it opens."""
    os.seteuid(USER)
    try:
        yield
    finally:
        os.seteuid(0)


def configuration(node: Node) -> list[Any]:
    """All that the module has been told, without the devices and their counters."""
    return [node.genl("SETTINGS_GET"), node.genl.dump("GROUP_GET"),
            [rule | {"device": None} for rule in node.genl.dump("IFACE_GET")]]


def agent_stats(node: Node) -> dict[str, int]:
    return {stat["name"]: stat["value"] for stat in node.show("stats")["stats"]
            if stat["source"] == "agent"}


def findings(node: Node, options: str = "") -> dict[str, dict[str, str]]:
    """The doctor's, by id."""
    result = node.ctl(f"--json doctor {options}", check=False)
    found = {finding["id"]: finding for finding in json.loads(result.stdout)["findings"]}
    assert result.returncode == any(each["severity"] == "problem" for each in found.values())
    return found


def problems(node: Node) -> list[str]:
    return [name for name, finding in findings(node).items() if finding["severity"] == "problem"]


def follow(node: Node, finding: dict[str, str], shell: str = "sh") -> None:
    """Gives the commands that end a remedy to a shell, which sees the node's own sysfs."""
    commands = finding["remedy"].rpartition(": ")[2].partition("; then ")[0]
    process.run(["ip", "netns", "exec", node.netns, *shell.split(), "-ec", commands])


class Monitor:
    """`manetctl --json monitor`, listening on return."""

    def __init__(self, node: Node) -> None:
        self.process = node.spawn("manetctl --json monitor")
        self.expect("listening")

    def events(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.process.log().split("\n")[:-1]]

    def expect(self, event: str, **fields: Any) -> None:
        wanted = (fields | {"event": event}).items()
        wait_for(lambda: any(wanted <= each.items() for each in self.events()), f"{dict(wanted)}")
