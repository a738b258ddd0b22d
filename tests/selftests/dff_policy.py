# SPDX-License-Identifier: GPL-2.0-only
"""Each policy on one relay, first with plain routes and then with DFF.

    source eth0 -- eth0 relay wlan0 -- wlan0 sink

Both must deliver the same, leave the same readable on the air, and tell the source the same.
That goes for the routers' own packets, which carry the option, and for those of hosts behind
them, which travel in a tunnel, as all IPv4 does.
"""

import struct
from typing import NamedTuple

from lib import (FAMILIES, Capture, Listener, Sender, cable, dff, equal, new_node, on_failure,
                 variants)
from lib.policy import SECRET, apply, finish_decrypting, state, wants
from lib.traffic import LEVEL, RECVERR, error_queue

COUNTED_CLOCK = True
WEIGHT = 45
ON_DEBUG = ("same.tunnel_from_the_relay", "same.fwd_block", "same.prohibit_route",
            "same.rule_to_another_device", "same.reject", "same.vrf", "same.route_mtu",
            "a_change_holds_from_the_next_packet.route_removed")
COUNT, SPI = 3, 0x5ec0
NAMES = {4: {"v": 4, "all": "0.0.0.0/0", "vti": "vti", "near": "10.77.1.1", "far": "10.77.3.3"},
         6: {"v": 6, "all": "::/0", "vti": "vti6", "near": "fd77:1::1", "far": "fd77:3::3"}}
# By ICMP's or ICMPv6's type and code.
ERRORS = {(3, 0): "no route", (3, 1): "no route", (3, 13): "prohibited", (3, 4): "too big",
          (1, 0): "no route", (1, 1): "prohibited", (2, 0): "too big"}
# What is on the air beyond the relay, what the sink gets, and what the source is told.
CLEAR, ESP, NOTHING = ("clear", COUNT, None), ("esp", COUNT, None), ("", 0, None)
NO_ROUTE, PROHIBITED, TOO_BIG = (("", 0, error) for error in ("no route", "prohibited", "too big"))


class Row(NamedTuple):
    expected: tuple
    lines: list[str] = []
    drop: str = ""                          # the relay's counter
    devices: str = "eth0 eth0 wlan0 wlan0"  # of source, relay, relay, sink
    size: int = 64
    families: tuple = FAMILIES


def each_way(line):
    """For the sink's own address, and for the host behind it."""
    return [line.replace("{to}", to) for to in ("{sink}", "{far}")]


ANY = "src {all} dst {all}"
UDP = f"{ANY} proto udp"
FIRST_HOP, LAST_HOP = "src {source} dst {relay_in}", "src {relay_out} dst {sink}"
ANY_INSIDE = f"sel {ANY}"
TUNNEL_IN = [state("source,relay", FIRST_HOP, "tunnel", ANY_INSIDE),
             wants("source", UDP, "out", FIRST_HOP, "tunnel")]
VRF = ["relay link add red type vrf table 7", "relay link set red up",
       "relay link set eth0 master red", "relay link set wlan0 master red"]


def protected_link(device, tie):
    return ["relay ip link add x{v} type " + device.replace("ENDS", "local {relay_out} "
                                                            "remote {sink}"),
            "sink ip link add x{v} type " + device.replace("ENDS", "local {sink} "
                                                           "remote {relay_out}"),
            "relay,sink ip link set x{v} up",
            state("relay,sink", LAST_HOP, "tunnel", ANY_INSIDE + f" {tie}" * ("if_id" in tie)),
            wants("relay", f"{ANY} {tie}", "out", LAST_HOP, "tunnel"),
            wants("sink", f"{ANY} {tie}", "in", LAST_HOP, "tunnel"),
            "relay ip rule add iif eth0 table 9", "relay ip route add default dev x{v} table 9"]


