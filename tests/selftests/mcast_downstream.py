# SPDX-License-Identifier: GPL-2.0-only
"""Gates that name their neighbours, automatic groups and fragments, with tables set by hand."""

import errno
import time

from lib import (FAMILIES, GROUP, Capture, Listener, Sender, equal, inject, line, run, variants,
                 wait_equal)
from lib.gated import ALL, NEIGHBORS, Gated
from lib.mcast import PMTUDISC_DONT, add_host, counter, counters, crafted, is_data, set_discovery
from lib.netlink import NetlinkError
from lib.notices import summary

COUNTED_CLOCK = True
ON_DEBUG = ("each_named_neighbour_gets_a_frame.6", "a_local_sender_s_first_hop_too.4",
            "many_get_multicast_that_cover_makes_good", "fragments_share_a_token.4",
            "bad_lists_are_refused_whole")


@variants(family=FAMILIES)
def test_each_named_neighbour_gets_a_frame(family):
    router = Gated(family)
    router.open(*NEIGHBORS[:2])
    frames = router.offer(crafted(family, 99))
    equal({frame.data[12:] for frame in frames}, {frames[0].data[12:]})
    equal(router.heard(), NEIGHBORS[:2])
    equal(counters(router.router, "unicast_frames", "forwarded"),
          {"unicast_frames": 2, "forwarded": 1})
    router.open(NEIGHBORS[0], others=True)
    equal(router.relay(), [NEIGHBORS[0], ALL])
    router.open()
    equal(router.relay(), [ALL])


@variants(family=FAMILIES)
def test_a_unicast_frame_is_delivered_and_relayed(family):
    router = Gated(family)
    listener = Listener(router.router, GROUP[family])
    router.open(NEIGHBORS[0])
    equal(router.relay(destination=router.link.mac), NEIGHBORS[:1])
    listener.expect_once([0])


@variants(family=FAMILIES)
def test_a_local_sender_s_first_hop_too(family):
    router = Gated(family)
    router.source = router.router.address(family)
    sender = Sender(router.router, GROUP[family])
    router.open(*NEIGHBORS[:2])
    sender.send()
    equal(router.heard(), NEIGHBORS[:2])
    Sender(router.router, GROUP[family], ttl=1).send()
    equal(router.heard(), [ALL], "what is meant for the link alone")
    router.open(*NEIGHBORS[:2], open=0)
    sender.send()
    equal(router.heard(), [ALL])


def test_the_firewall_holds_for_them():
    router = Gated()
    router.open(*NEIGHBORS[:2])
    router.router.nft("table inet t { chain c { type filter hook forward priority 0; drop; }; }")
    equal(router.relay(), [])


def test_it_is_on_where_there_may_be_a_radio_and_can_be_turned_off():
    run("modprobe tun")
    router = Gated(unicast="off")
    router.open(NEIGHBORS[0])
    equal(router.relay(), [ALL])
    router.router.run("ip tuntap add tap0 mode tap")
    router.router.run("ip tuntap add tun0 mode tun")

    def in_force(name, **rule):
        return router.router.genl("IFACE_ADD", name=name, **rule)["device"][0]["unicast"]

    equal([in_force("tap0"), in_force("tap0", self_flooding=True), in_force("tap0", role="edge"),
           in_force("tun0", unicast="on"), in_force("wlan0")], [True] + [False] * 4)


def test_many_get_multicast_that_cover_makes_good():
    router = Gated()
    router.open(*NEIGHBORS[:5])
    equal(router.relay(), NEIGHBORS[:5], "without cover")
    router.router.genl("RELAY_SET", link=[{"cover": bytes([100] * 4), "neighbor": [
        *({"lladdr": mac, "reach": bytes(4), "target": place}
          for place, mac in enumerate(NEIGHBORS[:4])),
        {"lladdr": router.peer.mac, "reach": bytes(4)},
        {"lladdr": NEIGHBORS[9], "reach": bytes([100] * 4)}]}])
    equal(router.relay(), [NEIGHBORS[4], ALL, ALL], "one is no target")

    router.router.attach(unicast="on", bitrate=100)
    router.open(*NEIGHBORS[:4] * 4)
    inject(router.peer, crafted(4, 99))
    inject(router.peer, crafted(4, 99), source=NEIGHBORS[9])
    time.sleep(1)
    equal(router.heard(), [ALL], "they have had it from another")


