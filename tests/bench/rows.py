# SPDX-License-Identifier: GPL-2.0-only
"""The rows of the benchmark: each makes the bed's router one kind of forwarder."""

import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Callable

from lib import (GROUP, PORT, Capture, Listener, Node, load_module, netlink, peer, scratch, uapi,
                 wait_for)
from lib.node import packed

from .bed import (BROADCAST_MAC, ECHO_MAC, FOREIGN_MAC, IP_DFF, ROUTER_MAC, SIZES, SMF_DPD,
                  UNICAST, Bed, Load, source)

HOUR = 3_600_000
SMALL_TABLE = 32768
SUMMARY_SIZE, RECEIPT_EVERY = 16, 12
# In kbit/s. Cover then holds a packet for some milliseconds, and finds the paced load light.
FAST_RADIO = 10_000_000
# The paced load is a stream there, and the last packet of a burst waits for 10 ms.
SLOW_RADIO = 24_000

Setup = Callable[[Bed], None]


def nothing(_: Bed) -> None:
    pass


def counted(bed: Bed, **shares: float) -> None:
    """Each counter has counted that share of the packets, within a tenth."""
    stats = bed.router.stats()
    for name, share in shares.items():
        expected = share * bed.sent
        assert abs(stats[name] - expected) <= expected / 10, \
            f"{name} is {stats[name]}, not about {expected:.0f}"


def counts(**shares: float) -> Setup:
    return partial(counted, **shares)


@dataclass(frozen=True)
class Row:
    title: str
    setup: Setup
    load: Load = field(default_factory=Load)
    families: tuple[int, ...] = (4, 6)
    sizes: tuple[int, ...] = SIZES
    # Fails unless the packets have taken the path that the row is about.
    check: Setup = nothing
    # What the row is compared with: the same load on a direct cable, unless these say otherwise.
    baseline: Setup = nothing
    baseline_direct: bool = True
    baseline_changes: dict[str, Any] = field(default_factory=dict)
    # The row that it is divided by.
    linux: str = "smcroute"
    peer: bool = False

    def has(self, family: int, size: int, **_: int) -> bool:
        return family in self.families and size in self.sizes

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
    radio = bed.load.summarized
    bed.router.attach("in", bitrate=FAST_RADIO, unicast="on" if radio else "off")
    neighbors: list[dict[str, Any]] = [{"lladdr": mac, "reach": "00"}
                                       for mac in (bed.sender.mac, ECHO_MAC)]
    if radio:
        neighbors[1] |= {"target": 0, "tree": True}
    bed.router.genl("RELAY_SET", lifetime=HOUR, link=[{"cover": "64", "neighbor": neighbors}])
    bed.receive_at_sender()


def check_summaries(bed: Bed) -> None:
    """It has had all that the summaries listed. It writes its own, and asks for what it lacks."""
    counted(bed, cover_sent=1, cover_unicast=0, repair_requests=0)
    capture = Capture(bed.router["in"], "out")
    bed.sent += 1
    bed.send(32)
    sizes = {len(frame.data) for frame in capture.frames(port=PORT)}
    assert sizes == {bed.load.size + SUMMARY_SIZE}, f"the frames have {sizes} bytes"
    assert bed.router.stats()["repair_requests"], "no packet was asked for"


def prune(node: Node, family: int, upstream: str, **flow: Any) -> None:
    """The tables that manetd gives a router on the path of a heavy flow of an `auto` group."""
    node.genl("GROUP_ADD", prefix=GROUP[family], mode="auto")
    node.genl("LEASE_SET", time=600000)
    neighbor = {"lladdr": upstream, "reach": "00"}
    node.genl("RELAY_SET", link=[{"cover": "64", "neighbor": [neighbor]}])
    node.genl("FLOW_SET", source=source(family), group=GROUP[family], prune=HOUR, idle=HOUR,
              report_interval=HOUR, **flow)


def acknowledging(bed: Bed) -> None:
    """The receiver is the stream's last router, and so sends receipts."""
    bed.receiver.attach("eth0", unicast="on", self_flooding=True)
    prune(bed.receiver, bed.load.family, bed.sender.mac)


def stream(bed: Bed, bitrate: int = FAST_RADIO, role: str = "manet") -> None:
    acknowledging(bed)
    bed.router.attach("in", role=role, unicast="on", bitrate=bitrate, self_flooding=role == "manet")
    bed.router.attach("out", unicast="on", bitrate=bitrate)
    prune(bed.router, bed.load.family, bed.sender.mac,
          gate={"ifindex": bed.router["out"].index, "open": HOUR, "downstream": bed.receiver.mac})
    # Until then the module asks of each packet whether the flow's paths are still forming.
    time.sleep(2)


def check_stream(bed: Bed, **shares: float) -> None:
    """The router has taken the receiver's receipts for such, and found nothing missing."""
    counted(bed, heavy=1, unicast_frames=1, repairs=0, manet_control=0, unpaced=0, **shares)
    assert bed.receiver.stats()["receipts"] >= bed.sent // RECEIPT_EVERY * 0.9, "too few receipts"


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


def dff(bed: Bed, neighbors: int = 0) -> None:
    route(bed)
    for name in ("in", "out"):
        bed.router.attach(name, feedback="none")
    bed.router.genl("DFF_SET", enabled=True, prefix=["fd00::/8", "10.0.0.0/8"],
                    neighbor=[{"ifname": "out", "lladdr": f"02:00:00:00:09:{number:02x}",
                               "addr": [f"fd03::{number + 1:x}"]} for number in range(neighbors)])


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


small = partial(Row, sizes=SIZES[:1])
dff_hop = partial(small, load=Load(unicast=True, mac=ROUTER_MAC, option=IP_DFF, expect="frames"),
                  linux="route", check=counts(dff_forwarded=1, dff_originated=0, dff_delivered=0))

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
    "cover": small("manetfwd, held by cover and sent", cover, Load(paced=6),
                   check=counts(cover_sent=1)),
    "overheard": small("manetfwd, each copy overheard meanwhile", cover,
                       Load(paced=6, echo=BROADCAST_MAC), baseline=cover, baseline_direct=False,
                       baseline_changes={"echo": FOREIGN_MAC}, check=counts(duplicates=1)),
    "summaries": small("manetfwd, held by cover and sent, with summaries", cover,
                       Load(paced=6, summarized=True), check=check_summaries),
    "stream": Row("manetfwd, a stream in acknowledged frames, with receipts", stream,
                  Load(mac=ROUTER_MAC), baseline=acknowledging,
                  check=partial(check_stream, receipts=1 / RECEIPT_EVERY, paced=0)),
    "paced": Row("manetfwd, that stream paced where it enters the mesh",
                 partial(stream, bitrate=SLOW_RADIO, role="edge"), Load(paced=12), sizes=SIZES[1:],
                 baseline=acknowledging, baseline_changes={"mac": ROUTER_MAC},
                 check=partial(check_stream, paced=1)),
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
    "dff": dff_hop("manetfwd, a DFF hop without feedback (against unicast)", dff),
    "dff-16": dff_hop("manetfwd, likewise with 16 neighbours", partial(dff, neighbors=16)),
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
