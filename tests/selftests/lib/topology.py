# SPDX-License-Identifier: GPL-2.0-only
"""Radios, LANs and cables.

On subnet S, node N is 10.0.S.N, fd00:0:0:S::N and 02:00:00:00:S:N, with S and N in hexadecimal
in the last two. The first medium of a case is subnet 0, the next subnet 1, and so on.
"""

import itertools
import os
import socket
import struct
import weakref
from typing import Any, Iterable, Iterator, Optional

from . import netlink
from .case import Scope, defer, scope, wait_for
from .mirror import mirror_links
from .netlink import attr, nest, u32
from .node import (IFLA_ADDRESS, IFLA_IFNAME, IFLA_MASTER, IFLA_MTU, IFLA_NET_NS_FD, Agent,
                   Interface, Namespace, Node, ifinfo)

RTM_GETLINK, IFLA_OPERSTATE, IF_OPER_UP, VETH_INFO_PEER = 18, 16, 6, 1
IFLA_BR_AGEING_TIME, IFLA_BR_MCAST_SNOOPING = 4, 23
NFNL_MSG_BATCH_BEGIN, NFNL_MSG_BATCH_END, NFNL_SUBSYS_NFTABLES = 16, 17, 10
NFT_MSG_NEWSETELEM, NFT_MSG_DELSETELEM = 12, 14
NFPROTO_BRIDGE, NFT_GOTO = 7, -4
NFTA_SET_ELEM_LIST_TABLE, NFTA_SET_ELEM_LIST_SET, NFTA_SET_ELEM_LIST_ELEMENTS = 1, 2, 3
NFTA_LIST_ELEM, NFTA_SET_ELEM_KEY, NFTA_SET_ELEM_DATA = 1, 1, 2
NFTA_DATA_VALUE, NFTA_DATA_VERDICT, NFTA_VERDICT_CODE, NFTA_VERDICT_CHAIN = 1, 2, 1, 2

HAS_NFT = os.environ.get("MANETFWD_KERNEL") != "mips"
RADIO_RULES = """
table bridge air {
    map links { type iface_index . iface_index : verdict; }
    chain loss0 { accept; }
    chain forward { type filter hook forward priority 0; policy drop; iif . oif vmap @links; }
    chain input { type filter hook input priority 0; policy drop; }
}"""

# The kernel acts on a veth's carrier at once only if its ends have different indexes.
indexes = itertools.count(1000)
subnets: "weakref.WeakKeyDictionary[Scope, Iterator[int]]" = weakref.WeakKeyDictionary()
numbers: "weakref.WeakKeyDictionary[Scope, Iterator[int]]" = weakref.WeakKeyDictionary()


def next_subnet() -> int:
    return next(subnets.setdefault(scope(), itertools.count()))


def new_node(name: str = "") -> Node:
    """A node with no interface yet. Nodes are numbered from 1 in each case."""
    number = next(numbers.setdefault(scope(), itertools.count(1)))
    return Node(name or f"r{number}", number)


def veth(near: Namespace, near_name: str, far: Namespace, far_name: str, subnet: int,
         mtu: int = 1500) -> None:
    def end(where: Namespace) -> bytes:
        mac = bytes([2, 0, 0, 0, subnet, where.number]) if isinstance(where, Node) else b""
        return u32(IFLA_MTU, mtu) + (attr(IFLA_ADDRESS, mac) if mac else b"")

    other = ifinfo(next(indexes)) + attr(IFLA_IFNAME, far_name) + u32(IFLA_NET_NS_FD, far.fd)
    near.add_link(near_name, "veth", next(indexes), attr(VETH_INFO_PEER, other + end(far)),
                  end(near))


def configure(owner: Node, name: str, subnet: int, families: Iterable[int]) -> Interface:
    interface = owner.interfaces[name] = Interface(owner, name)
    interface.up()
    if 4 in families:
        interface.add_address(f"10.0.{subnet}.{owner.number}/24")
    if 6 in families:
        prefix = f"fd00:0:0:{subnet:x}" if subnet else "fd00"
        interface.add_address(f"{prefix}::{owner.number:x}/64")
    if interface is owner.first:
        interface.add_route("224.0.0.0/4")
    return interface


def cable(a: Node, b: Node, a_name: str = "eth0", b_name: str = "eth0", mtu: int = 1500,
          families: Iterable[int] = (4, 6)) -> tuple[Interface, Interface]:
    subnet = next_subnet()
    veth(a, a_name, b, b_name, subnet, mtu)
    ends = configure(a, a_name, subnet, families), configure(b, b_name, subnet, families)
    for end in ends:
        end.wait_ready()
    return ends


