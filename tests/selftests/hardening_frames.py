# SPDX-License-Identifier: GPL-2.0-only
"""Seeded mutations of the frames that only modules exchange, for the debug kernel to judge.

It does so in `make fuzz`, which also sends twenty times as many.
"""

import contextlib
import itertools
import random
import struct
import time

from lib import (FAMILIES, GROUP, Capture, Listener, Sender, cable, dff, inject_frames, new_node,
                 note, numbered, packets, settle)
from lib.case import EFFORT, SEED
from lib.mcast import FAR, add_host
from lib.mutation import mutate, repair
from lib.notices import BEACON, carrying, congestion, notice, receipt, request, summary
from lib.radios import PAN_ID, Pan

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 5

ROUNDS = 200 * EFFORT
STREAM = {4: "239.2.0.1", 6: "ff05::2:1"}
NEIGHBORS = [f"02:00:00:00:09:0{number}" for number in range(3)]
IPIP = 4


def offer(rng, peer, header, packet, reach, trailer=b""):
    """Half are left whole, to build the state that the others meet."""
    if rng.random() < 0.5:
        packet = mutate(rng, packet, reach)
        if rng.random() < 0.85:
            repair(packet)
    if trailer and rng.random() < 0.3:
        trailer = mutate(rng, trailer, len(trailer))
    with contextlib.suppress(OSError):
        inject_frames(peer, header + packet + trailer)


def expect_reached(router, *names):
    settle()
    stats = router.stats()
    note({name: value for name, value in stats.items() if value})
    assert all(stats[name] for name in names), [name for name in names if not stats[name]]


def test_summaries_and_notices():
    rng, router, peer = random.Random(SEED), new_node(), new_node()
    link = cable(router, peer, "wlan0", "wlan0")[0]
    router.attach(unicast="on", bitrate=6000)
    camera = add_host(router)
    router.genl("LEASE_SET", time=600000)
    router.genl("RELAY_SET", link=[{"mode": "all", "cover": bytes([100]), "neighbor": [
        {"lladdr": mac, "bitrate": rate, "reach": bytes(1)}
        for mac, rate in zip(NEIGHBORS, (24000, 1000))]}])
    for family, group in STREAM.items():
        router.genl("GROUP_ADD", prefix=group, mode="odmrp", trickle_depth=0)
        for source in FAR[family], camera.address(family):
            router.genl("FLOW_SET", source=source, group=group, gate={
                "ifindex": link.index, "open": 600000, "downstream": NEIGHBORS[0]})
    cameras = {family: Sender(camera, STREAM[family], size=1200) for family in FAMILIES}
    numbers = itertools.count()
    light, heavy = ([packets.datagram(FAR[4], GROUP[4], b"")] * 8 for _ in range(2))

    for _ in range(ROUNDS):
        family, sender = rng.choice(FAMILIES), rng.choice(NEIGHBORS[:1] + NEIGHBORS)
        cameras[family].send(2)
        for made, group, size in (light, GROUP, 40), (heavy, STREAM, 600):
            made[:] = *made[1:], packets.datagram(FAR[family], group[family],
                                                  numbered(next(numbers), size))
            if rng.random() < 0.8:
                header = packets.ethernet(sender, made[-1], rng.choice(("", link.mac)))[:14]
                offer(rng, peer, header, made[-1], 52, summary(sender, *made[::-1]))
        source = rng.choice((FAR[family], camera.address(family)))
        for told in (receipt(rng.sample(heavy, 3)), request(*rng.sample(light, 2)),
                     congestion(source, STREAM[family], rng.choice((400, 1000, 65535))),
                     notice(BEACON, bytes([family]))):
            packet = carrying(told)
            header = packets.ethernet(sender, packet, rng.choice(("", link.mac, link.mac)))[:14]
            offer(rng, peer, header, packet, len(packet))
        time.sleep(0.02)

    expect_reached(router, "repair_requests", "repairs", "receipts", "beacons_heard",
                   "manet_control")
    for group in GROUP.values():
        Listener(router, group, port=6000).expect_once(Sender(peer, group, port=6000).send(5))