ROWS = {
    "no policy": Row(CLEAR),

    "out block": Row(NOTHING, [f"relay ip xfrm policy add {UDP} dir out action block"], "ipsec"),
    "fwd block": Row(NOTHING, [f"relay ip xfrm policy add {UDP} dir fwd action block"], "ipsec"),
    "fwd block by default": Row(NOTHING, ["relay ip xfrm policy setdefault fwd block"], "ipsec"),
    "fwd block disabled": Row(CLEAR, [f"relay ip xfrm policy add {UDP} dir fwd action block",
                                      "relay sysctl net.ipv4.conf.eth0.disable_policy 1",
                                      "relay sysctl net.ipv6.conf.eth0.disable_policy 1"]),
    "in block": Row(CLEAR, [f"relay ip xfrm policy add {UDP} dir in action block"]),
    "fwd wants esp": Row(NOTHING, [wants("relay", UDP, "fwd", FIRST_HOP, "tunnel")], "ipsec"),
    "tunnel from the relay": Row(ESP, [state("relay,sink", LAST_HOP, "tunnel", ANY_INSIDE),
                                       wants("relay", UDP, "out", LAST_HOP, "tunnel"),
                                       wants("sink", UDP, "in", LAST_HOP, "tunnel")]),
    "tunnel without a key": Row(NOTHING, [wants("relay", UDP, "out", LAST_HOP, "tunnel")], "ipsec"),
    "tunnel to the relay": Row(CLEAR, TUNNEL_IN + [wants("relay", UDP, "fwd", FIRST_HOP,
                                                         "tunnel")]),
    "tunnel to the relay without fwd": Row(NOTHING, TUNNEL_IN),
    "transport from end to end": Row(ESP, [
        state("source,sink", "src {source} dst {sink}", "transport"),
        state("source,sink", "src {near} dst {far}", "transport"),
        wants("source", UDP, "out", "", "transport"), wants("sink", UDP, "in", "", "transport")]),
    "xfrm device": Row(ESP, protected_link("xfrm if_id {v}", "if_id {v}")),
    "vti device": Row(ESP, protected_link("{vti} ENDS key 6", "mark 6")),

    **{f"{kind} route": Row(expected, each_way(f"relay ip route add {kind} {{to}} metric 1"),
                            "no_route")
       for kind, expected in (("prohibit", PROHIBITED), ("unreachable", NO_ROUTE),
                              ("blackhole", NOTHING))},
    "prohibit route to the host": Row(
        PROHIBITED, ["relay ip route add prohibit {far} metric 1",
                     "relay ip rule add from {source} prohibit"], "no_route"),
    **{f"{kind} rule": Row(expected, [f"relay ip rule add iif eth0 {kind}"], "no_route")
       for kind, expected in (("prohibit", PROHIBITED), ("unreachable", NO_ROUTE))},
    "rule for a port": Row(PROHIBITED, ["relay ip rule add ipproto udp dport 5000 prohibit"],
                           "no_route"),
    "rule for a mark": Row(PROHIBITED, ["relay nft prerouting udp dport 5000 meta mark set 5",
                                        "relay ip rule add fwmark 5 prohibit"], "no_route"),
    "rule to another device": Row(NOTHING, [
        "relay link add away type dummy", "relay link set away up",
        "relay ip route add default dev away table 9", "relay ip rule add iif eth0 table 9"]),

    "forwarding off": Row(NOTHING, ["relay sysctl net.ipv4.conf.eth0.forwarding 0"], "no_route",
                          families=(4,)),
    "rp_filter": Row(NOTHING, ["relay sysctl net.ipv4.conf.eth0.rp_filter 1",
                               "relay ip rule add to {source} iif wlan0 blackhole",
                               "relay ip rule add to {near} iif wlan0 blackhole"], "filtered",
                     families=(4,)),

    "vrf": Row(CLEAR, VRF + ["relay nft forward iifname != red drop"]),
    "vrf refused": Row(NOTHING, VRF + ["relay nft forward oifname wlan0 drop"], "filtered"),

    **{hook: Row(NOTHING, [f"relay nft {hook} udp dport 5000 drop"], "filtered")
       for hook in ("prerouting@-300", "prerouting", "forward", "postrouting")},
    **{hook: Row(CLEAR, [f"relay nft {hook} udp dport 5000 drop"]) for hook in ("input", "output")},
    "forward by prefix": Row(NOTHING, ["relay nft forward oifname wlan0 ip6 daddr fd77:3::/64 drop",
                                       "relay nft forward iifname eth0 udp dport 5000 "
                                       "ip6 daddr fd00:0:0:1::/64 drop",
                                       "relay nft forward iifname eth0 oifname wlan0 "
                                       "udp dport 5000 ip daddr "
                                       "{ 10.0.1.0/24, 10.77.3.0/24 } drop"],
                             "filtered"),
    "forward stateful": Row(CLEAR, ["relay nft forward ct state invalid drop"]),
    "reject": Row(PROHIBITED, ["relay nft forward udp dport 5000 "
                               "reject with icmpx type admin-prohibited"], "filtered"),
    "rewriting": Row(CLEAR, ["relay nft forward ip6 dscp set ef",
                             "relay nft forward ip dscp set ef"]),

    "vlan": Row(CLEAR, ["relay,sink link add link wlan0 name v7 type vlan id 7",
                        "relay,sink link set v7 up"], devices="eth0 eth0 v7 v7"),
    **{f"bridge{name}": Row(CLEAR, ["relay link add br0 type bridge", "relay link set br0 up",
                                    "relay link set eth0 master br0", *more],
                            devices="eth0 br0 wlan0 wlan0")
       for name, more in (("", []), (" with br_netfilter", ["relay module br_netfilter"]))},
    "gro": Row(CLEAR, ["source run ethtool -K eth0 tx off tso off",
                       "relay run ethtool -K eth0 gro on rx-gro-list on"]),

    "device mtu": Row(TOO_BIG, ["relay link set wlan0 mtu 1400"], "too_big", size=1380),
    "ipv6 mtu": Row(TOO_BIG, ["relay sysctl net.ipv6.conf.wlan0.mtu 1400"], "too_big", size=1380,
                    families=(6,)),
    "route mtu": Row(TOO_BIG, each_way("relay ip route add {to} via inet6 fe80::ff:fe00:103 "
                                       "dev wlan0 metric 1 mtu lock 1400"), "too_big", size=1380),
}