def gre(a: Node, b: Node, middle: Optional[Node] = None, number: int = 1) -> None:
    """greN as `ip link add` leaves it, inheriting the TTL. `middle` is an IP router on the way."""
    wan = f"wan{number}"
    if middle:
        (near, first), (far, second) = cable(a, middle, wan, "a"), cable(b, middle, wan, "b")
        middle.sysctl("net.ipv4.ip_forward", 1)
        near.add_route(f"{far.ip4}/32", first.ip4)
        far.add_route(f"{near.ip4}/32", second.ip4)
    else:
        near, far = cable(a, b, wan, wan)
    for router, local, remote in (a, near, far), (b, far, near):
        router.ip(f"link add gre{number} type gre local {local.ip4} remote {remote.ip4}",
                  f"link set gre{number} up multicast on",
                  f"addr add 10.9.{number}.{router.number}/24 dev gre{number}")


class Lan:
    """A hub, br0 in the namespace `hub`; with snooping, a switch."""

    default_name = "eth0"

    def __init__(self, *members: Node, name: str = "", snooping: bool = False) -> None:
        self.subnet = next_subnet()
        self.hub = Namespace(f"hub{self.subnet}")
        self.ports: dict[Node, Interface] = {}
        if not snooping:
            self.hub.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        self.hub.add_link("br0", "bridge", next(indexes), b"" if snooping else
                          u32(IFLA_BR_AGEING_TIME, 0) + attr(IFLA_BR_MCAST_SNOOPING, b"\0"))
        self.bridge = Interface(self.hub, "br0")
        self.bridge.up()
        for member in members:
            self.join(member, name)

    def join(self, member: Node, name: str = "", mtu: int = 1500,
             families: Iterable[int] = (4, 6)) -> Interface:
        """Gives the node an interface here, which is up and has addresses on return."""
        name = name or self.default_name
        veth(member, name, self.hub, f"port{member.number}", self.subnet, mtu)
        port = self.ports[member] = Interface(self.hub, f"port{member.number}")
        port.up()
        interface = configure(member, name, self.subnet, families)
        port.change(u32(IFLA_MASTER, self.bridge.index))
        interface.wait_ready()
        self.wait_forwarding(port)
        return interface

    def is_up(self, port: Interface) -> bool:
        # IFF_RUNNING will not do. It is set while the state is unknown and the queue stopped.
        reply = self.hub.rtnetlink.request(RTM_GETLINK, ifinfo(port.index))[0]
        return dict(netlink.attributes(reply[16:]))[IFLA_OPERSTATE][0] == IF_OPER_UP

    def wait_forwarding(self, port: Interface) -> None:
        wait_for(lambda: self.is_up(port), f"{port} to come up", interval=0.01)
        # The bridge learns of it under the lock that this request takes.
        port.up()


class Air(Lan):
    """A radio channel: a transmission reaches the nodes that the sender has a link to."""

    default_name = "wlan0"

    def __init__(self, *members: Node, name: str = "") -> None:
        # (sender, hearer): the share of frames lost.
        self.links: dict[tuple[Node, Node], float] = {}
        self.installed: dict[bytes, int] = {}
        self.chains = {0}
        super().__init__()
        if HAS_NFT:
            self.hub.nft(RADIO_RULES)
            with self.hub:
                self.netfilter = netlink.Netlink(netlink.NETLINK_NETFILTER)
            defer(self.netfilter.close)
        for member in members:
            self.join(member, name)

    def join(self, member: Node, name: str = "", mtu: int = 1500,
             families: Iterable[int] = (4, 6)) -> Interface:
        """A node that joins again, after its interface was deleted, has its old links."""
        again = member in self.ports
        interface = super().join(member, name, mtu, families)
        if again:
            self.set_links(self.links)
        return interface

    def link(self, a: Node, b: Node, loss: float = 0, one_way: bool = False) -> None:
        """Lets b hear a, and a hear b unless one_way. `loss` is from 0 to 1."""
        self.set_links(self.links | {(a, b): loss} | ({} if one_way else {(b, a): loss}))

    def cut(self, a: Node, b: Node, one_way: bool = False) -> None:
        """Silently: the carrier stays. With one_way, b stops hearing a."""
        gone = [(a, b)] if one_way else [(a, b), (b, a)]
        self.set_links({pair: loss for pair, loss in self.links.items() if pair not in gone})

    def move(self, mover: Node, *neighbors: Node) -> None:
        """Replaces a node's links in one step. With no neighbours, it is out of all range."""
        links = {pair: loss for pair, loss in self.links.items() if mover not in pair}
        self.set_links(links | {pair: 0 for other in neighbors
                                for pair in ((mover, other), (other, mover))})

    def neighbors(self, hearer: Node) -> list[Node]:
        return [sender for sender in self.ports if (sender, hearer) in self.links]

    def set_links(self, links: dict[tuple[Node, Node], float]) -> None:
        """Replaces all links in one step."""
        if not HAS_NFT:
            mirror_links(self.hub, self.ports, links)
            self.links = dict(links)
            return
        wanted = {struct.pack("=II", self.ports[a].index, self.ports[b].index): round(loss * 1000)
                  for (a, b), loss in links.items()}
        if new := set(wanted.values()) - self.chains:
            self.hub.nft("\n".join(
                f"table bridge air {{ chain loss{permille} {{ "
                f"numgen random mod 1000 >= {permille} accept; drop; }}; }}" for permille in new))
            self.chains |= new
        changes = [(NFT_MSG_DELSETELEM, element(key))
                   for key, _ in self.installed.items() - wanted.items()]
        changes += [(NFT_MSG_NEWSETELEM, element(key, f"loss{permille}"))
                    for key, permille in wanted.items() - self.installed.items()]
        if changes:
            self.netfilter.exchange(transaction(changes))
        self.links, self.installed = dict(links), wanted


