# SPDX-License-Identifier: GPL-2.0-only
"""Each policy on one router, first under smcroute and then under the module.

    source eth0 -- eth0 router wlan0 -- wlan0 sink

Both must deliver the same, to the sink and to the router's own socket, and put the same bytes
on the air. A row also says what that is, so that none passes because nothing works.
"""

import socket
import struct
from typing import NamedTuple

from lib import (FAMILIES, GROUP, Capture, Frame, Listener, Sender, cable, equal, new_node,
                 on_failure, packets, scratch, variants)
from lib.mcast import PMTUDISC_DO, PMTUDISC_DONT, set_discovery
from lib.policy import SECRET, apply, finish_decrypting, state, wants

COUNTED_CLOCK = True
WEIGHT = 45
ON_DEBUG = ("same.out_transport", "same.out_tunnel", "same.in_tunnel", "same.out_xfrm_device",
            "same.prerouting_mark", "same.vrf", "same.route_mtu")
COUNT = 3
UDP_SEGMENT = 103
# What is on the air, and whether the sink gets it.
CLEAR, ESP, NOTHING = ("clear", COUNT), ("esp", COUNT), ("", 0)


class Row(NamedTuple):
    expected: object             # for both families, or {family: ...}
    lines: list[str] = []
    counter: str = ""            # of the router, which must rise
    stricter: dict = {}          # {family: what we do}, where Linux lets out more than its policy
    devices: str = "eth0 eth0 wlan0 wlan0"  # of source, router, router, sink; {family} is 4 or 6
    send: dict = {}              # size, ttl, discovery, segments, options
    ours_only: list[str] = []    # lines that are left out for Linux
    table: int = 0               # the VRF's


TO_GROUP, FROM_ROUTER = "src {any} dst {group}", "src {router_out} dst {sink}"
FROM_SOURCE, TO_ROUTER = "src {source} dst {group}", "src {source} dst {router_in}"
ANY_INSIDE = "sel src {any}/0 dst {any}/0"
SOURCE_ENCRYPTS = [state("source,sink", FROM_SOURCE, "transport"),
                   wants("source", "dst {group}", "out", "", "transport")]
TUNNEL_IN = [state("source,router", TO_ROUTER, "tunnel", ANY_INSIDE),
             wants("source", "dst {group}", "out", TO_ROUTER, "tunnel"),
             wants("router", "dst {group}", "in", TO_ROUTER, "tunnel")]
VRF = ["router sysctl net.ipv4.udp_l3mdev_accept 1", "router link add red type vrf table 7",
       "router link set red up", "router link set eth0 master red",
       "router link set wlan0 master red"]
# The bridge tags what comes untagged, as OpenWrt's do.
ACCESS_PORT = ["router link set br0 type bridge vlan_filtering 1",
               "router run bridge vlan add dev eth0 vid 7 pvid untagged",
               "router run bridge vlan add dev br0 vid 7 self"]


def bridged(port):
    return ["router link add br0 type bridge mcast_snooping 0", "router link set br0 up",
            f"router link set {port} master br0"]


def tagged(node, device, name):
    return [f"{node} link add link {device} name {name} type vlan id 7",
            f"{node} link set {name} up"]


def merging(feature):
    return ["source run ethtool -K eth0 tx-udp-segmentation off tso off",
            f"router run ethtool -K eth0 gro on {feature} on"]


def protected_link(kind, near, far, ends):
    """A device x4 and a device x6 at each end, on which everything is ESP."""
    back = " ".join(ends.split()[index] for index in (0, 3, 2, 1))
    tie = "if_id {family}" if kind == "xfrm" else "mark {family}"
    lines = [state(f"{near},{far}", ends, "tunnel", ANY_INSIDE + f" {tie}" * (kind == "xfrm"))]
    for node, direction, addresses in (near, "out", ends), (far, "in", back):
        local = addresses.replace("src", "local").replace("dst", "remote")
        lines += [f"{node} ip link add x{{family}} type "
                  + (f"xfrm {tie}" if kind == "xfrm" else f"{{vti}} {local} key {{family}}"),
                  f"{node} ip link set x{{family}} up multicast on",
                  f"{node} ip4 address add 10.4.4.{1 + (node == far)}/24 dev x4",
                  f"{node} ip6 address add fd44::{1 + (node == far)}/64 dev x6 nodad",
                  wants(node, f"dst {{group}} {tie}", direction, ends, "tunnel")]
    return lines


