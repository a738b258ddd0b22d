# SPDX-License-Identifier: GPL-2.0-only
"""The depth-first search of RFC 6971, route-over: its examples, and its rules one by one."""

import time

from lib import (Capture, Listener, Mesh, Sender, check_tshark, dff, diamond, equal, grid, inject,
                 line, numbered, variants, wait_equal, wait_for)
from lib.dff import ATTEMPTS, DUP, RET

COUNTED_CLOCK = True
ON_DEBUG = ("order_of_candidates", "other_forms_of_the_option")


def send_one(mesh, source, destination):
    """Returns the capture once the packet has arrived, and the search is over."""
    air, listener = Capture(mesh), Listener(destination, destination.ip6)
    sent = Sender(source, destination.ip6, ttl=64).send()
    listener.wait()
    dff.wait_idle(mesh)
    listener.expect_once(sent)
    return air


def test_a1_normal_delivery():
    a, b, _, d, _, _, g = mesh = dff.enable_all(dff.example())
    dff.route(a, b, d, g)
    air = send_one(mesh, a, g)
    equal(dff.hops(air), [("A>B", "", 64), ("B>D", "", 63), ("D>G", "", 62)])
    equal([dff.status(router)["processed"] for router in mesh], [1, 1, 0, 1, 0, 0, 1])
    equal([frame.sender for frame in air.frames(dff.is_ack)], [b, d, g])
    check_tshark(air.frames(dff.is_ack), "icmpv6.type == 200 && icmpv6.checksum.status == 1")


def test_a2_link_failure():
    a, b, c, d, e, f, g = mesh = dff.enable_all(dff.example())
    dff.route(a, b, d, g)
    dff.route(c, f, g)
    mesh.cut(b, d)
    mesh.cut(b, e)
    at_a, at_b = a.events(), b.events()
    air = send_one(mesh, a, g)
    equal(dff.hops(air), [("A>B", "", 64), *[("B>D", "", 63)] * ATTEMPTS,
                          *[("B>E", "DUP", 63)] * ATTEMPTS, ("B>A", "DUP RET", 62),
                          ("A>C", "DUP", 61), ("C>F", "DUP", 60), ("F>G", "DUP", 59)])
    check_tshark(air.frames(dff.has_option),
                 "ipv6.opt.type == 0xee && ipv6.opt.length == 3 && ipv6.opt.dff.flag.ver == 0 && "
                 "ipv6.opt.dff.sequence_number == 0 && udp.checksum.status == 1",
                 {"ipv6.opt.dff.flag.dup == 1": ATTEMPTS + 4, "ipv6.opt.dff.flag.ret == 1": 1},
                 options=["-o", "udp.check_checksum:TRUE", "-d", "udp.port==5000,data"])

    failures = at_b.of("DFF_FAILURE_NTF")
    equal([event["next_hop"]["lladdr"] for event in failures], [d.mac, e.mac])
    equal(failures[0]["next_hop"]["addr"], [d.first.link_local, d.ip6])
    equal(failures[0]["previous_hop"]["lladdr"], a.mac)
    (returned,) = at_a.of("DFF_RETURN_NTF")
    equal((returned["originator"], returned["destination"], returned["next_hop"]["lladdr"]),
          (a.ip6, g.ip6, b.mac))


@variants(duplicates=("suppressed", "kept"))
def test_a3_missed_acknowledgment(duplicates):
    a, b, c, d, _, f, g = mesh = dff.enable_all(dff.example(),
                                                keep_duplicates=duplicates == "kept")
    dff.route(a, c, f, g)
    dff.route(b, d, g)
    mesh.cut(c, a, one_way=True)
    air, listener = Capture(mesh), Listener(g, g.ip6)
    Sender(a, g.ip6, ttl=64).send()
    listener.wait()
    dff.wait_idle(mesh)
    equal(dff.hops(air), [("A>C", "", 64), ("C>F", "", 63), ("F>G", "", 62),
                          *[("A>C", "", 64)] * (ATTEMPTS - 1),
                          ("A>B", "DUP", 64), ("B>D", "DUP", 63), ("D>G", "DUP", 62)])
    equal(listener.sequences(), [0, 0] if duplicates == "kept" else [0])
    equal(dff.drops(c), {"repeat": ATTEMPTS - 1})
    equal(dff.drops(g), {} if duplicates == "kept" else {"duplicate": 1})


