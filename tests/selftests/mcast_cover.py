# SPDX-License-Identifier: GPL-2.0-only
"""The cover rule in the module, with tables set by hand and neighbours played by one peer."""

import errno
import itertools
import os
import socket
import time

from lib import (FAMILIES, GROUP, Capture, Listener, Sender, equal, inject, line, packets, run,
                 variants, wait_equal)
from lib.mcast import Probe, add_host, counter, counters, crafted, is_data
from lib.netlink import NetlinkError
from lib.notices import carrying, request
from lib.traffic import sequence_of

COUNTED_CLOCK = True
ON_DEBUG = ("a_packet_goes_only_while_a_target_lacks_it.6", "the_table_is_bounded",
            "held_packets_outlive_their_tables_but_not_their_interface",
            "a_target_with_no_other_source_gets_acknowledged_frames.4",
            "the_source_repeats_until_it_hears_an_echo.4",
            "a_heavy_flow_gets_the_relay_set_and_a_light_one_beside_it_does_not.all")
UPSTREAM, RIVAL, TARGET, STRANGER = (f"02:00:00:00:09:0{number}" for number in range(4))
REPEAT = 0x80
# At this rate a test packet is held for 150 to 300 ms, which leaves time to act.
KBITS = 100


class Covering(Probe):
    """It answers for one target, which the upstream does not reach and the rival does."""

    def __init__(self, own=100, mode="none", bitrate=KBITS, **rule):
        super().__init__(bitrate=bitrate, **rule)
        self.numbers = itertools.count()
        self.router.set(dpd_lifetime=30000)
        self.router.genl("LEASE_SET", time=600000)
        self.set(own, mode)
        # The first two packets probe for strangers.
        self.hear(UPSTREAM, 2)
        self.wait(cover_in_doubt=2)
        self.capture.wait(2, is_data)
        self.capture.clear()

    def set(self, own=100, mode="none"):
        self.router.genl("RELAY_SET", link=[{"mode": mode, "cover": bytes([own]), "neighbor": [
            {"lladdr": mac, "reach": bytes([reach])}
            for mac, reach in ((UPSTREAM, 0), (RIVAL, 95), (TARGET, 100))]}])

    def hear(self, source, count=1, family=4, **fields):
        heard = [crafted(family, next(self.numbers), **fields) for _ in range(count)]
        inject(self.peer, *heard, source=source)
        return heard

    def wait(self, **expected):
        wait_equal(lambda: counters(self.router, *expected), expected)

    def sent(self):
        return [sequence_of(frame.payload) for frame in self.capture.frames(is_data)]


@variants(family=FAMILIES)
def test_a_packet_goes_only_while_a_target_lacks_it(family):
    router = Covering()
    listener = Listener(router.router, GROUP[family])
    router.hear(RIVAL, family=family)
    heard = router.hear(UPSTREAM, 3, family)
    inject(router.peer, heard[0], source=RIVAL)
    inject(router.peer, heard[1], source=TARGET)
    inject(router.peer, heard[2], source=UPSTREAM)
    listener.expect_once(range(2, 6))
    router.wait(cover_silent=3, cover_sent=1, forwarded=3)
    router.capture.wait(1, is_data)
    equal(router.sent(), [5])


class OnTree(Covering):
    """A radio. TARGET and RIVAL are on the tree, and TARGET hears this share of RIVAL's frames."""

    def __init__(self, share, kbits=4 * KBITS):
        self.share, self.kbits = share, kbits
        super().__init__(unicast="on")

    def set(self, own=100, mode="none"):
        self.router.genl("RELAY_SET", link=[{"mode": mode, "cover": bytes([own] * 2), "neighbor": [
            {"lladdr": UPSTREAM, "reach": bytes([0, 100])},
            {"lladdr": TARGET, "reach": bytes([100, self.share]), "target": 0, "tree": True,
             "bitrate": self.kbits},
            {"lladdr": RIVAL, "reach": bytes([self.share, 100]), "target": 1, "tree": True}]}])

    def destinations(self):
        time.sleep(1.5)
        sent = [frame.destination_mac for frame in self.capture.frames(is_data)]
        self.capture.clear()
        return sorted(mac if mac in (TARGET, RIVAL) else "all" for mac in sent)


