# SPDX-License-Identifier: GPL-2.0-only
"""Receipts for unicast frames, and the frames that are sent again."""

import struct
import time

from lib import (FAMILIES, GROUP, Listener, Sender, check_tshark, equal, line, packets,
                 variants, wait_for)
from lib.gated import NEIGHBORS, Gated
from lib.mcast import counter, counters, crafted, is_data

COUNTED_CLOCK = True
ON_DEBUG = ("what_a_receipt_lacks_is_sent_again.4", "a_local_sender_s_frames_too.6",
            "frames_are_kept_within_limits", "a_stream_crosses_a_fade.4")
MANET = 138
HEADER = bytes([0x04, 0, 35, 224, 0x10, 32])
MASK = (1 << 64) - 1


def siphash(data):
    """SipHash-2-4 of whole words, with a key of zeros."""
    v = list(struct.unpack(">4Q", b"somepseudorandomlygeneratedbytes"))

    def rotate(index, bits):
        v[index] = (v[index] << bits | v[index] >> 64 - bits) & MASK

    def rounds(count):
        for a, b, bits, swap in [(0, 1, 13, 32), (2, 3, 16, 0), (0, 3, 21, 0),
                                 (2, 1, 17, 32)] * count:
            v[a] = v[a] + v[b] & MASK
            rotate(b, bits)
            v[b] ^= v[a]
            rotate(a, swap)

    for word in *struct.unpack(f"<{len(data) // 8}Q", data), len(data) << 56:
        v[3] ^= word
        rounds(2)
        v[0] ^= word
    v[2] ^= 0xff
    rounds(4)
    return v[0] ^ v[1] ^ v[2] ^ v[3]


def tag(packet):
    head = bytearray(packet[:96].ljust(96, b"\0"))
    for offset in (8, 10, 11) if head[0] >> 4 == 4 else (7,):
        head[offset] = 0
    return struct.pack("!H", siphash(head) & 0xffff)


def receipt(arrived):
    """Its RFC 5444 packet, for these IP packets in the order that they came."""
    return HEADER + b"".join(map(tag, arrived[::-1][:16])).ljust(32, b"\0")


class Upstream(Gated):
    """It keeps frames for 7.5 s."""

    def __init__(self, family=4):
        super().__init__(family)
        self.router.set(dpd_lifetime=60000)

    def sent(self, count):
        return [frame.packet for frame in
                self.offer(*(crafted(self.family, next(self.numbers)) for _ in range(count)))
                if frame.destination_mac == NEIGHBORS[0]]

    def told(self, payload, by=NEIGHBORS[0], protocol=MANET):
        """The packets that it sends on hearing this, which must be for the same neighbour."""
        frames = self.offer(packets.ipv4("0.0.0.0", "224.0.0.109", payload, protocol, ttl=1),
                            source=by, destination=self.link.mac)
        assert all(frame.destination_mac == by for frame in frames), frames
        return [frame.packet for frame in frames]


@variants(family=FAMILIES)
def test_what_a_receipt_lacks_is_sent_again(family):
    router = Upstream(family)
    router.open(*NEIGHBORS[:2])
    a, b, c, d, e = router.sent(5)
    equal(router.told(receipt([a, d])), [b, c], "nothing is known of the last")
    equal(router.told(receipt([a, d])), [], "the same again")
    equal(router.told(receipt([a, d, e, c])), [b])
    later = router.sent(1)
    equal(router.told(receipt([a, d, e, c, *later])), [], "it has been sent three times")
    equal(router.told(receipt([b, c]), by=NEIGHBORS[1]), [a])
    equal(counters(router.router, "repairs", "manet_control"), {"repairs": 4, "manet_control": 0})


@variants(family=FAMILIES)
def test_a_local_sender_s_frames_too(family):
    router = Upstream(family)
    router.source = router.router.address(family)
    router.open(NEIGHBORS[0])
    Sender(router.router, GROUP[family]).send(2)
    a, b = (frame.packet for frame in router.capture.wait(2, is_data))
    equal(router.told(receipt([b])), [a])
    equal(counter(router.router, "originated"), 2)


