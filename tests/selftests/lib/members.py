# SPDX-License-Identifier: GPL-2.0-only
"""What the tests of IGMP and MLD share."""

import ipaddress
import struct
import time
from typing import Any, Iterable

from . import packets
from .case import wait_equal
from .node import Agent, Interface, Node, packed
from .packets import Frame
from .topology import Lan, line, new_node
from .traffic import Listener, Sender

IGMP, ICMPV6 = 2, 58
QUERY_TYPES = {(IGMP, b"\x11"), (ICMPV6, b"\x82")}
TO_EXCLUDE, ALLOW = 4, 5
GATED = "".join(f'[[group]]\nprefix = "{prefix}"\nmode = "odmrp"\n' for prefix in
                ("239.1.0.0/16", "232.0.0.0/8", "ff05::1:0:0/96", "ff3e::/32"))
# Seconds for which a new agent lets every group through, and then until it next looks.
UNGATED_START = 4.1
SSM_GROUP = {4: "232.1.2.3", 6: "ff3e::8000:1"}


def nth(address: str, offset: int) -> str:
    return str(ipaddress.ip_address(address) + offset)


def configuration(edge: str = "", more: str = "") -> str:
    """wlan0 and the edge eth0, with lib.GROUP and SSM_GROUP gated."""
    return (f'[[interface]]\nname = "wlan0"\n[[interface]]\nname = "eth0"\nrole = "edge"\n{edge}\n'
            f"{GATED}{more}\n")


def is_query(frame: Frame) -> bool:
    return (frame.protocol, frame.transport[:1]) in QUERY_TYPES


def is_membership(frame: Frame) -> bool:
    return frame.protocol == IGMP or (frame.protocol == ICMPV6
                                      and frame.transport[0] in (130, 131, 132, 143))


def report(sender: Interface, groups: Iterable[str], kind: int = TO_EXCLUDE,
           sources: Iterable[str] = (), ttl: int = 1) -> bytes:
    """An IGMPv3 or MLDv2 report, as an IP packet."""
    addresses, listed = [packed(group) for group in groups], [packed(each) for each in sources]
    body = struct.pack("!xxH", len(addresses)) + b"".join(
        struct.pack("!BxH", kind, len(listed)) + group + b"".join(listed) for group in addresses)
    if len(addresses[0]) == 4:
        message = struct.pack("!BxH", 0x22, packets.checksum(b"\x22\0" + body)) + body
        return packets.ipv4(sender.ip4, "224.0.0.22", message, IGMP, ttl, options=b"\x94\4\0\0")
    source = sender.link_local
    pseudo = packets.pseudo_header(source, "ff02::16", ICMPV6, 4 + len(body))
    message = struct.pack("!BxH", 143, packets.checksum(pseudo + b"\x8f\0" + body)) + body
    return packets.ipv6(source, "ff02::16", packets.options_header(ICMPV6, b"\5\2\0\0") + message,
                        packets.HOP_BY_HOP, ttl)


def members(router: Node) -> dict[str, dict[str, Any]]:
    """The module's table, by group."""
    return {member["group"]: member for member in router.genl.dump("MEMBER_GET")}


def wait_members(router: Node, *groups: str, timeout: float = 60) -> None:
    wait_equal(lambda: set(members(router)), set(groups), timeout, interval=0.1)


def agent_counters(router: Node) -> dict[str, int]:
    return {stat["name"]: stat["value"] for stat in router.show("stats")["stats"]}


def expect_nothing(sender: Sender, listener: Listener) -> None:
    assert not set(sender.send(5)) & set(listener.sequences(sender)), f"{listener} still receives"


class Gateway:
    """source -- wlan0 router eth0 -- a LAN of hosts. Neither the source nor they run manetfwd."""

    def __init__(self, hosts: int = 1, snooping: bool = False) -> None:
        self.source, self.router = self.air = line(2, attach=False)
        self.hosts = [new_node(f"host{number}") for number in range(hosts)]
        self.lan = Lan(self.router, *self.hosts, snooping=snooping)

    def start(self, edge: str = "", more: str = "") -> Agent:
        agent = self.router.agent(configuration(edge, more)).wait_ready()
        time.sleep(UNGATED_START)
        return agent
