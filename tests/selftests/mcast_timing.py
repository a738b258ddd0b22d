# SPDX-License-Identifier: GPL-2.0-only
"""What depends on the clock: jitter, rate limits, and repeats around the duplicate lifetime."""

import time

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Sender, equal, inject, line, variants,
                 wait_for)
from lib.mcast import PMTUDISC_DO, Path, Probe, counter, counters, crafted, set_discovery

ON_DEBUG = ("voice_beside_bulk.20000", "rate_limit")
COUNTED_CLOCK = True
EXPEDITED = 0xb8


@variants(jitter_us=(0, 20000))
def test_voice_beside_bulk(jitter_us):
    """Field case 14."""
    path = Path()
    for router in path.mesh:
        router.attach(jitter_us=jitter_us)
    for family in FAMILIES:
        listener = Listener(path.receiver, GROUP[family])
        voice = Sender(path.sender, GROUP[family], size=160, tos=EXPEDITED)
        bulk = Sender(path.sender, GROUP[family], size=1400)
        for _ in range(15):
            bulk.send(4)
            voice.send()
            time.sleep(0.02)
        for sender, tos in (voice, EXPEDITED), (bulk, 0):
            heard = listener.wait(sender.sent, sender)
            equal([(each.sequence, each.tos, each.payload[16:]) for each in heard],
                  [(number, tos, b"\x5a" * (sender.size - 16)) for number in range(sender.sent)])


def test_jitter_is_spread_and_bounded():
    mesh = line(3)
    mesh[1].attach(jitter_us=100000)
    listener, sender = Listener(mesh[2], GROUP[4]), Sender(mesh[0], GROUP[4])
    sender.send(40, rate=8)
    delays = [each.latency for each in listener.wait(40)]
    assert min(delays) < 0.04 and 0.06 < max(delays) < 0.12, delays


def test_jitter_gives_way_before_its_memory_limit():
    mesh = line(3)
    mesh[1].attach(jitter_us=500000)
    mesh[1].set(jitter_bytes=65536)
    listener, sender = Listener(mesh[2], GROUP[4]), Sender(mesh[0], GROUP[4], size=1400)
    sent = sender.send(200, rate=2000)
    assert len(listener.datagrams()) >= 200 - 65536 // 1400
    listener.expect_once(sent)
    equal(listener.sequences(), list(sent))
    equal(counter(mesh[1], "jitter_full"), 0)


def test_a_long_jitter_queue_is_emptied_a_little_at_a_time():
    """In one go, it would overflow the backlog of 1,000 frames at the veth's other end."""
    probe = Probe(jitter_us=500000)
    probe.router.set(jitter_bytes=4 << 20)
    inject(probe.peer, *[crafted(4, number) for number in range(4000)])
    time.sleep(1)
    equal(counters(probe.router, "forwarded", "tx_failed", "jitter_full"),
          {"forwarded": 4000, "tx_failed": 0, "jitter_full": 0})


def test_rate_limit():
    mesh = line(3)
    mesh[1].genl("GROUP_ADD", prefix="239.0.0.0/8", rate=10, burst=5)
    listener, beside = Listener(mesh[2], GROUP[4]), Listener(mesh[1], GROUP[4])
    start = time.monotonic()
    sent = Sender(mesh[0], GROUP[4]).send(100, rate=50)
    allowed = 5 + 10 * (time.monotonic() - start)
    passed = len(listener.datagrams())
    assert allowed - 3 <= passed <= allowed, (passed, allowed)
    equal(counters(mesh[1], "rate_limited", "forwarded"),
          {"rate_limited": 100 - passed, "forwarded": passed})
    beside.expect_once(sent)


def test_a_beacon_at_any_interval():
    """Field case 2. A relay, which heard the last one later, also forgets it later."""
    path = Path()
    for router in path.mesh:
        router.set(dpd_lifetime=200)
        router.attach(jitter_us=20000)
    air = Capture(path.mesh)
    gaps = 0.05, 0.19, 0.2, 0.204, 0.21, 0.2, 0.204, 0.4, 1.2
    for family in FAMILIES:
        listener = Listener(path.receiver, GROUP[family])
        sender = Sender(path.sender, GROUP[family])
        set_discovery(sender, family, PMTUDISC_DO)
        for gap in (0, *gaps):
            time.sleep(gap)
            sender.send_payload(b"beacon")
        wait_for(lambda: len(air.frames(family=family, port=PORT)) == 3 * (len(gaps) + 1))
        equal(len(listener.wait(len(gaps) + 1)), len(gaps) + 1)
