# SPDX-License-Identifier: GPL-2.0-only
"""The rows of the benchmark: each makes the bed's router one kind of forwarder."""

import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Callable

from lib import GROUP, Listener, load_module, netlink, peer, scratch, uapi, wait_for
from lib.node import packed

from .bed import (BROADCAST_MAC, ECHO_MAC, FOREIGN_MAC, ROUTER_MAC, SIZES, UNICAST, Bed, Load,
                  source)

SMF_DPD, IP_DFF = 0x08, 0xee
HOUR = 3_600_000
SMALL_TABLE = 32768

Setup = Callable[[Bed], None]


def nothing(_: Bed) -> None:
    pass


@dataclass(frozen=True)
class Row:
    title: str
    setup: Setup
    load: Load = field(default_factory=Load)
    families: tuple[int, ...] = (4, 6)
    small_only: bool = False    # what the row shows does not depend on a packet's size
    # What the row is compared with: the same load on a direct cable, unless these say otherwise.
    baseline: Setup = nothing
    baseline_direct: bool = True
    baseline_changes: dict[str, Any] = field(default_factory=dict)
    # The row that it is divided by.
    linux: str = "smcroute"
    peer: bool = False

    def has(self, family: int, size: int, **_: int) -> bool:
        return family in self.families and (size == SIZES[0] or not self.small_only)

    def baseline_load(self, load: Load) -> Load:
        return replace(load, **self.baseline_changes)


def flood(bed: Bed, **settings: Any) -> None:
    """As the peers do, it sends one copy: nothing goes back out of `in`."""
    if settings:
        bed.router.set(**settings)
    bed.router.attach("in", self_flooding=True)
    bed.router.attach("out")


def gateway(bed: Bed) -> None:
    bed.router.attach("in", role="edge")
    bed.router.attach("out")


def duplicate(bed: Bed) -> None:
    """The router has seen all that it is about to be sent."""
    flood(bed, dpd_lifetime=60000, dpd_entries=1 << 18)
    _, arrived = bed.send(16384, expect="datagrams")
    assert arrived == bed.sent, "the first copies were not all relayed"
    bed.sent = 0


