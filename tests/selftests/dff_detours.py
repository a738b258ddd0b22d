# SPDX-License-Identifier: GPL-2.0-only
"""Policy holds for each device that a search really uses, and while user space has a packet."""

from lib import (FAMILIES, Capture, Listener, Sender, cable, dff, equal, line, unload_module,
                 variants, wait_for)
from lib.policy import Queue, apply, chain, wants

COUNTED_CLOCK = True
WEIGHT = 16
ON_DEBUG = ("second_radio.forward.relay.*", "second_radio.ipsec_wants_esp.source.*",
            "queue_to_user_space")
PREFIXES = [dff.DOMAIN, "10.0.0.0/24"]

# Lines of policy, and the rule of the second radio, which keep a search off it.
BARS = {
    "nothing": ([], {}),
    "forward": (["r nft forward oifname wlan1 udp dport 5000 drop",
                 "r nft output oifname wlan1 udp dport 5000 drop"], {}),
    "postrouting": (["r nft postrouting oifname wlan1 udp dport 5000 drop"], {}),
    "ipsec block": (["r ip xfrm policy add dst {all} proto udp dev wlan1 dir out action block"],
                    {}),
    "ipsec wants esp": ([wants("r", "dst {all} proto udp dev wlan1", "out", "", "transport")], {}),
    "domain": ([], {"domain": 7}),
    "direction": ([], {"direction": "in"}),
}


def routed_line():
    a, b, c = mesh = dff.enable_all(line(3), prefix=PREFIXES)
    dff.route(*mesh)
    a.first.add_route(f"{c.ip4}/32", via=b.ip4)
    for router in mesh:
        router.sysctl("net.ipv4.ip_forward", 1)
    return mesh


@variants(bar=BARS, role=("relay", "source"), family=FAMILIES)
def test_second_radio(bar, role, family):
    """a - b - c, with a second link from b to c. The first dies."""
    a, b, c = mesh = routed_line()
    near, far = cable(b, c, "wlan1", "wlan1", families=())
    lines, rule = BARS[bar]
    b.attach("wlan1", **rule)
    c.attach("wlan1")
    for here, there, others in (near, far, [a, c]), (far, near, [b]):
        here.node.genl("DFF_SET", enabled=True, prefix=PREFIXES, neighbor=[
            *map(dff.listed, others), {"ifname": "wlan1", "lladdr": there.mac, "acks": True}])
    apply(lines, {"r": b}, {family: {"all": "0.0.0.0/0" if family == 4 else "::/0"}})
    detour, listener = Capture(near, "out"), Listener(c, c.address(family))
    sender = Sender(a if role == "relay" else b, listener.group)
    listener.expect_once(sender.send())

    mesh.cut(b, c)
    sent = sender.send(3)
    wait_for(lambda: dff.counters(b)["failures"], "the link to fail")
    dff.wait_idle(mesh)
    if bar == "nothing":
        listener.expect_once(sent)
    equal(len(detour.frames(dff.has_option)), 3 if bar == "nothing" else 0)
    equal(dff.counters(b)["detours_refused"], 3 if lines else 0)


@variants(hook=("prerouting", "forward", "postrouting"), family=FAMILIES)
def test_queue_to_user_space(hook, family):
    a, b, c = mesh = routed_line()
    b.nft(chain(hook, "udp dport 5000 queue num 0"))
    queue, listener = Queue(b), Listener(c, c.address(family))
    sender = Sender(a, listener.group)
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
