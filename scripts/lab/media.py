# SPDX-License-Identifier: GPL-2.0-only
"""In the guest: the two channels that routers can share. Each records every frame sent."""

import fcntl
import json
import os
import shutil
import struct
import subprocess
import time
from functools import partial
from pathlib import Path
from typing import Any, Callable

from lib import Capture, Mesh, defer, new_node, scratch
from lib.capture import drain, write_records
from lib.netlink import attr
from lib.node import IFLA_ADDRESS, Interface
from lib.topology import configure

Events = list[tuple[float, Callable[[], object]]]

TUNSETIFF, IFF_TAP, IFF_NO_PI = 0x400454ca, 0x0002, 0x1000
# Airtime is counted this long past the last packet, which must have time to get through.
AIRTIME_TAIL = 0.25


def idle_seconds() -> float:
    return float(Path("/proc/uptime").read_text().split()[1])


def backlog_drops() -> int:
    return sum(int(line.split()[1], 16)
               for line in Path("/proc/net/softnet_stat").read_text().splitlines())


class Perfect:
    """A bridge that passes a frame to all routers in range at once."""

    def __init__(self, plan: dict[str, Any], pcap: Path) -> None:
        self.pcap = pcap
        self.mesh = mesh = Mesh(plan["routers"], attach=False, families=plan["families"])
        self.routers = list(mesh)
        if 6 not in plan["families"]:
            for router in mesh:
                router.sysctl("net.ipv6.conf.wlan0.disable_ipv6", 1)
        changes = [(when, {(mesh[a - 1], mesh[b - 1]): loss for a, b, loss in links})
                   for when, links in plan["timeline"]]
        # Each degree of loss needs a rule, which takes too long to make during the run.
        for loss in {loss for _, links in changes for loss in links.values()}:
            mesh.link(mesh[0], mesh[1], loss)
        mesh.set_links(changes[0][1])
        self.events: Events = [(when, partial(mesh.set_links, links))
                               for when, links in changes[1:]]

    def start(self) -> None:
        self.air = Capture(self.mesh)
        self.began, self.idle, self.drops = time.time(), idle_seconds(), backlog_drops()

    def stop(self) -> dict[str, Any]:
        return {"drops": backlog_drops() - self.drops, "airtime": None,
                "busy": 1 - (idle_seconds() - self.idle) / (time.time() - self.began)}

    def save(self) -> int:
        """Returns the frames that the record lacks."""
        write_records(scratch("air.pcap"),
                      ((data, when) for data, _, when, _ in drain(self.air.socket)))
        shutil.copyfile(scratch("air.pcap"), self.pcap)
        return self.air.missed()


class Wifi:
    """Tap devices, joined by mfair. They have IPv6's link-local addresses, as by default."""

    def __init__(self, plan: dict[str, Any], pcap: Path) -> None:
        self.routers, taps = [new_node() for _ in range(plan["routers"])], []
        for router in self.routers:
            with router:
                taps.append(os.open("/dev/net/tun", os.O_RDWR))
                fcntl.ioctl(taps[-1], TUNSETIFF,
                            struct.pack("16sH22x", b"wlan0", IFF_TAP | IFF_NO_PI))
            Interface(router, "wlan0").change(attr(IFLA_ADDRESS, router.number.to_bytes(6, "big")))
            configure(router, "wlan0", 0, plan["families"])
        self.air = subprocess.Popen(
            ["mfair", scratch("channel.json", json.dumps(plan["channel"])), pcap, *map(str, taps)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=taps, text=True)
        defer(self.air.kill)
        for tap in taps:
            os.close(tap)
        assert self.read() == "ready", "the radio did not start"
        self.readings: list[float] = []
        self.events: Events = [(plan["warm_up"] + after, self.read_airtime)
                               for after in (0, plan["duration"] + AIRTIME_TAIL)]

    def read(self) -> str:
        assert self.air.stdout
        return str(self.air.stdout.readline().strip())

    def start(self) -> None:
        print(file=self.air.stdin, flush=True)

    def read_airtime(self) -> None:
        self.start()
        self.readings.append(float(self.read()))

    def stop(self) -> dict[str, Any]:
        self.air.communicate()
        assert self.air.returncode == 0, "the radio failed"
        return {"drops": backlog_drops(), "busy": 0, "airtime": self.readings[1] - self.readings[0]}

    def save(self) -> int:
        return 0
