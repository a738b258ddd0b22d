# SPDX-License-Identifier: GPL-2.0-only
"""Carries TCP connections over a serial port, so that a guest needs no network card.

The host's end listens on loopback. The guest's end connects to the same port on its own loopback.
A frame is a connection's number, its port, a length, and that many octets; none ends the
connection.
"""

import contextlib
import itertools
import os
import socket
import struct
import threading
from typing import Callable, Optional

HEADER = struct.Struct("!IHH")
CHUNK = 4096
# A client that takes nothing for so many seconds is dropped, since it holds up all the others.
PATIENCE = 10


def in_background(function: Callable[..., object], *arguments: object) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()


class Line:
    """One end. `connect` is the guest's, and opens a connection to a port."""

    def __init__(self, fd: int, connect: Optional[Callable[[int], socket.socket]] = None) -> None:
        self.input = os.fdopen(os.dup(fd), "rb")
        self.output = os.fdopen(os.dup(fd), "wb")
        self.connect = connect
        self.lock = threading.Lock()
        self.numbers = itertools.count(1)
        self.connections: dict[int, socket.socket] = {}

    def send(self, number: int, port: int, data: bytes) -> None:
        with self.lock, contextlib.suppress(OSError):
            self.output.write(HEADER.pack(number, port, len(data)) + data)
            self.output.flush()

    def pump(self, number: int, port: int, connection: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while data := connection.recv(CHUNK):
                self.send(number, port, data)
        self.send(number, port, b"")
        self.connections.pop(number, None)
        connection.close()

    def adopt(self, number: int, port: int, connection: socket.socket) -> None:
        connection.settimeout(None)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, struct.pack("ll", PATIENCE, 0))
        self.connections[number] = connection
        in_background(self.pump, number, port, connection)

    def forward(self, listener: socket.socket, port: int) -> None:
        """On the host: takes the connections of `listener` to that port of the guest."""
        with contextlib.suppress(OSError):
            while True:
                self.adopt(next(self.numbers), port, listener.accept()[0])

    def run(self) -> None:
        """Returns when the other end has gone."""
        while len(header := self.input.read(HEADER.size)) == HEADER.size:
            number, port, size = HEADER.unpack(header)
            data = self.input.read(size)
            try:
                if data and self.connect and number not in self.connections:
                    self.adopt(number, port, self.connect(port))
                if data and (connection := self.connections.get(number)):
                    connection.sendall(data)
                    continue
            except OSError:
                self.send(number, port, b"")
            with contextlib.suppress(KeyError, OSError):
                self.connections[number].shutdown(socket.SHUT_RDWR)
