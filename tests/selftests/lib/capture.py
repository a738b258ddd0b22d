# SPDX-License-Identifier: GPL-2.0-only
"""Seeing frames, and sending hand-made ones."""

import os
import socket
import struct
import time
from collections import Counter
from pathlib import Path
from typing import Any, Callable, Iterable, Optional

from .case import PATIENCE, defer, wait_for
from .netlink import SO_RCVBUFFORCE
from .node import Interface, Node, interface_of
from .packets import Frame, ethernet
from .topology import Lan

ETH_P_ALL = 3
SOL_PACKET, PACKET_STATISTICS, PACKET_IGNORE_OUTGOING = 263, 6, 23
SO_TIMESTAMPNS_NEW = 64
TIMESTAMP = struct.Struct("=qq")
SOFTNET_BACKLOG_COLUMN, SOFTNET_CPU_COLUMN = 11, 12


def settle() -> None:
    """Returns once every frame on its way has gone as far as it will, timers apart.

    A frame that crosses a veth waits in the backlog of the CPU that sent it. While this thread
    runs on a CPU, that CPU is not in the middle of one.
    """
    def idle(cpu: int) -> bool:
        with open("/proc/net/softnet_stat") as file:
            rows = [line.split() for line in file]
        return not any(int(row[SOFTNET_BACKLOG_COLUMN], 16) for row in rows
                       if int(row[SOFTNET_CPU_COLUMN], 16) == cpu)

    cpus = os.sched_getaffinity(0)
    try:
        for cpu in cpus:
            os.sched_setaffinity(0, {cpu})
            wait_for(lambda: idle(cpu), "the network to fall quiet", interval=0.002)
    finally:
        os.sched_setaffinity(0, cpus)


def stay_on_one_cpu() -> None:
    """For the rest of the case. A sender that moves to another CPU may overtake its own frames."""
    cpus = os.sched_getaffinity(0)
    defer(os.sched_setaffinity, 0, cpus)
    os.sched_setaffinity(0, {min(cpus)})


def keep_everything(receiver: socket.socket) -> None:
    """Lets a socket hold all that a case sends, with the time of each arrival."""
    receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 128 << 20)
    receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS_NEW, 1)


def drain(receiver: socket.socket) -> Iterable[tuple[bytes, Any, float, dict[Any, bytes]]]:
    """What waits in such a socket: data, address, time, and the other control messages."""
    while True:
        try:
            data, control, _, address = receiver.recvmsg(70000, 256, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return
        extra = {(level, kind): value for level, kind, value in control}
        seconds, nanoseconds = TIMESTAMP.unpack(extra[socket.SOL_SOCKET, SO_TIMESTAMPNS_NEW])
        yield data, address, seconds + nanoseconds / 1e9, extra


class Capture:
    """Frames from now on.

    Of a medium: each transmission once, heard or not, with Frame.sender. Of an interface: what it
    sends and receives, or one of the two with direction "out" or "in".

    The methods select by a function, by fields of Frame, or both: frames(port=269, sender=a).
    """

    def __init__(self, where: Lan | Node | Interface, direction: str = "") -> None:
        self.seen: list[Frame] = []
        self.direction = direction
        self.medium = where if isinstance(where, Lan) else None
        if isinstance(where, Lan):
            self.socket = where.hub.socket(socket.AF_PACKET, socket.SOCK_RAW,
                                           socket.htons(ETH_P_ALL))
            self.socket.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        else:
            interface = interface_of(where)
            self.socket = interface.node.socket(socket.AF_PACKET, socket.SOCK_RAW)
            self.socket.bind((interface.name, ETH_P_ALL))
        keep_everything(self.socket)
        self.clear()

    def poll(self) -> None:
        ports = self.medium.ports if self.medium else {}
        senders = {port.name: node for node, port in ports.items()}
        for data, (device, _, kind, *_), when, _ in drain(self.socket):
            direction = "out" if kind == socket.PACKET_OUTGOING else "in"
            if self.direction in ("", direction) and (not self.medium or device in senders):
                self.seen.append(Frame(data, when, senders.get(device)))
        assert not (missed := self.missed()), f"the capture missed {missed} frames"

    def missed(self) -> int:
        """Since the last call."""
        statistics = self.socket.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8)
        return int(struct.unpack("=II", statistics)[1])

    def clear(self) -> None:
        self.poll()
        self.seen = []

    def frames(self, match: Optional[Callable[[Frame], object]] = None,
               **fields: object) -> list[Frame]:
        settle()
        self.poll()
        frames = self.seen
        for name, value in fields.items():
            frames = [frame for frame in frames if getattr(frame, name) == value]
        return list(filter(match, frames))

    def wait(self, count: int = 1, match: Optional[Callable[[Frame], object]] = None,
             timeout: float = PATIENCE, **fields: object) -> list[Frame]:
        wait_for(lambda: len(self.frames(match, **fields)) >= count, f"{count} frames {fields}",
                 timeout)
        return self.frames(match, **fields)

    def transmissions(self, match: Optional[Callable[[Frame], object]] = None,
                      **fields: object) -> Counter[Node]:
        """How many frames each node sent onto the medium."""
        return Counter(frame.sender for frame in self.frames(match, **fields))


def inject(where: Node | Interface, *packets: bytes, source: str = "", destination: str = "",
           ethertype: int = 0) -> None:
    """Transmits IP packets in Ethernet frames; the link-layer addresses are as for ethernet()."""
    interface = interface_of(where)
    inject_frames(interface, *(ethernet(source or interface.mac, packet, destination, ethertype)
                               for packet in packets))


def inject_frames(where: Node | Interface, *frames: bytes) -> None:
    """They pass the interface's egress hook, so send from one that is not attached."""
    interface = interface_of(where)
    with interface.node:
        raw = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    with raw:
        for frame in frames:
            raw.sendto(frame, (interface.name, int.from_bytes(frame[12:14], "big")))


def write_pcap(path: Path, frames: Iterable[Frame | bytes], link_type: int = 1) -> None:
    write_records(path, ((frame, time.time()) if isinstance(frame, bytes)
                         else (frame.data, frame.time) for frame in frames), link_type)


def write_records(path: Path, records: Iterable[tuple[bytes, float]], link_type: int = 1) -> None:
    parts = [struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 1 << 18, link_type)]
    for data, when in records:
        parts += [struct.pack("<IIII", *divmod(round(when * 1e6), 10**6), len(data), len(data)),
                  data]
    path.write_bytes(b"".join(parts))


def read_pcap(path: Path) -> list[Frame]:
    data, offset, frames = path.read_bytes(), 24, []
    order = {b"\xd4\xc3\xb2\xa1": "<", b"\xa1\xb2\xc3\xd4": ">"}[data[:4]]
    while offset < len(data):
        seconds, microseconds, length = struct.unpack_from(order + "III", data, offset)
        frames.append(Frame(data[offset + 16:offset + 16 + length], seconds + microseconds / 1e6))
        offset += 16 + length
    return frames