ROWS = {
    "no policy": Row(CLEAR),
    "last hop": Row(NOTHING, counter="ttl_expired", send={"ttl": 1}),

    # Linux does not consult IPsec for the IPv6 multicast that it routes.
    "out block": Row({4: NOTHING, 6: CLEAR},
                     ["router ip xfrm policy add dst {group} dir out action block"],
                     "ipsec_refused", {6: NOTHING}),
    "out block by default": Row({4: NOTHING, 6: CLEAR},
                                ["router ip4 xfrm policy setdefault out block"],
                                "ipsec_refused", {6: NOTHING}),
    "out block of another group": Row(
        CLEAR, ["router ip xfrm policy add dst {other} dir out action block"]),
    # It also matches policy against a flow of its own, which has no port.
    "out block of a port": Row(
        CLEAR, ["router ip xfrm policy add dst {group} proto udp dport 5000 dir out action block"],
        "ipsec_refused", {4: NOTHING, 6: NOTHING}),
    "out transport": Row({4: ESP, 6: CLEAR},
                         [state("router,sink", TO_GROUP, "transport"),
                          wants("router", "dst {group}", "out", "", "transport")],
                         stricter={6: ESP}),
    "out tunnel": Row({4: ESP, 6: CLEAR},
                      [state("router,sink", FROM_ROUTER, "tunnel", ANY_INSIDE),
                       wants("router", "dst {group}", "out", FROM_ROUTER, "tunnel"),
                       wants("sink", "dst {group}", "in", FROM_ROUTER, "tunnel", "level use")],
                      stricter={6: ESP}),
    # Linux's own flow lacks the packet's source, which this mode's selector must name.
    "out beet": Row(CLEAR,
                    [state("router,sink", FROM_ROUTER, "beet", f"sel {FROM_SOURCE}"),
                     wants("router", FROM_SOURCE, "out", FROM_ROUTER, "beet"),
                     wants("sink", FROM_SOURCE, "in", FROM_ROUTER, "beet", "level use")],
                    stricter={4: ESP, 6: ESP}),
    "out without a key": Row({4: NOTHING, 6: CLEAR},
                             [wants("router", "dst {group}", "out", FROM_ROUTER, "tunnel")],
                             "ipsec_refused", {6: NOTHING}),
    "out optional": Row(CLEAR, [wants("router", "dst {group}", "out", "", "transport",
                                      "level use")]),
    # It routes such a packet twice: as ESP, and again when it has decrypted it for itself.
    "in transport": Row(("clear", 2 * COUNT),
                        SOURCE_ENCRYPTS + [state("router", FROM_SOURCE, "transport")],
                        stricter={4: ESP, 6: ESP}),
    "in transport without the key": Row(ESP, SOURCE_ENCRYPTS),
    "in tunnel": Row(CLEAR, TUNNEL_IN + [wants("router", "dst {group}", "fwd", TO_ROUTER,
                                               "tunnel")]),
    "in tunnel without fwd": Row(CLEAR, TUNNEL_IN, "decrypted", {4: NOTHING, 6: NOTHING}),
    "in beet without fwd": Row(CLEAR, [
        state("source,router", TO_ROUTER, "beet", f"sel {FROM_SOURCE}"),
        wants("source", FROM_SOURCE, "out", TO_ROUTER, "beet"),
        wants("router", FROM_SOURCE, "in", TO_ROUTER, "beet")],
        "decrypted", {4: NOTHING, 6: NOTHING}),
    "in block": Row(CLEAR, ["router ip xfrm policy add dst {group} dir in action block"]),
    "fwd block": Row(CLEAR, ["router ip xfrm policy add dst {group} dir fwd action block"]),
    **{f"out {kind} device": Row(ESP, protected_link(kind, "router", "sink", FROM_ROUTER),
                                 devices="eth0 eth0 x{family} x{family}")
       for kind in ("xfrm", "vti")},
    **{f"in {kind} device": Row(CLEAR, protected_link(kind, "source", "router", TO_ROUTER),
                                devices="x{family} x{family} wlan0 wlan0")
       for kind in ("xfrm", "vti")},

    # With the device given, IPv4 takes a group that has no route to be on the link.
    **{f"{kind} route": Row({4: CLEAR, 6: NOTHING},
                            [f"router ip route add {kind} {{group}} table local",
                             "router ip6 route del multicast ff00::/8 dev wlan0 table local"],
                            "no_route")
       for kind in ("prohibit", "blackhole", "unreachable")},
    "prohibit rule": Row({4: CLEAR, 6: NOTHING},
                         ["router ip rule add pref 2 table local", "router ip rule del pref 0",
                          "router ip rule add pref 1 to {group} oif wlan0 prohibit"], "no_route"),
    "ipv6 disabled": Row({4: CLEAR, 6: NOTHING},
                         ["router sysctl net.ipv6.conf.wlan0.disable_ipv6 1"], "no_route"),
    "rp_filter": Row({4: NOTHING, 6: CLEAR},
                     ["router ip route add {source} dev wlan0",
                      "router sysctl net.ipv4.conf.eth0.rp_filter 1"], "rp_filter"),
    "loose rp_filter": Row(CLEAR, ["router ip route add {source} dev wlan0",
                                   "router sysctl net.ipv4.conf.eth0.rp_filter 2"]),
    "unknown option": Row(CLEAR, send={"options": bytes([0x9e, 4, 1, 2])}),

    "vrf": Row(CLEAR, VRF + ["router nft forward iifname != red drop"], table=7),
    "vrf refused": Row(NOTHING, VRF + ["router nft forward oifname wlan0 drop"],
                       "firewall_dropped", table=7),

    "ingress": Row(NOTHING, ["router nft ingress@eth0 udp dport 5000 drop"]),
    "raw prerouting": Row(NOTHING, ["router nft prerouting@-300 udp dport 5000 drop"],
                          "firewall_dropped"),
    "prerouting": Row(NOTHING, ["router nft prerouting udp dport 5000 drop"], "firewall_dropped"),
    "prerouting mark": Row(NOTHING, ["router nft prerouting meta mark set 5",
                                     "router nft forward meta mark 5 drop"], "firewall_dropped"),
    "input": Row(CLEAR, ["router nft input udp dport 5000 drop"]),
    "output": Row(CLEAR, ["router nft output udp dport 5000 drop"]),
    "forward": Row(NOTHING, ["router nft forward iifname eth0 oifname wlan0 udp dport 5000 drop"],
                   "firewall_dropped"),
    "forward stateful": Row(CLEAR, ["router nft forward ct state invalid drop"]),
    "postrouting": Row(NOTHING, ["router nft postrouting oifname wlan0 udp dport 5000 drop"],
                       "firewall_dropped"),
    "egress": Row(NOTHING, ["router nft egress@wlan0 udp dport 5000 drop"], "tx_failed"),
    "rewriting": Row(CLEAR, ["router nft prerouting ip ttl set 9; ip6 hoplimit set 9",
                             "router nft forward ip dscp set ef; ip6 dscp set ef",
                             "router nft postrouting udp sport set 77"]),

    "vlan in": Row(CLEAR, tagged("source,router", "eth0", "v7"), devices="v7 v7 wlan0 wlan0"),
    "vlan out": Row(CLEAR, tagged("router,sink", "wlan0", "v7"), devices="eth0 eth0 v7 v7"),
    **{name + suffix: Row(CLEAR, lines + more, devices=devices)
       for suffix, more in (("", []), (" with br_netfilter", ["router module br_netfilter"]))
       for name, lines, devices in (
           ("bridge in", bridged("eth0"), "eth0 br0 wlan0 wlan0"),
           ("bridge out", bridged("wlan0"), "eth0 eth0 br0 wlan0"),
           ("vlan on a bridge", bridged("eth0") + tagged("router", "br0", "v7")
            + tagged("source", "eth0", "v7"), "v7 v7 wlan0 wlan0"),
           ("access port", bridged("eth0") + tagged("router", "br0", "v7") + ACCESS_PORT,
            "eth0 v7 wlan0 wlan0"))},

    "segmentation": Row(CLEAR, [], "segmented", send={"segments": True}),
    "rx-udp-gro-forwarding": Row(CLEAR, merging("rx-udp-gro-forwarding"), "segmented",
                                 send={"segments": True}),
    # Linux 6.1 would lower the TTL of only the first datagram of such a list.
    "rx-gro-list": Row(CLEAR, [], "segmented", send={"segments": True},
                       ours_only=merging("rx-gro-list")),

    "device mtu": Row({4: CLEAR, 6: NOTHING}, ["router link set wlan0 mtu 1300"], "fragmented",
                      send={"size": 1400}),
    "device mtu with df": Row(NOTHING, ["router link set wlan0 mtu 1300"], "too_big",
                              send={"size": 1400, "discovery": PMTUDISC_DO}),
    "ipv6 mtu": Row({4: CLEAR, 6: NOTHING}, ["router sysctl net.ipv6.conf.wlan0.mtu 1300"],
                    "too_big", send={"size": 1400}),
    "route mtu": Row({4: CLEAR, 6: NOTHING},
                     ["router ip route add multicast {group} dev wlan0 table local mtu lock 1300"],
                     "too_big", send={"size": 1400}),
}


