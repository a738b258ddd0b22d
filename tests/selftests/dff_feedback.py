# SPDX-License-Identifier: GPL-2.0-only
"""How DFF learns that a link has failed, on links other than radios."""

import socket
import struct
import time

from lib import (Capture, Listener, Sender, cable, dff, diamond, equal, line, new_node, note,
                 variants, wait_for)

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 25
UDP_SEGMENT = 103


@variants(reason=("unannounced", "feedback none"))
def test_no_acknowledgments(reason):
    """A neighbour that implements the RFC alone is neither sent any nor expected to."""
    a, b = mesh = line(2, families=(6,))
    if reason == "feedback none":
        for router in mesh:
            router.attach(feedback="none")
    dff.enable_all(mesh, acks=reason != "unannounced")
    air, listener = Capture(mesh), Listener(b, b.ip6)
    listener.expect_once(Sender(a, b.ip6).send(5))
    time.sleep(1)
    equal((len(dff.hops(air)), air.frames(dff.is_ack)), (5, []))
    equal((dff.links(a)[b.mac]["feedback"], dff.counters(a)["failures"]), ("none", 0))


def test_lost_neighbor_is_still_watched():
    """NHDP gives a dead link up long before the routing protocol may."""
    s, x, y, t = mesh = dff.enable_all(diamond(families=(6,)))
    dff.route(s, x, t)
    s.ip(f"neigh replace {x.first.link_local} lladdr {x.mac} dev wlan0")
    listener, sender = Listener(t, t.ip6), Sender(s, t.ip6)
    listener.expect_once(sender.send())
    mesh.cut(s, x)
    dff.enable(s, [y])
    listener.expect_once(sender.send(3))
    equal(dff.links(s)[x.mac]["feedback"], "software")


def test_none_notices_a_failed_neighbor():
    s, x, y, t = mesh = dff.enable_all(diamond(families=(6,)), acks=False)
    s.sysctl("net.ipv6.neigh.wlan0.base_reachable_time_ms", 1000)
    s.sysctl("net.ipv6.neigh.wlan0.delay_first_probe_time", 1)
    dff.route(s, x, t)
    listener, sender = Listener(t, t.ip6), Sender(s, t.ip6)
    listener.expect_once(sender.send())
    mesh.cut(s, x)
    wait_for(lambda: sender.send() and dff.counters(y)["forwarded"], "a detour", interval=0.5)
    # From then on nothing is lost, though neighbour discovery keeps trying the dead link.
    listener.expect_once(sender.send(40, rate=4))


@variants(fault=("no carrier", "transmit error"))
def test_none_notices(fault):
    """Two cables to one router; the route takes the first."""
    a, b = new_node(), new_node()
    (first, far), (second, other) = cable(a, b), cable(a, b, "eth1", "eth1")
    for router in (a, b):
        router.attach("eth*", feedback="none")
    a.genl("DFF_SET", enabled=True, prefix="fd00::/16",
           neighbor={"ifname": "eth1", "lladdr": other.mac})
    dff.enable(b, prefix="fd00::/16")
    listener, sender, detour = Listener(other, other.ip6), Sender(a, other.ip6), Capture(second)
    first.add_route(f"{other.ip6}/128", via=far.link_local)
    listener.expect_once(sender.send(3))
    equal(detour.frames(dff.has_option), [])

    if fault == "no carrier":
        far.down()
    else:
        a.run("tc qdisc add dev eth0 root pfifo limit 0")
    listener.expect_once(sender.send(3))
    equal(len(detour.frames(dff.has_option)), 3)
    equal(dff.counters(a)["failures"], int(fault == "transmit error"))


def test_timeout_follows_the_round_trip():
    a, b = dff.enable_all(line(2, families=(6,)))
    listener, sender = Listener(b, b.ip6), Sender(a, b.ip6)
    listener.expect_once(sender.send(10, rate=100))
    assert dff.links(a)[b.mac]["timeout_us"] < 30_000

    a.run("tc qdisc add dev wlan0 root netem delay 300ms")
    listener.expect_once(sender.send(60, rate=10))
    before, link = dff.counters(a), dff.links(a)[b.mac]
    assert 280_000 < link["rtt_us"] < link["timeout_us"] < 500_000, link
    listener.expect_once(sender.send(20, rate=10))
    after = dff.counters(a)
    equal((after["retries"], after["failures"]), (before["retries"], before["failures"]))

    a.run("tc qdisc del dev wlan0 root")
    listener.expect_once(sender.send(80, rate=100))
    assert dff.links(a)[b.mac]["timeout_us"] < 30_000


