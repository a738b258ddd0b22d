# SPDX-License-Identifier: GPL-2.0-only
"""IPv4 between LANs, in DFF's tunnel. dff_policy and dff_detours compare its policy with Linux."""

import errno
import socket

from lib import (PORT, Capture, Listener, Mesh, Sender, cable, check_tshark, dff, equal, inject,
                 new_node, numbered, packets, variants, wait_equal)
from lib.traffic import transfer

COUNTED_CLOCK = True
WEIGHT = 12
ON_DEBUG = ("between_two_lans.tracked", "a_narrow_link_further_on.relay",
            "an_exhausted_search_is_reported.host", "a_bad_packet_in_the_tunnel")
PREFIX, IPIP = "10.0.0.0/16", 4
IP_MTU_DISCOVER, IP_PMTUDISC_DONT = 10, 0
WEST, EAST = "10.0.1.0/24", "10.0.2.0/24"


def attach_host(router):
    host = new_node()
    edge, interface = cable(router, host, families=(4,))
    interface.add_route("0.0.0.0/0", via=edge.ip4)
    return host


def domain(via=lambda router: router.ip4):
    """west - a - b - c - east, with routes. The spare router joins a to c, and has no routes.

    The routers have no IPv6 address but the link-local one.
    """
    a, b, c, _ = mesh = Mesh(4, [(0, 1), (1, 2), (0, 3), (3, 2)], families=(4,))
    west, east = attach_host(a), attach_host(c)
    for router in mesh:
        router.sysctl("net.ipv4.ip_forward", 1)
        for device in "all", "wlan0":
            router.sysctl(f"net.ipv4.conf.{device}.send_redirects", 0)
        dff.enable(router, mesh.neighbors(router), prefix=PREFIX)
    for router, hops in (a, {EAST: b}), (b, {EAST: c, WEST: a}), (c, {WEST: b}):
        router.ip(*(f"route add {lan} via {via(hop)} dev wlan0" for lan, hop in hops.items()))
    return west, mesh, east


def is_plain(frame):
    return frame.family == 4 and frame.protocol != socket.IPPROTO_IGMP


@variants(connections=("untracked", "tracked"))
def test_between_two_lans(connections):
    west, mesh, east = domain()
    for router in mesh if connections == "tracked" else ():
        router.nft("table ip t { chain pass { type filter hook forward priority 0; "
                   "ct state invalid drop; }; }")
    air, outside = Capture(mesh), [Capture(west), Capture(east)]
    listener, sender = Listener(east, east.ip4), Sender(west, east.ip4, tos=0xb8)
    listener.expect_once(sender.send(3))
    equal({(each.source, each.tos, each.ttl) for each in listener.datagrams()},
          {(west.ip4, 0xb8, 30)})
    frames = air.frames(dff.has_option)
    equal([(frame.source, frame.destination, frame.protocol, frame.tos) for frame in frames],
          [(f"::ffff:{west.ip4}", f"::ffff:{east.ip4}", IPIP, 0xb8)] * 6)
    check_tshark(frames, f"ipv6.opt.dff.flags == 0 && ip.dst == {east.ip4} && udp",
                 options=["-d", "udp.port==5000,data"])

    # Without DF, the router fragments what fits the LAN and not the tunnel.
    sender.socket.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT)
    for size in 1424, 1425, 1472, 8000:
        listener.expect_once(sender.send(size=size))
    equal(dff.drops(*mesh), {})
    equal(transfer(west, east, 4), 1452)
    equal(transfer(mesh[0], east, 4), 1452)
    equal(max(len(frame.packet) for frame in air.frames()), 1500)
    equal(air.frames(is_plain, source=west.ip4), [])
    assert not any(capture.frames(dff.has_option) for capture in outside)


@variants(gateway=(4, 6), dead=("first link", "last link", "router"))
def test_round_a_failure(gateway, dead):
    west, mesh, east = domain(lambda router: router.ip4 if gateway == 4
                              else f"inet6 {router.first.link_local}")
    a, b, c, spare = mesh
    listener, sender, events = Listener(east, east.ip4), Sender(west, east.ip4), a.events()
    listener.expect_once(sender.send(5))
    equal([dff.counters(router)["forwarded"] for router in (b, spare)], [5, 0])

    mesh.move(b, *{"first link": [c], "last link": [a], "router": []}[dead])
    listener.expect_once(sender.send(5))
    equal([dff.counters(router)["forwarded"] for router in (spare, c)], [5, 0])
    event = events.of("DFF_RETURN_NTF" if dead == "last link" else "DFF_FAILURE_NTF")[0]
    equal((event["originator"], event["destination"]), (west.ip4, east.ip4))


@variants(where=("relay", "detour"))
def test_a_narrow_link_further_on(where):
    west, mesh, east = domain()
    a, b, c, spare = mesh
    if where == "relay":
        b.ip(f"route replace {EAST} via {c.ip4} mtu 1400")
        sender = Sender(west, east.ip4, size=1400)
        sender.socket.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT)
        Listener(east, east.ip4).expect_once(sender.send(3))
    else:
        spare.sysctl("net.ipv6.conf.wlan0.mtu", 1400)
        spare.ip(f"route add {WEST} via {a.ip4}")
        mesh.move(b)
    equal(transfer(west, east, 4), 1352)


