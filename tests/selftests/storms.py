# SPDX-License-Identifier: GPL-2.0-only
"""Queues and tunnels that delay by more than dpd_lifetime, and payloads that repeat as slowly."""

import time
from collections import Counter

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Sender, cable, equal, inject, line,
                 new_node, note, variants)
from lib.mcast import (MODES, PMTUDISC_DO, Probe, add_host, counter, counters, crafted,
                       set_discovery, set_mode)
from lib.tools import findings

KERNELS = ("main", "debug")
COUNTED_CLOCK = True
WEIGHT = 25
ON_DEBUG = ("a_slow_path_is_used_again_when_it_is_the_only_one",)
NEAR, OTHER = "02:00:00:00:09:01", "02:00:00:00:09:02"


def total(routers, name):
    return sum(counter(router, name) for router in routers)


def most_copies(listener, sender):
    return max(Counter(listener.sequences(sender)).values())


def tunnelled(delay):
    """A line of five, whose second and fourth routers are also joined by a slow GRE tunnel."""
    mesh = line(5)
    ends = cable(mesh[1], mesh[3], families=[4])
    for node, near, far in (mesh[1], *ends), (mesh[3], *ends[::-1]):
        node.ip(f"link add mesh0 type gre local {near.ip4} remote {far.ip4} ttl 64",
                "link set mesh0 up multicast on")
        node.run(f"tc qdisc add dev mesh0 root netem delay {delay}s limit 100000")
        node.attach("mesh0")
    return mesh


@variants(family=FAMILIES)
def test_a_burst_behind_a_slow_queue(family):
    """The queue takes 15 s to empty. IPv6 has agents."""
    mesh = line(4, attach=family == 4)
    if family == 6:
        mesh.agents()
        time.sleep(10)
    mesh[2].run("tc qdisc add dev wlan0 root tbf rate 250kbit burst 2k limit 2m")
    listeners = [Listener(router, GROUP[family]) for router in mesh.routers[1:]]
    sent = Sender(mesh[0], GROUP[family], ttl=64, size=1400).send(320, rate=300)
    time.sleep(18)
    air = Capture(mesh)
    time.sleep(10)
    equal(air.frames(port=PORT), [])
    for listener in listeners:
        listener.expect_once(sent)
    assert listeners[-1].datagrams()[-1].latency > 13
    equal(counters(mesh[0], "shared_source", "looping"), {"shared_source": 0, "looping": 0})
    assert "late_copies" in findings(mesh[1])


@variants(mode=MODES)
def test_a_tunnel_that_delays_by_15_s(mode):
    """Later it is the only path, and its echoes are 30 s old. Some payloads are repeats."""
    mesh = tunnelled(15)
    set_mode(mesh, mode)
    host = add_host(mesh[0], "lan0")
    senders = {family: [Sender(where, GROUP[family], ttl=64) for where in (host, mesh[0])]
               for family in FAMILIES}
    listeners = [Listener(router, GROUP[family]) for family in FAMILIES
                 for router in (mesh[1], mesh[4])]
    for _ in range(2):
        for family in FAMILIES:
            for sender in senders[family]:
                set_discovery(sender, family, PMTUDISC_DO)
                sender.send(5)
                sender.send_payload(b"position report")
        time.sleep(40)
        mesh.cut(mesh[2], mesh[3])
    forwarded = total(mesh, "forwarded")
    time.sleep(60)
    equal(total(mesh, "forwarded"), forwarded)
    for listener in listeners:
        equal(sorted(Counter(each.payload for each in listener.datagrams()).values()),
              [1] * 20 + [4], str(listener))


def test_a_storm_past_the_history_dies_out_and_is_named():
    mesh = tunnelled(60)
    listeners = {family: Listener(mesh[4], GROUP[family]) for family in FAMILIES}
    senders = {family: Sender(mesh[0], GROUP[family], ttl=64) for family in FAMILIES}
    for sender in senders.values():
        sender.send(10)
    time.sleep(190)
    forwarded = total(mesh, "forwarded")
    time.sleep(130)
    equal(total(mesh, "forwarded"), forwarded)
    for family in FAMILIES:
        note(f"{most_copies(listeners[family], senders[family])} copies")
        assert most_copies(listeners[family], senders[family]) <= 3
    assert "dpd-lifetime" in findings(mesh[1], "--all")["looping"]["remedy"]

    # The remedy.
    for router in mesh:
        router.set(dpd_lifetime=10000)
    listeners[4].clear()
    sent = senders[4].send(10)
    time.sleep(200)
    listeners[4].expect_once(sent)