def test_a_receipt_says_nothing_of_other_flows_or_of_older_frames():
    router = Upstream()
    router.open(NEIGHBORS[0])
    sent = router.sent(20)
    router.source = "10.9.9.8"
    router.open(NEIGHBORS[0])
    other, = router.offer(crafted(4, 0, router.source))
    equal(router.told(receipt([other.packet])), [])
    equal(router.told(receipt(sent[:10] + sent[11:])), [sent[10]])


def test_bad_receipts_change_nothing():
    router = Upstream()
    router.open(NEIGHBORS[0])
    a, b = router.sent(2)
    good = receipt([b])
    for bad in good[:-1], good[:3], b"", b"\x0c" + good[1:], receipt([crafted(4, 77)]):
        equal(router.told(bad), [])
    equal(router.told(good, protocol=253), [])
    equal(router.told(good, by=NEIGHBORS[1]), [])
    equal(router.told(good), [a])


def test_frames_are_kept_within_limits():
    router = Upstream()
    router.open(NEIGHBORS[0])
    sent = router.sent(130)
    equal(router.told(receipt(sent[3:4])), sent[2:3])

    router = Upstream()
    router.open(NEIGHBORS[0])
    router.router.set(dpd_lifetime=100)
    sent = router.sent(2)
    time.sleep(0.1)
    equal(router.told(receipt(sent[1:])), [], "they are too old")


@variants(family=FAMILIES)
def test_receipts_come_for_unicast_frames_now_and_then_and_after_a_gap(family):
    router = Upstream(family)
    arrived = [crafted(family, number) for number in range(26)]

    def receipts(offered, **link):
        router.offer(*offered, **link)
        return router.capture.frames(protocol=MANET)

    frames = receipts(arrived[:25], destination=router.link.mac)
    equal([frame.transport for frame in frames], [receipt(arrived[:13]), receipt(arrived[:25])])
    time.sleep(0.2)
    frames += receipts(arrived[25:], destination=router.link.mac)
    equal([frame.transport for frame in frames[2:]], [receipt(arrived)])
    equal({(frame.destination_mac, frame.destination, frame.ttl) for frame in frames},
          {(router.peer.mac, "224.0.0.109", 1)})
    equal(counter(router.router, "receipts"), 3)
    check_tshark(frames, "ip.proto == 138 && ip.checksum.status == 1",
                 options=["-o", "ip.check_checksum:TRUE"])

    equal(receipts(arrived, destination=router.link.mac), [], "duplicates")
    equal(receipts(crafted(family, number) for number in range(30, 60)), [], "multicast")
    router.router.attach(unicast="off")
    equal(receipts((crafted(family, number) for number in range(60, 90)),
                   destination=router.link.mac), [], "turned off")


@variants(family=FAMILIES)
def test_a_stream_crosses_a_fade(family):
    mesh = line(3)
    for router, downstream in zip(mesh, [*mesh.routers[1:], None]):
        router.attach(unicast="on")
        router.set(dpd_lifetime=60000)
        router.genl("LEASE_SET", time=600000)
        router.genl("GROUP_ADD", prefix=GROUP[family], mode="odmrp", trickle_depth=0)
        if downstream:
            router.genl("FLOW_SET", source=mesh[0].address(family), group=GROUP[family],
                        gate={"ifindex": router.first.index, "open": 600000,
                              "downstream": downstream.mac})
    listener, sender = Listener(mesh[2], GROUP[family]), Sender(mesh[0], GROUP[family])
    for near, far in zip(mesh, mesh.routers[1:]):
        sender.send(3)
        mesh.cut(near, far)
        sender.send(3)
        mesh.link(near, far)
        before = sender.sent
        wait_for(lambda: sender.send(12) and set(range(before)) <= set(listener.sequences()),
                 "the repairs")
    listener.expect_once(range(sender.sent))
    equal([counter(router, "repairs") for router in mesh], [3, 3, 0])
