# SPDX-License-Identifier: GPL-2.0-only
"""Reads the record of what went on the air, and finds the IP packet in each frame."""

import socket
import struct
from pathlib import Path
from typing import NamedTuple

from lib import Frame, read_pcap

ETHERTYPE_IPV4, ETHERTYPE_BATMAN = b"\x08\x00", b"\x43\x05"
# The sizes of batman-adv's headers that an Ethernet frame follows, by their packet type.
BATMAN_HEADERS = {0x01: 14, 0x05: 6, 0x40: 10, 0x42: 18}
BATMAN_MULTICAST = 0x05


class Transmission(NamedTuple):
    time: float
    router: int
    size: int
    airtime: float  # in seconds, with repeats and acknowledgments; 0 on the perfect radio
    frame: Frame    # what it carries, as an Ethernet frame


def from_80211(data: bytes) -> bytes:
    """An Ethernet frame from the transmitter to the receiver. Only a data frame has a body."""
    addresses, is_data, has_qos = data[4:16], data[0] & 0x0c == 0x08, data[0] & 0x80
    body = data[30 if data[1] & 3 == 3 else 24:] if is_data else b""
    if body and has_qos:
        has_mesh_control, body = body[1] & 1, body[2:]
        if body and has_mesh_control:
            body = body[6 + 6 * (body[0] & 3):]
    return addresses + body[6:]


def without_batman(data: bytes) -> bytes:
    if data[12:14] != ETHERTYPE_BATMAN or data[14] not in BATMAN_HEADERS:
        return data
    size = BATMAN_HEADERS[data[14]]
    if data[14] == BATMAN_MULTICAST:
        size += struct.unpack_from("!H", data, 18)[0]   # the list of destinations
    return data[:12] + data[14 + size + 12:]


def without_tunnel(frame: Frame) -> Frame:
    """DFF carries IPv4 inside IPv6."""
    if frame.protocol != socket.IPPROTO_IPIP:
        return frame
    return Frame(frame.data[:12] + ETHERTYPE_IPV4 + frame.transport)


def read_transmissions(pcap: Path, is_80211: bool) -> list[Transmission]:
    records, times = read_pcap(pcap), Path(f"{pcap}.airtime")
    nanoseconds = map(int, times.read_text().split()) if times.exists() else [0] * len(records)
    found = []
    for record, airtime in zip(records, nanoseconds, strict=True):
        frame = Frame(without_batman(from_80211(record.data))) if is_80211 else record
        found.append(Transmission(record.time, frame.data[11], len(record.data), airtime / 1e9,
                                  without_tunnel(frame)))
    return found
