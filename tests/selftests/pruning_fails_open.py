# SPDX-License-Identifier: GPL-2.0-only
"""Where a request for a stream cannot be made or does not help, the stream still arrives."""

import signal
import time

from lib import (PORT, Capture, Lan, Mesh, cable, diamond, equal, line, new_node, note, variants,
                 wait_for)
from lib.pruning import (EDGE, RATE, SETTLING, VIDEO, VIDEO_SIZE, Audience, Source, Stream,
                         agent_stats, config, data, flows)
from lib.tools import findings
from lib.topology import gre

KERNELS = ("main", "debug")
COUNTED_CLOCK = True
WEIGHT = 80
ON_DEBUG = ("an_agent_is_killed.relay",)

RADIO = 'unicast = "on"\n'
TUNNEL = '[[interface]]\nname = "gre1"\nself_flooding = true\n'
# Both families, and each mode once.
MIXED = VIDEO[4][::2] + VIDEO[6][1::2]
# Two sender reports find a listener starved, a flood lasts 5 s, and two more find it starved again.
FALLBACK_SETTLING = 14


def start(routers, more=RADIO):
    agents = [router.agent(config("cover", more)) for router in routers]
    for agent in agents:
        agent.wait_ready()
    time.sleep(SETTLING)
    return agents


def video(where, streams=MIXED, **options):
    return Source(where, streams, size=VIDEO_SIZE, **options)


def expect(audience, source, since=0):
    note(f"lost: {audience.lost(source)}")
    for stream, listener in audience.listeners.items():
        sender = source.senders[stream]
        listener.expect_once(range(round(since * RATE), sender.sent), sender, timeout=2)


@variants(whose=("source", "relay", "listener"))
def test_an_agent_is_killed(whose):
    mesh = line(4, attach=False)
    audience = Audience(mesh[3], MIXED)
    agents = start(mesh)
    source = video(mesh[0])
    source.send(2)
    agents[{"source": 0, "relay": 2, "listener": 3}[whose]].signal(signal.SIGKILL)
    # Until every gate that was open has closed.
    source.send(11)
    expect(audience, source)


def test_a_relay_never_had_an_agent_and_later_leaves():
    mesh = line(4, attach=False)
    mesh[2].attach()
    audience = Audience(mesh[3], MIXED)
    start([mesh[0], mesh[1], mesh[3]])
    source = video(mesh[0])
    source.send(4)
    expect(audience, source)
    assert "wlan0" in findings(mesh[1])["ungated"]["cause"]

    mesh.move(mesh[2])
    wait_for(lambda: "ungated" not in findings(mesh[1]), "the beacons to be forgotten", interval=2)
    source.send(3)
    air = Capture(mesh)
    source.send(1)
    assert all(data(air, stream)[mesh[1]] <= 2 for stream in MIXED), "it still relays"


def test_agents_restart_one_after_another():
    """A camera and a listener are behind edges, so the new agents must also learn of those."""
    mesh = line(3, attach=False)
    camera, host = new_node("camera"), new_node("host")
    cable(mesh[0], camera)
    cable(mesh[2], host)
    audience = Audience(host, MIXED)
    agents = start(mesh, RADIO + EDGE)
    source = video(camera)
    with source.sending():
        time.sleep(2)
        for router, agent in zip(mesh, agents):
            equal(agent.stop(), 0)
            router.agent(config("cover", RADIO + EDGE)).wait_ready()
            time.sleep(7)
    expect(audience, source)


@variants(fault=("no_address", "rp_filter"))
def test_relays_have_no_ipv4_control_channel(fault):
    mesh = line(4, attach=False)
    for relay in mesh[1], mesh[2]:
        address = relay.first.ip4
        relay.first.del_address(f"{address}/24")
        if fault == "rp_filter":
            relay.first.add_address(f"{address}/32")
            relay.sysctl("net.ipv4.conf.all.rp_filter", 2)
    audience = Audience(mesh[3], VIDEO[4])
    start(mesh)
    source = video(mesh[0], VIDEO[4])
    source.send(4)
    expect(audience, source)


@variants(chain=("input", "output"))
def test_a_firewall_drops_a_relays_control_messages(chain):
    mesh = line(4, attach=False)
    mesh[2].nft(f"table inet t {{ chain c {{ type filter hook {chain} priority 0; "
                "udp dport 269 drop; }; }")
    audience = Audience(mesh[3], MIXED)
    start(mesh)
    source = video(mesh[0])
    source.send(3)
    expect(audience, source)
    assert {"input": "hellos_unheard", "output": "control_filtered"}[chain] in findings(mesh[2])


