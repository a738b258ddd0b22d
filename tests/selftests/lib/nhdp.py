# SPDX-License-Identifier: GPL-2.0-only
"""Configuring manetd's relay election, watching it, and playing a neighbour by hand."""

import hmac
import struct
import time
from typing import Any, Iterable, Mapping, Optional, Sequence

from .capture import inject
from .case import wait_for
from .node import Interface, Node, family_of, packed
from .packets import Frame, datagram

ALGORITHMS = ("e-cds", "s-mpr", "mpr-cds")
CONTROL_PORT = 269
LL_MANET_ROUTERS = {4: "224.0.0.109", 6: "ff02::6d"}
# The defaults, in seconds.
HOLD_TIME, HANDOVER, LEASE_TIME = 6, 3, 3

# TLV types and values
INTERVAL_TIME, VALIDITY_TIME, ICV, TIMESTAMP, SMF_TYPE, LINK_ADDRESS = 0, 1, 5, 6, 128, 227
LOCAL_IF, LINK_STATUS = 2, 3
LOST, SYMMETRIC, HEARD = 0, 1, 2
CF, S_MPR, E_CDS, MPR_CDS = 0, 1, 2, 3
TWO_SECONDS, SIX_SECONDS = b"\x58", b"\x64"


def config(relay: str = "e-cds", tables: str = "", interfaces: Iterable[str] = ("wlan0",)) -> str:
    return "\n".join([f'relay = "{relay}"', tables,
                      *(f'[[interface]]\nname = "{name}"' for name in interfaces), ""])


def is_control(frame: Frame) -> bool:
    """For the link's routers. The agents' empty probes have the same port, and another group."""
    return frame.port == CONTROL_PORT and frame.destination in LL_MANET_ROUTERS.values()


def relay_state(node: Node, family: int = 4, name: str = "") -> tuple[str, set[str]]:
    """What the module holds for an interface: the mode, and the selectors' addresses."""
    index = (node[name] if name else node.first).index
    links = [link for link in node.genl.dump("RELAY_GET")
             if link.get("ifindex", 0) in (0, index)
             and link.get("family", 0) in (0, 2 if family == 4 else 10)]
    return (links[0]["mode"] if links else "all",
            {neighbor["lladdr"] for link in links for neighbor in link["neighbor"]
             if neighbor.get("selector")})


def is_relay(node: Node, family: int = 4) -> bool:
    mode, selectors = relay_state(node, family)
    return mode == "all" or bool(selectors)


def wait_relays(nodes: Sequence[Node], relays: Iterable[Node], families: Iterable[int] = (4, 6),
                timeout: float = 30) -> None:
    """Waits until just these of the nodes relay."""
    wanted = {(node, family): node in relays for node in nodes for family in families}
    wait_for(lambda: all(is_relay(*key) == relay for key, relay in wanted.items()),
             f"the relays to be {relays}", timeout, interval=0.25)


def links(node: Node, status: str = "symmetric") -> set[str]:
    """The neighbours' addresses on links of this status, as manetctl shows them."""
    return {row["address"] for row in node.show("neighbors")["neighbors"]
            if row["status"] == status}


def relay_rows(node: Node, name: str = "wlan0") -> dict[int, dict[str, Any]]:
    return {int(row["family"][-1]): row for row in node.show("relays")["relays"]
            if row["interface"] == name}


def counters(node: Node) -> dict[str, int]:
    return {row["name"]: row["value"] for row in node.show("stats")["stats"]}


def tlv(kind: int, value: bytes, extension: int = 0) -> bytes:
    return bytes([kind, 0x90, extension, len(value)]) + value


def sized(content: bytes) -> bytes:
    return struct.pack("!H", len(content)) + content


def address_block(addresses: Sequence[str], tlvs: bytes) -> bytes:
    return bytes([len(addresses), 0]) + b"".join(map(packed, addresses)) + sized(tlvs)


def hello(own: Sequence[str], neighbors: Optional[Mapping[int, Sequence[str]]] = None,
          tlvs: bytes = b"", neighbor_tlvs: bytes = b"", key: Optional[tuple[bytes, bytes]] = None,
          age: int = 0) -> bytes:
    """A packet with one HELLO, to be sent from own[0]. `neighbors` is by link status.

    With a key, which is an ID and a secret, it is signed as in RFC 7183, `age` seconds ago.
    """
    blocks = address_block(own, tlv(LOCAL_IF, b"\0")) + b"".join(
        address_block(addresses, tlv(LINK_STATUS, bytes([status])) + neighbor_tlvs)
        for status, addresses in (neighbors or {}).items())
    tlvs = tlv(VALIDITY_TIME, SIX_SECONDS) + tlv(INTERVAL_TIME, TWO_SECONDS) + tlvs
    source = packed(own[0])

    def message(tlvs: bytes) -> bytes:
        body = sized(tlvs) + blocks
        return struct.pack("!BBH", 0, len(source) - 1, 4 + len(body)) + body

    if key:
        tlvs += tlv(TIMESTAMP, struct.pack("!I", int(time.time()) - age), 1)
        parameters = bytes([3, 3, len(key[0])]) + key[0]
        content = bytes([len(source)]) + source + parameters + message(tlvs)
        tlvs += tlv(ICV, parameters + hmac.digest(key[1], content, "sha256"), 2)
    return b"\0" + message(tlvs)


def control_datagram(source: str, payload: bytes) -> bytes:
    return datagram(source, LL_MANET_ROUTERS[family_of(source)], payload, CONTROL_PORT, ttl=1)


def send_control(where: Node | Interface, source: str, *payloads: bytes) -> None:
    inject(where, *(control_datagram(source, payload) for payload in payloads))
