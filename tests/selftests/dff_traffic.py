# SPDX-License-Identifier: GPL-2.0-only
"""Real traffic under route-over DFF: the domain's borders (RFC 6971 section 14.1), and the MTU."""

import errno
import socket
import struct

from lib import (Capture, Listener, Sender, cable, check_tshark, dff, equal, inject, line,
                 new_node, numbered, packets, variants, wait_equal, wait_for)
from lib.traffic import transfer, transmit_times, want_transmit_times

COUNTED_CLOCK = True
WEIGHT = 30
ON_DEBUG = ("sizes_round_the_mtu.1500", "narrow_link_further_on.7", "firewalls",
            "an_exhausted_search_is_reported.host")
UDP_SEGMENT, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_DO = 103, 23, 2
WEST, EAST = "fd00:0:0:1::/64", "fd00:0:0:2::/64"


def attach_host(router):
    host = new_node()
    edge, interface = cable(router, host, families=(6,))
    interface.add_route("::/0", via=edge.link_local)
    router.attach("eth0", role="edge")
    router.sysctl("net.ipv6.conf.all.forwarding", 1)
    return host


def domain(borders=True):
    """west - (r1 - r2 - r3) - east"""
    mesh = line(3, families=(6,))
    west, east = attach_host(mesh[0]), attach_host(mesh[2])
    dff.route_both_ways(*mesh)
    dff.route(*mesh, prefix=EAST)
    dff.route(*reversed(mesh.routers), prefix=WEST)
    dff.enable_all(mesh, border=[{"prefix": WEST, "router": mesh[0].ip6},
                                 {"prefix": EAST, "router": mesh[2].ip6}] if borders else [])
    return west, mesh, east


def ends(figure, west, mesh, east):
    return {4: (mesh[0], mesh[2]), 5: (mesh[0], east), 6: (west, mesh[2]), 7: (west, east)}[figure]


@variants(figure=(4, 5, 6, 7))
def test_section_14_1(figure):
    west, mesh, east = domain()
    source, sink = ends(figure, west, mesh, east)
    air, outside = Capture(mesh), [Capture(west), Capture(east)]
    listener, sender = Listener(sink, sink.ip6), Sender(source, sink.ip6, tos=0xb8)
    listener.expect_once(sender.send(3))
    equal({(each.source, each.tos) for each in listener.datagrams()}, {(source.ip6, 0xb8)})
    frames = air.frames(dff.has_option)
    equal([(frame.source, frame.destination, frame.protocol, frame.tos) for frame in frames],
          [(mesh[0].ip6, mesh[2].ip6, packets.UDP if figure == 4 else dff.IPV6, 0xb8)] * 6)
    check_tshark(frames, f"ipv6.opt.dff.flags == 0 && ipv6.dst == {sink.ip6} && udp",
                 options=["-d", "udp.port==5000,data"])

    mtu = 1492 if figure == 4 else 1452
    equal(transfer(source, sink, 6), mtu)
    listener.expect_once(sender.send(2, size=8000))
    # The far end has yet to learn the path MTU, and may lose its first reply.
    source.run(f"ping -c 1 -i 0.2 -w 20 -s 3000 {sink.ip6}")
    equal(max(len(frame.packet) for frame in air.frames()), 1500)
    assert not any(capture.frames(dff.has_option) for capture in outside)
    equal(air.frames(lambda frame: frame.protocol in (6, 17) and not dff.has_option(frame)), [])


def test_tunnel_goes_round_a_dead_link():
    west, mesh, east = domain()
    spare = new_node()
    mesh.join(spare, families=(6,))
    spare.attach()
    mesh.move(spare, mesh[0], mesh[2])
    for router in (*mesh, spare):
        dff.enable(router, mesh.neighbors(router), border={"prefix": "::/0", "router": mesh[2].ip6})
    mesh.cut(mesh[1], mesh[2])
    Listener(east, east.ip6).expect_once(Sender(west, east.ip6).send(5))
    equal(dff.counters(spare)["forwarded"], 5)


@variants(next_hop=("listed", "link-local"))
def test_without_a_border_the_next_hop_is_the_exit(next_hop):
    west, mesh, east = domain(borders=False)
    mesh[1].sysctl("net.ipv6.conf.all.forwarding", 1)
    if next_hop == "link-local":
        for router in mesh:
            dff.enable(router)
    air = Capture(mesh)
    Listener(east, east.ip6).expect_once(Sender(west, east.ip6).send())
    address = [router.ip6 if next_hop == "listed" else router.first.link_local for router in mesh]
    equal([(frame.source, frame.destination) for frame in air.frames(dff.has_option)],
          [(address[0], address[1]), (address[1], address[2])])


