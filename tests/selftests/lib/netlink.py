# SPDX-License-Identifier: GPL-2.0-only
"""Netlink messages and attributes, without regard to the family."""

import os
import socket
import struct
from typing import Iterator

NETLINK_NETFILTER = 12
NETLINK_GENERIC = 16
SOL_NETLINK = 270
NETLINK_ADD_MEMBERSHIP = 1
NETLINK_CAP_ACK = 10
NETLINK_EXT_ACK = 11
SO_RCVBUFFORCE = 33
SO_SNDBUFFORCE = 32

REQUEST, ACK, REPLACE, EXCL, DUMP, CREATE = 0x1, 0x4, 0x100, 0x200, 0x300, 0x400
NLMSG_ERROR, NLMSG_DONE = 2, 3
NLMSGERR_ATTR_MSG, NLMSGERR_ATTR_POLICY = 1, 4
POLICY_MIN_VALUE_U, POLICY_MAX_VALUE_U = 4, 5
NLA_F_NESTED = 0x8000
HEADER = struct.Struct("=IHHII")
ATTRIBUTE = struct.Struct("=HH")


class NetlinkError(OSError):
    """A refusal: .errno, and in .message the extended acknowledgement's words.

    If the attribute's policy refused an integer, .limits has the least and the greatest allowed.
    """

    def __init__(self, number: int, message: str, policy: bytes = b"") -> None:
        super().__init__(number, message or os.strerror(number))
        self.message = message
        self.limits = tuple(struct.unpack("=Q", value)[0] for kind, value in attributes(policy)
                            if kind in (POLICY_MIN_VALUE_U, POLICY_MAX_VALUE_U))


def attr(kind: int, value: bytes | str = b"") -> bytes:
    if isinstance(value, str):
        value = value.encode() + b"\0"
    return ATTRIBUTE.pack(len(value) + 4, kind) + value + bytes(-len(value) % 4)


def u32(kind: int, value: int) -> bytes:
    return attr(kind, struct.pack("=I", value))


def nest(kind: int, *members: bytes) -> bytes:
    return attr(kind | NLA_F_NESTED, b"".join(members))


def attributes(data: bytes) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while offset + 4 <= len(data):
        length, kind = ATTRIBUTE.unpack_from(data, offset)
        yield kind & 0x3fff, data[offset + 4:offset + length]
        offset += max(4, (length + 3) & ~3)


def message(kind: int, flags: int, body: bytes) -> bytes:
    return HEADER.pack(len(body) + HEADER.size, kind, flags | REQUEST, 0, 0) + body


def messages(data: bytes) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while offset < len(data):
        length, kind, _, _, _ = HEADER.unpack_from(data, offset)
        yield kind, data[offset + HEADER.size:offset + length]
        offset += (length + 3) & ~3


class Netlink:
    """A socket in the namespace that is current when it is made."""

    def __init__(self, protocol: int) -> None:
        self.socket = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, protocol)
        self.socket.setsockopt(SOL_NETLINK, NETLINK_CAP_ACK, 1)
        self.socket.setsockopt(SOL_NETLINK, NETLINK_EXT_ACK, 1)
        self.socket.bind((0, 0))

    def close(self) -> None:
        self.socket.close()

    def request(self, kind: int, body: bytes, flags: int = 0) -> list[bytes]:
        return self.exchange(message(kind, flags | ACK, body))

    def exchange(self, data: bytes) -> list[bytes]:
        """Sends messages of which one is acknowledged, and returns the bodies of the replies."""
        if len(data) > 100_000:
            self.socket.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, len(data))
        self.socket.send(data)
        replies: list[bytes] = []
        while True:
            for kind, body in messages(self.socket.recv(65536)):
                if kind not in (NLMSG_ERROR, NLMSG_DONE):
                    replies.append(body)
                    continue
                error = -struct.unpack_from("=i", body)[0]
                if not error:
                    return replies
                details = dict(attributes(body[4 + (HEADER.size if kind == NLMSG_ERROR else 0):]))
                raise NetlinkError(error, details.get(NLMSGERR_ATTR_MSG, b"\0")[:-1].decode(),
                                   details.get(NLMSGERR_ATTR_POLICY, b""))
