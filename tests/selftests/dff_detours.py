# SPDX-License-Identifier: GPL-2.0-only
"""Policy holds for each device that a search really uses, and while user space has a packet."""

from lib import (Capture, Listener, Sender, cable, dff, equal, line, unload_module, variants,
                 wait_for)
from lib.policy import Queue, apply, chain, wants

COUNTED_CLOCK = True
WEIGHT = 10
ON_DEBUG = ("second_radio.forward.relay", "second_radio.ipsec_wants_esp.source",
            "queue_to_user_space")

# Lines of policy, and the rule of the second radio, which keep a search off it.
BARS = {
    "nothing": ([], {}),
    "forward": (["r nft forward oifname wlan1 udp dport 5000 drop",
                 "r nft output oifname wlan1 udp dport 5000 drop"], {}),
    "postrouting": (["r nft postrouting oifname wlan1 udp dport 5000 drop"], {}),
    "ipsec block": (["r ip xfrm policy add dst ::/0 proto udp dev wlan1 dir out action block"], {}),
    "ipsec wants esp": ([wants("r", "dst ::/0 proto udp dev wlan1", "out", "", "transport")], {}),
    "domain": ([], {"domain": 7}),
    "direction": ([], {"direction": "in"}),
}


@variants(bar=BARS, role=("relay", "source"))
def test_second_radio(bar, role):
    """a - b - c, with a second link from b to c. The first dies."""
    a, b, c = mesh = dff.enable_all(line(3, families=(6,)))
    dff.route(*mesh)
    near, far = cable(b, c, "wlan1", "wlan1", families=())
    lines, rule = BARS[bar]
    b.attach("wlan1", **rule)
    c.attach("wlan1")
    for here, there, others in (near, far, [a, c]), (far, near, [b]):
        here.node.genl("DFF_SET", enabled=True, prefix=dff.DOMAIN, neighbor=[
            *map(dff.listed, others), {"ifname": "wlan1", "lladdr": there.mac, "acks": True}])
    apply(lines, {"r": b}, {6: {}})
    detour, listener = Capture(near, "out"), Listener(c, c.ip6)
    sender = Sender(a if role == "relay" else b, c.ip6)
    listener.expect_once(sender.send())

    mesh.cut(b, c)
    sent = sender.send(3)
    wait_for(lambda: dff.counters(b)["failures"], "the link to fail")
    dff.wait_idle(mesh)
    if bar == "nothing":
        listener.expect_once(sent)
    equal(len(detour.frames(port=5000)), 3 if bar == "nothing" else 0)
    equal(dff.counters(b)["detours_refused"], 3 if lines else 0)


@variants(hook=("prerouting", "forward", "postrouting"))
def test_queue_to_user_space(hook):
    a, b, c = mesh = dff.enable_all(line(3, families=(6,)))
    dff.route(*mesh)
    b.nft(chain(hook, "udp dport 5000 queue num 0"))
    queue, listener, sender = Queue(b), Listener(c, c.ip6), Sender(a, c.ip6)
    sent = sender.send()
    dff.wait_idle(mesh)
    equal(listener.sequences(), [])
    queue.accept_one()
    listener.expect_once(sent)

    sender.send()
    dff.wait_idle(mesh)
    unload_module()
    queue.accept_one()
    equal(listener.sequences(), [*sent])
