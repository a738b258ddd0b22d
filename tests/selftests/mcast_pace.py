# SPDX-License-Identifier: GPL-2.0-only
"""Streams are paced where they enter the mesh, and shed while queues are reported on their way."""

import itertools
import json
import time

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Sender, equal, inject, line, variants,
                 wait_for)
from lib.gated import NEIGHBORS, Gated
from lib.mcast import add_host, counter, counters, crafted, is_data
from lib.notices import MANET, carrying, congestion, receipt
from lib.tools import agent_stats, findings
from lib.traffic import sequence_of

COUNTED_CLOCK = True
ON_DEBUG = ("a_key_picture_is_spread.4.local", "a_key_picture_is_spread.6.edge",
            "a_lasting_queue_sheds_up_to_a_key_picture.4", "a_late_receipt_is_reported_upstream",
            "waiting_frames_go_with_their_flow_or_their_interface", "streams_are_limited")
# Packets in a key picture, and pictures from one to the next.
KEY, PICTURES = 15, 25
AUTOMATIC = """[[interface]]
name = "wlan0"
unicast = "on"
[[group]]
prefix = "239.0.0.0/8"
mode = "auto"
"""


class Entry(Gated):
    """A camera's router. One neighbour has asked for its stream."""

    def __init__(self, family=4, origin="local", tos=0, **policy):
        super().__init__(family, **policy)
        camera = self.router if origin == "local" else add_host(self.router)
        self.source = camera.address(family)
        self.sender = Sender(camera, GROUP[family], size=1200, tos=tos)
        self.keys = []
        self.open(NEIGHBORS[0])

    def report(self, queued_ms=400, by=NEIGHBORS[0]):
        inject(self.peer, carrying(congestion(self.source, GROUP[self.family], queued_ms)),
               source=by, destination=self.link.mac)

    def film(self, seconds, after_picture=lambda: None):
        for picture in range(seconds * PICTURES):
            if picture % PICTURES:
                self.sender.send(2)
            else:
                self.keys.append(self.sender.send(KEY)[0])
            after_picture()
            time.sleep(1 / PICTURES)

    def arrived(self):
        time.sleep(1)
        return [sequence_of(frame.payload) for frame in self.capture.frames(is_data)]

    def burst_time(self):
        self.sender.send(KEY)
        frames = self.capture.wait(KEY, is_data)
        equal(self.arrived(), list(range(KEY)))
        equal({frame.destination_mac for frame in frames}, {NEIGHBORS[0]})
        return frames[-1].time - frames[0].time


@variants(family=FAMILIES, origin=("local", "edge"))
def test_a_key_picture_is_spread(family, origin):
    assert 0.08 < Entry(family, origin).burst_time() < 0.3


def test_what_is_urgent_is_not_paced():
    assert Entry(tos=0xb8).burst_time() < 0.08
    assert Entry(urgent=True).burst_time() < 0.08


def test_nothing_is_shed_for_a_brief_queue_or_a_stranger_s_report():
    entry = Entry()
    entry.film(1)
    entry.report()
    entry.film(2, lambda: entry.report(by=NEIGHBORS[1]))
    entry.film(1, lambda: entry.report(queued_ms=50))
    entry.sender.send(300)
    equal(entry.arrived(), list(range(entry.sender.sent)))
    equal(counter(entry.router, "shed"), 0)


def test_a_stream_is_shed_only_if_most_of_its_branches_have_a_queue():
    entry = Entry()
    entry.open(*NEIGHBORS[:3])
    entry.film(4, entry.report)
    equal(counter(entry.router, "shed"), 0)
    entry.film(4, lambda: [entry.report(by=each) for each in NEIGHBORS[:2]])
    assert counter(entry.router, "shed") > 20


@variants(family=FAMILIES)
def test_a_lasting_queue_sheds_up_to_a_key_picture(family):
    entry = Entry(family)
    entry.film(2)
    entry.film(3, entry.report)
    congested = entry.sender.sent
    flow, = entry.router.show("flows")["flows"]
    equal(flow["state"], "shed")
    assert flow["shed"] > 20 and 50 < flow["fit_kbits"] < 600, flow
    finding = findings(entry.router)["shed"]
    assert entry.source in finding["cause"] and " kbit/s" in finding["remedy"], finding

    entry.film(6)
    arrived = entry.arrived()
    equal(arrived, sorted(arrived))
    equal(len(arrived) + counter(entry.router, "shed"), entry.sender.sent)
    last_lost = max(set(range(entry.sender.sent)) - set(arrived))
    resumed = min(key for key in entry.keys if key > last_lost)
    assert resumed - last_lost <= 8, "until a key picture, only the odd frame keeps the path"
    assert resumed < entry.keys[-1], "it has recovered"
    times = [frame.time for frame in entry.capture.frames(is_data)
             if sequence_of(frame.payload) < congested]
    assert max(later - first for first, later in zip(times, times[1:])) < 0.5
    wait_for(lambda: entry.router.show("flows")["flows"][0]["fit_kbits"] is None)


