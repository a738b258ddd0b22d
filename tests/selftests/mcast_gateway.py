# SPDX-License-Identifier: GPL-2.0-only
"""Gateways (RFC 6621 section 9) and group policies."""

from lib import (FAMILIES, GROUP, PORT, Capture, Lan, Listener, Sender, cable, equal, inject, line,
                 new_node, packets, ring, variants)
from lib.mcast import (FAR, MODES, PMTUDISC_DO, Path, Probe, add_host, counter, counters, crafted,
                       is_data, set_discovery, set_mode, two_gateways)

ON_DEBUG = ("a_flow_heard_first_from_the_mesh", "two_gateways.hash", "ttl_1_senders",
            "link_local_groups", "listeners_on_either_interface")
MANET_ROUTERS = {4: "224.0.1.186", 6: "ff05::1:5"}
EVERY_GROUP = {4: "224.0.0.0/4", 6: "ff00::/8"}


def crosses(source, target, group, **options):
    listener, sender = Listener(target, group), Sender(source, group, **options)
    sender.send()
    return listener.sequences(sender) == [0]


def test_a_flow_heard_first_from_the_mesh():
    """Field case 9."""
    path = Path()
    for family in FAMILIES:
        listener = Listener(path.b, GROUP[family])
        inject(path.receiver, crafted(family, 0))
        inject(path.sender, *(crafted(family, number) for number in range(5)))
        listener.expect_once(range(5))
        equal(Listener(path.receiver, GROUP[family]).sequences(), [])
    equal(path.c.device("eth0")["forwarded"], 8)


@variants(mode=MODES)
def test_two_gateways(mode):
    """Field case 10."""
    mesh, lan, host = two_gateways()
    set_mode(mesh, mode)
    air, wire = Capture(mesh), Capture(lan)
    for family in FAMILIES:
        # Each gateway tags IPv6 for itself (RFC 6621 section 9.4).
        copies = 2 if (family, mode) == (6, "id") else 1
        listener, sender = Listener(mesh[1], GROUP[family]), Sender(host, GROUP[family])
        set_discovery(sender, family, PMTUDISC_DO)
        sender.send(5)
        for _ in range(5):
            sender.send_payload(b"the same")
        equal(len(listener.wait(10)), 10 * copies)
        equal(air.transmissions(family=family, port=PORT), {each: 10 * copies for each in mesh})

        sender = Sender(mesh[1], GROUP[family])
        listener.expect_once(sender.send(5), sender)
        wire.wait(5, source=mesh[1].address(family), port=PORT)
        sent = wire.transmissions(source=mesh[1].address(family), port=PORT)
        assert 5 <= sum(sent.values()) <= 10 and max(sent.values()) <= 5, sent


def test_ttl_1_senders():
    """Field case 11."""
    mesh = ring(5)
    host, other = add_host(mesh[0]), add_host(mesh[0], "eth1")
    groups = "239.255.255.250", "ff05::c"
    for group in groups:
        for where in host, mesh[0]:
            assert not crosses(where, mesh[2], group, ttl=1)
    equal(counter(mesh[0], "ttl_one_sender"), 4)

    air = Capture(mesh)
    for group in groups:
        for router in mesh:
            router.genl("GROUP_ADD", prefix=f"{group}/{128 if ':' in group else 32}", ttl=8)
        for where in host, mesh[0]:
            air.clear()
            beside = Listener(other, group)
            assert crosses(where, mesh[2], group, ttl=1)
            equal(air.transmissions(port=PORT), {router: 1 for router in mesh})
            equal(air.frames(port=PORT)[0].ttl, 8)
            equal([each.ttl for each in beside.datagrams()], [8])
    equal(counter(mesh[0], "ttl_overridden"), 4)


def test_ttl_override_does_not_feed_two_gateways():
    mesh, _, host = two_gateways()
    for router in mesh:
        router.genl("GROUP_ADD", prefix=EVERY_GROUP[4], ttl=200)
    air = Capture(mesh)
    for where in host, mesh[1]:
        air.clear()
        Sender(where, GROUP[4], ttl=1).send()
        equal(air.transmissions(port=PORT), {router: 1 for router in mesh})


def test_link_local_groups():
    """Field case 12."""
    path = Path()
    for group in "224.0.0.251", "ff02::fb":
        assert crosses(path.sender, path.a["eth0"], group, ttl=255)
        assert not crosses(path.sender, path.b, group, ttl=255)
    equal(counter(path.a, "link_local_group"), 4)