@variants(source=("router", "host"))
def test_an_exhausted_search_is_reported(source):
    west, mesh, _ = domain()
    mesh[0].ip(f"route add 10.0.9.0/24 via {mesh[1].ip4}")
    client = (mesh[0] if source == "router" else west).socket(4, socket.SOCK_STREAM)
    client.settimeout(10)
    equal(client.connect_ex(("10.0.9.9", 9)), errno.EHOSTUNREACH)
    equal(dff.drops(mesh[0]), {"exhausted": 1})


def test_a_default_route_ends_only_the_tunnels_that_it_is_meant_for():
    west, mesh, server = domain()
    a, b, c, _ = mesh
    server["lo"].add_address("192.0.2.1/32")
    for router, via in (a, b), (b, c), (c, server):
        router.ip(f"route add default via {via.ip4}")
    for router in mesh:
        dff.enable(router, mesh.neighbors(router), prefix=[PREFIX, "0.0.0.0/0"])
    mesh.move(b)
    uplink = Capture(server)
    Listener(server, "192.0.2.1").expect_once(Sender(west, "192.0.2.1").send(3))
    Sender(west, "10.0.9.9").send()
    wait_equal(lambda: dff.drops(a), {"exhausted": 1})
    equal(uplink.frames(destination="10.0.9.9"), [])


def test_what_is_left_to_linux():
    west, mesh, east = domain()
    a, b = mesh[0], mesh[1]
    air, listener = Capture(mesh), Listener(b, "0.0.0.0")
    recording, broadcast = Sender(a, b.ip4), Sender(a, "10.0.0.255")
    recording.socket.setsockopt(socket.IPPROTO_IP, socket.IP_OPTIONS, b"\7\7\4\0\0\0\0\0")
    broadcast.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    for sender in recording, broadcast, Sender(a, b.ip4, ttl=1):
        listener.expect_once(sender.send(), sender)
    for prefix in "10.0.1.0/24", "::/0":
        dff.enable(a, [b], prefix=prefix)
        Listener(east, east.ip4).expect_once(Sender(west, east.ip4).send())
    equal(air.frames(dff.has_option, sender=a), [])


def test_a_router_without_the_prefix_ends_the_tunnel():
    """So the prefix can be added to one router at a time."""
    west, mesh, east = domain()
    dff.enable(mesh[1], mesh.neighbors(mesh[1]))
    air = Capture(mesh)
    Listener(east, east.ip4).expect_once(Sender(west, east.ip4).send(3))
    equal((air.transmissions(dff.has_option), air.transmissions(port=PORT)),
          ({mesh[0]: 3}, {mesh[1]: 3}))


def test_a_hosts_own_ipv4_in_ipv6_stays_as_it_is():
    a, _, c = mesh = dff.enable_all(Mesh(3, [(0, 1), (1, 2)]), prefix=[dff.DOMAIN, PREFIX])
    dff.route(*mesh)
    inner = packets.datagram("10.0.1.1", "10.0.2.2", b"inside")
    receiver = c.socket(6, socket.SOCK_RAW, IPIP)
    receiver.settimeout(10)
    a.socket(6, socket.SOCK_RAW, IPIP).sendto(inner, (c.ip6, 0))
    equal((receiver.recv(100), dff.counters(c)["delivered"]), (inner, 1))


def test_a_bad_packet_in_the_tunnel():
    west, mesh, east = domain()
    a, b, c, _ = mesh
    listener = Listener(east, east.ip4)

    def datagram(number=0, source=west.ip4, **fields):
        return packets.datagram(source, east.ip4, numbered(number), **fields)

    def send(router, number, inner, tos=0):
        inject(mesh.neighbors(router)[0], packets.ipv6(
            f"::ffff:{west.ip4}", f"::ffff:{east.ip4}", dff.header(number, protocol=IPIP) + inner,
            protocol=packets.HOP_BY_HOP, tos=tos), destination=router.mac)

    good = datagram()
    bad = [b"", good[:19], good[:-1], good + b"\0", good[:10] + b"\0\0" + good[12:],
           b"\x44" + good[1:], b"\x4f" + good[1:], b"\x65" + good[1:],
           *(datagram(source=source) for source in ("0.0.0.0", "127.0.0.1", "239.1.1.1"))]
    for router in b, c:
        for number, inner in enumerate(bad):
            send(router, number, inner)
        wait_equal(lambda: dff.drops(router), {"malformed": len(bad)})
    # A congestion mark on the tunnel reaches the packet (RFC 6040).
    send(b, 99, datagram(1, tos=2), tos=3)
    equal([(each.sequence, each.tos) for each in listener.wait()], [(1, 3)])


def test_the_agent_lists_a_neighbours_ipv4_address():
    a, b = mesh = Mesh(2, [(0, 1)], attach=False)
    mesh.agents(f'[[interface]]\nname = "wlan0"\n[dff]\nprefixes = ["{PREFIX}"]')
    wait_equal(lambda: dff.links(a).get(b.mac, {}).get("addr"), [b.first.link_local, b.ip4],
               interval=1)
    for family in 4, 6:
        Listener(b, b.address(family)).expect_once(Sender(a, b.address(family)).send(3))
    equal(dff.counters(b)["delivered"], 3, "IPv6 has no prefix, and is left alone")