def test_a4_loop():
    a, b, _, d, e, _, g = mesh = dff.enable_all(dff.example("AB AC BD BE CF DA EG FG"))
    dff.route(a, b, d, a, prefix=f"{g.ip6}/128")
    dff.route(e, g)
    events = a.events()
    air = send_one(mesh, a, g)
    equal(dff.hops(air), [("A>B", "", 64), ("B>D", "", 63), ("D>A", "", 62), ("A>D", "RET", 61),
                          ("D>B", "RET", 60), ("B>E", "", 59), ("E>G", "", 58)])
    (loop,) = events.of("DFF_LOOP_NTF")
    equal((loop["next_hop"]["lladdr"], loop["previous_hop"]["lladdr"]), (b.mac, d.mac))
    equal(dff.counters(a)["loops"], 1)


@variants(forwarding=("dff", "plain"))
def test_a2_stream(forwarding):
    a, b, c, d, e, f, g = mesh = dff.example()
    dff.route(a, b, d, g)
    dff.route(c, f, g)
    if forwarding == "dff":
        dff.enable_all(mesh)
    else:
        for router in mesh:
            router.sysctl("net.ipv6.conf.all.forwarding", 1)
    listener, sender = Listener(g, g.ip6), Sender(a, g.ip6)
    listener.expect_once(sender.send(20, rate=100))
    mesh.cut(b, d)
    mesh.cut(b, e)
    after = sender.send(300, rate=100)
    if forwarding == "dff":
        listener.expect_once(after)
        # Only those that left before A knew, and one probe, have waited for B's timeouts.
        slow = [each.sequence for each in listener.datagrams() if each.latency > 0.05]
        assert 0 < len(slow) < 75, slow
    else:
        time.sleep(5)
        equal(listener.sequences(), list(range(20)))


def test_dead_link_costs_one_timeout_and_heals():
    s, x, y, t = mesh = dff.enable_all(diamond(families=(6,)))
    dff.route(s, x, t)
    dff.route(y, t)
    mesh.cut(s, x)
    listener, sender = Listener(t, t.ip6), Sender(s, t.ip6, ttl=64)
    listener.expect_once(sender.send())
    air = Capture(mesh)
    listener.expect_once(sender.send(20, rate=50))
    equal(set(dff.hops(air)), {("r1>r3", "", 64), ("r3>r4", "", 63)})
    equal(dff.counters(s)["failures"], 1)
    assert dff.links(s)[x.mac]["avoided"]

    # The link is probed by single packets, at intervals of 2 s and 4 s.
    listener.expect_once(sender.send(36, rate=4))
    equal(dff.counters(s)["failures"], 3)

    mesh.link(s, x)
    time.sleep(16)
    air.clear()
    listener.expect_once(sender.send(5, rate=50))
    equal(set(dff.hops(air)), {("r1>r2", "", 64), ("r2>r4", "", 63)})


def test_order_of_candidates():
    """Routes by prefix length and metric, nexthop objects too; then the other neighbours."""
    mesh = Mesh(6, [(0, leaf) for leaf in range(1, 6)], families=(6,))
    hub, *leaves = dff.enable_all(mesh)
    via = [f"via {leaf.first.link_local} dev wlan0" for leaf in leaves]
    hub.ip(f"route add fd00::99 {via[2]} metric 20", f"route add fd00::99 {via[4]} metric 10",
           f"nexthop add id 1 {via[1]}", "route add fd00::99 nhid 1 metric 30",
           f"route add default {via[3]}")
    air = Capture(mesh)
    Sender(hub, "fd00::99").send()
    wait_equal(lambda: dff.drops(hub), {"exhausted": 1})
    equal([(hop.link, hop.flags) for hop in dff.hops(air)],
          [step for leaf in (6, 4, 3, 5, 2)
           for step in ((f"r1>r{leaf}", ""), (f"r{leaf}>r1", "RET"))])


def test_routes_alone():
    """No neighbour is listed: addresses come from neighbour discovery."""
    s, x, y, t = mesh = diamond(families=(6,))
    for router in mesh:
        router.attach(feedback="software")
        dff.enable(router)
    dff.route(s, x, t)
    s.ip(f"route add {t.ip6} via {y.first.link_local} dev wlan0 metric 2000")
    listener, sender = Listener(t, t.ip6), Sender(s, t.ip6)
    listener.expect_once(sender.send(5))
    equal(dff.counters(y)["forwarded"], 0)
    mesh.cut(x, t)
    listener.expect_once(sender.send(5))
    equal(dff.counters(y)["forwarded"], 5)
    equal({link["source"] for link in dff.links(s).values()}, {"traffic"})


