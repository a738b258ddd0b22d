# SPDX-License-Identifier: GPL-2.0-only
"""ODMRP and Elastic Multicast send a group where it is wanted, and nowhere else."""

import time

from lib import (FAMILIES, Capture, Lan, Listener, Mesh, Sender, cable, equal, grid, line, new_node,
                 note, variants)
from lib.pruning import (ACK, ADVERT, QUERY, RATE, RELAYS, REPLY, SETTLING, STREAMS, Audience,
                         Source, Stream, config, control, data, flows, line_with_branch,
                         start_agents)

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 120

FLOODED = [Stream("flood", family) for family in FAMILIES]
EDGE = '[[interface]]\nname = "eth0"\nrole = "edge"\n'


def trickle(stream, seconds):
    """How many packets a router may send when nobody has asked for them."""
    return range(seconds - 1, seconds + 2) if stream.mode == "elastic" else [0]


@variants(relay=RELAYS)
def test_line_with_an_idle_branch(relay):
    mesh = line_with_branch()
    audience = Audience(mesh[3], STREAMS + FLOODED)
    start_agents(mesh, relay)
    source = Source(mesh[0], STREAMS + FLOODED)
    source.send(2)
    air = Capture(mesh)
    source.send(5)

    audience.expect_all(source)
    for stream in STREAMS:
        sent = data(air, stream)
        equal([sent[mesh[index]] for index in (0, 1, 2)], [5 * RATE] * 3)
        assert sent[mesh[4]] in trickle(stream, 5) and sent[mesh[5]] in trickle(stream, 5)
        # The two ends relay only under classic flooding.
        for end in (mesh[3], mesh[6]):
            assert sent[end] in (trickle(stream, 5) if relay == "cf" else [0])
    for stream in FLOODED:
        equal(data(air, stream)[mesh[5]], 5 * RATE)
    relayed = {frame.sender for frame in control(air, QUERY, ADVERT)}
    equal(relayed, set(mesh) - (set() if relay == "cf" else {mesh[3], mesh[6]}))


def test_grid_under_s_mpr():
    mesh = grid(4, 3, diagonals=True, attach=False)
    audiences = [Audience(mesh[index]) for index in (3, 11)]
    start_agents(mesh, "s-mpr")
    source = Source(mesh[0])
    source.send(3)
    air = Capture(mesh)
    source.send(2)
    for audience in audiences:
        audience.expect_all(source)
    for stream in STREAMS:
        cost = sum(data(air, stream).values()) / (2 * RATE)
        note(f"{stream}: {cost:.2f} transmissions a packet")
        # Three would do, and flooding takes twelve. ODMRP's paths depend on its jitter.
        assert cost <= 8


def test_show_flows():
    mesh = line_with_branch()
    Audience(mesh[3])
    start_agents(mesh)
    with Source(mesh[0]).sending():
        time.sleep(3.5)
        origin, forwarder, listener, branch, beyond = (flows(mesh[i]) for i in (0, 2, 3, 4, 5))
        table = mesh[4].ctl("show flows").stdout
    for stream in STREAMS:
        flow = forwarder[stream.group]
        equal((flow["source"], flow["mode"], flow["iface"], flow["upstream"], flow["open_gates"]),
              (mesh[0].address(stream.family), "odmrp" if stream.mode == "odmrp" else "elastic",
               "wlan0", mesh[1].mac, ["wlan0"]))
        equal((flow["state"], flow["joined"], flow["member"]), ("forwarded", True, False))
        assert RATE / 2 <= flow["rate"] <= RATE + 2
        assert ("Join Reply" if stream.mode == "odmrp" else "EM-ACK") in flow["why"]
        equal(origin[stream.group]["origin"], "local")
        equal((listener[stream.group]["member"], listener[stream.group]["open_gates"]), (True, []))
        equal(branch[stream.group]["state"], "trickled" if stream.mode == "elastic" else "pruned")
        equal(beyond[stream.group]["joined"], False)
    assert "no Join Reply from downstream" in table


def test_a_listener_joins_a_running_stream():
    """Field case 19."""
    mesh = line(4, attach=False)
    start_agents(mesh)
    source = Source(mesh[0], STREAMS + FLOODED)
    source.send(10)
    joined, audience = source.sent, Audience(mesh[3], STREAMS + FLOODED)
    source.send(4)
    note(f"missed: { {each: lost - joined for each, lost in audience.lost(source).items()} }")
    # Most of this is the time that it takes to notice a socket.
    audience.expect_healed(source, joined,
                           {"flood": 0, "odmrp": 1.2, "elastic": 1.2, "advertised": 1.2})