def test_host_with_an_address_of_the_domain():
    """Its router ends the search. A default route that leads out of the domain does not."""
    west, mesh, east = domain()
    east.first.add_address("fd00::77/128")
    mesh[2]["eth0"].add_route("fd00::77/128", via=east.first.link_local)
    mesh[2]["eth0"].add_route("::/0", via=east.first.link_local)
    dff.route(*mesh, prefix="fd00::70/124")
    wire, listener = Capture(east), Listener(east, "fd00::77")
    for source in (mesh[0], west):
        sender = Sender(source, "fd00::77")
        listener.expect_once(sender.send(), sender)
    mesh[2].ip("route del fd00::/64 dev wlan0")
    Sender(mesh[0], "fd00::78").send()
    wait_equal(lambda: dff.drops(*mesh), {"exhausted": 1})
    equal([(frame.destination, frame.options) for frame in wire.frames(port=5000)],
          [("fd00::77", {})] * 2)


def test_link_local_traffic_is_untouched():
    a, b = mesh = dff.enable_all(line(2))
    a.sysctl("net.ipv6.neigh.wlan0.delay_first_probe_time", 1)
    air = Capture(mesh)
    for address in (b.first.link_local, b.ip4, "ff02::1:2:3"):
        Listener(b, address).expect_once(Sender(a, address).send())
    equal(air.frames(dff.has_option), [])

    # A stale entry makes Linux probe the global address with a unicast solicitation.
    a.ip(f"neigh replace {b.ip6} lladdr {b.mac} dev wlan0 nud stale")
    Listener(b, b.ip6).expect_once(Sender(a, b.ip6).send())
    (probe,) = air.wait(protocol=dff.ICMPV6, destination=b.ip6,
                        match=lambda frame: frame.transport[0] == 135)
    equal((probe.ttl, probe.options), (255, {}))


def test_packets_with_headers_of_their_own():
    """A hop-by-hop header, or the user's own IPv6-in-IPv6, arrives as it was sent."""
    a, _, c = mesh = dff.enable_all(line(3, families=(6,)))
    dff.route(*mesh)
    listener, sender = Listener(c, c.ip6), Sender(a, c.ip6)
    options = packets.options_header(0, bytes([0x1e, 2, 7, 7]))
    sender.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_HOPOPTS, options)
    watcher = c.socket(6, socket.SOCK_RAW, packets.UDP)
    watcher.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVHOPOPTS, 1)
    listener.expect_once(sender.send())
    equal(watcher.recvmsg(200, 200)[1][0][2][2:], options[2:])

    tunnel_end = c.socket(6, socket.SOCK_RAW, dff.IPV6)
    tunnel_end.settimeout(60)
    inner = packets.datagram("fd01::1", "fd01::2", b"inner")
    a.socket(6, socket.SOCK_RAW, dff.IPV6).sendto(inner, (c.ip6, 0))
    equal(tunnel_end.recv(200), inner)


def test_tunnel_carries_nothing_link_local():
    a, b = line(2, attach=False, families=(6,))
    b.attach()
    dff.enable(b)
    listener = Listener(b, "::")
    for number, (source, to) in enumerate([("fe80::9", b.ip6), (a.ip6, b.first.link_local),
                                           (a.ip6, "ff02::1"), (a.ip6, b.ip6)]):
        body = dff.header(number, protocol=dff.IPV6) + packets.datagram(source, to,
                                                                        numbered(number), ttl=255)
        inject(a, packets.ipv6(a.ip6, b.ip6, body, protocol=0), destination=b.mac)
    equal((listener.sequences(), dff.drops(b)), ([3], {"malformed": 3}))


@variants(mtu=(1500, 1280))
def test_sizes_round_the_mtu(mtu):
    """Each piece fits, and has a sequence number of its own."""
    a, _, c = mesh = dff.enable_all(line(3, families=(6,)))
    for router in mesh:
        router.first.set_mtu(mtu)
    dff.route_both_ways(*mesh)
    air, listener, sender = Capture(mesh), Listener(c, c.ip6), Sender(a, c.ip6)
    sizes = [*range(mtu - 58, mtu - 45), 20_000]
    for size in sizes:
        sender.send(size=size)
    sender.socket.sendmsg([b"".join(numbered(number, 1000) for number in range(100, 130))],
                          [(socket.SOL_UDP, UDP_SEGMENT, struct.pack("H", 1000))], 0, sender.target)
    listener.expect_once([*range(len(sizes)), *range(100, 130)])
    equal([len(each.payload) for each in listener.datagrams()], sizes + [1000] * 30)
    # A late acknowledgment has a frame repeated.
    pieces = {frame.packet: frame for frame in air.frames(dff.has_option, sender=a)}
    numbers = [dff.sequence(frame) for frame in pieces.values()]
    equal(numbers, list(range(len(numbers))))
    equal(transfer(a, c, 6, 50_000), max(mtu - 8, 1280))
    equal(max(len(frame.packet) for frame in air.frames()), mtu)


def test_sender_that_forbids_fragments_is_told():
    a, b = dff.enable_all(line(2, families=(6,)))
    listener, sender = Listener(b, b.ip6), Sender(a, b.ip6)
    sender.socket.setsockopt(socket.IPPROTO_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_DO)
    sender.socket.connect(sender.target)
    listener.expect_once(sender.send(size=1444))
    sender.send(size=1445)
    wait_for(lambda: sender.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR), "the error")
    equal(dff.drops(a), {"too_big": 1})
    assert "mtu 1492" in a.ip(f"route get {b.ip6}")


