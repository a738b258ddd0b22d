# SPDX-License-Identifier: GPL-2.0-only
"""Streams in every pruning mode at once, so that one mesh of agents answers for all of them."""

import contextlib
import math
import time
from typing import Any, Iterable, Iterator, NamedTuple

from .capture import Capture
from .case import FAMILIES, wait_for
from .node import Interface, Node
from .packets import Frame
from .topology import Mesh
from .traffic import PORT, Listener, Sender

RATE = 25
MANET_PORT = 269
QUERY, REPLY, ACK, ADVERT = 224, 225, 226, 227
RELAYS = ("cf", "e-cds", "s-mpr", "mpr-cds")
MODES = ("odmrp", "elastic", "advertised")
# With the default timers, neighbour discovery and relay election need no longer.
SETTLING = 15


class Stream(NamedTuple):
    mode: str
    family: int

    @property
    def group(self) -> str:
        number = (*MODES, "flood", "auto").index(self.mode) + 1
        return f"239.{number}.0.1" if self.family == 4 else f"ff05:{number}::1"

    @property
    def prefix(self) -> str:
        return self.group[:-1] + ("0/16" if self.family == 4 else "/32")

    def __repr__(self) -> str:
        return f"{self.mode}/IPv{self.family}"


STREAMS = [Stream(mode, family) for mode in MODES for family in FAMILIES]
# Every mode that prunes. At RATE, packets of this size make an automatic flow heavy.
VIDEO = {family: [Stream(mode, family) for mode in (*MODES, "auto")] for family in FAMILIES}
VIDEO_SIZE = 1200
EDGE = '[[interface]]\nname = "eth0"\nrole = "edge"\n'


def config(relay: str = "e-cds", more: str = "", keys: str = "") -> str:
    """`more` is TOML tables, and `keys` top-level keys."""
    text = f'relay = "{relay}"\n{keys}\n[[interface]]\nname = "wlan0"\n{more}\n'
    for stream in STREAMS + [Stream("auto", family) for family in FAMILIES]:
        text += f'[[group]]\nprefix = "{stream.prefix}"\n'
        text += ('mode = "elastic"\nadvertise = true\n' if stream.mode == "advertised"
                 else f'mode = "{stream.mode}"\n')
    return text


def line_with_branch() -> Mesh:
    """0 - 1 - 2 - 3, and 1 - 4 - 5 - 6."""
    return Mesh(7, [(0, 1), (1, 2), (2, 3), (1, 4), (4, 5), (5, 6)], attach=False)


def start_agents(mesh: Mesh, relay: str = "e-cds", more: str = "", keys: str = "") -> None:
    mesh.agents(config(relay, more, keys))
    time.sleep(SETTLING)


def flows(node: Node) -> dict[str, dict[str, Any]]:
    """What `manetctl show flows` says, by group."""
    return {flow["group"]: flow for flow in node.show("flows")["flows"]}


def agent_stats(node: Node) -> dict[str, int]:
    return {stat["name"]: stat["value"] for stat in node.show("stats")["stats"]}


def messages(frame: Frame) -> Iterator[bytes]:
    """The RFC 5444 messages in a frame."""
    if frame.port != MANET_PORT:
        return
    flags, rest = frame.payload[0], frame.payload[1:]
    if flags & 0x08:
        rest = rest[2:]
    if flags & 0x04:
        rest = rest[2 + int.from_bytes(rest[:2], "big"):]
    while rest:
        size = int.from_bytes(rest[2:4], "big")
        yield rest[:size]
        rest = rest[size:]


def control(air: Capture, *types: int, before: float = math.inf) -> list[Frame]:
    """The frames that hold a message of one of these types."""
    return [frame for frame in air.frames(port=MANET_PORT)
            if frame.time < before and any(each[0] in types for each in messages(frame))]


def data(air: Capture, stream: Stream) -> dict[Node, int]:
    return air.transmissions(port=PORT, destination=stream.group)


class Source:
    def __init__(self, where: Node | Interface, streams: Iterable[Stream] = STREAMS,
                 **options: Any) -> None:
        """`options` are Sender's."""
        self.senders = {stream: Sender(where, stream.group, **options) for stream in streams}

    def send(self, seconds: float, rate: int = RATE) -> float:
        """So many packets a second on every stream.

        Returns the time of the end, soon after which the routers start to search for the source.
        """
        start = time.monotonic()
        for tick in range(round(seconds * rate)):
            for sender in self.senders.values():
                sender.send()
            time.sleep(max(0, start + (tick + 1) / rate - time.monotonic()))
        return time.time()

    @contextlib.contextmanager
    def sending(self) -> Iterator[None]:
        for sender in self.senders.values():
            sender.start(RATE)
        yield
        for sender in self.senders.values():
            sender.stop()

    @property
    def sent(self) -> int:
        return min(sender.sent for sender in self.senders.values())


class Audience:
    def __init__(self, where: Node | Interface, streams: Iterable[Stream] = STREAMS) -> None:
        self.listeners = {stream: Listener(where, stream.group) for stream in streams}

    def wait_known(self, router: Node) -> "Audience":
        groups = [stream.group for stream in self.listeners if stream.mode in MODES]

        def known() -> bool:
            members = {member["group"] for member in router.show("members")["members"]}
            return members.issuperset(groups)
        wait_for(known, f"{router} to notice its listeners", interval=0.5)
        return self

    def leave(self) -> None:
        for listener in self.listeners.values():
            listener.leave()

    def expect_all(self, source: Source) -> None:
        for listener in self.listeners.values():
            listener.expect_once(range(source.sent), timeout=1)

    def expect_healed(self, source: Source, since: int, seconds: dict[str, float]) -> None:
        """Nothing came twice, and nothing sent so many seconds after packet `since` is missing."""
        for stream, listener in self.listeners.items():
            healed = since + round(seconds[stream.mode] * RATE)
            listener.expect_once(range(healed, source.sent), timeout=1)

    def lost(self, source: Source) -> dict[Stream, int]:
        return {stream: source.sent - len(set(listener.sequences()))
                for stream, listener in self.listeners.items()}
