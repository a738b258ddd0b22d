# SPDX-License-Identifier: GPL-2.0-only
"""Receipts for unicast frames, and the frames that are sent again."""

import time

from lib import (FAMILIES, GROUP, Capture, Listener, Sender, check_tshark, equal, inject, line,
                 note, packets, variants, wait_equal, wait_for)
from lib.gated import NEIGHBORS, Gated
from lib.mcast import counter, counters, crafted, is_data
from lib.notices import MANET, carrying, receipt
from lib.policy import chain
from lib.radios import WifiMesh

COUNTED_CLOCK = True
ON_DEBUG = ("what_a_receipt_lacks_is_sent_again.4", "a_local_sender_s_frames_too.6",
            "frames_are_kept_within_limits", "repairs_are_paced", "a_stream_crosses_a_fade.4")


class Upstream(Gated):
    """It keeps frames for 7.5 s."""

    def __init__(self, family=4, **policy):
        super().__init__(family, **policy)
        self.router.set(dpd_lifetime=60000)

    def sent(self, count, **fields):
        return [frame.packet for frame in
                self.offer(*(crafted(self.family, next(self.numbers), **fields)
                             for _ in range(count)))
                if frame.destination_mac == NEIGHBORS[0]]

    def told(self, payload, by=NEIGHBORS[0], protocol=MANET):
        """The packets that it sends on hearing this, which must be for the same neighbour."""
        frames = self.offer(carrying(payload, protocol), source=by, destination=self.link.mac)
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
    for destination in "", "ff:ff:ff:ff:ff:ff", NEIGHBORS[1]:
        equal(router.offer(carrying(good), source=NEIGHBORS[0], destination=destination), [])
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


def test_kept_frames_are_limited_in_bytes():
    router = Upstream()
    router.link.set_mtu(65535)
    router.peer.first.set_mtu(65535)
    router.router.attach(unicast="on", bitrate=1000000)
    router.open(NEIGHBORS[0])
    large = [packets.datagram(router.source, GROUP[4], bytes([n]) * 60000) for n in range(60)]
    sent = [frame.packet for frame in router.offer(*large)]
    router.told(receipt(sent[-1:]))
    time.sleep(1)
    assert 20 < counter(router.router, "repairs") < (2 << 20) // 60000, router.router.stats()


def test_repairs_are_paced():
    """At 100 kbit/s, one of these frames takes 6.5 ms."""
    router = Upstream()
    router.router.attach(unicast="on", bitrate=100)
    router.open(NEIGHBORS[0])
    sent = router.sent(128)
    router.told(receipt(sent[-1:]))
    frames = router.capture.wait(127, is_data)
    equal([frame.packet for frame in frames], sent[:-1])
    times = [frame.time for frame in frames]
    note(f"127 repairs took {times[-1] - times[0]:.3f} s")
    assert min(later - first for first, later in zip(times, times[13:])) > 0.06

    # Those that wait go with their interface.
    router.told(receipt(sent[-2:-1]))
    router.router.genl("IFACE_DEL", name="wlan0")


@variants(family=FAMILIES)
def test_repairs_count_against_the_rate(family):
    router = Upstream(family, rate=1, burst=25)
    router.open(NEIGHBORS[0])
    sent = router.sent(20)
    router.told(receipt(sent[-1:]))
    time.sleep(0.3)
    equal(counters(router.router, "repairs", "rate_limited"), {"repairs": 5, "rate_limited": 14})


@variants(family=FAMILIES, differs=("port", "tos"))
def test_a_frame_that_overtakes_another_queue_s_proves_no_loss(family, differs):
    router = Upstream(family)
    router.open(NEIGHBORS[0])
    video = router.sent(3)
    voice = router.sent(2, **{differs: 0xb8})
    equal(router.told(receipt(voice[1:])), voice[:1])
    equal(router.told(receipt([voice[1], video[2], voice[0]])), video[:2])


@variants(family=FAMILIES)
def test_a_frame_is_known_by_what_the_chains_have_made_of_it(family):
    router = Upstream(family)
    router.router.genl("RELAY_SET", link=[{"mode": "all"}])
    router.router.nft(chain("forward", "ip dscp set cs1; ip6 dscp set cs1"))
    router.open(NEIGHBORS[0])
    a, b = router.offer(crafted(family, 1), crafted(family, 2), destination=router.link.mac)
    equal((a.tos, b.tos), (0x20, 0x20))
    equal(router.told(receipt([b.packet])), [a.packet])


def test_a_receipt_lists_a_packet_as_it_came_though_it_is_marked_here():
    router = Upstream(6)
    router.router.set(dpd6="id")
    router.offer(crafted(6, 1), destination=router.link.mac)
    equal(counter(router.router, "tagged"), 1)
    equal([frame.transport for frame in router.capture.frames(protocol=MANET)],
          [receipt([crafted(6, 1)])])


def test_a_frame_is_repaired_on_802_11s():
    """Its fast path, which all but the first frames take, writes over their Ethernet headers."""
    router, neighbor = WifiMesh(2, [(0, 1)], mode="mesh").routers
    router.attach()
    router.set(dpd_lifetime=60000)
    router.genl("LEASE_SET", time=600000)
    router.genl("GROUP_ADD", prefix=GROUP[4], mode="odmrp", trickle_depth=0)
    router.genl("FLOW_SET", source=router.ip4, group=GROUP[4],
                gate={"ifindex": router.first.index, "open": 600000, "downstream": neighbor.mac})
    heard = Capture(neighbor, "in")
    Sender(router, GROUP[4]).send(6, rate=10)
    sent = [frame.packet for frame in heard.wait(6, is_data)]
    inject(neighbor, carrying(receipt(sent[:4] + sent[5:])), destination=router.mac)
    equal([frame.packet for frame in heard.wait(7, is_data, timeout=5)[6:]], [sent[4]])


@variants(family=FAMILIES)
def test_receipts_come_for_unicast_frames_at_first_now_and_then_and_after_a_gap(family):
    router = Upstream(family)
    arrived = [crafted(family, number) for number in range(26)]

    def receipts(offered, **link):
        router.offer(*offered, **link)
        return router.capture.frames(protocol=MANET)

    frames = receipts(arrived[:25], destination=router.link.mac)
    equal([frame.transport for frame in frames],
          [receipt(arrived[:count]) for count in (1, 13, 25)])
    time.sleep(0.2)
    frames += receipts(arrived[25:], destination=router.link.mac)
    equal([frame.transport for frame in frames[3:]], [receipt(arrived)])
    equal({(frame.destination_mac, frame.destination, frame.ttl) for frame in frames},
          {(router.peer.mac, "224.0.0.109", 1)})
    equal(counter(router.router, "receipts"), 4)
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

    def send_through(router):
        sender.send(3)
        wait_equal(lambda: counter(router, "unicast_frames"), sender.sent)

    for near, far in zip(mesh, mesh.routers[1:]):
        send_through(near)
        mesh.cut(near, far)
        send_through(near)
        mesh.link(near, far)
        before = sender.sent
        wait_for(lambda: sender.send(12) and set(range(before)) <= set(listener.sequences()),
                 "the repairs")
    listener.expect_once(range(sender.sent))
    equal([counter(router, "repairs") for router in mesh], [3, 3, 0])