@variants(figure=(4, 7))
def test_narrow_link_further_on(figure):
    west, mesh, east = domain()
    near, far = cable(mesh[1], mesh[2], "eth1", "eth1", mtu=1400, families=())
    mesh.cut(mesh[1], mesh[2])
    for end, other, behind in ((near, far, mesh[2]), (far, near, mesh[0])):
        end.node.attach("eth1")
        end.node.ip(f"route replace {behind.ip6} via {other.link_local} dev eth1")
    equal(transfer(*ends(figure, west, mesh, east), 6), 1392 if figure == 4 else 1352)
    assert dff.drops(mesh[1])["too_big"]


@variants(where=("sysctl", "route"))
def test_an_mtu_below_the_devices(where):
    a, _, c = mesh = dff.enable_all(line(3, families=(6,)))
    dff.route_both_ways(*mesh)
    for router in mesh if where == "sysctl" else ():
        router.sysctl("net.ipv6.conf.wlan0.mtu", 1400)
    if where == "route":
        a.ip(f"route change {c.ip6} via {mesh[1].first.link_local} dev wlan0 proto static mtu 1400")
    air = Capture(mesh)
    equal(transfer(a, c, 6), 1392)
    equal(max(len(frame.packet) for frame in air.frames()), 1400)


@variants(figure=(4, 7))
def test_gro_keeps_the_order(figure):
    west, mesh, east = domain()
    for router in mesh:
        mesh.ports[router].offload("tx off tso off")
        router.first.offload("gro on")
        router.first.hold_for_gro()
    source, sink = ends(figure, west, mesh, east)
    transfer(source, sink, 6, 300_000)
    names, values = (row.split() for row in sink.read("/proc/net/netstat").splitlines()[:2])
    equal(dict(zip(names, values))["TCPOFOQueue"], "0")


@variants(source=("router", "host"))
def test_an_exhausted_search_is_reported(source):
    west, mesh, _ = domain()
    client = (mesh[0] if source == "router" else west).socket(6, socket.SOCK_STREAM)
    client.settimeout(10)
    equal(client.connect_ex(("fd00::99", 9)), errno.EHOSTUNREACH)


def test_transmit_timestamps():
    a, b = dff.enable_all(line(2, families=(6,)))
    listener, sender = Listener(b, b.ip6), Sender(a, b.ip6)
    want_transmit_times(sender)
    listener.expect_once(sent := sender.send(5))
    # The medium's own veth reports once more.
    equal(set(transmit_times(sender)), set(sent))


def test_traceroute():
    a, b, c = mesh = dff.enable_all(line(3, families=(6,)))
    dff.route_both_ways(*mesh)
    result = a.run(f"ping -n -c 1 -t 1 -W 20 {c.ip6}", check=False)
    assert f"From {b.ip6} icmp_seq=1 Time exceeded" in result.stdout, result.stdout


def test_firewalls():
    """A relay's FORWARD chain applies. Connection tracking works where packets enter."""
    west, mesh, east = domain()
    stateful = "ct state invalid drop; ct state established,related accept;"
    mesh[0].nft(f"""table ip6 t {{
        chain pass {{
            type filter hook forward priority 0; policy drop; {stateful} iifname eth0 accept
        }}
    }}""")
    mesh[1].nft("table ip6 t { chain pass { type filter hook forward priority 0; "
                "ct state invalid drop; udp dport 5001 drop; }; }")
    equal(transfer(west, east, 6, 20_000), 1452)
    # Connection tracking joins the fragments; they must be split again.
    Listener(east, east.ip6).expect_once(Sender(west, east.ip6).send(size=5000))

    blocked = Listener(mesh[2], mesh[2].ip6, port=5001)
    Sender(mesh[0], mesh[2].ip6, port=5001).send(3)
    equal((blocked.datagrams(), dff.drops(mesh[1])), ([], {"filtered": 3}))


def test_vrf():
    a, b, c = mesh = line(3, families=(6,))
    b.sysctl("net.ipv6.conf.wlan0.keep_addr_on_down", 1)
    b.ip("link add red type vrf table 10", "link set red up", "link set wlan0 master red",
         f"route add {c.ip6} via {c.first.link_local} dev wlan0 table 10")
    b.first.wait_ready()
    for router in mesh:
        dff.enable(router)
    dff.route(a, b, prefix=f"{c.ip6}/128")
    Listener(c, c.ip6).expect_once(Sender(a, c.ip6).send(3))
    equal(dff.counters(b)["forwarded"], 3)


def test_link_without_addresses():
    a, b = new_node(), new_node()
    ends = cable(a, b, families=(4,))
    for router, near, far in ((a, *ends), (b, *reversed(ends))):
        router.ip(f"link add gre1 type gre local {near.ip4} remote {far.ip4}", "link set gre1 up",
                  f"address add fd00::{router.number}/64 dev gre1 nodad")
        router.attach("gre1", feedback="software")
        dff.enable(router)
    Listener(b["gre1"], "fd00::2").expect_once(Sender(a["gre1"], "fd00::2").send(3))
    wait_equal(lambda: dff.counters(a)["acks_received"], 3)