class Seen(NamedTuple):
    sink: list[bytes]
    router: list[bytes]
    air: list[tuple]

    def summary(self):
        readable = any(SECRET in frame[-1] for frame in self.air)
        return "clear" if readable else "esp" if self.air else "", len(self.sink)


def on_the_air(frame):
    """All but what differs between two sendings: the IPv4 ID, and ESP's number and ciphertext."""
    if frame.ethertype == 0x8100:
        frame = Frame(frame.data[:12] + frame.data[16:])
    if frame.protocol not in (packets.UDP, packets.ESP):
        return None
    return (frame.destination_mac, frame.source, frame.destination, frame.ttl, frame.tos,
            frame.offset, frame.more, len(frame.packet),
            frame.transport[:4 if frame.protocol == packets.ESP else None])


class Network:
    def __init__(self, row):
        self.row = row
        self.source, self.router, self.sink = new_node(), new_node(), new_node()
        self.router.sysctl("net.ipv6.conf.all.keep_addr_on_down", 1)
        way_in, way_out = cable(self.source, self.router), cable(self.router, self.sink,
                                                                 "wlan0", "wlan0")
        # Or the capture would see checksums that are yet to be filled in.
        way_out[0].offload("tx off")
        apply(row.lines, vars(self), {family: {
            "family": family, "spi": 0x100 + family, "group": GROUP[family],
            "other": GROUP[family] + "9", "vti": "vti" if family == 4 else "vti6",
            "any": "0.0.0.0" if family == 4 else "::",
            **{name: end.address(family) for name, end
               in zip(("source", "router_in", "router_out", "sink"), way_in + way_out)},
        } for family in FAMILIES})
        self.devices = {family: [node[name] for node, name in zip(
            (self.source, self.router, self.router, self.sink),
            row.devices.format(family=family).split())] for family in FAMILIES}
        self.sources = {family: way_in[0].address(family) for family in FAMILIES}
        self.air = Capture(way_out[0], "out")
        self.ends = {family: self.open_sockets(family) for family in FAMILIES}

    def open_sockets(self, family):
        send, (first, way_in, _, last) = self.row.send, self.devices[family]
        for device in self.devices[family]:
            if device.name in ("v7", "br0") or self.row.table:
                device.wait_ready()
        sender = Sender(first, GROUP[family], ttl=send.get("ttl", 8), source=self.sources[family])
        set_discovery(sender, family, send.get("discovery", PMTUDISC_DONT))
        if family == 4 and "options" in send:
            sender.socket.setsockopt(socket.IPPROTO_IP, socket.IP_OPTIONS, send["options"])
        return sender, Listener(last, GROUP[family]), Listener(way_in, GROUP[family])

    def observe(self, family):
        sender, *listeners = self.ends[family]
        size = self.row.send.get("size", 64)
        payloads = [(bytes([number]) + SECRET).ljust(size, b".") for number in range(COUNT)]
        for each in self.air, *listeners:
            each.clear()
        if self.row.send.get("segments"):
            sender.socket.sendmsg([b"".join(payloads)], [
                (socket.IPPROTO_UDP, UDP_SEGMENT, struct.pack("=H", size))], 0, sender.target)
        else:
            for payload in payloads:
                sender.send_payload(payload)
        finish_decrypting()
        return Seen(*([each.payload for each in listener.datagrams()] for listener in listeners),
                    list(filter(None, map(on_the_air, self.air.frames()))))

    def start_smcroute(self):
        names = {device.name for four in self.devices.values() for device in four[1:3]}
        config = scratch("smcroute.conf", "".join(f"phyint {name} enable\n" for name in names)
                         + "".join(f"mroute from {way_in.name} source {self.sources[family]} "
                                   f"group {GROUP[family]} to {way_out.name}\n"
                                   for family, (_, way_in, way_out, _) in self.devices.items()))
        daemon = self.router.spawn(
            ["smcrouted", "-n", "-N", "-f", config, "-u", scratch("smcroute.sock"),
             "-P", scratch("smcroute.pid"), "-l", "notice", "-t", self.row.table])
        daemon.wait_log("Ready")
        return daemon

    def attach(self):
        apply(self.row.ours_only, vars(self), {})
        for _, way_in, way_out, _ in self.devices.values():
            self.router.attach(way_in.name, role="edge")
            self.router.attach(way_out.name, jitter_us=0)