def test_no_routes_at_all():
    """Under the on-link prefix alone, the search finds a way across a grid."""
    mesh = dff.enable_all(grid(3, 3, families=(6,)))
    listener, sender = Listener(mesh[8], mesh[8].ip6), Sender(mesh[0], mesh[8].ip6)
    listener.expect_once(sender.send())
    listener.clear()
    listener.expect_once(sender.send(10, rate=100))
    assert max(each.latency for each in listener.datagrams()) < 0.05


def test_a_relay_without_a_route_and_a_rule_that_says_unreachable():
    """netifd leaves such a rule behind the last table, where it forbids nothing."""
    s, x, t = dff.enable_all(line(3, families=(6,)))
    listener, sender = Listener(t, t.ip6), Sender(s, t.ip6)
    x.run("ip -6 route del fd00::/64 dev wlan0")
    x.run("ip -6 rule add pref 4200000000 iif wlan0 unreachable")
    listener.expect_once(sender.send(3))
    for count, rule in enumerate(("goto 4200000000", "unreachable"), 1):
        x.run(f"ip -6 rule add pref 100 iif wlan0 {rule}")
        sender.send()
        wait_equal(lambda: dff.drops(x), {"no_route": count})
        x.run("ip -6 rule del pref 100")
    equal(listener.sequences(), [0, 1, 2])


def test_absent_address_dies_within_its_hop_limit():
    mesh = dff.enable_all(grid(3, 3, diagonals=True, families=(6,)), hop_limit=20)
    air = Capture(mesh)
    Sender(mesh[0], "fd00::99", ttl=64).send()
    wait_equal(lambda: dff.drops(*mesh), {"hop_limit": 1})
    dff.wait_idle(mesh)
    equal([hop.hop_limit for hop in dff.hops(air)], list(range(20, 0, -1)))


@variants(limit=("pending_limit", "pending_bytes"))
def test_flood_stays_within_the_memory_bound(limit):
    bounds = {"processed_limit": 256, "pending_limit": 64 if limit == "pending_limit" else 1024,
              "pending_bytes": 65536 if limit == "pending_bytes" else 1 << 21}
    s, x, dead, t = mesh = Mesh(4, [(0, 1), (1, 2), (1, 3)], families=(6,))
    dff.enable_all(mesh, **bounds)
    dff.route(s, x, t)
    dff.route(s, x, dead, prefix="fd00::8000/113")
    mesh.cut(x, dead)
    listener, wanted, tables = Listener(t, t.ip6), Sender(s, t.ip6), dff.status(x)["table_bytes"]
    noise, seen = s.socket(6), []
    for burst in range(4):
        for number in range(100):
            noise.sendto(bytes(500), (f"fd00::{0x8000 + burst * 100 + number:x}", 9))
        wanted.send()
        seen.append(dff.status(x))
    assert all(each["processed"] <= 256 and each["pending"] <= bounds["pending_limit"]
               and each["pending_bytes"] <= bounds["pending_bytes"]
               and each["table_bytes"] == tables for each in seen), seen
    counted = dff.counters(x)
    assert counted["evicted"] and counted["unwatched"], counted
    listener.expect_once(range(4))
    dff.wait_idle(mesh)
    equal(dff.status(x)["pending_bytes"], 0)
    wait_equal(lambda: dff.status(x)["processed"], 0, interval=1)


def injected_star():
    """r2 runs DFF and routes fd00::99 to r3; r1, r3 and r4 only send and watch."""
    mesh = Mesh(4, [(1, 0), (1, 2), (1, 3)], attach=False, families=(6,))
    mesh[1].attach()
    dff.enable(mesh[1], mesh.neighbors(mesh[1]), acks=False)
    dff.route(mesh[1], mesh[2], prefix="fd00::99/128")
    for other in (mesh[0], mesh[2], mesh[3]):
        other.sysctl("net.ipv6.conf.wlan0.disable_ipv6", 1)
    mesh[1].ip("neigh add fe80::ff:fe00:3 lladdr 02:00:00:00:00:03 dev wlan0")
    air = Capture(mesh)

    def offer(sender, payload=b"x", **fields):
        """What r2 sends in answer."""
        air.clear()
        inject(sender, dff.packet("fd00::1", "fd00::99", payload, **fields),
               destination=mesh[1].mac)
        return dff.hops(air)[1:]
    return mesh, offer


