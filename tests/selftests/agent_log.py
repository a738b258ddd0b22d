# SPDX-License-Identifier: GPL-2.0-only
"""The agent goes on working while nobody reads its log."""

import os
import re
import signal
import socket
import subprocess
import time

from lib import defer, line, variants, wait_for
from lib.tools import agent_stats

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 3


def channel(kind):
    if kind == "socket":
        return [end.detach() for end in socket.socketpair()]
    if kind == "pipe":
        return os.pipe()
    os.makedirs("/dev/pts", exist_ok=True)
    if not os.path.ismount("/dev/pts"):
        subprocess.run(["mount", "-t", "devpts", "devpts", "/dev/pts"], check=True)
    return os.openpty()


def until_blocked(operation, descriptor, argument):
    """The results of a read or a write that is repeated while it can go on."""
    results = []
    os.set_blocking(descriptor, False)
    try:
        while True:
            results.append(operation(descriptor, argument))
    except BlockingIOError:
        return results
    finally:
        os.set_blocking(descriptor, True)


@variants(kind=("pipe", "socket", "terminal"))
def test_lines_that_find_no_room_are_dropped_and_counted(kind):
    node = line(1, attach=False)[0]
    reader, writer = channel(kind)
    defer(os.close, reader)
    defer(os.close, writer)
    # A terminal makes room once more, by moving what it holds to its reader's side.
    while until_blocked(os.write, writer, b"x" * 256) + until_blocked(os.write, writer, b"x"):
        time.sleep(0.1)
    with node:
        agent = subprocess.Popen(["manetd", "wlan0"], stdin=subprocess.DEVNULL, stderr=writer)
    defer(agent.wait)
    defer(agent.kill)
    wait_for(lambda: node.genl("LEASE_GET")["time"], "the lease", timeout=20)
    node.ctl("reload")
    dropped = agent_stats(node)["log_dropped"]
    assert dropped >= 2 and os.get_blocking(writer)

    while until_blocked(os.read, reader, 65536):
        time.sleep(0.1)
    agent.send_signal(signal.SIGTERM)
    agent.wait(20)
    time.sleep(0.1)
    text = b"".join(until_blocked(os.read, reader, 65536)).decode()
    assert re.match(rf"manetd: warning: {dropped} lines were not logged\s+manetd: stopped", text), \
        text