@variants(direction=("in", "out"))
def test_direction(direction):
    mesh = line(2)
    host = add_host(mesh[0], direction=direction)
    for family in FAMILIES:
        equal((crosses(host, mesh[1], GROUP[family]), crosses(mesh[1], host, GROUP[family])),
              (direction == "in", direction == "out"))


def test_ttl_threshold():
    mesh = line(2)
    host = add_host(mesh[0], ttl_threshold=16)
    for family in FAMILIES:
        equal([crosses(mesh[1], host, GROUP[family], ttl=ttl) for ttl in (16, 17)], [False, True])
        assert crosses(host, mesh[1], GROUP[family], ttl=2)
    equal(counter(mesh[0], "ttl_threshold"), 2)


def test_boundaries():
    mesh = line(2)
    host = add_host(mesh[0], scope_boundary=5, boundary=["239.192.0.0/14", "ff0e::1:0/112"])
    for group, passes in {"239.193.0.1": False, "239.196.0.1": True, "ff05::9": False,
                          "ff08::9": True, "ff0e::1:9": False, "ff0e::2:9": True}.items():
        equal({crosses(host, mesh[1], group), crosses(mesh[1], host, group)}, {passes}, group)
        assert crosses(mesh[1], mesh[0], group)


def test_domains_and_wildcards():
    router = new_node()
    peers = {name: new_node() for name in ("a0", "a1", "b0", "b1", "c0")}
    router.attach("a*")
    router.attach("*", domain=2)
    router.attach("c0", domain=3)
    for name, peer in peers.items():
        cable(router, peer, name)
    heard = {name: Capture(peer, "in") for name, peer in peers.items()}

    def hearers():
        return {name: len(capture.frames(is_data)) for name, capture in heard.items()}

    inject(peers["a0"], crafted(4))
    equal(hearers(), {"a0": 1, "a1": 1, "b0": 0, "b1": 0, "c0": 0})
    inject(peers["b1"], crafted(4))
    equal(hearers(), {"a0": 1, "a1": 1, "b0": 1, "b1": 1, "c0": 0})


def test_a_link_that_floods_by_itself():
    probe = Probe(self_flooding=True)
    host = add_host(probe.router)
    listener = Listener(host, GROUP[4])
    equal(probe.offer(crafted(4)), [])
    listener.expect_once([0])
    inject(host, crafted(4, 1))
    equal(len(probe.capture.frames(is_data)), 1)


def test_listeners_on_either_interface():
    """Wherever a socket has joined, it gets one copy, though the first arrives elsewhere."""
    router, left, right = new_node(), new_node(), new_node()
    Lan(router, left, name="wlan0")
    Lan(router, right, name="wlan1")
    for node in router, left, right:
        node.attach("wlan*")
    for family in FAMILIES:
        for echoed in True, False:
            right.attach("wlan*", self_flooding=not echoed)
            listener, sender = Listener(router["wlan1"], GROUP[family]), Sender(left, GROUP[family])
            listener.expect_once(sender.send(5), sender)


@variants(family=FAMILIES)
def test_longest_prefix_and_source(family):
    probe = Probe()
    wide, narrow, inside, outside, near = {
        4: ("239.0.0.0/8", "239.1.0.0/17", "239.1.127.1", "239.1.128.1", "10.8.0.1"),
        6: ("ff05::/16", "ff05::/113", "ff05::7fff", "ff05::8000", "fd88::1")}[family]
    serial = iter(range(1000))

    def passes(group, source=FAR[family]):
        return bool(probe.offer(packets.datagram(source, group, b"%d" % next(serial))))

    probe.router.genl("GROUP_ADD", prefix=wide, mode="block")
    probe.router.genl("GROUP_ADD", prefix=narrow, mode="flood")
    probe.router.genl("GROUP_ADD", prefix=narrow, source=f"{near}/{32 if family == 4 else 128}",
                      mode="block")
    equal([passes(inside), passes(outside), passes(inside, near)], [True, False, False])
    equal(counter(probe.router, "blocked"), 2)

    probe.router.genl("GROUP_DEL", prefix=wide)
    assert passes(outside)
    probe.router.genl("GROUP_ADD", prefix=EVERY_GROUP[family], mode="block")
    equal([passes(outside), passes(MANET_ROUTERS[family])], [False, True])


def test_a_blocked_group_is_still_delivered_once():
    probe = Probe()
    probe.router.genl("GROUP_ADD", prefix=EVERY_GROUP[4], mode="block")
    listener = Listener(probe.router, GROUP[4])
    equal(probe.offer(crafted(4), crafted(4)), [])
    listener.expect_once([0])
    equal(counters(probe.router, "blocked", "duplicates"), {"blocked": 1, "duplicates": 1})
