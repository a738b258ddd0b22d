# SPDX-License-Identifier: GPL-2.0-only
"""Building packets, well formed or not, and taking frames apart."""

import socket
import struct
from typing import Any, Optional

from .node import AF, family_of, packed

ETH_P_IP, ETH_P_IPV6 = 0x0800, 0x86dd
HOP_BY_HOP, UDP, ROUTING, FRAGMENT, ESP, AH, DESTINATION = 0, 17, 43, 44, 50, 51, 60


def checksum(data: bytes) -> int:
    """RFC 1071: the ones' complement sum of 16-bit words is the remainder by 0xffff."""
    total = int.from_bytes(data + bytes(len(data) % 2), "big")
    return -total % 0xffff if total else 0xffff


def pseudo_header(source: str, destination: str, protocol: int, length: int) -> bytes:
    return packed(source) + packed(destination) + struct.pack("!II", length, protocol)


def udp(source: str, destination: str, payload: bytes, port: int = 5000,
        source_port: int = 4000) -> bytes:
    """A UDP header and its payload."""
    length = 8 + len(payload)
    head = struct.pack("!HHH", source_port, port, length)
    total = checksum(pseudo_header(source, destination, UDP, length) + head + b"\0\0" + payload)
    return head + struct.pack("!H", total or 0xffff) + payload


def ipv4(source: str, destination: str, payload: bytes, protocol: int = UDP, ttl: int = 64,
         tos: int = 0, ident: int = 0, df: bool = False, more: bool = False, offset: int = 0,
         options: bytes = b"", length: Optional[int] = None) -> bytes:
    size = 20 + len(options)
    head = struct.pack("!BBHHHBB", 0x40 | size // 4, tos,
                       size + len(payload) if length is None else length, ident,
                       df << 14 | more << 13 | offset // 8, ttl, protocol)
    rest = packed(source) + packed(destination) + options
    return head + struct.pack("!H", checksum(head + rest)) + rest + payload


def ipv6(source: str, destination: str, payload: bytes, protocol: int = UDP, ttl: int = 64,
         tos: int = 0, label: int = 0, length: Optional[int] = None) -> bytes:
    return (struct.pack("!IHBB", 6 << 28 | tos << 20 | label,
                        len(payload) if length is None else length, protocol, ttl)
            + packed(source) + packed(destination) + payload)


def ip(source: str, destination: str, payload: bytes, **fields: Any) -> bytes:
    if family_of(source) == 4:
        return ipv4(source, destination, payload, **fields)
    return ipv6(source, destination, payload, **fields)


def datagram(source: str, destination: str, payload: bytes, port: int = 5000,
             **fields: Any) -> bytes:
    """A whole UDP packet of either family."""
    return ip(source, destination, udp(source, destination, payload, port), **fields)


def options_header(protocol: int, options: bytes) -> bytes:
    """A hop-by-hop or destination options header, padded to length."""
    gap = -(2 + len(options)) % 8
    options += bytes(gap) if gap < 2 else bytes([1, gap - 2]) + bytes(gap - 2)
    return bytes([protocol, len(options) // 8]) + options


def fragment_header(protocol: int, ident: int, offset: int, more: bool) -> bytes:
    return struct.pack("!BxHI", protocol, offset | more, ident)


def multicast_mac(group: bytes) -> str:
    if len(group) == 4:
        return (b"\x01\x00\x5e" + bytes([group[1] & 0x7f]) + group[2:]).hex(":")
    return (b"\x33\x33" + group[12:]).hex(":")


def ethernet(source: str, packet: bytes, destination: str = "", ethertype: int = 0) -> bytes:
    """The destination and the type are by default those that suit a multicast packet."""
    four = packet[0] >> 4 == 4
    destination = destination or multicast_mac(packet[16:20] if four else packet[24:40])
    return (bytes.fromhex((destination + source).replace(":", ""))
            + struct.pack("!H", ethertype or (ETH_P_IP if four else ETH_P_IPV6)) + packet)


class Frame:
    """An Ethernet frame. A field that it does not have keeps the value given here."""

    family = 0
    source = destination = ""
    ttl = tos = 0
    protocol = -1                        # behind any IPv6 extension headers
    ident: Optional[int] = None          # of the IPv4 header, or of a fragment header
    offset, more = 0, False              # of a fragment
    hop_by_hop = b""                     # the whole header
    transport = b""                      # from the upper layer's header on
    source_port = port = 0
    payload = b""                        # of UDP

    def __init__(self, data: bytes, time: float = 0, sender: Any = None) -> None:
        self.data = data
        self.time = time                 # on the clock of time.time()
        self.sender = sender             # the Node that transmitted it, in a medium's capture
        self.packet = data[14:]
        self.ethertype = int.from_bytes(data[12:14], "big")
        if self.ethertype == ETH_P_IP and len(self.packet) >= 20:
            self.parse_ipv4(self.packet)
        elif self.ethertype == ETH_P_IPV6 and len(self.packet) >= 40:
            self.parse_ipv6(self.packet)
        if self.protocol == UDP and not self.offset and len(self.transport) >= 8:
            self.source_port, self.port = struct.unpack_from("!HH", self.transport)
            self.payload = self.transport[8:]

    def __repr__(self) -> str:
        return (f"<{self.sender or self.source_mac}: {self.source} > {self.destination} protocol "
                f"{self.protocol} port {self.port} ttl {self.ttl}, {len(self.data)} bytes>")

    @property
    def source_mac(self) -> str:
        return self.data[6:12].hex(":")

    @property
    def destination_mac(self) -> str:
        return self.data[:6].hex(":")

    @property
    def options(self) -> dict[int, bytes]:
        """The hop-by-hop options by type, without the padding."""
        found, rest = {}, self.hop_by_hop[2:]
        while len(rest) > 1:
            size = 2 + rest[1] if rest[0] else 1
            if rest[0] > 1:
                found[rest[0]] = rest[2:size]
            rest = rest[size:]
        return found

    def parse_ipv4(self, packet: bytes) -> None:
        self.family = 4
        self.tos, length, self.ident, fragment, self.ttl, self.protocol = \
            struct.unpack_from("!xBHHHBB", packet)
        self.offset, self.more = (fragment & 0x1fff) * 8, bool(fragment & 0x2000)
        self.source = socket.inet_ntoa(packet[12:16])
        self.destination = socket.inet_ntoa(packet[16:20])
        self.transport = packet[(packet[0] & 15) * 4:length]

    def parse_ipv6(self, packet: bytes) -> None:
        self.family = 6
        first, length, protocol, self.ttl = struct.unpack_from("!IHBB", packet)
        self.tos = first >> 20 & 0xff
        self.source = socket.inet_ntop(AF[6], packet[8:24])
        self.destination = socket.inet_ntop(AF[6], packet[24:40])
        rest = packet[40:40 + length]
        while (protocol in (HOP_BY_HOP, ROUTING, FRAGMENT, DESTINATION) and len(rest) >= 8
               and not self.offset):
            size = 8 if protocol == FRAGMENT else (rest[1] + 1) * 8
            if protocol == HOP_BY_HOP:
                self.hop_by_hop = rest[:size]
            elif protocol == FRAGMENT:
                fragment, self.ident = struct.unpack_from("!HI", rest, 2)
                self.offset, self.more = fragment & ~7, bool(fragment & 1)
            protocol, rest = rest[0], rest[size:]
        self.protocol, self.transport = protocol, rest