def element(key: bytes, chain: str = "") -> bytes:
    verdict = nest(NFTA_DATA_VERDICT, attr(NFTA_VERDICT_CODE, struct.pack("!i", NFT_GOTO)),
                   attr(NFTA_VERDICT_CHAIN, chain))
    return nest(NFTA_LIST_ELEM, nest(NFTA_SET_ELEM_KEY, attr(NFTA_DATA_VALUE, key)),
                nest(NFTA_SET_ELEM_DATA, verdict) if chain else b"")


def transaction(changes: list[tuple[int, bytes]]) -> bytes:
    edge = struct.pack("!BBH", socket.AF_UNSPEC, 0, NFNL_SUBSYS_NFTABLES)
    links = (struct.pack("!BBH", NFPROTO_BRIDGE, 0, 0) + attr(NFTA_SET_ELEM_LIST_TABLE, "air")
             + attr(NFTA_SET_ELEM_LIST_SET, "links"))
    parts = [netlink.message(NFNL_SUBSYS_NFTABLES << 8 | kind,
                             (netlink.ACK if count == len(changes) else 0)
                             | (netlink.CREATE if kind == NFT_MSG_NEWSETELEM else 0),
                             links + nest(NFTA_SET_ELEM_LIST_ELEMENTS, member))
             for count, (kind, member) in enumerate(changes, 1)]
    return b"".join([netlink.message(NFNL_MSG_BATCH_BEGIN, 0, edge), *parts,
                     netlink.message(NFNL_MSG_BATCH_END, 0, edge)])


class Mesh(Air):
    """Routers with a wlan0 each on one channel; a sequence of them, which `links` index.

    With `attach`, each is a flooding router. Without, the module is left alone.
    """

    def __init__(self, count: int, links: Iterable[tuple[int, int]] = (), attach: bool = True,
                 loss: float = 0, families: Iterable[int] = (4, 6)) -> None:
        super().__init__()
        self.routers = [new_node() for _ in range(count)]
        for router in self.routers:
            self.join(router, families=families)
            if attach:
                router.attach()
        self.set_links({(self[a], self[b]): loss for pair in links for a, b in (pair, pair[::-1])})

    def __getitem__(self, index: int) -> Node:
        return self.routers[index]

    def __iter__(self) -> Iterator[Node]:
        return iter(self.routers)

    def __len__(self) -> int:
        return len(self.routers)

    def agents(self, config: Optional[str] = None) -> list[Agent]:
        """Starts manetd on every router, and waits until each holds its lease."""
        return [agent.wait_ready() for agent in [router.agent(config) for router in self]]


def line(count: int, **options: Any) -> Mesh:
    return Mesh(count, [(i, i + 1) for i in range(count - 1)], **options)


def ring(count: int, **options: Any) -> Mesh:
    return Mesh(count, [(i, (i + 1) % count) for i in range(count)], **options)


def diamond(**options: Any) -> Mesh:
    """0 reaches 3 through 1 or 2, which do not hear each other."""
    return Mesh(4, [(0, 1), (0, 2), (1, 3), (2, 3)], **options)


def grid(width: int, height: int, diagonals: bool = False, **options: Any) -> Mesh:
    """The router in column x of row y is mesh[y * width + x]."""
    steps = [(1, 0), (0, 1)] + ([(1, 1), (-1, 1)] if diagonals else [])
    return Mesh(width * height, [(y * width + x, (y + dy) * width + x + dx)
                                 for y in range(height) for x in range(width) for dx, dy in steps
                                 if 0 <= x + dx < width and y + dy < height], **options)
