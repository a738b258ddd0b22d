# SPDX-License-Identifier: GPL-2.0-only
"""A stream waits outside a slow device, so that light flows go first. tbf plays the radio."""

import os
import time

from lib import GROUP, equal, inject, packets, variants, wait_equal
from lib.gated import NEIGHBORS, Gated
from lib.mcast import counter, crafted, is_data
from lib.notices import CONGESTION, MANET

COUNTED_CLOCK = True
ON_DEBUG = ("voice_overtakes_a_stream.flood", "a_lasting_backlog_is_reported_and_then_dropped",
            "frames_outlive_the_interface")
VOICE = "239.9.9.9"


class Slow(Gated):
    """A relay whose device takes 25 ms for a frame of video."""

    def __init__(self, lifetime=30000):
        super().__init__()
        self.router.set(dpd_lifetime=lifetime)
        self.router.genl("RELAY_SET", link=[{"mode": "all"}])
        self.open(NEIGHBORS[0])
        self.router.run("tc qdisc add dev wlan0 root tbf rate 400kbit burst 1600 limit 1m")

    def video(self, count):
        sent = [os.urandom(1200) for _ in range(count)]
        inject(self.peer, *(packets.datagram(self.source, GROUP[4], each) for each in sent))
        return sent


@variants(mode=("flood", "odmrp"))
def test_voice_overtakes_a_stream(mode):
    router = Slow()
    router.router.genl("GROUP_ADD", prefix=VOICE, mode=mode)
    if mode != "flood":
        router.router.genl("FLOW_SET", source=router.source, group=VOICE, gate={
            "ifindex": router.link.index, "open": 600000, "downstream": NEIGHBORS[0]})
    sent = router.video(30)
    inject(router.peer, packets.datagram(router.source, VOICE, b"word"))
    frames = router.capture.wait(31, is_data)
    assert [frame.destination for frame in frames].index(VOICE) < 8
    equal([frame.payload for frame in router.capture.wait(30, destination=GROUP[4])], sent)


def test_a_lasting_backlog_is_reported_and_then_dropped():
    router = Slow(lifetime=3000)
    router.video(40)
    time.sleep(0.2)
    router.video(1)
    report, = router.capture.wait(1, protocol=MANET)
    equal((report.destination_mac, report.transport[3]), (router.peer.mac, CONGESTION))
    wait_equal(lambda: len(router.capture.frames(is_data))
               + counter(router.router, "backlog_dropped"), 41)
    assert 15 < counter(router.router, "backlog_dropped") < 30


def test_it_is_limited():
    router = Slow()
    sent = router.video(200)
    assert 50 < counter(router.router, "backlog_dropped") <= 200 - 128
    wait_equal(lambda: router.capture.frames(is_data)[-1].payload, sent[-1], interval=0.5)


def test_light_frames_that_the_device_keeps_back_do_not_hold_up_a_stream():
    router = Slow()
    for command in ("qdisc replace dev wlan0 root handle 1: prio",
                    "qdisc add dev wlan0 parent 1:3 tbf rate 1kbit burst 200 limit 1m",
                    f"filter add dev wlan0 protocol ip u32 match ip dst {VOICE} flowid 1:3"):
        router.router.run(f"tc {command}")
    inject(router.peer, *(packets.datagram(router.source, VOICE, os.urandom(100))
                          for _ in range(20)))
    router.video(30)
    frames = router.capture.wait(30, destination=GROUP[4])
    assert frames[-1].time - frames[0].time < 0.5


def test_frames_outlive_the_interface():
    router = Slow()
    router.video(20)
    inject(router.peer, crafted(4, 0))
    router.router.genl("IFACE_DEL", name="wlan0")
    time.sleep(1)
    assert 0 < len(router.capture.frames(is_data)) < 20