def fill_table(bed: Bed) -> None:
    flood(bed, dpd_entries=SMALL_TABLE)
    # Packets are refused long before the last slot is taken, so this overdoes it.
    for _ in range(4):
        bed.send(SMALL_TABLE // 2, expect="nothing")
        time.sleep(2 * bed.router.genl("SETTINGS_GET")["dpd_lifetime"] / 1000 + 1)


def source_based(bed: Bed) -> None:
    """The sender is one selector among 16 neighbours."""
    flood(bed)
    neighbors = [{"lladdr": f"02:00:00:00:00:{number:02x}", "symmetric": True,
                  "selector": number % 2 == 1} for number in range(1, 17)]
    bed.router.genl("RELAY_SET", lifetime=HOUR,
                    link=[{"mode": "source_based", "neighbor": neighbors}])


def gated(bed: Bed) -> None:
    """The router is no relay and the buckets are empty, so only an open gate passes a packet."""
    family, genl = bed.load.family, bed.router.genl
    flood(bed)
    genl("GROUP_ADD", prefix=GROUP[family], mode="odmrp", trickle_depth=0)
    genl("LEASE_SET", time=600000)
    genl("RELAY_SET", link=[{"mode": "none"}])
    rest = uapi.encode("flow_attr", {"group": GROUP[family], "idle": HOUR, "report_interval": HOUR,
                                     "gate": [{"ifindex": bed.router["out"].index, "open": HOUR}]})
    stem, key = packed(source(family))[:-2], uapi.constant("A_FLOW_SOURCE")
    genl.batch("FLOW_SET", [netlink.attr(key, stem + flow.to_bytes(2, "big")) + rest
                            for flow in range(bed.load.flows)])


def cover(bed: Bed) -> None:
    """One link, on which a copy from the sender or from ECHO_MAC leaves a neighbour without."""
    bed.router.attach("in", bitrate=10_000_000)
    neighbors = [{"lladdr": mac, "reach": "00"} for mac in (bed.sender.mac, ECHO_MAC)]
    bed.router.genl("RELAY_SET", lifetime=HOUR, link=[{"cover": "64", "neighbor": neighbors}])
    bed.receive_at_sender()


def listening(bed: Bed, forwarder: Setup) -> None:
    forwarder(bed)
    Listener(bed.router["in"], bed.load.destination)


def route(bed: Bed) -> None:
    family, via = bed.load.family, bed.receiver.address(bed.load.family)
    bed.router.sysctl("net.ipv4.ip_forward" if family == 4 else "net.ipv6.conf.all.forwarding", 1)
    bed.router.ip(f"route add {UNICAST[family]} via {via}",
                  f"neighbor replace {via} lladdr {bed.receiver.mac} dev out nud permanent")


def route_beside_module(bed: Bed) -> None:
    route(bed)
    flood(bed)


def dff(bed: Bed) -> None:
    route(bed)
    for name in ("in", "out"):
        bed.router.attach(name, feedback="none")
    bed.router.genl("DFF_SET", enabled=True, prefix=["fd00::/8"])


def smcroute(bed: Bed) -> None:
    family = bed.load.family
    routes = "".join(f"mroute from in source {source(family, cpu)} group {GROUP[family]} to out\n"
                     for cpu in range(bed.load.cpus))
    config = scratch("smcroute.conf", "phyint in enable\nphyint out enable\n" + routes)
    bed.router.spawn(["smcrouted", "-n", "-N", "-f", config, "-P", scratch("smcroute.pid"),
                      "-u", scratch("smcroute.sock")])
    cache = "/proc/net/ip_mr_cache" if family == 4 else "/proc/net/ip6_mr_cache"
    wait_for(lambda: bed.router.read(cache).count("\n") > bed.load.cpus, "smcroute's routes")


def nrlsmf(bed: Bed, dpd: str) -> None:
    bed.router.spawn([peer("NRLSMF"), "instance", scratch("nrlsmf.sock"), "boost", "off", "debug",
                      "0", *["ipv6"] * (bed.load.family == 6), *dpd.split(), "merge", "in,out"])
    wait_for(lambda: bed.router.read("/proc/net/packet").count("\n") > 2, "nrlsmf's sockets")
    time.sleep(1)


def batman(bed: Bed) -> None:
    load_module("batman_adv")
    for node in (bed.sender, bed.router, bed.receiver):
        node.ip("link add bat0 type batadv",
                *(f"link set {name} mtu 1532 master bat0" for name in node.interfaces),
                "link set bat0 up")
    bed.receiver["bat0"].add_address("10.3.0.1/24")
    bed.interface = "bat0"
    wait_for(lambda: bed.send(32, expect="nothing")[1] == 32 * bed.load.cpus,
             "batman-adv to find its neighbours", interval=1)


small = partial(Row, small_only=True)

ROWS = {
    "smcroute": Row("Linux multicast routing (no duplicate detection)", smcroute, peer=True),
    "hash": Row("manetfwd, default settings", flood),
    "gateway": Row("manetfwd, from an edge interface into the mesh", gateway),
    "smcroute-listens": Row("Linux multicast routing, with a listener on the router",
                            partial(listening, forwarder=smcroute), peer=True),
    "listens": Row("manetfwd, likewise (against that)", partial(listening, forwarder=flood),
                   linux="smcroute-listens"),
    "smcroute-paged": Row("Linux multicast routing, paged buffers", smcroute, Load(paged=True),
                          peer=True),
    "paged": Row("manetfwd, likewise (against that)", flood, Load(paged=True),
                 linux="smcroute-paged"),
    "cover": small("manetfwd, held by cover and sent", cover, Load(paced=True)),
    "overheard": small("manetfwd, each copy overheard meanwhile", cover,
                       Load(paced=True, echo=BROADCAST_MAC), baseline=cover, baseline_direct=False,
                       baseline_changes={"echo": FOREIGN_MAC}),
    "id": Row("manetfwd, `id` mode", partial(flood, dpd4="id", dpd6="id"), Load(option=SMF_DPD)),
    "sha1": Row("manetfwd, `hash sha1`", partial(flood, hash="sha1")),
    "md5": Row("manetfwd, `hash md5`", partial(flood, hash="md5")),
    "duplicate": Row("manetfwd, rejecting a duplicate", duplicate, Load(expect="nothing"),
                     baseline_changes={"mac": FOREIGN_MAC}),
    "full": small("manetfwd, every slot of the duplicate table used", fill_table),
    "s-mpr": small("manetfwd, S-MPR with 16 neighbours", source_based),
    "flood-100": small("manetfwd, flooding 100 flows", flood, Load(flows=100)),
    "flood-10000": small("manetfwd, flooding 10,000 flows", flood, Load(flows=10000)),
    "gated": small("manetfwd, 1 gated flow", gated),
    "gated-100": small("manetfwd, 100 gated flows", gated, Load(flows=100)),
    "gated-10000": small("manetfwd, 10,000 gated flows", gated, Load(flows=10000)),
    "route": small("Linux unicast routing", route, Load(unicast=True, mac=ROUTER_MAC), peer=True),
    "unicast": small("manetfwd, added to unicast routing", route_beside_module,
                     Load(unicast=True, mac=ROUTER_MAC), baseline=route, baseline_direct=False),
    "dff": Row("manetfwd, a DFF hop without feedback (against unicast)", dff,
               Load(unicast=True, mac=ROUTER_MAC, option=IP_DFF, expect="frames"), families=(6,),
               small_only=True, linux="route"),
    "nrlsmf-window": Row("nrlsmf, `window on`", partial(nrlsmf, dpd="window on"), families=(4,),
                         peer=True),
    "nrlsmf-md5": Row("nrlsmf, `hash MD5`", partial(nrlsmf, dpd="hash MD5"), peer=True),
    "nrlsmf-crc32": Row("nrlsmf, `hash CRC32`", partial(nrlsmf, dpd="hash CRC32"), peer=True),
    "batman": Row("batman-adv, broadcast flooding", batman, Load(mac=BROADCAST_MAC),
                  baseline=batman, peer=True),
}

# For packets a second, on real hardware. At full speed the default table would refuse most packets.
RATE_ROWS = {
    "direct": Row("No router", nothing, peer=True),
    "smcroute": ROWS["smcroute"],
    "hash": Row("manetfwd", partial(flood, dpd_entries=1 << 22, dpd_lifetime=100)),
    "nrlsmf-md5": ROWS["nrlsmf-md5"],
    "batman": ROWS["batman"],
}