@variants(name=ROWS)
def test_same(name):
    row = ROWS[name]
    network = Network(row)
    if "size" in row.send:
        # Packet Too Big would teach the source to fragment, and the second run would differ.
        network.source.nft("table ip6 t { chain c { type filter hook input priority 0; "
                           "icmpv6 type packet-too-big drop; }; }")

    daemon = network.start_smcroute()
    linux = {family: network.observe(family) for family in FAMILIES}
    daemon.stop()
    network.attach()
    ours = {family: network.observe(family) for family in FAMILIES}

    on_failure(lambda: "\n".join(f"{who}, IPv{family}: {seen[family]}" for family in FAMILIES
                                 for who, seen in (("Linux", linux), ("ours", ours))))
    for family in FAMILIES:
        expected = row.expected[family] if isinstance(row.expected, dict) else row.expected
        equal(linux[family].summary(), expected, f"Linux, IPv{family}")
        if family in row.stricter:
            equal(ours[family].summary(), row.stricter[family], f"IPv{family}")
            equal(ours[family].router, linux[family].router, f"IPv{family}")
        else:
            for field, mine, theirs in zip(Seen._fields, ours[family], linux[family]):
                equal(mine, theirs, f"IPv{family}, {field}")
    assert not row.counter or network.router.stats()[row.counter], f"no {row.counter}"