def test_ipv4_in_dff_and_short_acknowledgments():
    rng, router, peer = random.Random(SEED), new_node(), new_node()
    cable(router, peer, "wlan0", "wlan0")
    host = add_host(router)
    router.sysctl("net.ipv4.ip_forward", 1)
    router.attach()
    router.first.add_route("10.0.9.0/24", via=peer.ip4)
    dff.enable(router, [peer], prefix="10.0.0.0/16", processed_limit=16, pending_limit=4)
    air = Capture(peer, "in")

    for number in range(ROUNDS):
        source, target = peer.ip4, rng.choice((router.ip4, host.ip4, "10.0.9.9", "10.0.8.8"))
        inner = packets.datagram(source, target, bytes(rng.choice((0, 20, 1400))),
                                 ttl=rng.choice((1, 2, 64)), df=rng.random() < 0.3,
                                 more=rng.random() < 0.1, tos=rng.randrange(4))
        if rng.random() < 0.4:
            repair(inner := mutate(rng, inner, 28))
        flags, hops = rng.choice((0, 0, dff.DUP, dff.RET)), rng.choice((1, 2, 64))
        packet = packets.ipv6(f"::ffff:{source}", f"::ffff:{target}",
                              dff.header(number, flags, IPIP) + inner, packets.HOP_BY_HOP, hops,
                              tos=rng.randrange(4))
        offer(rng, peer, packets.ethernet(peer.mac, packet, router.mac)[:14], packet, 48)
        header = packets.ethernet(peer.mac, packet, router.mac, dff.SHORT_ACK)[:14]
        heard = air.frames(dff.has_option)
        air.clear()
        for frame in heard:
            ack = bytes([dff.IP_DFF, *frame.hop_by_hop[4:7], frame.ttl]) + frame.packet[8:24]
            inject_frames(peer, header + mutate(rng, ack, len(ack)))
        time.sleep(0.005)

    expect_reached(router, "dff_forwarded", "dff_delivered", "dff_acks_received",
                   "dff_drop_malformed")
    Listener(router, router.ip4, port=6000).expect_once(Sender(peer, router.ip4, port=6000).send(5))


def test_fragments_under_a_mesh_header():
    rng, pan = random.Random(SEED), Pan(2, [(0, 1)], short=range(2))
    source, sink = pan.routers
    sink.attach("lowpan0")
    sink.genl("DFF_SET", enabled=True, mesh_under=True)
    header = struct.pack("<HBHHH", 0x8841, 0, PAN_ID, 2, 1) + bytes.fromhex("b5 0001 0002")

    def fragments(tag, port, compressed):
        whole = packets.datagram(source.ip6, sink.ip6, numbered(tag, 144), port)
        # IPHC with the next header, the hop limit and both addresses in line; or no compression.
        first = b"\x78\x00" + whole[6:64] if compressed else b"\x41" + whole[:64]
        return [struct.pack("!HH", 0xc000 | len(whole), tag) + first,
                *(struct.pack("!HHB", 0xe000 | len(whole), tag, at // 8) + whole[at:at + 64]
                  for at in (64, 128))]

    for _ in range(ROUNDS):
        for fragment in rng.choices(fragments(rng.randrange(8), 5000, rng.random() < 0.7), k=4):
            with contextlib.suppress(OSError):
                pan.taps[source].send(header + mutate(rng, fragment, rng.choice((8, 48))))
        time.sleep(0.01)

    expect_reached(sink, "dff_drop_malformed", "dff_drop_duplicate")
    listener = Listener(sink, sink.ip6, port=6000)
    for fragment in reversed(fragments(1000, 6000, True)):
        pan.taps[source].send(header + fragment)
    listener.expect_once([1000])
