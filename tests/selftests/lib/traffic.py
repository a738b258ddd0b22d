# SPDX-License-Identifier: GPL-2.0-only
"""Numbered UDP datagrams through real sockets, in the format of mftraffic."""

import itertools
import os
import socket
import struct
import sys
import threading
import time
from collections import Counter
from typing import Iterable, Iterator, NamedTuple, Optional

from .capture import drain, keep_everything, settle
from .case import PATIENCE, defer, wait_for
from .node import AF, Interface, Node, family_of, interface_of, packed

GROUP = {4: "239.1.2.3", 6: "ff05::1:2:3"}
PORT = 5000
# The stream, the sequence number, and the time of sending in nanoseconds.
HEADER = struct.Struct("!IIQ")
LEVEL = {4: socket.IPPROTO_IP, 6: socket.IPPROTO_IPV6}
MCAST_JOIN_GROUP, MCAST_BLOCK_SOURCE, MCAST_LEAVE_GROUP, MCAST_JOIN_SOURCE_GROUP = 42, 43, 45, 46
IP_RECVTTL, IP_RECVTOS, IP_MULTICAST_ALL, IPV6_MULTICAST_ALL = 12, 13, 49, 29
PATH_MTU = {4: 14, 6: 24}
IP_RECVERR, IPV6_RECVERR = 11, 25
RECVERR = {4: IP_RECVERR, 6: IPV6_RECVERR}
# TX_SOFTWARE, SOFTWARE, OPT_ID and OPT_TSONLY.
SO_TIMESTAMPING, NUMBERED_TRANSMIT_TIMES = 37, 0x2 | 0x10 | 0x80 | 0x800


def is_multicast(address: str) -> bool:
    first = packed(address)[0]
    return first == 0xff if family_of(address) == 6 else first >> 4 == 14


def socket_address(address: str, port: int, interface: Interface) -> tuple[object, ...]:
    return (address, port) if family_of(address) == 4 else (address, port, 0, interface.index)


def numbered(sequence: int, size: int = HEADER.size, stream: int = 0) -> bytes:
    return HEADER.pack(stream, sequence, time.time_ns()).ljust(size, b"\x5a")


def sequence_of(payload: bytes) -> int:
    return int.from_bytes(payload[4:8], "big")


class Sender:
    """Sends to a group, or to a unicast address. `size` is that of the UDP payload."""

    streams = itertools.count(1)

    def __init__(self, where: Node | Interface, destination: str, port: int = PORT, ttl: int = 32,
                 size: int = 64, tos: int = 0, source: str = "") -> None:
        interface, family = interface_of(where), family_of(destination)
        self.size, self.sent, self.stream = size, 0, next(self.streams)
        self.target = socket_address(destination, port, interface)
        self.socket = interface.node.socket(family)
        self.thread: Optional[threading.Thread] = None
        self.stopping = threading.Event()
        self.errors: list[OSError] = []
        if family == 4:
            options = {socket.IP_MULTICAST_TTL: ttl, socket.IP_TTL: ttl or 1, socket.IP_TOS: tos}
            self.socket.setsockopt(LEVEL[4], socket.IP_MULTICAST_IF,
                                   struct.pack("=8xi", interface.index))
        else:
            options = {socket.IPV6_MULTICAST_HOPS: ttl, socket.IPV6_UNICAST_HOPS: ttl,
                       socket.IPV6_TCLASS: tos, socket.IPV6_MULTICAST_IF: interface.index}
        for option, value in options.items():
            self.socket.setsockopt(LEVEL[family], option, value)
        if source:
            self.socket.bind((source, 0))

    def send_payload(self, payload: bytes) -> None:
        self.socket.sendto(payload, self.target)

    def send(self, count: int = 1, size: int = 0, rate: float = 0) -> range:
        """Returns the sequence numbers. `rate` is in packets a second; 0 is at once."""
        first, start = self.sent, time.monotonic()
        for index in range(count):
            if rate:
                time.sleep(max(0, start + index / rate - time.monotonic()))
            self.send_payload(numbered(self.sent, size or self.size, self.stream))
            self.sent += 1
            if not rate and index % 16 == 15:
                settle()
        return range(first, self.sent)

    def start(self, rate: float) -> "Sender":
        """Sends from a thread until stop(). Failed sends go to `errors`, and use no number."""
        def loop() -> None:
            due = time.monotonic()
            while not self.stopping.wait(due - time.monotonic()):
                try:
                    self.send()
                except OSError as error:
                    self.errors.append(error)
                # A sender that has fallen behind leaves the others time, and sends no burst.
                due = max(due + 1 / rate, time.monotonic() + 0.25 / rate)

        self.stopping.clear()
        self.thread = threading.Thread(target=loop, daemon=True)
        self.thread.start()
        defer(self.stop)
        return self

    def stop(self) -> range:
        """Returns all the sequence numbers sent."""
        self.stopping.set()
        if self.thread:
            self.thread.join()
        return range(self.sent)


def want_transmit_times(sender: Sender) -> None:
    sender.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPING, NUMBERED_TRANSMIT_TIMES)


