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

from lib import Capture, Mesh, Node, defer, new_node, run, scratch
from lib.capture import drain, write_records
from lib.netlink import attr
from lib.node import IFLA_ADDRESS, Interface
from lib.topology import configure

from .routers import add_batman, runs

Events = list[tuple[float, Callable[[], object]]]

TUNSETIFF, IFF_TAP, IFF_NO_PI = 0x400454ca, 0x0002, 0x1000
# Radios join so many seconds apart. All at once, their peering frames would collide.
JOIN_STEP = 0.1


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
        return {"drops": backlog_drops() - self.drops,
                "busy": 1 - (idle_seconds() - self.idle) / (time.time() - self.began)}

    def save(self) -> int:
        """Returns the frames that the record lacks."""
        write_records(scratch("air.pcap"),
                      ((data, when) for data, _, when, _ in drain(self.air.socket)))
        shutil.copyfile(scratch("air.pcap"), self.pcap)
        return self.air.missed()


def open_tap(router: Node) -> int:
    with router:
        tap = os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", b"wlan0", IFF_TAP | IFF_NO_PI))
    Interface(router, "wlan0").change(attr(IFLA_ADDRESS, router.number.to_bytes(6, "big")))
    return tap


def join_radio(router: Node, channel: dict[str, Any], forwards: bool) -> None:
    """Gives it its hwsim radio, as wlan0. `forwards` is whether 802.11s itself does."""
    phy, rate = f"air{router.number}", f"mcast-rate {channel['rate']:g}"
    if channel["link"] == "802.11s":
        kind, join = "mp", (f"mesh join lab freq 5180 NOHT {rate} mesh_max_peer_links=255 "
                            f"mesh_fwding={forwards:d} mesh_nolearn={not forwards:d}")
    else:
        kind, join = "ibss", ("ibss join lab 5180 NOHT fixed-freq 02:12:34:56:78:9a "
                              f"beacon-interval 1000 {rate}")
    run(f"iw phy {phy} interface add wlan0 type {kind}")
    run(f"iw phy {phy} set netns name {router.netns}")
    Interface(router, "wlan0").up()
    router.run(f"iw dev wlan0 {join}")
    time.sleep(JOIN_STEP)


class Wifi:
    """Taps or hwsim radios, joined by mfair. They have IPv6's link-local address, as by default."""

    def __init__(self, plan: dict[str, Any], mode: dict[str, Any], pcap: Path) -> None:
        channel = plan["channel"]
        self.routers = [new_node() for _ in range(plan["routers"])]
        self.events: Events = []
        taps = [] if channel["mac80211"] else list(map(open_tap, self.routers))
        self.air = subprocess.Popen(
            ["mfair", scratch("channel.json", json.dumps(channel)), pcap, *map(str, taps)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=taps, text=True)
        defer(self.air.kill)
        for tap in taps:
            os.close(tap)
        assert self.air.stdout and self.air.stdout.readline(), "the radio did not start"
        for router in self.routers:
            if channel["mac80211"]:
                join_radio(router, channel, forwards=runs(mode, "802.11s"))
            if runs(mode, "beside-batman-adv"):
                configure(router, add_batman(router), 1, plan["families"])
                configure(router, "wlan0", 0, [4])
            else:
                device = add_batman(router) if runs(mode, "batman-adv") else "wlan0"
                configure(router, device, 0, plan["families"])

    def start(self) -> None:
        print(file=self.air.stdin, flush=True)

    def stop(self) -> dict[str, Any]:
        self.air.communicate()
        assert self.air.returncode == 0, "the radio failed"
        return {"drops": backlog_drops(), "busy": 0}

    def save(self) -> int:
        return 0