class Seen(NamedTuple):
    air: str
    delivered: list
    error: tuple | None

    def summary(self):
        return self.air, len(self.delivered), ERRORS.get(self.error, self.error)


def last_error(sender):
    errors = [struct.unpack_from("=5xBB", report) for report in error_queue(sender)]
    return errors[-1] if errors else None


class Network:
    def __init__(self, row):
        self.row = row
        self.nodes = self.source, self.relay, self.sink = new_node(), new_node(), new_node()
        self.relay.sysctl("net.ipv6.conf.all.keep_addr_on_down", 1)
        self.relay.sysctl("net.ipv6.conf.all.forwarding", 1)
        self.relay.sysctl("net.ipv6.icmp.ratelimit", 0)
        self.relay.sysctl("net.ipv4.ip_forward", 1)
        self.relay.sysctl("net.ipv4.icmp_ratelimit", 0)
        ends = cable(self.source, self.relay) + cable(self.relay, self.sink, "wlan0", "wlan0")
        for family, length in (4, 32), (6, 128):
            self.source["lo"].add_address(f"{NAMES[family]['near']}/{length}")
            self.sink["lo"].add_address(f"{NAMES[family]['far']}/{length}")
        apply(row.lines, vars(self), {family: NAMES[family] | {"spi": SPI} | dict(zip(
            ("source", "relay_in", "relay_out", "sink"), (end.address(family) for end in ends)))
            for family in row.families})
        self.devices = [node[name] for node, name in zip(
            (self.source, self.relay, self.relay, self.sink), row.devices.split())]
        for end, device in zip(ends, self.devices):
            device.wait_ready()
            if device is not end:
                for prefix in f"{end.ip4}/24", f"{end.ip6}/64":
                    end.del_address(prefix)
                    device.add_address(prefix)
        self.add_routes(*self.devices)
        self.air = Capture(ends[2], "out")
        self.flows = {(family, kind): flow for family in FAMILIES for kind, flow in (
            ("own", (self.devices[0].address(family), self.devices[3].address(family))),
            ("behind", (NAMES[family]["near"], NAMES[family]["far"])))}

    def add_routes(self, first, way_in, way_out, last):
        first.add_route("::/0", via=way_in.link_local)
        last.add_route("::/0", via=way_out.link_local)
        first.add_route("0.0.0.0/0", via=way_in.ip4)
        last.add_route("0.0.0.0/0", via=way_out.ip4)
        table = f"table {7 if VRF[0] in self.row.lines else 'main'} metric 1024"
        self.relay.ip(*(f"route add {NAMES[family][to]} via {via} dev {near.name} {table}"
                        for to, near, far in (("near", way_in, first), ("far", way_out, last))
                        for family, via in ((4, far.ip4), (6, far.link_local))))

    def observe(self, flow):
        family, (source, destination) = flow[0], self.flows[flow]
        self.air.clear()
        listener = Listener(self.devices[3], destination)
        sender = Sender(self.devices[0], destination, ttl=64, source=source)
        sender.socket.setsockopt(LEVEL[family], RECVERR[family], 1)
        errors = set()
        for number in range(COUNT):
            sender.send_payload((bytes([number]) + SECRET).ljust(self.row.size, b"."))
            finish_decrypting()
            errors.add(error := last_error(sender))
            if ERRORS.get(error) == "too big":
                self.source.run(f"ip -{family} route flush cache")
        # A VLAN's tag and the tunnel's header are in the way of anything more exact.
        frames = [frame.data for frame in self.air.frames()]
        esp = any(struct.pack("!I3x", SPI) in frame and len(frame) > 130 for frame in frames)
        air = "clear" if any(SECRET in frame for frame in frames) else "esp" if esp else ""
        delivered = [(each.source, each.tos, each.payload) for each in listener.datagrams()]
        listener.socket.close()
        return Seen(air, delivered, max(errors - {None}, default=None))

    def enable(self):
        for device in self.devices:
            device.node.attach(device.name, feedback="software")
        for node in self.nodes:
            dff.enable(node, prefix=["fd00::/48", "10.0.0.0/8"], border=[
                {"prefix": f"{behind}/128", "router": own}
                for own, behind in zip(self.flows[6, "own"], self.flows[6, "behind"])])