def test_a_light_flow_goes_as_multicast_over_a_poor_link_that_is_not_counted_on():
    router = Gated()
    counted, fast, poor = NEIGHBORS[:3]
    router.router.genl("RELAY_SET", link=[{"cover": bytes([100]), "neighbor": [
        {"lladdr": counted, "reach": bytes(1), "bitrate": 1000, "target": 0},
        {"lladdr": fast, "reach": bytes(1), "bitrate": 24000},
        {"lladdr": poor, "reach": bytes(1), "bitrate": 1000},
        {"lladdr": router.peer.mac, "reach": bytes(1)}]}])
    router.open(counted)
    router.relay(2)  # the probes for unknown senders
    equal(router.relay(), [counted])
    router.open(poor, fast)
    equal(router.relay(), [fast, ALL])


def test_a_new_flow_floods_while_its_paths_form_and_no_longer():
    router = Gated(trickle_depth=4)
    equal(router.relay(8), [ALL] * 8)
    equal(router.relay(8), [])
    router.set(trickle_depth=32, refill=True)
    router.open(NEIGHBORS[0])
    equal(router.relay(8).count(ALL), 1)


@variants(mode=("odmrp", "auto"))
def test_unicast_frames_wait_for_the_end_of_that_flood_or_for_the_upstream_s(mode):
    """Cover sends unicast frames too. Those end in a summary, and prove no path."""
    for unicast, by_cover in (False, False), (True, False), (True, True):
        router = Gated(mode=mode, trickle_depth=1, trickle_rate=0)
        router.router.genl("RELAY_SET", link=[{"mode": "all"}])
        if mode == "auto":
            router.set(prune=600000)
        router.open(NEIGHBORS[0])
        inject(router.peer, *(packet + summary(router.peer.mac, packet) * by_cover
                              for packet in (crafted(4, 0), crafted(4, 1))),
               **{"destination": router.link.mac} if unicast else {})
        equal(router.heard()[:2], NEIGHBORS[:1] * 2 if unicast and not by_cover else [ALL] * 2)


def test_an_automatic_flow_floods_unless_it_is_pruned():
    router = Gated(mode="auto")
    edge = Capture(add_host(router.router), "in")
    equal(router.relay(), [ALL])
    router.set(prune=600000)
    equal(router.relay(), [ALL], "while its paths form")
    router.set(prune=600000)
    equal(router.relay(), [])
    equal(len(edge.frames(is_data)), 1)
    router.open(NEIGHBORS[0])
    equal(router.relay(), NEIGHBORS[:1])
    router.set(prune=50)
    wait_equal(lambda: "prune" in router.router.genl.dump("FLOW_GET")[0], False)
    equal(router.relay(), [NEIGHBORS[0], ALL])


def send_datagrams(family, **policy):
    """Five of 60 kB through one router, at once. Returns it, and the numbers that arrived."""
    mesh = line(3)
    mesh[1].genl("LEASE_SET", time=600000)
    mesh[1].genl("GROUP_ADD", prefix=GROUP[family], **policy)
    listener, sender = Listener(mesh[2], GROUP[family]), Sender(mesh[0], GROUP[family], size=60000)
    set_discovery(sender, family, PMTUDISC_DONT)
    sender.send(5)
    wait_equal(lambda: counter(mesh[1], "received") - counter(mesh[1], "duplicates") >= 200, True)
    return mesh[1], listener.sequences()


@variants(family=FAMILIES)
def test_fragments_share_a_token(family):
    """Field case 28."""
    router, arrived = send_datagrams(family, mode="odmrp", trickle_depth=2)
    equal(arrived, [0, 1])
    equal(counter(router, "pruned") * 2, counter(router, "trickled") * 3)


@variants(family=FAMILIES)
def test_fragments_share_a_rate_limit_and_all_count(family):
    router, arrived = send_datagrams(family, rate=1, burst=50)
    equal(arrived, [0, 1])
    equal(counter(router, "rate_limited") * 2, counter(router, "forwarded") * 3)


def test_bad_lists_are_refused_whole():
    router = Gated()
    router.open(NEIGHBORS[0])
    for neighbors, error in ((NEIGHBORS, errno.ENOSPC), (["02:00:00"], errno.EINVAL),
                             (["01:00:5e:00:00:01"], errno.EINVAL)):
        try:
            router.open(*neighbors)
        except NetlinkError as refusal:
            equal(refusal.errno, error)
        else:
            assert False, neighbors
    equal(router.router.genl.dump("FLOW_GET")[0]["gate"][0]["downstream"], NEIGHBORS[0])
