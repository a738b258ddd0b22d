# SPDX-License-Identifier: GPL-2.0-only
"""Ways into the hooks, and things that senders ask of the stack, beyond a plain UDP socket's."""

import socket

from lib import (FAMILIES, GROUP, Capture, Listener, Sender, cable, diamond, equal, line, new_node,
                 numbered, packets, variants, wait_equal)
from lib.mcast import (MODES, PMTUDISC_DO, Probe, add_host, counter, crafted, is_data,
                       set_discovery, set_mode)
from lib.traffic import transmit_times, want_transmit_times

COUNTED_CLOCK = True
WEIGHT = 8
ON_DEBUG = ("a_packet_socket_that_bypasses_the_queue", "merged_datagrams_keep_their_ids",
            "options_that_linux_refuses", "transmit_timestamps.id")
SOL_PACKET, PACKET_QDISC_BYPASS = 263, 20


@variants(mode=MODES)
def test_a_packet_socket_that_bypasses_the_queue(mode):
    """It calls the egress hook with bottom halves on, while echoes arrive in softirq."""
    a, _, c = mesh = line(3)
    set_mode(mesh, mode)
    host = add_host(a)
    raw = a.socket(socket.AF_PACKET, socket.SOCK_RAW)
    raw.setsockopt(SOL_PACKET, PACKET_QDISC_BYPASS, 1)
    for family in FAMILIES:
        listeners = Listener(c, GROUP[family]), Listener(host, GROUP[family])
        for number in range(30):
            frame = packets.ethernet(a.mac, packets.datagram(a.address(family), GROUP[family],
                                                             numbered(number)))
            raw.sendto(frame, ("wlan0", int.from_bytes(frame[12:14], "big")))
        for listener in listeners:
            listener.expect_once(range(30))


@variants(feature=("rx-gro-list", "rx-udp-gro-forwarding"))
def test_merged_datagrams_keep_their_ids(feature):
    """One of two relays merges a burst with DF and ID 0. Its copies must match the other's."""
    s, x, _, t = mesh = diamond()
    mesh.ports[x].offload("tx off tso off")
    x.first.offload(f"gro on {feature} on")
    x.first.hold_for_gro()
    air, listener, sender = Capture(mesh), Listener(t, GROUP[4]), Sender(s, GROUP[4])
    set_discovery(sender, 4, PMTUDISC_DO)
    sent = sender.send(100)
    wait_equal(lambda: len({frame.payload for frame in air.frames(is_data, sender=x)}), 100)
    listener.expect_once(sent)
    equal({frame.ident for frame in air.frames(is_data)}, {0})
    assert counter(x, "segmented"), "the device merged nothing"


@variants(rule=("*", "eth0"))
def test_a_rule_that_fits_a_bridge_and_its_port(rule):
    router, peer = new_node(), new_node()
    cable(router, peer)
    for name in {"*", rule}:
        router.attach(name)
    equal(router.device("eth0")["name"], "eth0")
    router.ip("link add br0 type bridge mcast_snooping 0", "link set eth0 master br0",
              "link set br0 up")
    router["br0"].wait_ready()
    wire = Capture(peer, "in")
    for family in FAMILIES:
        listener = Listener(router["br0"], GROUP[family])
        listener.expect_once(Sender(peer, GROUP[family]).send(10))
    wire.wait(20, is_data)
    equal((len(wire.frames(is_data)), router.device("eth0")), (20, {}))

    router.ip("link set eth0 nomaster")
    wait_equal(lambda: router.device("eth0").get("name"), "eth0")


def test_nothing_crosses_from_one_vrf_to_another():
    probe = Probe()
    host = add_host(probe.router)
    wire = Capture(host, "in")
    probe.router.ip("link add red type vrf table 7", "link set red up", "link set eth0 master red")
    probe.router["eth0"].wait_ready()
    equal((len(probe.offer(crafted(4), crafted(6))), wire.frames(is_data)), (2, []))

    probe.router.ip("link set wlan0 master red")
    probe.link.wait_ready()
    probe.offer(crafted(4, 1), crafted(6, 1))
    equal(len(wire.frames(is_data)), 2)


def test_options_that_linux_refuses():
    probe = Probe()
    source_route = bytes([131, 7, 4, 10, 0, 0, 1, 0])
    short_record_route, record_route = bytes([7, 3, 1, 0]), bytes([7, 7, 4, 0, 0, 0, 0, 0])
    relayed = probe.offer(*(crafted(4, number, options=options) for number, options
                            in enumerate((source_route, short_record_route, record_route))))
    equal([frame.packet[20:28] for frame in relayed], [record_route])
    equal(counter(probe.router, "bad_options"), 2)


def test_a_change_of_route_holds_at_once():
    """The module remembers that a group's route says nothing special, but not for too long."""
    probe = Probe()
    big = [packets.datagram("10.9.9.9", GROUP[4], numbered(n, 1300), df=True) for n in range(3)]
    equal(len(probe.offer(big[0])), 1)
    probe.router.ip(f"route add {GROUP[4]} dev wlan0 mtu lock 1000")
    equal(probe.offer(big[1]), [])
    probe.router.ip(f"route del {GROUP[4]}")
    equal(len(probe.offer(big[2])), 1)

    equal(len(probe.offer(crafted(6))), 1)
    probe.router.ip("route del multicast ff00::/8 dev wlan0 table local")
    numbers = iter(range(1, 10000))
    wait_equal(lambda: probe.offer(crafted(6, next(numbers))), [], timeout=1.1)
    assert counter(probe.router, "no_route")


@variants(mode=MODES)
def test_transmit_timestamps(mode):
    a, b = mesh = line(2)
    set_mode(mesh, mode)
    for family in FAMILIES:
        listener, sender = Listener(b, GROUP[family]), Sender(a, GROUP[family])
        want_transmit_times(sender)
        sent = [*sender.send(4), *sender.send(size=1472 if family == 4 else 1452)]
        listener.expect_once(sent)
        equal(transmit_times(sender), sent)
