# SPDX-License-Identifier: GPL-2.0-only
"""Summaries behind the packets of light flows, and the repairs that they lead to."""

import itertools
import time

from lib import FAMILIES, GROUP, Listener, equal, inject, packets, variants
from lib.mcast import FAR, Probe, counter, counters, crafted, is_data
from lib.notices import MANET, carrying, request, summary

COUNTED_CLOCK = True
ON_DEBUG = ("a_frame_lists_the_packets_before_it.6.cover", "a_missed_packet_is_asked_for_once.4",
            "a_request_is_answered_in_a_unicast_frame.4", "bad_summaries_change_nothing",
            "answers_are_limited")
NEAR, DISTANT, STRANGER = (f"02:00:00:00:09:0{number}" for number in range(3))
ALL_ROUTERS = "01:00:5e:00:00:6d"


class Summarizing(Probe):
    """It relays every packet, for a target that hears nobody else, and keeps each for 9 s."""

    def __init__(self, family=4, relay="cover", unicast="on"):
        super().__init__(unicast=unicast, bitrate=6000)
        self.family, self.numbers = family, itertools.count()
        self.router.set(dpd_lifetime=30000)
        self.router.genl("LEASE_SET", time=600000)
        neighbors = [{"lladdr": NEAR, "bitrate": 24000}, {"lladdr": DISTANT, "bitrate": 1000}]
        link = {"mode": "all", "neighbor": neighbors}
        if relay == "cover":
            link["cover"] = bytes([100])
            for neighbor in neighbors:
                neighbor["reach"] = bytes(1)
        self.router.genl("RELAY_SET", link=[link])

    def packets(self, count):
        return [crafted(self.family, next(self.numbers)) for _ in range(count)]

    def relayed(self, *offered):
        """Its frames for packets that come 0.1 s apart."""
        self.capture.clear()
        for number, packet in enumerate(offered):
            inject(self.peer, packet, source=NEAR)
            self.capture.wait(number + 1, is_data)
            time.sleep(0.1)
        return self.capture.frames(is_data)

    def requests(self, own, *earlier, source=NEAR):
        self.offer(own + summary(source, own, *earlier), source=source)
        frames = self.capture.frames(protocol=MANET)
        asked = ALL_ROUTERS if source == DISTANT else source
        assert all(frame.destination_mac == asked for frame in frames), frames
        return [frame.transport for frame in frames]

    def answers(self, *wanted, source=NEAR, **link):
        time.sleep(0.01)
        return self.offer(carrying(request(*wanted)), source=source,
                          **{"destination": self.link.mac, **link})


@variants(family=FAMILIES, relay=("cover", "flood"))
def test_a_frame_lists_the_packets_before_it(family, relay):
    router = Summarizing(family, relay)
    sent = router.packets(8)
    for number, frame in enumerate(router.relayed(*sent)):
        equal(frame.data[14 + len(sent[0]):], summary(router.link.mac, *sent[number::-1]))


@variants(mode=("odmrp", "elastic"), relay=("cover", "flood"))
def test_a_gated_flows_first_packets_are_listed_and_repaired(mode, relay):
    router = Summarizing(relay=relay)
    router.router.ctl(f"group add {GROUP[4]} --mode {mode}")
    a, b = router.packets(2)
    equal(router.relayed(a, b)[1].data[-16:], summary(router.link.mac, b, a))
    equal([frame.destination_mac for frame in router.answers(a)], [NEAR])
    equal(counter(router.router, "trickled"), 2)


def test_a_frame_has_none_without_unicast_frames_or_without_room():
    full = packets.datagram(FAR[4], GROUP[4], bytes(1460))
    for router, packet in (Summarizing(unicast="off"), crafted(4)), (Summarizing(), full):
        equal([len(frame.data) for frame in router.relayed(packet)], [14 + len(packet)])


@variants(family=FAMILIES)
def test_a_missed_packet_is_asked_for_once(family):
    router = Summarizing(family)
    listener = Listener(router.router, GROUP[family])
    a, b, c, d, e = router.packets(5)
    equal(router.requests(a), [])
    equal(router.requests(c, b, a), [request(b)])
    inject(router.peer, b, source=NEAR, destination=router.link.mac)
    time.sleep(0.5)
    equal(router.requests(d, c, b, a), [], "the answer has come")
    listener.expect_once(range(4))
    equal(counter(router.router, "repair_requests"), 1)