def test_everything_dies_away():
    mesh = line(4, attach=False)
    audience = Audience(mesh[3])
    start_agents(mesh)
    source = Source(mesh[0])
    source.send(2)
    audience.expect_all(source)

    audience.leave()
    source.send(12)
    air = Capture(mesh)
    source.send(4)
    equal(control(air, REPLY, ACK), [])
    for stream in STREAMS:
        assert data(air, stream)[mesh[1]] in trickle(stream, 4)

    Audience(mesh[3])
    source.send(2)
    assert control(air, REPLY) and control(air, ACK) and control(air, QUERY)
    time.sleep(14)
    air.clear()
    time.sleep(12)
    equal(control(air, QUERY, REPLY, ACK, ADVERT), [])
    for router in mesh:
        equal(flows(router), {})


def test_hosts_behind_edge_interfaces():
    mesh = line_with_branch()
    talker, viewer = new_node("talker"), new_node("viewer")
    cable(mesh[0], talker)
    cable(mesh[3], viewer)
    start_agents(mesh, more=EDGE)
    audience = Audience(viewer).wait_known(mesh[3])
    source = Source(talker)
    source.send(2)
    air = Capture(mesh)
    source.send(4)
    audience.expect_all(source)
    shown = flows(mesh[0])
    for stream in STREAMS:
        assert data(air, stream)[mesh[4]] in trickle(stream, 4)
        flow = shown[stream.group]
        equal((flow["source"], flow["origin"]), (talker.address(stream.family), "edge"))

    audience.leave()
    source.send(15)
    air.clear()
    source.send(2)
    for stream in STREAMS:
        assert data(air, stream)[mesh[0]] in trickle(stream, 2)


def test_a_second_gateway_on_the_listeners_lan_does_not_take_over_the_session():
    mesh = line(5, attach=False)
    talker, viewer = new_node("talker"), new_node("viewer")
    cable(mesh[0], talker)
    Lan(mesh[2], mesh[4], viewer)
    start_agents(mesh, more=EDGE)
    audience = Audience(viewer).wait_known(mesh[2])
    source = Source(talker)
    source.send(14)
    for stream, listener in audience.listeners.items():
        equal(sorted(set(listener.sequences())), list(range(source.sent)))


def test_a_source_specific_join_draws_only_its_source():
    mesh = Mesh(5, [(0, 2), (1, 2), (2, 3), (3, 4)], attach=False)
    start_agents(mesh)
    listeners = {stream: Listener(mesh[4], stream.group, sources=[mesh[0].address(stream.family)])
                 for stream in STREAMS}
    wanted, other = Source(mesh[0]), Source(mesh[1])
    other.send(2)
    air = Capture(mesh)
    other.send(3)
    for stream in STREAMS:
        assert data(air, stream)[mesh[2]] in trickle(stream, 3)
    wanted.send(3)
    for listener in listeners.values():
        listener.expect_once(range(wanted.sent))


def test_only_the_interface_towards_the_listener_opens():
    hub, talker, viewer, idle = routers = [new_node() for _ in range(4)]
    for number, router in enumerate(routers[1:]):
        cable(hub, router, f"mesh{number}", "mesh0")
    audience = Audience(viewer)
    for router in routers:
        router.agent(config(more='[[interface]]\nname = "mesh*"')).wait_ready()
    time.sleep(SETTLING)
    source = Source(talker)
    source.send(2)
    branch = Capture(idle, "in")
    source.send(4)
    audience.expect_all(source)
    for stream in STREAMS:
        assert len(branch.frames(destination=stream.group)) in trickle(stream, 4)


def test_routers_without_an_address_of_the_family_flood():
    mesh = line(4, attach=False, families=[6])
    mesh[0].first.add_address("10.0.0.1/24")
    streams = [stream for stream in STREAMS if stream.family == 4]
    audience = Audience(mesh[3], streams)
    start_agents(mesh)
    source = Source(mesh[0], streams)
    source.send(3)
    audience.expect_all(source)


def test_flows_keyed_by_dscp():
    mesh = line(4, attach=False)
    streams = [stream for stream in STREAMS if stream.family == 4]
    listeners = [Listener(mesh[3], stream.group) for stream in streams]
    mesh.agents(config().replace("mode =", "key_dscp = true\nkey_protocol = true\nmode ="))
    time.sleep(SETTLING)
    senders = []
    for tos in (0, 0xb8):
        senders += [Sender(mesh[0], stream.group, tos=tos).start(RATE) for stream in streams]
        time.sleep(2.5)
    equal(sorted((flow["protocol"], flow["dscp"], flow["state"])
                 for flow in mesh[1].show("flows")["flows"]),
          [(17, 0, "forwarded")] * 3 + [(17, 46, "forwarded")] * 3)
    for sender, listener in zip(senders, listeners * 2):
        listener.expect_once(sender.stop(), sender)
