# SPDX-License-Identifier: GPL-2.0-only
"""Flows that share the rate of one policy. mcast_timing.py has a single one."""

import time

from lib import FAMILIES, GROUP, PORT, Listener, Sender, equal, inject, line, variants
from lib.mcast import counter, crafted

KERNELS = ("main", "debug")
COUNTED_CLOCK = True
WEIGHT = 5
ON_DEBUG = ("the_limit_falls_on_the_heavy_flow.6.port",)

WIDE = {4: "239.0.0.0/8", 6: "ff05::/16"}
RATE, BURST, SECONDS = 50, 20, 6


def share(family, flows):
    """Each flow is a group, a port, a size and a rate. Gives how many of each arrive."""
    source, relay, goal = line(3)
    relay.genl("GROUP_ADD", prefix=WIDE[family], rate=RATE, burst=BURST)
    listeners = [Listener(goal, group, port) for group, port, _, _ in flows]
    senders = [Sender(source, group, port, size=size) for group, port, size, _ in flows]
    start = time.monotonic()
    for due, index in sorted(((number + 0.5) / flow[3], index) for index, flow in enumerate(flows)
                             for number in range(int(flow[3] * SECONDS))):
        time.sleep(max(0, start + due - time.monotonic()))
        senders[index].send()
    allowed = BURST + RATE * (time.monotonic() - start)
    assert 0.95 * allowed <= counter(relay, "forwarded") <= allowed + BURST
    return [len(listener.datagrams()) for listener in listeners]


@variants(family=FAMILIES, apart=("group", "port"))
def test_the_limit_falls_on_the_heavy_flow(family, apart):
    group = GROUP[family]
    voice = (group + "1", PORT) if apart == "group" else (group, PORT + 1)
    arrived = share(family, [(group, PORT, 64, 76), (*voice, 64, 10), (group + "2", PORT, 64, 0.5)])
    equal(arrived[1:], [10 * SECONDS, SECONDS // 2])


def test_heavy_flows_share_what_is_left():
    """The last sends three fragments at a time, which all count."""
    voice, *videos, fragmented = share(4, [("239.1.0.1", PORT, 64, 5), ("239.1.0.2", PORT, 64, 30),
                                           ("239.1.0.3", PORT, 64, 70),
                                           ("239.1.0.4", PORT, 3000, 20)])
    equal(voice, 5 * SECONDS)
    shares = [*videos, 3 * fragmented]
    assert max(shares) < 1.3 * min(shares), shares


def test_many_flows_get_no_more_than_one():
    source, relay = line(2, attach=False)
    relay.attach()
    relay.genl("GROUP_ADD", prefix=WIDE[4], rate=1, burst=BURST)
    inject(source, *(crafted(4, origin=f"10.9.0.{number}") for number in range(1, 200)))
    assert BURST <= counter(relay, "forwarded") <= 2 * BURST
