# SPDX-License-Identifier: GPL-2.0-only
"""Spoiling valid packets and requests."""

import random
import struct

from . import packets

EDGE_BYTES = 0, 1, 2, 3, 4, 5, 7, 8, 17, 43, 44, 50, 51, 58, 59, 60, 0x7f, 0x80, 0xee, 0xff


def mutate(rng: random.Random, original: bytes, reach: int) -> bytearray:
    """Changes a few bytes among the first `reach`, and sometimes the length."""
    data = bytearray(original)
    for _ in range(rng.choice((0, 1, 1, 2, 4))):
        at = rng.randrange(min(reach, len(data) + 1))
        data[at:at + 1] = rng.choice((
            bytes([rng.choice(EDGE_BYTES)]), bytes([rng.choice(EDGE_BYTES)]), rng.randbytes(1),
            rng.randbytes(1), b"", rng.randbytes(rng.choice((2, 5, 9)))))
    return data[:rng.randrange(min(reach, len(data)) + 1)] if rng.random() < 0.1 else data


def repair(packet: bytearray) -> None:
    """Linux drops a packet with a wrong length or header checksum before most hooks see it."""
    if len(packet) >= 40 and packet[0] >> 4 == 6:
        packet[4:6] = struct.pack("!H", len(packet) - 40)
    elif len(packet) >= 20:
        packet[2:4], packet[10:12] = struct.pack("!H", len(packet)), b"\0\0"
        packet[10:12] = struct.pack("!H", packets.checksum(bytes(packet[:(packet[0] & 15) * 4])))
