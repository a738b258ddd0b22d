# SPDX-License-Identifier: GPL-2.0-only
"""mac80211_hwsim radios in ad hoc mode: DFF on real transmit status, and multicast flooding."""

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Sender, dff, equal, unload_module,
                 wait_equal, wait_for)
from lib.radios import WifiMesh

COUNTED_CLOCK = True
ON_DEBUG = ("transmit_status_drives_the_retry",)
DIAMOND = [(0, 1), (0, 2), (1, 3), (2, 3)]


def test_transmit_status_drives_the_retry():
    mesh = WifiMesh(4, DIAMOND)
    s, x, y, t = mesh.routers
    for router in mesh.routers:
        router.attach()
        dff.enable(router, mesh.neighbors(router))
    equal([port["feedback"] for port in dff.status(s)["port"]], ["wifi"])
    dff.route(s, x, t)
    dff.route(y, t)
    wire, listener, sender = Capture(x), Listener(t, t.ip6), Sender(s, t.ip6)
    listener.expect_once(sender.send(10, rate=100))
    wait_equal(lambda: [dff.counters(router)["wifi_acked"] for router in (s, x, y)], [10, 10, 0])
    equal(wire.frames(dff.is_ack), [])

    mesh.cut(x, t)
    listener.expect_once(sender.send(10, rate=100))
    counted = dff.counters(x)
    equal((counted["wifi_unacked"], counted["failures"], counted["returns_sent"]), (1, 1, 1))
    equal(dff.counters(y)["forwarded"], 10)
    # No packet has waited for the timeout of 250 ms.
    assert max(each.latency for each in listener.datagrams()) < 0.1

    # mac80211 drops a frame for a station that it does not know, and reports nothing.
    stranger = {"ifname": "wlan0", "lladdr": "02:00:00:00:77:00", "addr": "fe80::77"}
    y.genl("DFF_SET", enabled=True, prefix=dff.DOMAIN, neighbor=[stranger, dff.listed(t)])
    y.ip(f"route replace {t.ip6} via fe80::77 dev wlan0")
    listener.expect_once(Sender(y, t.ip6).send())
    wait_equal(lambda: dff.counters(t)["delivered"], 21)
    counted = dff.counters(y)
    equal((counted["wifi_unacked"], counted["failures"]), (0, 1))

    # Frames that the radio still holds outlive the module.
    sender.start(500)
    listener.wait(50)
    unload_module()


def test_multicast_flooding():
    mesh = WifiMesh(5, DIAMOND + [(3, 4)])
    for router in mesh.routers:
        router.attach()
    for family in FAMILIES:
        wires = [Capture(router, "out") for router in mesh.routers]
        listeners = [Listener(router, GROUP[family]) for router in mesh.routers[1:]]
        sent = Sender(mesh.routers[0], GROUP[family]).send(20, rate=100)
        for listener in listeners:
            listener.expect_once(sent)
        wait_equal(lambda: [len(wire.frames(port=PORT)) for wire in wires], [20] * 5)


def test_the_agent_takes_the_bit_rate_from_the_band():
    router = WifiMesh(2, [(0, 1)]).routers[0]
    router.agent().wait_ready()
    wait_equal(lambda: [router.device()[name] for name in ("bitrate", "jitter_us")], [1000, 30000])


def test_the_agent_tells_of_a_radio_that_the_module_cannot_see():
    """As under a VLAN, so on OpenWrt, whose cfg80211 is built out of tree."""
    s, t = WifiMesh(2, [(0, 1)]).routers
    for router in s, t:
        router.ip("link add link wlan0 name mesh0 up type vlan id 7",
                  f"address add fd07::{router.number}/64 dev mesh0")
        router.agent('[[interface]]\nname = "mesh0"\n[dff]\nprefixes = ["fd07::/64"]')
    wait_equal(lambda: list(dff.links(s)), [t.mac], interval=1)
    equal(([port["feedback"] for port in dff.status(s)["port"]], s.device("mesh0")["bitrate"]),
          (["wifi"], 1000))
    Listener(t["mesh0"], "fd07::2").expect_once(Sender(s["mesh0"], "fd07::2").send(5, rate=50))
    wait_equal(lambda: dff.counters(s)["wifi_acked"], 5)


def test_a_radio_without_status_falls_back_to_software():
    """None of its first frames is confirmed, as under a driver that reports nothing."""
    mesh = WifiMesh(2, [(0, 1)])
    s, t = mesh.routers
    for router in mesh.routers:
        router.agent(f'[[interface]]\nname = "wlan0"\n[dff]\nprefixes = ["{dff.DOMAIN}"]')
    wait_equal(lambda: (list(dff.links(s)), list(dff.links(t))), ([t.mac], [s.mac]), interval=1)
    stranger = "02:00:00:00:77:00"
    s.ip(f"neighbor add fd00::77 lladdr {stranger} dev wlan0")
    mesh.cut(s, t)
    Sender(s, "fd00::77").send(8)
    wait_equal(lambda: dff.counters(s)["wifi_fallbacks"], 1)
    mesh.links[frozenset((s, t))] = 1
    mesh.set_groups()

    # The neighbour keeps to its own radio's status, and answers this one in software.
    wait_equal(lambda: dff.links(s).get(t.mac, {}).get("feedback"), "software", interval=1)
    wait_equal(lambda: dff.links(t).get(s.mac, {}).get("acks"), True, interval=1)
    # Some of the first packets may have found the neighbour in their search.
    before = dff.counters(s)["acks_received"]
    Listener(t, t.ip6).expect_once(Sender(s, t.ip6).send(5, rate=20))
    wait_for(lambda: dff.counters(s)["acks_received"] >= before + 5, "five acknowledgments")
    equal([port["feedback"] for port in dff.status(t)["port"]], ["wifi"])
