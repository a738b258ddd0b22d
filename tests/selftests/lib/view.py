# SPDX-License-Identifier: GPL-2.0-only
"""manetview on a router, and answers to it from routers that are not there."""

import json
import socket
import struct
from typing import Any, Callable, Iterable, Optional

from .capture import inject
from .case import wait_for
from .node import Node
from .packets import Frame, datagram

VIEW_PORT = 8269
ALL_ROUTERS = "224.0.1.186"
REQUEST, ANSWER = 229, 230
# Long enough for several rounds, also when they have slowed.
ROUNDS = 180

Report = dict[str, Any]


def named(name: str, more: str = "") -> str:
    """A configuration like the installed one."""
    return (f'[survey]\nname = {json.dumps(name, ensure_ascii=False)}\n{more}\n'
            '[[interface]]\nname = "wlan0"\n[[group]]\nprefix = "239.0.0.0/8"\nmode = "auto"\n')


def is_survey(frame: Frame, kind: Optional[int] = None) -> bool:
    """Other packets go to the same group, and some are empty."""
    return (frame.destination == ALL_ROUTERS and len(frame.payload) > 1
            and frame.payload[1] in ((kind,) if kind else (REQUEST, ANSWER)))


def survey_of(frame: Frame) -> bytes:
    """The number of the survey that a request or an answer belongs to."""
    return frame.payload[10:14]


class View:
    """Listening on return. Without `start`, it is the client of one that runs already."""

    def __init__(self, node: Node, address: str = "127.0.0.1", port: int = VIEW_PORT,
                 start: bool = True) -> None:
        self.node, self.address, self.port = node, address, port
        self.host = f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
        is_default = (address, port) == ("127.0.0.1", VIEW_PORT)
        if start:
            self.process = node.spawn("manetview" + f" --listen {self.host}" * (not is_default))
            self.process.wait_log("the page is at")

    def connect(self, source: str = "") -> socket.socket:
        with self.node:
            return socket.create_connection((self.address, self.port), 60, (source, 0))

    def exchange(self, request: bytes, source: str = "") -> tuple[int, str, str]:
        """The status, the headers and the body."""
        with self.connect(source) as connection:
            connection.sendall(request)
            return read_response(connection)

    def get(self, path: str, source: str = "") -> tuple[int, str, str]:
        return self.exchange(f"GET {path} HTTP/1.1\r\nHost: {self.host}\r\n\r\n".encode(), source)

    def mesh(self) -> Report:
        """/api/mesh, with the routers by their ids."""
        status, _, body = self.get("/api/mesh")
        assert status == 200, (status, body)
        report: Report = json.loads(body)
        return report | {"routers": {router["id"]: router for router in report["routers"]}}

    def wait(self, condition: Callable[[Report], object], what: str) -> Report:
        report: Report = {}

        def holds() -> object:
            report.update(self.mesh())
            return condition(report)
        try:
            wait_for(holds, what, ROUNDS, interval=1)
        except AssertionError as error:
            raise AssertionError(f"{error}: {json.dumps(report)}") from None
        return report

    def wait_rounds(self, count: int) -> Report:
        """Until so many more have ended."""
        goal = self.mesh()["rounds"] + count
        return self.wait(lambda report: report["rounds"] >= goal, f"round {goal}")


def read_response(connection: socket.socket) -> tuple[int, str, str]:
    data = b""
    while b"\r\n\r\n" not in data or not data.startswith((b"HTTP/1.1 429", b"HTTP/1.1 503")):
        if not (more := connection.recv(1 << 16)):
            break
        data += more
    head, _, body = data.decode().partition("\r\n\r\n")
    return int(head.split()[1]), head, body


def shedding(group: str, fit_kbits: int, shed: int) -> bytes:
    """The traffic of a router whose own pruned stream of 2,000 kbit/s is being shed."""
    return (struct.pack("!BBHH", 60, 1, 600, 0)
            + struct.pack("!B4sBHHBB", 4, socket.inet_aton(group), 0, 0, 0, 0, 1)
            + struct.pack("!BHHII", 1 | 4 | 8, 2000, 1250, fit_kbits, shed))


def forge_answer(sender: Node, request: Frame, address: str, name: bytes,
                 neighbors: Iterable[str] = (), problem: bytes = b"", traffic: bytes = b"") -> None:
    """From a router with this IPv4 address. Without `traffic`, it is as release 0.2.0 answers."""
    def text(octets: bytes) -> bytes:
        return bytes([len(octets)]) + octets

    def tlv(kind: int, value: bytes) -> bytes:
        return bytes([kind, 0x10]) + text(value) if value else b""

    own = socket.inet_aton(address)
    tlvs = (tlv(224, survey_of(request) + own + struct.pack("!BBBHI", 2, 2, 0, 269, 0)
                + text(name) + text(b"0.2.0") + text(b"cover") + text(b""))
            + tlv(225, text(own))
            + tlv(226, b"".join(text(socket.inet_aton(each)) + b"\x5f" for each in neighbors))
            + tlv(227, problem and text(problem[:32]) + text(problem))
            + tlv(230, traffic))
    message = struct.pack("!BBHH", ANSWER, 3, 6 + len(tlvs), len(tlvs)) + tlvs
    inject(sender, datagram(address, ALL_ROUTERS, b"\0" + message, 269))