def test_a_frame_is_timed_from_when_it_leaves():
    """At 250 kbit/s the last of these waits half a second, many times the timeout."""
    a, b = mesh = dff.enable_all(line(2, families=(6,)))
    listener, sender = Listener(b, b.ip6), Sender(a, b.ip6)
    listener.expect_once(sender.send())
    for router in mesh:
        router.run("tc qdisc add dev wlan0 root tbf rate 250kbit burst 1600 limit 100000")
    air = Capture(mesh)
    listener.expect_once(sender.send(12, size=1200))
    dff.wait_idle(mesh)
    frames = len(air.frames(dff.has_option))
    note(f"{frames} frames")
    assert frames <= 14, frames
    equal(dff.counters(a)["failures"], 0)


@variants(feedback=("software", "none"))
def test_a_full_queue_is_no_dead_link(feedback):
    s, x, y, t = mesh = dff.enable_all(diamond(families=(6,)), acks=feedback == "software")
    dff.route(s, x, t)
    listener, sender = Listener(t, t.ip6), Sender(s, t.ip6)
    listener.expect_once(sender.send())
    s.run("tc qdisc add dev wlan0 root tbf rate 250kbit burst 1600 limit 5000")
    sender.send(15, size=1200)
    congested = dff.counters(s)["drop_congested"]
    assert congested >= 5, congested
    listener.wait(16 - congested)
    dff.wait_idle(mesh)
    equal((dff.counters(s)["failures"], dff.counters(y)["forwarded"]), (0, 0))


def test_repeats_are_not_loops():
    """Data and acknowledgments are lost alike. With enough retries, no packet leaves the path."""
    mesh = dff.enable_all(line(3, loss=0.2, families=(6,)), retries=15, keep_duplicates=True)
    dff.route(*mesh)
    Listener(mesh[2], mesh[2].ip6).expect_once(Sender(mesh[0], mesh[2].ip6).send(100, rate=200))
    dff.wait_idle(mesh)
    counted = dff.counters(*mesh)
    assert counted["retries"] and counted["drop_repeat"], counted
    equal((counted["loops"], counted["forwarded"], counted["delivered"]), (0, 100, 100))


def test_events_are_rate_limited():
    a, b = mesh = dff.enable_all(line(2, families=(6,)))
    mesh.cut(a, b)
    events = a.events()
    Sender(a, b.ip6).send(150)
    dff.wait_idle(mesh)
    counted, heard = dff.counters(a), len(events.of("DFF_FAILURE_NTF"))
    equal((counted["failures"], heard + counted["events_suppressed"]), (150, 150))
    assert 100 <= heard < 150, heard


def test_sequence_numbers_wrap():
    a, b, c = mesh = dff.enable_all(line(3, families=(6,)), hold_time=600_000)
    dff.route(*mesh)
    air, listener, sender = Capture(mesh), Listener(c, c.ip6), Sender(a, c.ip6)
    listener.expect_once(sender.send(20))

    # Most numbers are used up elsewhere, so b and c still hold the tuples of the first packets.
    a.ip("link add sink type dummy", "link set sink up", "route add fd00::99 dev sink")
    a.attach("sink", feedback="none")
    waste = a.socket(6)
    waste.connect(("fd00::99", 9))
    while left := 65536 - 256 - dff.status(a)["sequence"]:
        for count in [64] * (left // 64) or [left]:
            waste.sendmsg([bytes(count)], [(socket.SOL_UDP, UDP_SEGMENT, struct.pack("H", 1))])

    air.clear()
    listener.expect_once(sender.send(276))
    equal([dff.sequence(frame) for frame in air.frames(dff.has_option, sender=b)],
          [*range(65280, 65536), *range(20)])
    equal((dff.drops(b, c), dff.counters(b)["loops"]), ({}, 0))
