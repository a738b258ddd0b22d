# SPDX-License-Identifier: GPL-2.0-only
"""Real agents on links that take unicast frames: paths by cost, automatic groups and bursts."""

import time

from lib import (FAMILIES, PORT, Capture, Listener, Mesh, Sender, check_tshark, equal, line,
                 scratch, wait_for)
from lib.mcast import PMTUDISC_DONT, set_discovery
from lib.pruning import (ACK, ADVERT, QUERY, REPLY, SETTLING, STREAMS, Audience, Source, Stream,
                         config, control, flows, line_with_branch, start_agents)

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 60

UNICAST = 'unicast = "on"\n'
AUTO = [Stream("auto", family) for family in FAMILIES]


def edges(air, stream):
    """Who sent the stream to whom in unicast frames."""
    nodes = {node.mac: node for node in air.medium.ports}
    return {(frame.sender, nodes[frame.destination_mac])
            for frame in air.frames(port=PORT, destination=stream.group) if not frame.data[0] & 1}


def test_a_stream_goes_round_a_poor_link_in_unicast_frames():
    mesh = Mesh(4, [(0, 1), (1, 2), (2, 3)], attach=False)
    mesh.link(mesh[0], mesh[3], loss=0.5)
    key = scratch("keys", "1 " + "5a" * 32 + "\n")
    key.chmod(0o600)
    audience = Audience(mesh[3])
    start_agents(mesh, "cover", UNICAST + f'[authentication]\nkey_file = "{key}"')
    source = Source(mesh[0])
    source.send(4)
    air, settled = Capture(mesh), source.sent
    with source.sending():
        time.sleep(3.5)
        shown = flows(mesh[1])
    audience.expect_healed(source, settled, dict.fromkeys((each.mode for each in STREAMS), 0))
    for stream in STREAMS:
        equal(edges(air, stream), set(zip(mesh.routers, mesh.routers[1:])), repr(stream))
        equal(shown[stream.group]["gates"][0]["downstream"], [mesh[2].mac])
    assert any(not frame.data[0] & 1 for frame in control(air, REPLY, ACK))
    check_tshark(control(air, QUERY, REPLY, ACK, ADVERT), "packetbb")


def test_only_who_announces_it_gets_unicast_frames():
    mesh = line(4, attach=False)
    audience = Audience(mesh[3])
    for router in mesh:
        router.agent(config("cover", 'unicast = "off"' if router is mesh[2] else UNICAST))
    time.sleep(SETTLING)
    air, source = Capture(mesh), Source(mesh[0])
    source.send(4)
    audience.expect_all(source)
    for stream in STREAMS:
        equal(edges(air, stream), {(mesh[0], mesh[1])}, repr(stream))


def test_an_automatic_group_follows_its_load():
    mesh = line_with_branch()
    audience = Audience(mesh[3], AUTO)
    start_agents(mesh, "cover", UNICAST)
    source, far = Source(mesh[0], AUTO), Capture(mesh[6], "in")

    def overheard(seconds):
        far.clear()
        before = source.sent
        source.send(seconds)
        time.sleep(0.3)
        return [len({frame.payload for frame in far.frames(destination=stream.group)})
                / (source.sent - before) for stream in AUTO]

    def resize(size):
        for sender in source.senders.values():
            sender.size = size

    equal(overheard(2), [1, 1])
    equal({(flow["mode"], flow["state"]) for flow in flows(mesh[1]).values()},
          {("auto", "flooded")})
    resize(1200)
    wait_for(lambda: overheard(1) == [0, 0], "the heavy flows to be pruned")
    equal({flow["state"] for flow in flows(mesh[1]).values()}, {"forwarded"})
    resize(100)
    wait_for(lambda: overheard(2) == [1, 1], "the light flows to be flooded", 60)
    audience.expect_all(source)


def test_a_large_datagram_now_and_then_arrives_in_every_mode():
    """Field case 28."""
    mesh = line(4, attach=False)
    streams = STREAMS + AUTO
    listeners = [Listener(mesh[3], stream.group) for stream in streams]
    start_agents(mesh, "cover")
    senders = [Sender(mesh[0], stream.group, size=60000) for stream in streams]
    for _ in range(3):
        for stream, sender in zip(streams, senders):
            set_discovery(sender, stream.family, PMTUDISC_DONT)
            sender.send()
            time.sleep(5 / len(streams))
    for listener in listeners:
        listener.expect_once(range(3))
