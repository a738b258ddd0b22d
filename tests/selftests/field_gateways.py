# SPDX-License-Identifier: GPL-2.0-only
"""Redundant gateways, senders that roam, and LANs that share their addresses, in every mode."""

import time
from collections import Counter

from lib import (FAMILIES, GROUP, PORT, Capture, Interface, Lan, Listener, Mesh, Sender, cable,
                 equal, line, new_node, note, variants)
from lib.mcast import counter
from lib.pruning import (EDGE, RATE, SETTLING, STREAMS, Audience, Source, Stream, config,
                         line_with_branch)
from lib.tools import findings

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 60

EVERY = STREAMS + [Stream(mode, family) for mode in ("flood", "auto") for family in FAMILIES]
FACTORY = {4: "192.168.1.1", 6: "fd99::1"}


def two_gateways():
    """source - relay, which both gateways hear."""
    mesh = Mesh(4, [(0, 1), (1, 2), (1, 3)], attach=False)
    host = new_node("host")
    return mesh, Lan(mesh[2], mesh[3], host), host


@variants(fault=("radio", "power"))
def test_one_copy_and_the_other_takes_over(fault):
    mesh, lan, host = two_gateways()
    agents = mesh.agents(config("cover", EDGE))
    audience = Audience(host, EVERY)
    time.sleep(SETTLING)
    source, wire = Source(mesh[0], EVERY), Capture(lan)
    source.send(3)
    audience.expect_all(source)
    equal(set(wire.transmissions(port=PORT)), {mesh[2]})

    mesh.move(mesh[2])
    if fault == "power":
        agents[2].kill()
        mesh[2]["eth0"].down()
    source.send(3)
    audience.expect_all(source)
    for listener in audience.listeners.values():
        equal(listener.sequences(), list(range(source.sent)), f"the order for {listener}")
        assert listener.datagrams()[-1].latency < 0.1, "it still waits for the other"


@variants(family=FAMILIES, direction=("both", "out"))
def test_modules_alone_learn_from_one_doubled_packet(family, direction):
    mesh, lan, host = two_gateways()
    for router in mesh:
        router.attach()
        router.attach("eth0", role="edge", direction=direction)
    sender, listener = Sender(mesh[0], GROUP[family]), Listener(host, GROUP[family])
    sender.send(30, rate=RATE)
    time.sleep(0.5)
    equal(Counter(listener.sequences()), Counter([0, *range(30)]))
    equal(counter(mesh[3], "standby_silent"), 29)
    listener.clear()
    mesh.move(mesh[2])
    listener.expect_once(sender.send(30, rate=RATE))


def test_a_gateway_that_cannot_hear_the_other_is_yielded_to():
    mesh, lan, host = two_gateways()
    for router in mesh:
        router.attach()
        router.attach("eth0", role="edge")
    mesh[3].nft('table netdev t { chain c { type filter hook ingress device "eth0" priority 0; '
                'policy drop; }; }')
    sender, listener = Sender(mesh[0], GROUP[4]), Listener(host, GROUP[4])
    sender.send(8, rate=RATE)
    listener.clear()
    listener.expect_once(sender.send(20, rate=RATE))
    time.sleep(0.5)
    equal(len(listener.datagrams()), 20)


def test_a_sender_moves_to_another_routers_lan_and_back():
    mesh = line_with_branch()
    lans = [Lan(router) for router in (mesh[0], mesh[6])]
    mesh.agents(config("cover", EDGE))
    host = new_node("host")
    lans[0].join(host)
    port = lans[0].ports[host]
    audiences = [Audience(router, EVERY) for router in (mesh[0], mesh[3])]
    time.sleep(SETTLING)
    source = Source(host, EVERY)
    source.send(4)
    for old, new in lans, lans[::-1]:
        since = source.sent
        old.hub.ip(f"link set {port.name} netns {new.hub.netns}")
        new.hub.ip(f"link set {port.name} master br0 up")
        new.wait_forwarding(Interface(new.hub, port.name))
        source.send(6)
        for audience in audiences:
            note(audience.lost(source))
            audience.expect_healed(source, since, dict.fromkeys((s.mode for s in EVERY), 1))


def test_every_lan_has_the_factory_address():
    """Programs on two of the routers send from it at once, and a host behind a third listens."""
    mesh = line(5, attach=False)
    hosts = [new_node() for _ in mesh]
    for router, host in zip(mesh, hosts):
        lan = cable(router, host)[0]
        lan.add_address(f"{FACTORY[4]}/24")
        lan.add_address(f"{FACTORY[6]}/64")
    mesh.agents(config("cover", EDGE))
    audience = Audience(hosts[2], EVERY)
    at_home = Listener(mesh[0], Stream("flood", 6).group)
    time.sleep(SETTLING)
    sources = [Source(mesh[end]["eth0"], EVERY) for end in (0, 4)]
    for source in sources:
        for stream, sender in source.senders.items():
            sender.socket.bind((FACTORY[stream.family], 0))
    with sources[0].sending(), sources[1].sending():
        time.sleep(12)
    for stream, listener in audience.listeners.items():
        for source in sources:
            sender = source.senders[stream]
            # Under ODMRP, each sender's router has had its turn to query after one interval.
            listener.expect_once(range(3 * RATE, sender.sent), sender, timeout=1)
    equal(at_home.datagrams(sources[0].senders[Stream("flood", 6)]), [], "its own echoes")
    assert "accept_local" in findings(mesh[1])["shared_source"]["remedy"]