@variants(alone=(True, False))
def test_a_stream_stays_off_only_to_take_turns_with_another(alone):
    """Each second has a queue after its key picture: too short to wait for, too long to pass."""
    entry = Entry()
    entry.router.genl("GROUP_ADD", prefix="239.9.0.0/16", mode="odmrp", trickle_depth=0)
    other, pictures = Sender(entry.router, "239.9.0.1", port=PORT + 1), itertools.count()

    def after_picture():
        if not alone:
            other.send(size=1200)
        if next(pictures) % PICTURES < 14:
            entry.report()

    entry.film(8, after_picture)
    time.sleep(1)
    arrived = {sequence_of(frame.payload) for frame in entry.capture.frames(port=PORT)}
    assert counter(entry.router, "shed") > 20
    equal(all(set(range(key, key + KEY)) <= arrived for key in entry.keys), alone)


def test_with_agents_a_stream_waits_at_its_start_only_for_its_paths():
    camera, viewer = mesh = line(2, attach=False, families=(4,))
    for router in mesh:
        router.agent(AUTOMATIC).wait_ready()
    video, air = Listener(viewer, GROUP[4]), Capture(mesh)
    time.sleep(12)
    sender = Sender(camera, GROUP[4], size=1200)
    sender.send(KEY)
    time.sleep(1 / PICTURES)
    video.expect_once(range(sender.send(20, rate=PICTURES)[-1] + 1))
    first, *rest = [frame for frame in air.frames(port=PORT) if frame.source_mac == camera.mac]
    waited = min(frame.time for frame in rest if sequence_of(frame.payload)) - first.time
    assert 0.2 < waited < 0.29, waited


def test_with_agents_a_stream_too_fast_for_its_second_hop_is_shed_and_recovers():
    camera, relay, viewer = mesh = line(3, attach=False, families=(4,))
    for router in mesh:
        router.agent(AUTOMATIC).wait_ready()
    video, voice = Listener(viewer, GROUP[4]), Listener(viewer, "239.9.9.9")
    time.sleep(12)
    stream = Sender(camera, GROUP[4], size=1200).start(50)
    time.sleep(3)
    relay.run("tc qdisc add dev wlan0 root tbf rate 300kbit burst 1600 limit 1m")
    voice.expect_once(Sender(camera, voice.group, size=92).send(400, rate=50))
    shown, = [each for each in json.loads(viewer.ctl("--json survey").stdout)["streams"]
              if each["group"] == video.group]
    assert shown["router"] == camera.ip4 and shown["shed"] and shown["fit_kbps"] < 400, shown
    equal(agent_stats(viewer)["fallback_floods"], 0)

    relay.run("tc qdisc del dev wlan0 root")
    wait_for(lambda: "shed" not in findings(camera), "the recovery", interval=1)
    since = stream.sent
    time.sleep(2)
    due = {number for number in stream.stop() if number >= since}
    wait_for(lambda: due <= set(video.sequences()), "the whole stream")


def test_a_late_receipt_is_reported_upstream():
    router = Gated()
    router.router.set(dpd_lifetime=60000)
    router.open(NEIGHBORS[0])

    def reports(delay):
        frame, = router.offer(crafted(4, next(router.numbers)))
        time.sleep(delay)
        inject(router.peer, carrying(receipt([frame.packet])), source=NEIGHBORS[0],
               destination=router.link.mac)
        return router.capture.frames(protocol=MANET)

    equal(reports(0.3), [], "it may be a long tunnel")
    equal(reports(0), [])
    frame, = reports(0.3)
    equal(frame.destination_mac, router.peer.mac)
    equal(frame.transport[:-2], congestion(router.source, GROUP[4], 0)[:-2])
    assert 250 < int.from_bytes(frame.transport[-2:], "big") < 400

    time.sleep(0.2)
    router.offer(carrying(frame.transport), source=NEIGHBORS[0], destination=router.link.mac)
    equal([each.transport for each in router.capture.frames(protocol=MANET)], [frame.transport])


def test_waiting_frames_go_with_their_flow_or_their_interface():
    entry = Entry()
    entry.sender.send(KEY)
    entry.router.genl("LEASE_SET", time=0)
    equal(entry.arrived(), list(range(KEY)), "they are flooded")
    entry = Entry()
    entry.sender.send(KEY)
    entry.router.genl("IFACE_DEL", name="wlan0")
    assert len(entry.arrived()) < KEY


def test_streams_are_limited():
    entry = Entry()
    entry.router.genl("GROUP_ADD", prefix="239.9.0.0/16", mode="odmrp", trickle_depth=0)
    for number in range(9):
        Sender(entry.router, f"239.9.0.{number}", size=1200).send(5)
    equal(len(entry.arrived()), 45)
    equal(counters(entry.router, "unpaced", "shed"), {"unpaced": 4, "shed": 0})
