# SPDX-License-Identifier: GPL-2.0-only
"""In the guest: the demo's mesh, which the tests steer by XML-RPC over the serial port."""

import socket
import sys
import time
from xmlrpc.server import SimpleXMLRPCServer

from lab.live import open_line
from lab.live_mesh import Team
from lab.serial import Line, in_background
from lib import Scope
from lib.packets import Frame
from lib.view import REQUEST, forge_answer, is_survey, shedding, survey_of

ETH_P_ALL = 3
COLUMNS = 11


class SteeredTeam(Team):
    def add_crowd(self, names: list[str], problem: str) -> None:
        """From now on so many more routers answer, from a grid beyond the gate. The first has
        the problem, and the last sheds a stream."""
        in_background(self.answer_for, names, problem)

    def answer_for(self, names: list[str], problem: str) -> None:
        gate = self.routers["gate"]
        tap = gate.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL))
        address = [f"10.0.1.{index + 1}" for index in range(len(names))]

        def neighbors(index: int) -> list[str]:
            row, column = divmod(index, COLUMNS)
            return [gate.ip4] * (index == 0) + [
                address[other] for other in range(len(names)) if other != index
                and abs(other // COLUMNS - row) <= 1 and abs(other % COLUMNS - column) <= 1]
        answered = b""
        while True:
            frame = Frame(tap.recv(2048))
            if is_survey(frame, REQUEST) and survey_of(frame) != answered:
                answered = survey_of(frame)
                for index, name in enumerate(names):
                    forge_answer(gate, frame, address[index], name.encode(), neighbors(index),
                                 problem.encode() * (index == 0),
                                 shedding("239.1.0.9", 700, 4321) * (index == len(names) - 1))
                    time.sleep(0.05)


def main() -> None:
    with Scope("browser"):
        team = SteeredTeam(int(sys.argv[1]))
        with team.routers["base"]:
            server = SimpleXMLRPCServer(("127.0.0.1", int(sys.argv[2])), logRequests=False,
                                        allow_none=True)
        server.register_instance(team)
        in_background(Line(open_line(), team.connect).run)
        server.serve_forever()


if __name__ == "__main__":
    main()
