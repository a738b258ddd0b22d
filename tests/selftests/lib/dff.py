# SPDX-License-Identifier: GPL-2.0-only
"""Depth-First Forwarding: setting it up, the RFC's example network, and reading its frames."""

import struct
from typing import Any, Iterable, NamedTuple, Optional

from . import packets
from .capture import Capture
from .case import wait_for
from .node import Node
from .packets import Frame
from .topology import Air, Mesh

DOMAIN = "fd00::/64"
IP_DFF, DUP, RET = 0xee, 0x20, 0x10
ICMPV6, IPV6, ACK_TYPE, SHORT_ACK = 58, 41, 200, 0x88b5
# A frame that is never acknowledged is sent this often.
ATTEMPTS = 6
NAMES = "ABCDEFG"
EXAMPLE_LINKS = "AB AC BD BE CF DG EG FG"


def listed(peer: Node, acks: bool = True) -> dict[str, Any]:
    """A configured neighbour."""
    return {"ifname": peer.first.name, "lladdr": peer.mac, "acks": acks,
            "addr": [peer.first.link_local, peer.ip6 or peer.ip4]}


def enable(router: Node, neighbors: Iterable[Node] = (), acks: bool = True,
           **settings: Any) -> None:
    settings.setdefault("prefix", DOMAIN)
    router.genl("DFF_SET", enabled=True, neighbor=[listed(peer, acks) for peer in neighbors],
                **settings)


def enable_all(mesh: Mesh, **settings: Any) -> Mesh:
    """Each router's neighbours are those that it hears now."""
    for router in mesh:
        enable(router, mesh.neighbors(router), **settings)
    return mesh


def route(*path: Node, prefix: str = "") -> None:
    """Routes along the path, to the last node or to a prefix behind it."""
    for here, after in zip(path, path[1:]):
        here.first.add_route(prefix or f"{path[-1].ip6}/128", via=after.first.link_local)


def route_both_ways(*path: Node) -> None:
    route(*path)
    route(*reversed(path))


def example(links: str = EXAMPLE_LINKS, attach: bool = True) -> Mesh:
    """The routers A to G of RFC 6971 appendix A."""
    mesh = Mesh(7, [(NAMES.index(link[0]), NAMES.index(link[1])) for link in links.split()],
                attach=attach, families=(6,))
    for router, letter in zip(mesh.routers, NAMES):
        router.name = letter
    return mesh


def status(router: Node) -> dict[str, Any]:
    found: dict[str, Any] = router.genl("DFF_GET")["status"]
    return found


def links(router: Node) -> dict[str, dict[str, Any]]:
    """The neighbours in force, by link-layer address."""
    return {link.get("lladdr", ""): link for link in router.genl.dump("DFF_NEIGHBOR_GET")}


def counters(*routers: Node) -> dict[str, int]:
    """The sums of the DFF counters, less their "dff_"."""
    sums: dict[str, int] = {}
    for router in routers:
        for name, value in router.stats().items():
            if name.startswith("dff_"):
                sums[name[4:]] = sums.get(name[4:], 0) + value
    return sums


def drops(*routers: Node) -> dict[str, int]:
    return {name[5:]: value for name, value in counters(*routers).items()
            if value and name.startswith("drop_")}


def wait_idle(routers: Iterable[Node]) -> None:
    """Until no router holds a packet. Twice over, as one may pass behind the first look."""
    each = list(routers)
    wait_for(lambda: not any(status(router)["pending"] for router in each + each),
             "the search to end")


def header(sequence: int, flags: int = 0, protocol: int = packets.UDP, length: int = 3) -> bytes:
    return struct.pack("!BBBBBHx", protocol, 0, IP_DFF, length, flags, sequence)


def packet(source: str, destination: str, payload: bytes, sequence: int = 0, flags: int = 0,
           length: int = 3, ttl: int = 64) -> bytes:
    """A UDP datagram with the DFF option."""
    body = header(sequence, flags, length=length) + packets.udp(source, destination, payload)
    return packets.ipv6(source, destination, body, protocol=packets.HOP_BY_HOP, ttl=ttl)


def has_option(frame: Frame) -> bool:
    return IP_DFF in frame.options


def is_ack(frame: Frame) -> bool:
    return (frame.ethertype == SHORT_ACK
            or frame.protocol == ICMPV6 and frame.transport[:1] == bytes([ACK_TYPE]))


def sequence(frame: Frame) -> int:
    return int.from_bytes(frame.hop_by_hop[5:7], "big")


class Hop(NamedTuple):
    link: str  # "A>B"
    flags: str  # "", "DUP", "RET" or "DUP RET"
    hop_limit: int


def hops(air: Capture, number: Optional[int] = None) -> list[Hop]:
    """Each transmission of a DFF packet, or of the one with this sequence number."""
    assert isinstance(air.medium, Air)
    names = {node.mac: node.name for node in air.medium.ports}
    return [Hop(f"{frame.sender}>{names[frame.destination_mac]}",
                " ".join(name for name, bit in (("DUP", DUP), ("RET", RET))
                         if frame.hop_by_hop[4] & bit), frame.ttl)
            for frame in air.frames(has_option) if number in (None, sequence(frame))]
