# SPDX-License-Identifier: GPL-2.0-only
"""In the guest: the mesh that `make demo-view` shows, and that the page's tests look at."""

import itertools
import math
import socket
import sys
import time

from lib import Agent, Listener, Mesh, Node, Scope, Sender
from lib.view import View, named

from .live import open_line
from .serial import Line, in_background

# In metres.
PLACES = {"base": (0, 100), "gate": (85, 45), "medic": (80, 160), "truck": (165, 105),
          "ridge": (190, 10), "bridge": (200, 195), "mast": (270, 95), "scout-1": (365, 45),
          "scout-2": (305, 200), "drone": (400, 150), "tunnel": (115, 255), "rescue": (20, 300)}
GOOD_RANGE, RANGE = 115, 150
VOICE, POSITIONS, VIDEO = "239.1.0.1", "239.1.0.2", "239.1.0.3"
FAILING = "ridge"
# In seconds.
WORKING_TIME, FAILED_TIME = 45, 90


class Team:
    """All talk and report their positions, and three want the drone's video. The router in the
    tunnel has a firewall that drops it, and the bridge hears the gate one way."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.mesh = Mesh(len(PLACES), attach=False, families=(4,))
        self.routers = dict(zip(PLACES, self.mesh))
        # In steps of a tenth, since each degree of loss takes a rule.
        self.links = {
            (self.routers[a], self.routers[b]): round(max(0, distance - GOOD_RANGE) / 60, 1)
            for a, b in itertools.permutations(PLACES, 2)
            if (distance := math.dist(PLACES[a], PLACES[b])) < RANGE}
        self.links[self.routers["gate"], self.routers["bridge"]] = 0
        self.mesh.set_links(self.links)
        self.routers["tunnel"].nft("table ip fw { chain c { type filter hook forward priority 0; "
                                   f"ip daddr {VIDEO} drop; }}; }}")
        for router in self.mesh:
            router.sysctl("net.ipv6.conf.wlan0.disable_ipv6", 1)
        self.agents: dict[str, Agent] = {}
        for name in PLACES:
            self.start_agent(name)
        for agent in self.agents.values():
            agent.wait_ready()
        self.start_traffic()
        self.start_view()

    def start_traffic(self) -> None:
        members: dict[str, list[Node]] = {
            VOICE: list(self.mesh), POSITIONS: list(self.mesh),
            VIDEO: [self.routers[name] for name in ("base", "medic", "rescue")]}
        for group, routers in members.items():
            for router in routers:
                in_background(discard, Listener(router, group).socket)
        for router in self.mesh:
            Sender(router, POSITIONS, size=400).start(0.2)
        Sender(self.routers["scout-1"], VOICE, size=200).start(8)
        Sender(self.routers["drone"], VIDEO, size=1400).start(20)

    def start_agent(self, name: str) -> None:
        self.agents[name] = self.routers[name].agent(named(name))

    def stop_agent(self, name: str) -> None:
        self.agents[name].kill()

    def start_view(self) -> None:
        self.view = View(self.routers["base"], port=self.port)

    def stop_view(self) -> None:
        self.view.process.kill()

    def fail(self, name: str) -> None:
        self.mesh.move(self.routers[name])
        self.stop_agent(name)

    def repair(self, name: str) -> None:
        self.mesh.set_links(self.links)
        self.start_agent(name)

    def connect(self, port: int) -> socket.socket:
        with self.routers["base"]:
            return socket.create_connection(("127.0.0.1", port))


def discard(listener: socket.socket) -> None:
    listener.setblocking(True)
    while True:
        listener.recv(1)


def main() -> None:
    with Scope("demo"):
        print(f"    Starting {len(PLACES)} routers")
        team = Team(int(sys.argv[1]))
        in_background(Line(open_line(), team.connect).run)
        while True:
            time.sleep(WORKING_TIME)
            print(f"    The router '{FAILING}' fails")
            team.fail(FAILING)
            time.sleep(FAILED_TIME)
            print(f"    The router '{FAILING}' is back")
            team.repair(FAILING)


if __name__ == "__main__":
    main()