@variants(family=FAMILIES)
def test_traffic_that_turns_the_table_over_within_the_delay(family):
    """The table holds 4 s of the heavy flow."""
    mesh = tunnelled(15)
    for router in mesh:
        router.set(dpd_entries=512)
    listener = Listener(mesh[4], GROUP[family])
    heavy = Sender(mesh[0], GROUP[family], ttl=64)
    light = Sender(add_host(mesh[0], "lan0"), GROUP[family], ttl=64)
    for _ in range(8):
        light.send()
        heavy.send(300, rate=120)
    time.sleep(50)
    forwarded = total(mesh, "forwarded")
    time.sleep(40)
    equal(total(mesh, "forwarded"), forwarded)
    listener.expect_once(range(light.sent), light)
    arrived = listener.sequences(heavy)
    equal(set(arrived), set(range(heavy.sent)))
    note(f"{len(arrived) - heavy.sent} second copies of {heavy.sent}")
    assert len(arrived) < 1.2 * heavy.sent
    assert counter(mesh[3], "looping")


def test_a_slow_path_is_used_again_when_it_is_the_only_one():
    probe = Probe()
    probe.router.set(dpd_entries=256, dpd_lifetime=1000)
    offered = [crafted(4, number) for number in range(400)]
    for part in offered[:200], offered[200:]:
        equal(len(probe.offer(*part, source=NEAR)), 200)
        time.sleep(1.5)
    equal(probe.offer(*offered[:200], source=OTHER), [])
    equal(len(probe.offer(crafted(4, 0, "10.9.9.8"), source=OTHER)), 1, "another flow")
    equal(probe.offer(crafted(4, 400), source=OTHER), [])
    equal(len(probe.offer(crafted(4, 400), source=NEAR)), 1, "the same packet by the fast path")
    time.sleep(16)
    equal(len(probe.offer(crafted(4, 401), source=OTHER)), 1)


def test_a_repeated_payload_arrives_at_any_interval_and_by_any_path():
    """From a router and from a host behind it. The path changes after each."""
    mesh = line(4)
    host = add_host(mesh[0])
    senders = [Sender(where, GROUP[family]) for family in FAMILIES for where in (host, mesh[0])]
    for sender in senders[:2]:
        set_discovery(sender, 4, PMTUDISC_DO)
    listeners = [Listener(mesh[3], GROUP[family]) for family in FAMILIES]
    for count, gap in enumerate((0, 1, 4, 13, 47, 49, 95, 97), 1):
        time.sleep(gap)
        mesh.move(mesh[3], mesh[count % 3])
        for sender in senders:
            sender.send_payload(b"beacon")
        equal([len(listener.wait(2 * count)) for listener in listeners], [2 * count] * 2)


@variants(family=FAMILIES)
def test_a_repeated_payload_that_nobody_marks(family):
    """Its host has no module, and is on the radio itself."""
    mesh, host = line(3), new_node()
    mesh.join(host)
    mesh.link(host, mesh[0])
    sender, listener = Sender(host, GROUP[family]), Listener(mesh[2], GROUP[family])
    set_discovery(sender, family, PMTUDISC_DO)
    for count, (gap, neighbor) in enumerate(((0, 0), (4, 0), (30, 0), (5, 1), (5, 0), (60, 0)), 1):
        time.sleep(gap)
        mesh.move(host, mesh[neighbor])
        sender.send_payload(b"beacon")
        equal(len(listener.wait(count)), count)


def test_a_payload_that_is_known_to_repeat_does_not_circle():
    probe = Probe()

    def relayed(source, ttl):
        time.sleep(4)
        return len(probe.offer(crafted(4, ttl=ttl), source=source))

    equal([relayed(NEAR, 60), relayed(OTHER, 60), relayed(NEAR, 60)], [1, 0, 1])
    equal([relayed(OTHER, ttl) for ttl in (59, 58, 57)], [1, 0, 0])


@variants(family=FAMILIES)
def test_a_late_copy_goes_further_only_if_the_first_fell_short(family):
    probe = Probe()
    listener = Listener(probe.router, GROUP[family])
    inject(probe.peer, crafted(family, 0, ttl=3), crafted(family, 1, ttl=30), source=NEAR)
    time.sleep(15)
    late = probe.offer(crafted(family, 0, ttl=5), crafted(family, 1, ttl=32), source=OTHER)
    equal([frame.ttl for frame in late], [4])
    listener.expect_once([0, 1])