def test_a_program_on_the_router_joins_on_an_edge():
    mesh = line(3, attach=False)
    lan = Lan(mesh[2], new_node("phone"))
    audience = Audience(mesh[2]["eth0"], MIXED)
    start(mesh, RADIO + EDGE)
    source = video(mesh[0])
    source.send(1)
    wire = Capture(lan)
    source.send(2)
    expect(audience, source)
    equal(wire.frames(port=PORT), [], "what the phone was sent")


@variants(relay=("cover", "s-mpr"))
def test_a_program_joins_on_another_radio_than_the_stream_comes_by(relay):
    mesh = line(2, attach=False)
    leaf = new_node()
    cable(mesh[1], leaf, "mesh0", "mesh0")
    cable(leaf, new_node(), "wlan0", "wlan0")
    streams = [*MIXED, Stream("flood", 4)]
    audience = Audience(leaf["wlan0"], streams)
    for router in *mesh, leaf:
        router.agent(config(relay, RADIO + '[[interface]]\nname = "mesh0"'))
    time.sleep(SETTLING)
    source = video(mesh[0], streams)
    source.send(3)
    unused = Capture(leaf["wlan0"], "out")
    source.send(1)
    expect(audience, source)
    equal([unused.frames(destination=stream.group) for stream in MIXED], [[]] * len(MIXED))


@variants(delay=(30, 100))
def test_a_slow_tunnel_is_a_second_path(delay):
    mesh = line(5, attach=False)
    gre(mesh[0], mesh[4])
    for end in mesh[0], mesh[4]:
        end.run(f"tc qdisc add dev wan1 root netem delay {delay}ms")
    audiences = [Audience(mesh[index], VIDEO[4]) for index in (3, 4)]
    start(mesh, RADIO + TUNNEL)
    source = video(mesh[0], VIDEO[4])
    source.send(8)
    for audience in audiences:
        expect(audience, source)


@variants(control=("passes", "blocked"))
def test_two_meshes_are_joined_by_a_routed_tunnel(control):
    mesh = Mesh(4, [(0, 1), (2, 3)], attach=False)
    gre(mesh[1], mesh[2], new_node("internet"))
    if control == "blocked":
        for end in mesh[1], mesh[2]:
            end.nft('table netdev t { chain c { type filter hook ingress device "gre1" priority 0; '
                    'udp dport 269 drop; ip protocol 138 drop; }; }')
    audience = Audience(mesh[3], VIDEO[4])
    start(mesh, RADIO + TUNNEL)
    source = video(mesh[0], VIDEO[4])
    source.send(5)
    expect(audience, source)
    equal(any(flow["open_gates"] == ["gre1"] for flow in flows(mesh[1]).values()),
          control == "passes", "whether requests cross the tunnel")


@variants(fault=("killed", "no_address"))
def test_a_flooded_group_reaches_a_router_without_hellos_on_another_interface(fault):
    """With the far end silent, the tunnel's near end has too few neighbours to be elected."""
    mesh = Mesh(4, [(0, 1), (2, 3)], attach=False)
    gre(mesh[1], mesh[2])
    streams = [Stream("flood", 4)]
    audience = Audience(mesh[3], streams)
    if fault == "no_address":
        mesh[3].first.del_address(f"{mesh[3].ip4}/24")
    agents = mesh.agents(f'relay = "e-cds"\n[[interface]]\nname = "wlan0"\n{TUNNEL}')
    time.sleep(SETTLING)
    source = video(mesh[0], streams)
    if fault == "killed":
        agents[2].signal(signal.SIGKILL)
    source.send(15, rate=5)
    audience.expect_all(source)


def test_two_cameras_have_the_factory_address():
    mesh = line(4, attach=False)
    cameras = [new_node("left"), new_node("right")]
    for router, camera in zip((mesh[0], mesh[2]), cameras):
        cable(router, camera)[1].add_address("192.168.1.64/24")
    audience = Audience(mesh[3], VIDEO[4])
    start(mesh, RADIO + EDGE)
    sources = [video(camera, VIDEO[4], source="192.168.1.64") for camera in cameras]
    with sources[0].sending(), sources[1].sending():
        time.sleep(8)
        assert "192.168.1.64" in findings(mesh[3])["two_senders"]["cause"]
    for source in sources:
        expect(audience, source, since=2)


