# SPDX-License-Identifier: GPL-2.0-only
"""Set-ups that the tests of the module's multicast path share."""

import socket
import struct
from typing import Any, Iterable

from . import packets
from .capture import Capture, inject, settle
from .node import Interface, Node
from .packets import Frame
from .topology import Lan, Mesh, cable, line, new_node
from .traffic import GROUP, LEVEL, Sender, numbered

MODES = ("hash", "id")
SMF_DPD = 0x08
# A source that is none of the nodes.
FAR = {4: "10.9.9.9", 6: "fd99::9"}
MTU_DISCOVER = {4: 10, 6: 23}
PMTUDISC_DONT, PMTUDISC_DO = 0, 2


def set_mode(routers: Iterable[Node], mode: str) -> None:
    for router in routers:
        router.set(dpd4=mode, dpd6=mode)


def set_discovery(sender: Sender, family: int, value: int) -> None:
    sender.socket.setsockopt(LEVEL[family], MTU_DISCOVER[family], value)


def send_segments(sender: Sender, count: int, size: int) -> range:
    """One UDP_SEGMENT send that makes `count` numbered datagrams."""
    numbers = range(sender.sent, sender.sent + count)
    sender.sent += count
    sender.socket.sendmsg([b"".join(numbered(n, size, sender.stream) for n in numbers)],
                          [(socket.IPPROTO_UDP, 103, struct.pack("=H", size))], 0, sender.target)
    return numbers


def counters(router: Node, *names: str) -> dict[str, int]:
    settle()
    stats = router.stats()
    return {name: stats[name] for name in names}


def counter(router: Node, name: str) -> int:
    return counters(router, name)[name]


def crafted(family: int, sequence: int = 0, origin: str = "", **fields: Any) -> bytes:
    """A numbered datagram, from FAR unless told otherwise, the same at each call."""
    return packets.datagram(origin or FAR[family], GROUP[family],
                            struct.pack("!II8x", 0, sequence), **fields)


def add_host(router: Node, name: str = "eth0", **rule: Any) -> Node:
    """A host without the module, on a cable to an edge interface of the router."""
    host = new_node()
    cable(router, host, name)
    router.attach(name, role="edge", **rule)
    return host


class Path:
    """sender - A - B - C - receiver: hosts behind the ends of a line of three routers."""

    def __init__(self, mode: str = "hash") -> None:
        self.mesh: Mesh = line(3)
        self.a, self.b, self.c = self.mesh
        self.sender, self.receiver = add_host(self.a), add_host(self.c)
        set_mode(self.mesh, mode)


class Probe:
    """One router, and a peer without the module that injects frames and sees the answers."""

    def __init__(self, **rule: Any) -> None:
        self.router, self.peer = new_node(), new_node()
        self.link: Interface = cable(self.router, self.peer, "wlan0", "wlan0")[0]
        self.router.attach(**rule)
        self.capture = Capture(self.peer, "in")

    def offer(self, *offered: bytes, **link: Any) -> list[Frame]:
        """What the router sends to a routable group on hearing these packets."""
        self.capture.clear()
        inject(self.peer, *offered, **link)
        return self.capture.frames(is_data)


def is_data(frame: Frame) -> bool:
    """Multicast that is neither of link scope nor IGMP or MLD."""
    return (frame.destination.startswith(("239.", "232.", "224.0.1.", "ff05", "ff08", "ff0e"))
            and frame.protocol not in (2, 58))


def two_gateways() -> tuple[Mesh, Lan, Node]:
    """A line of three whose ends share a LAN with a host."""
    mesh = line(3)
    host = new_node()
    lan = Lan(host, mesh[0], mesh[2])
    for gateway in mesh[0], mesh[2]:
        gateway.attach("eth0", role="edge")
    return mesh, lan, host
