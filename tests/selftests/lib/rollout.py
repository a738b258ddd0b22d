# SPDX-License-Identifier: GPL-2.0-only
"""Streams that run while an operator works on a mesh, and the steps of bringing in a key."""

import signal
import time
from typing import Iterable

from .case import FAMILIES, scratch
from .node import Agent, Node
from .process import Process
from .pruning import Stream, flows
from .traffic import GROUP, Listener, Sender

VIDEO = [Stream("auto", family) for family in FAMILIES]


class Streams:
    """One to each group, for each pair of a source and a receiver."""

    def __init__(self, pairs: Iterable[tuple[Node, Node]], groups: Iterable[str] = GROUP.values(),
                 rate: float = 5, size: int = 64) -> None:
        self.streams = [(Listener(receiver, group), Sender(source, group, size=size))
                        for source, receiver in pairs for group in groups]
        self.rate = rate

    def start(self) -> "Streams":
        for _, sender in self.streams:
            sender.start(self.rate)
        return self

    def expect_all(self) -> None:
        for listener, sender in self.streams:
            listener.expect_once(sender.stop(), sender, timeout=2)


def video(source: Node, receiver: Node) -> Streams:
    return Streams([(source, receiver)], [stream.group for stream in VIDEO], rate=50, size=1200)


def video_config(mode: str = "auto") -> str:
    return '[[interface]]\nname = "wlan0"\n' + "".join(
        f'[[group]]\nprefix = "{stream.prefix}"\nmode = "{mode}"\n' for stream in VIDEO)


def forwards_video_by_request(router: Node) -> bool:
    shown = flows(router)
    return all(any(gate["open_ms"] for gate in shown.get(stream.group, {}).get("gates", ()))
               for stream in VIDEO)


def authentication(accept_unsigned: bool) -> str:
    keys = scratch("keys", "k1 " + "5a" * 32 + "\n")
    keys.chmod(0o600)
    return (f'[authentication]\nkey_file = "{keys}"\n'
            + ("accept_unsigned = true\n" if accept_unsigned else ""))


def reload(agent: Process, text: str, then_wait: float) -> None:
    """The agent's file is the last word of its command."""
    reloads = agent.log().count("reloaded the configuration")
    with open(agent.command[-1], "w") as file:
        file.write(text)
    agent.signal(signal.SIGHUP)
    agent.wait_log("reloaded the configuration", reloads + 1)
    time.sleep(then_wait)


def restart(agent: Agent, how: int = signal.SIGTERM, pause: float = 0) -> Agent:
    agent.signal(how)
    agent.wait()
    time.sleep(pause)
    return agent.node.agent(agent.config.read_text()).wait_ready()