def error_queue(sender: Sender) -> Iterator[bytes]:
    """Takes each struct sock_extended_err that waits at the socket."""
    while True:
        try:
            control = sender.socket.recvmsg(0, 512, socket.MSG_ERRQUEUE | socket.MSG_DONTWAIT)[1]
        except BlockingIOError:
            return
        yield from (value for level, _, value in control if level != socket.SOL_SOCKET)


def transmit_times(sender: Sender) -> list[int]:
    """The numbers of the datagrams whose time of transmission has been reported."""
    return [struct.unpack_from("=12xI", report)[0] for report in error_queue(sender)]


def transfer(source: Node, sink: Node, family: int, size: int = 100_000) -> int:
    """Sends random bytes over TCP, and returns the sender's path MTU."""
    server, client = (each.socket(family, socket.SOCK_STREAM) for each in (sink, source))
    server.bind((sink.address(family), 0))
    server.listen()
    for each in (server, client):
        each.settimeout(60)
    client.connect(server.getsockname())
    data = os.urandom(size)
    writer = threading.Thread(target=client.sendall, args=(data,))
    writer.start()
    with server.accept()[0] as peer, peer.makefile("rb") as stream:
        peer.settimeout(60)
        assert stream.read(size) == data
    writer.join()
    return client.getsockopt(LEVEL[family], PATH_MTU[family])


class Datagram(NamedTuple):
    payload: bytes
    source: str
    time: float  # of arrival, on the clock of time.time()
    ttl: int
    tos: int

    @property
    def stream(self) -> int:
        return int.from_bytes(self.payload[:4], "big")

    @property
    def sequence(self) -> int:
        return sequence_of(self.payload)

    @property
    def latency(self) -> float:
        return self.time - int.from_bytes(self.payload[8:16], "big") / 1e9


class Listener:
    """Joins a group on one interface, or binds a unicast address."""

    def __init__(self, where: Node | Interface, group: str, port: int = PORT,
                 sources: Iterable[str] = (), exclude: Iterable[str] = ()) -> None:
        self.interface, self.group, self.family = interface_of(where), group, family_of(group)
        self.seen: list[Datagram] = []
        self.socket = self.interface.node.socket(self.family)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        keep_everything(self.socket)
        if self.family == 4:
            options = {IP_RECVTTL: 1, IP_RECVTOS: 1, IP_MULTICAST_ALL: 0}
            self.reported = socket.IP_TTL, socket.IP_TOS
        else:
            options = {socket.IPV6_RECVHOPLIMIT: 1, socket.IPV6_RECVTCLASS: 1,
                       IPV6_MULTICAST_ALL: 0}
            self.reported = socket.IPV6_HOPLIMIT, socket.IPV6_TCLASS
        for option, value in options.items():
            self.socket.setsockopt(LEVEL[self.family], option, value)
        self.socket.bind(socket_address(group, port, self.interface))
        for source in sources:
            self.membership(MCAST_JOIN_SOURCE_GROUP, source)
        if is_multicast(group) and not sources:
            self.membership(MCAST_JOIN_GROUP)
        for source in exclude:
            self.membership(MCAST_BLOCK_SOURCE, source)

    def __repr__(self) -> str:
        return f"{self.group} on {self.interface}"

    def membership(self, option: int, *source: str) -> None:
        request = struct.pack("I0L", self.interface.index)
        for address in (self.group, *source):
            head = struct.pack("=H2x" if self.family == 4 else "=H6x", AF[self.family])
            request += (head + packed(address)).ljust(128, b"\0")
        self.socket.setsockopt(LEVEL[self.family], option, request)

    def leave(self) -> None:
        self.membership(MCAST_LEAVE_GROUP)

    def datagrams(self, sender: Optional[Sender] = None) -> list[Datagram]:
        """All so far, in the order of arrival."""
        settle()
        for payload, address, when, extra in drain(self.socket):
            ttl, tos = (int.from_bytes(extra[LEVEL[self.family], kind], sys.byteorder)
                        for kind in self.reported)
            self.seen.append(Datagram(payload, address[0], when, ttl, tos))
        return [each for each in self.seen if not sender or each.stream == sender.stream]

    def sequences(self, sender: Optional[Sender] = None) -> list[int]:
        return [each.sequence for each in self.datagrams(sender)]

    def clear(self) -> None:
        self.datagrams()
        self.seen = []

    def wait(self, count: int = 1, sender: Optional[Sender] = None,
             timeout: float = PATIENCE) -> list[Datagram]:
        wait_for(lambda: len(self.datagrams(sender)) >= count, f"{count} datagrams for {self}",
                 timeout)
        return self.datagrams(sender)

    def expect_once(self, sequences: Iterable[int], sender: Optional[Sender] = None,
                    timeout: float = 20) -> None:
        """Each of these arrives, and nothing at all has arrived twice."""
        wanted, deadline = set(sequences), time.monotonic() + timeout
        assert wanted, "there is nothing to expect"
        while (missing := wanted - set(self.sequences(sender))) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert not missing, f"{self} missed {len(missing)} of {len(wanted)}: {sorted(missing)[:20]}"
        copies = Counter((each.stream, each.sequence) for each in self.datagrams(sender))
        twice = [sequence for (_, sequence), count in copies.items() if count > 1]
        assert not twice, f"{self} got {len(twice)} more than once: {twice[:20]}"