def test_rules_of_section_9_2():
    (previous, router, routed, other), offer = injected_star()
    # Step 5.2 clears RET on a packet that is new.
    equal(offer(previous, flags=RET), [("r2>r3", "", 63)])
    # Steps 6.2.1 and 6.2.2
    equal(offer(other, flags=RET, ttl=60), [])
    equal(offer(previous, flags=RET, ttl=59), [])
    equal(dff.drops(router), {"bad_return": 2})
    # Section 4.2: with DUP it is no loop.
    equal(offer(routed, flags=DUP, ttl=58), [("r2>r4", "DUP", 57)])
    equal(offer(other, flags=DUP | RET, ttl=56), [("r2>r1", "DUP RET", 55)])
    # Step 4
    equal(offer(previous, sequence=1, ttl=1), [])
    equal(dff.drops(router), {"bad_return": 2, "hop_limit": 1})


def test_reused_sequence_number_is_no_loop():
    """Its originator has restarted, or has sent 65536 packets that went another way."""
    (previous, router, _, _), offer = injected_star()
    equal(offer(previous, b"first"), [("r2>r3", "", 63)])
    equal(offer(previous, b"again"), [("r2>r3", "", 63)])
    equal(offer(previous, b"first", ttl=60), [("r2>r1", "RET", 59)])
    # P_HOLD_TIME
    wait_for(lambda: not dff.status(router)["processed"], "the tuples to expire", interval=1)
    equal(offer(previous, b"first", ttl=50), [("r2>r3", "", 49)])


def test_other_forms_of_the_option():
    source, relay, sink = mesh = line(3, attach=False, families=(6,))
    for router in (relay, sink):
        router.attach()
        dff.enable(router, mesh.neighbors(router))
    air, listener = Capture(mesh), Listener(sink, sink.ip6)

    def relayed(number, **fields):
        air.clear()
        inject(source, dff.packet(source.ip6, sink.ip6, numbered(number), **fields),
               destination=relay.mac)
        listener.expect_once([number])
        return [frame.hop_by_hop for frame in air.frames(dff.has_option, sender=relay)]

    # The length that the RFC printed, and reserved bits: both are put right.
    equal(relayed(0, sequence=0x1290, length=2, flags=0x0f), [dff.header(0x1290)])
    # Section 7: another version is forwarded as it is, and leaves no tuple.
    equal(relayed(1, sequence=7, flags=0x5f), [dff.header(7, 0x5f)])
    equal((dff.status(relay)["processed"], dff.counters(relay)["forwarded_plain"]), (1, 1))

    good = dff.packet(source.ip6, sink.ip6, numbered(2))
    bad = [good[:45], good[:-1], good[:41] + b"\1" + good[42:], good[:43] + b"\4" + good[44:],
           good[:47] + b"\1" + good[48:], dff.packet("ff02::1", sink.ip6, b""),
           dff.packet("fe80::1", sink.ip6, b""), dff.packet(source.ip6, "ff05::1", b"")]
    air.clear()
    inject(source, *bad, destination=relay.mac)
    wait_equal(lambda: dff.drops(relay), {"malformed": len(bad)})
    equal(air.frames(dff.has_option, sender=relay), [])


def test_a_destination_that_keeps_failing_is_not_searched_for_each_time():
    mesh = dff.enable_all(grid(3, 2, families=(6,)), avoid_time=60000)
    mesh[0].first.add_route("fd00::99/128", via=mesh[1].first.link_local)
    air, sender, costs = Capture(mesh), Sender(mesh[0], "fd00::99"), []
    for _ in range(6):
        sender.send()
        dff.wait_idle(mesh)
        costs.append(len(air.frames(dff.has_option)))
        air.clear()
    assert costs[0] >= 2 * (len(mesh) - 1), costs
    equal(costs[-1], 2, "along the route, and back")


def test_a_radio_s_own_repeats_stand_for_most_retries():
    a, b = mesh = dff.enable_all(line(2, families=(6,)))
    a.attach(unicast="on")
    dff.route(a, b)
    a.ip(f"neighbor replace {b.first.link_local} lladdr {b.mac} dev wlan0 nud permanent")
    mesh.cut(a, b)
    air = Capture(mesh)
    Sender(a, b.ip6).send()
    wait_equal(lambda: dff.counters(a)["failures"], 1)
    equal(len(air.frames(dff.has_option)), 2)


@variants(unicast=("on", "off"))
def test_on_a_radio_only_so_many_returned_packets_search_on(unicast):
    source, relay, dead_end = mesh = dff.enable_all(line(3, families=(6,)))
    relay.attach(unicast=unicast)
    dff.route(source, relay, dead_end, prefix="fd00::99/128")
    sender = Sender(source, "fd00::99")
    for _ in range(40):
        sender.send()
        dff.wait_idle(mesh)
    futile = dff.drops(relay).get("futile", 0)
    equal(dff.drops(source)["exhausted"] + futile, 40)
    assert futile in (range(1, 29) if unicast == "on" else [0]), futile