def test_the_cheapest_path_is_longer_than_the_ttl():
    """0 - 1 - 4 loses a fifth of its HELLOs, and 0 - 2 - 3 - 4 none."""
    mesh = Mesh(5, [(0, 1), (1, 4), (0, 2), (2, 3), (3, 4)], attach=False)
    for router in mesh[0], mesh[1], mesh[4]:
        router.nft(f'table inet t {{ chain c {{ type filter hook input priority 0; '
                   f'ether saddr {{ {mesh[0].mac}, {mesh[1].mac}, {mesh[4].mac} }} '
                   'pkttype multicast udp dport 269 numgen inc mod 5 0 drop; }; }')
    audience = Audience(mesh[4], MIXED)
    start(mesh)
    time.sleep(30)
    source = video(mesh[0], ttl=2)
    source.send(8)
    expect(audience, source, since=2)
    equal(agent_stats(mesh[4])["fallback_requests_sent"], 0)


def test_the_active_gateway_loses_the_mesh():
    mesh = Mesh(4, [(0, 1), (1, 2), (1, 3)], attach=False)
    host = new_node("host")
    Lan(mesh[2], mesh[3], host)
    audience = Audience(host, MIXED)
    start(mesh, RADIO + EDGE)
    source = video(mesh[0])
    source.send(4)
    mesh.move(mesh[2])
    source.send(5)
    expect(audience, source)


def test_relays_are_slow_while_a_flow_turns_heavy():
    mesh = line(4, attach=False)
    for relay in mesh[1], mesh[2]:
        relay.run("tc qdisc add dev wlan0 root netem delay 300ms")
    streams = [VIDEO[4][-1], VIDEO[6][-1]]
    audience = Audience(mesh[3], streams)
    start(mesh, "")
    source = video(mesh[0], streams)
    with source.sending():
        time.sleep(5)
        equal({flow["state"] for flow in flows(mesh[1]).values()}, {"forwarded"})
    expect(audience, source)


def test_a_reload_changes_the_mode_of_a_running_flow():
    mesh = line(4, attach=False)
    host = new_node("host")
    cable(mesh[3], host)
    audiences = [Audience(where, MIXED) for where in (mesh[2], host)]
    plain = f'[[interface]]\nname = "wlan0"\n{RADIO}{EDGE}'
    agents = mesh.agents(plain)
    time.sleep(SETTLING)
    source = video(mesh[0])
    with source.sending():
        time.sleep(1)
        for agent in agents:
            agent.config.write_text(config("cover", RADIO + EDGE))
            agent.signal(signal.SIGHUP)
            time.sleep(0.3)
        time.sleep(6)
    for audience in audiences:
        expect(audience, source)
    equal({flow["state"] for flow in flows(mesh[1]).values()}, {"forwarded"})


def test_the_chosen_relay_drops_the_stream():
    """Its firewall passes control messages, so its offers look as good as ever."""
    mesh = Mesh(5, [(0, 1), (1, 4), (0, 2), (2, 3), (3, 4)], attach=False)
    mesh[1].nft("table inet t { chain c { type filter hook forward priority 0; "
                f"udp dport {PORT} drop; }}; }}")
    audience = Audience(mesh[4], MIXED)
    for router in mesh:
        router.agent(config("cf", RADIO))
    time.sleep(SETTLING)
    source = video(mesh[0])
    source.send(FALLBACK_SETTLING + 6)
    expect(audience, source, since=FALLBACK_SETTLING)


def test_the_listeners_router_has_no_policy_for_the_group():
    mesh = line(3, attach=False)
    audience = Audience(mesh[2], MIXED)
    mesh[2].agent()
    start([mesh[0], mesh[1]])
    source = video(mesh[0])
    source.send(9)
    expect(audience, source, since=3)
    equal({flow["state"] for flow in flows(mesh[1]).values()}, {"flooded"})
    stats = mesh[0].stats()
    equal([stats.get(name, 0) for name in ("backlog_dropped", "shed")], [0, 0], "on an idle link")


def test_a_healthy_mesh_floods_nothing():
    mesh = diamond(attach=False)
    audience = Audience(mesh[3], MIXED)
    start(mesh)
    source = video(mesh[0])
    source.send(7)
    expect(audience, source)
    assert agent_stats(mesh[0])["fallback_reports_sent"] >= 3 * len(MIXED)
    for router in mesh:
        stats = agent_stats(router)
        equal([stats[name] for name in ("beacons_sent", "ungated", "fallback_floods",
                                        "odmrp_no_query")], [0] * 4, f"the counters of {router}")
