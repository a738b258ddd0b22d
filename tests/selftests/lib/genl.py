# SPDX-License-Identifier: GPL-2.0-only
"""A client of the module's generic netlink family that shares no code with manetctl."""

import socket
import struct
import sys
from typing import Any, Optional

from . import netlink, uapi
from .case import defer

GENL_ID_CTRL = 0x10
CTRL_CMD_GETFAMILY = 3
CTRL_ATTR_FAMILY_ID, CTRL_ATTR_FAMILY_NAME, CTRL_ATTR_MCAST_GROUPS = 1, 2, 7
CTRL_ATTR_MCAST_GRP_NAME, CTRL_ATTR_MCAST_GRP_ID = 1, 2


def header(command: int) -> bytes:
    return struct.pack("BBxx", command, 1)


class Genl(netlink.Netlink):
    """Commands and attributes have the header's names, less their prefixes:

        genl("GROUP_ADD", prefix="239.2.0.0/16", mode="elastic", advertise=True)
        genl("RELAY_SET", lifetime=9000, link=[{"mode": "none"}])
        genl.dump("IFACE_GET")[0]["device"][0]["forwarded"]

    A refusal raises NetlinkError. `enum` names the attribute set where the command does not.
    """

    def __init__(self) -> None:
        super().__init__(netlink.NETLINK_GENERIC)
        defer(self.close)

    def family(self) -> dict[int, bytes]:
        """Asked each time, since reloading the module changes the numbers."""
        body = header(CTRL_CMD_GETFAMILY) + netlink.attr(CTRL_ATTR_FAMILY_NAME, "manetfwd")
        return dict(netlink.attributes(self.request(GENL_ID_CTRL, body)[0][4:]))

    def raw(self, command: str | int, attributes: bytes = b"", flags: int = 0) -> list[bytes]:
        """Sends any bytes as a command's attributes, and returns those of each reply."""
        number = uapi.constant(f"CMD_{command}") if isinstance(command, str) else command
        family = int.from_bytes(self.family()[CTRL_ATTR_FAMILY_ID], sys.byteorder)
        return [body[4:] for body in self.request(family, header(number) + attributes, flags)]

    def batch(self, command: str, requests: list[bytes]) -> None:
        """Many requests that have no reply, for little more than the kernel's work."""
        family = int.from_bytes(self.family()[CTRL_ATTR_FAMILY_ID], sys.byteorder)
        head = header(uapi.constant(f"CMD_{command}"))
        for start in range(0, len(requests), 100):
            *most, last = requests[start:start + 100]
            self.exchange(b"".join(netlink.message(family, 0, head + each) for each in most)
                          + netlink.message(family, netlink.ACK, head + last))

    def __call__(self, command: str, /, enum: Optional[str] = None,
                 **values: Any) -> dict[str, Any]:
        enum = enum or uapi.set_of(command)
        replies = self.raw(command, uapi.encode(enum, values))
        return uapi.decode(enum, replies[0]) if replies else {}

    def dump(self, command: str, /, enum: Optional[str] = None,
             **values: Any) -> list[dict[str, Any]]:
        enum = enum or uapi.set_of(command)
        return [uapi.decode(enum, reply)
                for reply in self.raw(command, uapi.encode(enum, values), netlink.DUMP)]


class Events(Genl):
    """Listens to the event group."""

    def __init__(self) -> None:
        super().__init__()
        self.seen: list[tuple[str, dict[str, Any]]] = []
        groups = [dict(netlink.attributes(group))
                  for _, group in netlink.attributes(self.family()[CTRL_ATTR_MCAST_GROUPS])]
        events = next(group for group in groups if group[CTRL_ATTR_MCAST_GRP_NAME] == b"events\0")
        self.socket.setsockopt(netlink.SOL_NETLINK, netlink.NETLINK_ADD_MEMBERSHIP,
                               events[CTRL_ATTR_MCAST_GRP_ID])
        self.socket.setsockopt(socket.SOL_SOCKET, netlink.SO_RCVBUFFORCE, 16 << 20)

    def of(self, command: str) -> list[dict[str, Any]]:
        """All events of this kind so far, such as "FLOW_NEW_NTF"."""
        try:
            while True:
                for _, body in netlink.messages(self.socket.recv(65536, socket.MSG_DONTWAIT)):
                    name = uapi.command_names()[body[0]]
                    self.seen.append((name, uapi.decode(uapi.set_of(name), body[4:])))
        except BlockingIOError:
            return [values for name, values in self.seen if name == command]