def test_a_better_neighbour_is_waited_for_and_then_all_are_asked():
    router = Summarizing()
    missed, *later = router.packets(4)
    equal(router.requests(later[0], missed, source=DISTANT), [])
    equal(router.requests(later[1], later[0], missed, source=STRANGER), [])
    equal(router.requests(later[2], *later[1::-1], missed, source=DISTANT), [request(missed)])


def test_requests_that_bring_nothing_are_limited():
    router = Summarizing()
    start = time.monotonic()
    for _ in range(30):
        router.requests(*router.packets(2))
    assert 6 <= counter(router.router, "repair_requests") <= 7 + 5 * (time.monotonic() - start)


@variants(family=FAMILIES)
def test_a_request_is_answered_in_a_unicast_frame(family):
    router = Summarizing(family)
    a, b, c = router.packets(3)
    first, _, last = (frame.packet[:len(a)] for frame in router.relayed(a, b, c))
    equal([(frame.destination_mac, frame.packet) for frame in router.answers(c, a)],
          [(NEAR, first), (NEAR, last)])
    equal(router.answers(*router.packets(1)), [], "it never had that one")
    equal(router.answers(b, destination=STRANGER), [], "the request was not for this router")
    equal([frame.destination_mac for frame in router.answers(b, destination=ALL_ROUTERS)], [NEAR])


def test_a_poor_link_or_a_radio_that_is_behind_gets_one_multicast_answer():
    router = Summarizing()
    a, b, *others = router.packets(8)
    router.relayed(a, b)
    equal([frame.data[0] & 1 for frame in router.answers(a, source=DISTANT)], [1])
    equal(router.answers(a, source=DISTANT), [], "that one may still be on its way")

    router.router.run("tc qdisc add dev wlan0 root tbf rate 4kbit burst 100 limit 1m")
    inject(router.peer, *others, source=NEAR)
    time.sleep(0.1)
    router.answers(b)
    answer, = router.capture.wait(1, lambda frame: frame.packet[20:] == b[20:])
    assert answer.data[0] & 1


def test_what_the_firewall_drops_is_neither_listed_nor_repaired():
    router = Summarizing()
    dropped, passed = router.packets(2)
    router.router.nft("table inet t { chain c { type filter hook forward priority 0; drop; }; }")
    equal(router.offer(dropped, source=NEAR), [])
    router.router.nft("flush ruleset")
    time.sleep(0.1)
    equal(router.relayed(passed)[0].data[-16:], summary(router.link.mac, passed))
    equal(router.answers(dropped), [])


def test_answers_are_limited():
    router = Summarizing()
    first, *_, last = sent = router.packets(33)
    router.relayed(*sent)
    equal(router.answers(first), [], "it keeps 32")
    equal(sum(len(router.answers(last)) for _ in range(20)), 16)
    router.router.genl("IFACE_DEL", name="wlan0")


def test_bad_summaries_change_nothing():
    router = Summarizing()
    listener = Listener(router.router, GROUP[4])
    missed = crafted(4, 99)
    for spoil in (lambda good: good[:-1], lambda good: bytes(16), lambda good: b"\0" + good,
                  lambda good: summary(STRANGER, missed, missed)):
        packet, = router.packets(1)
        inject(router.peer, packet + spoil(summary(NEAR, packet, missed)), source=NEAR)
    listener.expect_once(range(4))
    equal(counters(router.router, "repair_requests", "malformed"),
          {"repair_requests": 0, "malformed": 0})


@variants(urgent=(True, False))
def test_an_urgent_group_leaves_with_the_priority_of_voice(urgent):
    router = Summarizing()
    router.router.ctl(f"group add {GROUP[4]}" + " --urgent" * urgent)
    router.router.nft("table netdev t { chain c { type filter hook egress device wlan0 priority 0; "
                      "meta priority 0:106 counter; }; }")
    router.relayed(*router.packets(2))
    assert f"packets {2 * urgent} " in router.router.nft("list ruleset")
