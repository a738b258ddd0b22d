# SPDX-License-Identifier: GPL-2.0-only
"""Classic flooding from end to end: real sockets, and every transmission counted on the air."""

from functools import partial

from lib import (FAMILIES, GROUP, PORT, Air, Capture, Listener, Sender, cable, check_tshark,
                 diamond, equal, line, load_module, new_node, ring, unload_module, variants,
                 wait_for)

ON_DEBUG = ("once_each.ring.*", "across_radios_and_edges.id", "unloading_under_traffic")
WEIGHT = 30
MODES = ("hash", "id")
SHAPES = {"line": partial(line, 4), "ring": partial(ring, 5), "diamond": diamond}
SMF_DPD = 0x08


def set_mode(routers, mode):
    for router in routers:
        router.set(dpd4=mode, dpd6=mode)


def flood(mesh, origin, family):
    """Every listener gets each datagram once, and every router transmits it once."""
    air = Capture(mesh)
    listeners = [Listener(router, GROUP[family]) for router in mesh]
    sender = Sender(origin, GROUP[family], size=16)
    sender.send(5)
    sender.send(5, size=1300)
    for listener in listeners:
        listener.expect_once(range(10))
        equal([len(each.payload) for each in listener.datagrams()].count(1300), 5)
        listener.leave()
    for router in mesh:
        equal(sorted(frame.payload for frame in air.frames(port=PORT, sender=router)),
              sorted(each.payload for each in listeners[0].datagrams()), f"sent by {router}")


@variants(shape=SHAPES, mode=MODES)
def test_once_each(shape, mode):
    mesh = SHAPES[shape]()
    set_mode(mesh, mode)
    for family in FAMILIES:
        flood(mesh, mesh[0], family)
        flood(mesh, mesh[2], family)


def test_counters_agree_with_the_air():
    a, b, c, d = diamond()
    Listener(d, GROUP[4]).expect_once(Sender(a, GROUP[4]).send(7))
    names = ("originated", "received", "duplicates", "forwarded")
    equal([a.device()[name] for name in ("originated", "received", "forwarded")], [7, 14, 0])
    for router in (b, c, d):
        equal([router.device()[name] for name in names], [0, 14, 7, 7], str(router))


@variants(mode=MODES)
def test_ttl_bounds_the_reach(mode):
    mesh = line(4)
    set_mode(mesh, mode)
    air = Capture(mesh)
    for family in FAMILIES:
        listeners = [Listener(router, GROUP[family]) for router in mesh.routers[1:]]
        for ttl, arrivals in ((1, [[1], [], []]), (2, [[2], [1], []]), (3, [[3], [2], [1]])):
            air.clear()
            sender = Sender(mesh[0], GROUP[family], ttl=ttl)
            sender.send()
            equal([[each.ttl for each in listener.datagrams(sender)] for listener in listeners],
                  arrivals)
            equal(air.transmissions(port=PORT), dict.fromkeys(mesh.routers[:ttl], 1))


@variants(mode=MODES)
def test_link_local_groups_stay_put(mode):
    a, b, c = mesh = line(3)
    set_mode(mesh, mode)
    air = Capture(mesh)
    for group in ("224.0.0.251", "ff02::fb"):
        near, far = Listener(b, group), Listener(c, group)
        near.expect_once(Sender(a, group, ttl=255).send(3))
        equal(far.sequences(), [])
        equal(air.transmissions(destination=group, port=PORT), {a: 3})


def test_tshark_decodes_the_option():
    mesh = line(3)
    set_mode(mesh, "id")
    air = Capture(mesh)
    Listener(mesh[2], GROUP[6]).expect_once(Sender(mesh[0], GROUP[6]).send(4))
    frames = air.frames(port=PORT)
    equal(len({frame.options[SMF_DPD] for frame in frames}), 4)
    check_tshark(frames, "ipv6.opt.type == 0x08 && ipv6.opt.smf_dpd.hash_bit == 0 && "
                 'ipv6.opt.smf_dpd.ident && udp.checksum.status == "Good"',
                 counts={"ipv6.opt.smf_dpd.ident": 12},
                 options=["-o", "udp.check_checksum:TRUE", "-d", f"udp.port=={PORT},data"])


def test_hash_mode_adds_no_bytes():
    mesh = line(3)
    air = Capture(mesh)
    Listener(mesh[2], GROUP[6]).expect_once(Sender(mesh[0], GROUP[6], size=100).send(4))
    equal([len(frame.packet) for frame in air.frames(port=PORT)], [40 + 8 + 100] * 12)


@variants(mode=MODES)
def test_across_radios_and_edges(mode):
    """host - a ~ b ~ c - host, where b has a radio on each of two channels."""
    left, a, b, c, right = (new_node() for _ in range(5))
    one, two = Air(a, b), Air(c)
    two.join(b, "wlan1")
    one.link(a, b)
    two.link(b, c)
    for router, host in ((a, left), (c, right)):
        cable(router, host)
        router.attach("eth0", role="edge")
    for router in (a, b, c):
        router.attach("wlan*")
    set_mode((a, b, c), mode)
    for family in FAMILIES:
        captures = Capture(one), Capture(two), Capture(left, "in")
        listener = Listener(right, GROUP[family])
        listener.expect_once(Sender(left, GROUP[family]).send(5))
        equal([capture.transmissions(port=PORT) for capture in captures],
              [{a: 5, b: 5}, {b: 5, c: 5}, {}])


def test_state_is_per_namespace():
    a, b, c = line(3, attach=False)
    a.attach()
    a.set(dpd6="id")
    equal(b.genl.dump("IFACE_GET"), [])
    equal(b.genl("SETTINGS_GET")["dpd6"], "hash")
    far, sender = Listener(c, GROUP[4]), Sender(a, GROUP[4])
    sender.send(3)
    equal(far.sequences(), [])
    b.attach()
    far.expect_once(sender.send(3))
    assert not any(c.stats().values())


def test_unloading_under_traffic():
    mesh = ring(4, attach=False)
    for family in FAMILIES:
        mesh[0].spawn(f"mftraffic send wlan0 {GROUP[family]} --rate 20")
    for mode in MODES:
        load_module()
        for router in mesh:
            router.attach()
        set_mode(mesh, mode)
        listeners = [Listener(mesh[2], GROUP[family]) for family in FAMILIES]
        wait_for(lambda: mesh[2].device()["duplicates"] > 10, "traffic round the ring")
        unload_module()
        assert all(listener.wait() for listener in listeners)
