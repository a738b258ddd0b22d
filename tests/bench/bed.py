# SPDX-License-Identifier: GPL-2.0-only
"""The test bed, sender - router - receiver, and the load that crosses it."""

import json
import os
import signal
from dataclasses import dataclass
from pathlib import Path

from lib import GROUP, PORT, Node, cable, new_node, packets, run

SIZES = (78, 1400)
ROUTER_MAC = "02:00:00:00:00:03"
# No interface has it, so the IP layer drops such a frame at first sight.
FOREIGN_MAC = "02:00:00:00:ff:ff"
ECHO_MAC = "02:00:00:00:00:77"
BROADCAST_MAC = "ff:ff:ff:ff:ff:ff"
UNICAST = {4: "10.2.0.1", 6: "fd02::1"}
SOURCES = {4: "10.16.0.0/12", 6: "fd01::/64"}
SMF_DPD, IP_DFF = 0x08, 0xee
IPIP = 4
IPV4_ID_OFFSET, OPTION_SEQUENCE_OFFSET = 18, 59


def signal_holdclock(number: int) -> None:
    """The guest's helper gets a time slice now and then, which would be counted."""
    pid = Path("/run/holdclock.pid")
    if pid.exists():
        os.kill(int(pid.read_text()), number)


def source(family: int, cpu: int = 0) -> str:
    """The first of a CPU's sources. mftraffic counts up from it for more flows."""
    return f"10.{17 + cpu}.0.0" if family == 4 else f"fd01::{cpu + 1}:0"


@dataclass(frozen=True)
class Load:
    family: int = 4
    size: int = SIZES[0]        # of the Ethernet frame
    flows: int = 1
    cpus: int = 1
    unicast: bool = False
    mac: str = ""               # the destination, if not the group's
    option: int = 0             # a hop-by-hop option of this type, with a sequence number
    expect: str = "datagrams"
    paged: bool = False
    paced: int = 0              # the milliseconds for which the router may hold a packet
    summarized: bool = False
    echo: str = ""              # the destination of a copy of each frame from ECHO_MAC

    @property
    def destination(self) -> str:
        return (UNICAST if self.unicast else GROUP)[self.family]

    @property
    def tunneled(self) -> bool:
        """The tunnel's headers come on top of `size`."""
        return self.family == 4 and self.option == IP_DFF

    def option_header(self, protocol: int) -> bytes:
        return bytes([protocol, 0, self.option, 3, 0, 0, 0, 0])

    def frame(self, cpu: int, sender: Node) -> bytes:
        origin = source(self.family, cpu)
        header = self.option_header(packets.UDP) if self.family == 6 and self.option else b""
        room = self.size - 14 - (20 if self.family == 4 else 40) - len(header) - 8
        payload = bytes(index % 251 for index in range(room - 8)) + bytes(8)
        packet = packets.ip(origin, self.destination,
                            header + packets.udp(origin, self.destination, payload, PORT + cpu),
                            protocol=packets.HOP_BY_HOP if header else packets.UDP)
        if self.tunneled:
            packet = packets.ipv6(f"::ffff:{origin}", f"::ffff:{self.destination}",
                                  self.option_header(IPIP) + packet, packets.HOP_BY_HOP)
        return packets.ethernet(sender.mac, packet, self.mac)


class Bed:
    """The router has `in` and `out`. With `direct`, one cable joins the other two instead."""

    def __init__(self, load: Load, direct: bool = False) -> None:
        self.load, self.sent = load, 0
        self.sender, self.receiver = new_node("sender"), new_node("receiver")
        self.router = new_node("router")
        self.interface = "eth0"
        if direct:
            cable(self.sender, self.receiver)
            if load.mac == ROUTER_MAC:
                self.receiver.ip(f"link set eth0 address {ROUTER_MAC}")
        else:
            cable(self.sender, self.router, b_name="in")
            cable(self.router, self.receiver, a_name="out")
            assert self.router.mac == ROUTER_MAC
            self.router["in"].add_route(SOURCES[load.family])
        self.receiver.first.add_route(SOURCES[load.family])
        if load.unicast:
            self.receiver.first.add_address(f"{load.destination}/{32 if load.family == 4 else 128}")
        if load.expect == "frames":
            self.receiver.sysctl("net.ipv6.conf.eth0.disable_ipv6", 1)
        self.sender.sysctl("net.ipv6.conf.eth0.disable_ipv6", 1)

    def receive_at_sender(self) -> None:
        """For a router that relays back out of `in`."""
        self.receiver = self.sender
        self.sender.sysctl("net.ipv6.conf.eth0.disable_ipv6", 0)
        self.sender.first.wait_ready()

    def send(self, count: int, rounds: int = 1, warm_up: int = 0,
             expect: str = "") -> tuple[list[int], int]:
        """Returns the nanoseconds of each round, and the number of packets that arrived."""
        load = self.load
        command = ["mftraffic", "loop", self.interface, load.destination, "--port", PORT,
                   "--from-netns", self.sender.netns, "--from-interface", self.interface,
                   "--to-netns", self.receiver.netns, "--expect", expect or load.expect,
                   "--flows", load.flows, "--first", self.sent, "--warm-up", warm_up,
                   "--packets", count, "--rounds", rounds,
                   "--frame", *(load.frame(cpu, self.sender).hex() for cpu in range(load.cpus))]
        if load.family == 4 or load.option:
            command += ["--sequence-at", OPTION_SEQUENCE_OFFSET
                        if load.family == 6 or load.tunneled else IPV4_ID_OFFSET]
        command += ["--paged"] * load.paged + ["--summarized"] * load.summarized
        if load.paced:
            command += ["--paced", "--hold", load.paced]
        if load.echo:
            command += ["--echo", (load.echo + ECHO_MAC).replace(":", "")]
        signal_holdclock(signal.SIGSTOP)
        try:
            report = json.loads(run(command).stdout)
        finally:
            signal_holdclock(signal.SIGCONT)
        self.sent += warm_up + count * rounds
        return report["nanoseconds"], report["arrived"]