@variants(family=FAMILIES)
def test_a_target_with_no_other_source_gets_acknowledged_frames(family):
    router = OnTree(share=40)
    router.destinations()
    router.hear(RIVAL, family=family)
    equal(router.destinations(), [TARGET])
    inject(router.peer, *router.hear(RIVAL, family=family), source=TARGET)
    equal(router.destinations(), [], "it was heard to have the packet")

    start = time.time()
    inject(router.peer, crafted(family, 1000), source=RIVAL, destination=router.link.mac)
    frame, = router.capture.wait(1, is_data)
    assert frame.destination_mac == TARGET and frame.time - start < 0.01, "along a chain at once"


def test_an_acknowledged_frame_is_weighed_against_its_airtime():
    for kbits, expected in (4 * KBITS, [TARGET]), (KBITS // 2, ["all"]):
        router = OnTree(share=95, kbits=kbits)
        router.destinations()
        router.hear(UPSTREAM)
        equal(router.destinations(), expected)


def test_a_target_that_has_had_to_ask_is_not_trusted_to_overhear():
    router = OnTree(share=98)
    router.destinations()
    missed = router.hear(RIVAL)
    equal(router.destinations(), [])
    inject(router.peer, carrying(request(*missed)), source=TARGET, destination=router.link.mac)
    equal(router.destinations(), [TARGET])
    router.set()
    router.hear(RIVAL)
    equal(router.destinations(), [TARGET])
    time.sleep(2.5)
    router.hear(RIVAL)
    assert TARGET not in router.destinations()


def test_only_an_urgent_packet_takes_the_whole_tree():
    router = OnTree(share=98)
    router.destinations()
    router.hear(RIVAL)
    equal(router.destinations(), [])
    router.hear(RIVAL, tos=0xb8)
    equal(router.destinations(), [TARGET])
    router.hear(UPSTREAM, tos=0xb8)
    equal(router.destinations(), [RIVAL, TARGET])


def test_waits_scale_with_the_bit_rate():
    def wait(kbits):
        router = Covering(bitrate=kbits)
        start = time.time()
        router.hear(UPSTREAM)
        return router.capture.wait(1, is_data)[0].time - start

    assert wait(6000) < 0.1 < wait(KBITS) < 1


@variants(repeat=(True, False))
def test_a_poor_link_gets_repeats_if_it_is_the_best(repeat):
    router = Covering(bitrate=6000)
    router.set(own=30 | REPEAT * repeat)
    router.hear(UPSTREAM)
    router.wait(cover_sent=1, cover_repeated=2 * repeat)
    time.sleep(0.5)
    equal(router.sent(), [2] * (1 + 2 * repeat))


@variants(family=FAMILIES)
def test_the_source_repeats_until_it_hears_an_echo(family):
    router = Covering()
    router.set(own=30 | REPEAT)
    sender = Sender(router.router, GROUP[family])
    sender.send(2)
    Sender(router.router, GROUP[family], ttl=1).send()
    frames = router.capture.wait(3, is_data)
    inject(router.peer, frames[0].data[14:], source=TARGET)
    router.wait(cover_repeated=2)
    time.sleep(1.5)
    equal([frame.data for frame in router.capture.frames(is_data)[3:]], [frames[1].data] * 2)


def test_one_flow_keeps_its_order():
    router = Covering()
    router.hear(UPSTREAM, 20)
    router.hear(STRANGER)
    router.capture.wait(21, is_data)
    equal(router.sent(), list(range(2, 23)))
    assert counter(router.router, "cover_early")


def test_in_doubt_it_relays():
    # The jitter keeps the packet waiting until the target's own copy has been heard.
    router = Covering(jitter_us=500000)
    # This comes first: once a stranger has been heard, the next packets are sent for its sake.
    inject(add_host(router.router), crafted(4, 99))
    router.wait(cover_in_doubt=3)
    inject(router.peer, *router.hear(STRANGER), source=TARGET)
    router.wait(cover_in_doubt=4, cover_silent=0)
    router.capture.wait(2, is_data)
    equal(router.sent(), [99, 2])


def test_a_copy_that_is_about_to_expire_does_not_count():
    router = Covering()
    router.hear(UPSTREAM, ttl=6)
    inject(router.peer, crafted(4, 2, ttl=3), source=RIVAL)
    router.wait(cover_sent=1, cover_silent=0)
    router.hear(UPSTREAM, ttl=6)
    inject(router.peer, crafted(4, 3, ttl=5), source=RIVAL)
    router.wait(cover_sent=1, cover_silent=1)


def test_a_stranger_is_served_while_it_echoes():
    router = Covering(bitrate=6000)
    for _ in range(10):
        inject(router.peer, *router.hear(RIVAL), source=STRANGER)
    equal(counter(router.router, "cover_silent"), 1, "the one before its first echo")
    router.hear(RIVAL, 60)
    assert counter(router.router, "cover_silent") > 20


@variants(mode=("none", "all"))
def test_a_heavy_flow_gets_the_relay_set_and_a_light_one_beside_it_does_not(mode):
    router = Covering(mode=mode)

    def heavy(source, count):
        inject(router.peer, *(packets.datagram("10.8.0.1", GROUP[4], os.urandom(1200))
                              for _ in range(count)), source=source)

    heavy(RIVAL, 13)
    router.wait(cover_busy=10, cover_silent=3, forwarded=2 if mode == "none" else 12)
    router.hear(UPSTREAM)
    router.wait(cover_busy=10, cover_sent=1)
    heavy(RIVAL, 3)
    forwarded = counter(router.router, "forwarded")
    heavy(STRANGER, 1)
    router.wait(forwarded=forwarded + 1)


def test_the_table_is_bounded():
    router = Covering()
    inject(router.peer, *(crafted(4, number, f"10.8.0.{number}") for number in range(2, 102)),
           source=UPSTREAM)
    router.capture.wait(100, is_data)
    equal(sorted(router.sent()), list(range(2, 102)))
    assert counter(router.router, "cover_early")


def test_held_packets_outlive_their_tables_but_not_their_interface():
    # At this rate a packet is held for over 600 ms, so each request below finds three waiting.
    router = Covering(bitrate=10)
    router.hear(UPSTREAM, 3)
    router.router.genl("LEASE_SET", time=0)
    equal(counter(router.router, "cover_sent"), 0, "sent before the lease had ended")
    router.capture.wait(3, is_data)
    inject(router.peer, crafted(4, 99), source=RIVAL)
    router.capture.wait(4, is_data)
    equal(router.sent(), [2, 3, 4, 99])

    router.router.genl("LEASE_SET", time=600000)
    router.set()
    router.hear(UPSTREAM, 3)
    router.router.genl("IFACE_DEL", name="wlan0")
    equal(counters(router.router, "cover_sent", "tx_failed"), {"cover_sent": 3, "tx_failed": 3})
    equal(router.sent(), [2, 3, 4, 99])


def test_gated_groups_go_by_the_relay_set():
    router = Covering()
    router.router.genl("GROUP_ADD", prefix="239.0.0.0/8", mode="elastic")
    router.hear(UPSTREAM, 3)
    router.wait(not_relay=3, forwarded=2)


def test_bad_tables_are_refused_whole():
    router = Covering()
    before = [link.get("cover") for link in router.router.genl.dump("RELAY_GET")]
    for link in ({"cover": bytes(65)}, {"cover": bytes([101])}, {"bitrate": 9},
                 {"cover": b"\1", "neighbor": [{"lladdr": RIVAL, "reach": bytes(2)}]},
                 {"cover": b"\1", "neighbor": [{"lladdr": RIVAL, "reach": bytes([REPEAT])}]},
                 {"cover": b"\1", "neighbor": [{"lladdr": RIVAL, "target": 1}]},
                 {"neighbor": [{"lladdr": RIVAL, "reach": bytes(1)}]}):
        try:
            router.router.genl("RELAY_SET", link=[{"family": socket.AF_INET6}, link])
        except NetlinkError as error:
            assert error.errno in (errno.EINVAL, errno.ERANGE), link
        else:
            assert False, link
    equal([link.get("cover") for link in router.router.genl.dump("RELAY_GET")], before)
    assert before[0]


def test_the_default_jitter_suits_the_link():
    run("modprobe tun")
    router = line(2)[0]
    router.run("ip tuntap add tap0 mode tap")
    router.run("ip tuntap add tun0 mode tun")

    def jitter(name, **rule):
        return router.genl("IFACE_ADD", name=name, **rule)["device"][0]["jitter_us"]

    equal([jitter("tap0"), jitter("tap0", bitrate=1000), jitter("tap0", jitter_us=0),
           jitter("tap0", role="edge"), jitter("tun0"), jitter("wlan0")], [5000, 30000, 0, 0, 0, 0])


def test_with_jitter_only_a_ttl_that_matters_is_relayed_again():
    probe = Probe(jitter_us=1000)
    air = Capture(probe.peer, "in")
    for ttl in 3, 4, 20, 22, 39, 40:
        inject(probe.peer, crafted(4, ttl=ttl))
    equal([frame.ttl for frame in air.wait(4, is_data)], [2, 3, 19, 39])