@variants(name=ROWS)
def test_same(name):
    row = ROWS[name]
    network = Network(row)
    flows = [flow for flow in network.flows if flow[0] in row.families]
    plain = {flow: network.observe(flow) for flow in flows}
    network.enable()
    ours = {flow: network.observe(flow) for flow in flows}

    on_failure(lambda: f"drops: {[dff.drops(node) for node in network.nodes]}")
    for flow in flows:
        equal(plain[flow].summary(), row.expected, f"plain routes, {flow}")
        equal(ours[flow], plain[flow], flow)
    assert dff.counters(network.source)["originated"] >= len(flows) * COUNT
    # Linux itself refuses IPv4 that is too big for its route.
    dropped = COUNT * sum(family == 6 or row.drop != "too_big" for family, _ in flows)
    equal(dff.drops(network.relay), {row.drop: dropped} if row.drop else {})


# What is set up beforehand, and then the change.
CHANGES = {
    "route added": ([], ["relay ip route add prohibit {far} metric 1"]),
    "route removed": (["relay ip route add prohibit {far} metric 2000"],
                      ["relay ip route del {far} metric 1024"]),
    "rule added": ([], ["relay ip rule add iif eth0 prohibit"]),
    "rp_filter": (["relay ip4 route add {near} dev wlan0 metric 1"],
                  ["relay sysctl net.ipv4.conf.eth0.rp_filter 1"]),
}


@variants(name=CHANGES)
def test_a_change_holds_from_the_next_packet(name):
    """The relay remembers the routes of the packets before it."""
    network = Network(Row(CLEAR))
    network.enable()
    family_names = {family: NAMES[family] for family in FAMILIES if family == 4 or "rp" not in name}
    flows = [(family, "behind") for family in family_names]
    for lines, expected in zip(CHANGES[name], (COUNT, 0)):
        apply(lines, vars(network), family_names)
        equal([len(network.observe(flow).delivered) for flow in flows], [expected] * len(flows))
