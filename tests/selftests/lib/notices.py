# SPDX-License-Identifier: GPL-2.0-only
"""What modules tell each other of frames: docs/reference/wire-formats.md."""

import ipaddress
import struct
from typing import Sequence

from . import packets

MANET = 138
RECEIPT, BEACON, REQUEST, CONGESTION = 224, 225, 226, 227
MASK = (1 << 64) - 1


def siphash(data: bytes) -> int:
    """SipHash-2-4 of whole words, with a key of zeros."""
    v = list(struct.unpack(">4Q", b"somepseudorandomlygeneratedbytes"))

    def rotate(index: int, bits: int) -> None:
        v[index] = (v[index] << bits | v[index] >> 64 - bits) & MASK

    def rounds(count: int) -> None:
        for a, b, bits, swap in [(0, 1, 13, 32), (2, 3, 16, 0), (0, 3, 21, 0),
                                 (2, 1, 17, 32)] * count:
            v[a] = v[a] + v[b] & MASK
            rotate(b, bits)
            v[b] ^= v[a]
            rotate(a, swap)

    for word in *struct.unpack(f"<{len(data) // 8}Q", data), len(data) << 56:
        v[3] ^= word
        rounds(2)
        v[0] ^= word
    v[2] ^= 0xff
    rounds(4)
    return int(v[0] ^ v[1] ^ v[2] ^ v[3])


def tag(packet: bytes) -> bytes:
    head = bytearray(packet[:96].ljust(96, b"\0"))
    for offset in (8, 10, 11) if head[0] >> 4 == 4 else (7,):
        head[offset] = 0
    return struct.pack("!H", siphash(head) & 0xffff)


def tags(listed: Sequence[bytes], room: int) -> bytes:
    return b"".join(map(tag, listed[:room])).ljust(2 * room, b"\0")


def notice(kind: int, value: bytes) -> bytes:
    """An RFC 5444 packet with one TLV."""
    return bytes([0x04, 0, 3 + len(value), kind, 0x10, len(value)]) + value


def receipt(arrived: Sequence[bytes]) -> bytes:
    """For these IP packets, in the order that they came."""
    return notice(RECEIPT, tags(arrived[::-1], 16))


def request(*wanted: bytes) -> bytes:
    return notice(REQUEST, tags(wanted, 6))


def congestion(source: str, group: str, queued_ms: int) -> bytes:
    def mapped(address: str) -> bytes:
        return ipaddress.ip_address(address if ":" in address else f"::ffff:{address}").packed

    return notice(CONGESTION, mapped(source) + mapped(group) + struct.pack("!4xH", queued_ms))


def summary(sender: str, own: bytes, *earlier: bytes) -> bytes:
    check = int(sender.replace(":", "")[-4:], 16) ^ 0x6d66
    return struct.pack("!H", check) + tag(own) + tags(earlier, 6)


def carrying(payload: bytes, protocol: int = MANET) -> bytes:
    return packets.ipv4("0.0.0.0", "224.0.0.109", payload, protocol, ttl=1)
