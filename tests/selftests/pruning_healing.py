# SPDX-License-Identifier: GPL-2.0-only
"""ODMRP and Elastic Multicast when links and agents come and go."""

import signal
import time

from lib import Capture, Mesh, diamond, equal, line, note, scratch, variants
from lib.pruning import (RATE, SETTLING, STREAMS, Audience, Source, agent_stats, config, data,
                         line_with_branch, start_agents)

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 120

# One refresh interval and the retries.
HEALING = {"odmrp": 3 + 3 * 0.2, "elastic": 1 + 3 * 0.25, "advertised": 1 + 3 * 0.25}


def two_paths():
    """0 - 1 - 4, and the longer 0 - 2 - 3 - 4."""
    return Mesh(5, [(0, 1), (1, 4), (0, 2), (2, 3), (3, 4)], attach=False)


def expect_short_gaps(audience, source):
    lost = audience.lost(source)
    note(f"lost: {lost}")
    for stream in STREAMS:
        assert lost[stream] <= HEALING[stream.mode] * RATE
    audience.expect_healed(source, source.sent - RATE, dict.fromkeys(HEALING, 0))


@variants(relay=("e-cds", "s-mpr"))
def test_a_listener_moves(relay):
    mesh = line_with_branch()
    audience = Audience(mesh[3])
    start_agents(mesh, relay)
    source = Source(mesh[0])
    # Just after a Join Query, which is the worst moment.
    source.send(3.2)
    moved = source.sent
    mesh.move(mesh[3], mesh[6])
    source.send(8)
    note(f"lost: {audience.lost(source)}")
    audience.expect_healed(source, moved, HEALING)


@variants(relay=("cf", "e-cds"))
def test_a_link_is_cut(relay):
    mesh = diamond(attach=False)
    audience = Audience(mesh[3])
    start_agents(mesh, relay)
    source = Source(mesh[0])
    source.send(2.2)
    air = Capture(mesh)
    source.send(1)
    # The streams need not agree on a path, so each is cut in turn.
    for side in (mesh[1], mesh[2]):
        carried = [stream for stream in STREAMS if data(air, stream)[side] > 10]
        note(f"{side} carries {carried}")
        cut = source.sent
        mesh.cut(side, mesh[3])
        source.send(7)
        air.clear()
        source.send(1)
        audience.expect_healed(source, cut, HEALING)
        mesh.link(side, mesh[3])
    equal(carried, STREAMS)


@variants(relay=("e-cds", "external"))
def test_a_shortcut_works_one_way_only(relay):
    """With an external relay set, no NHDP tells the routers so."""
    mesh = two_paths()
    mesh.cut(mesh[4], mesh[1], one_way=True)
    audience = Audience(mesh[4])
    for router in mesh:
        router.agent(config(relay, f'[external]\nsocket = "{scratch(router.netns)}"')).wait_ready()
    time.sleep(SETTLING)
    source = Source(mesh[0])
    source.send(8)
    expect_short_gaps(audience, source)


def test_a_link_turns_one_way():
    mesh = two_paths()
    mesh.cut(mesh[3], mesh[4])
    audience = Audience(mesh[4])
    start_agents(mesh)
    source = Source(mesh[0])
    source.send(1)
    mesh.link(mesh[3], mesh[4])
    source.send(1.5)
    mesh.cut(mesh[4], mesh[1], one_way=True)
    # Until every gate that the listener had opened has closed.
    source.send(10)
    expect_short_gaps(audience, source)
    assert agent_stats(mesh[4])["odmrp_blacklisted"] >= 2


def test_a_forwarders_agent_is_killed_and_restarted():
    mesh = line(4, attach=False)
    audience = Audience(mesh[3])
    agents = mesh.agents(config())
    time.sleep(SETTLING)
    source = Source(mesh[0])
    source.send(2)
    agents[1].signal(signal.SIGKILL)
    source.send(2)
    audience.expect_all(source)
    restarted = source.sent
    mesh[1].agent(config())
    source.send(8)
    audience.expect_healed(source, restarted, HEALING)


def test_the_sources_agent_restarts():
    mesh = line(4, attach=False)
    audience = Audience(mesh[3])
    agent = mesh.agents(config())[0]
    time.sleep(SETTLING)
    source = Source(mesh[0])
    source.send(2)
    equal(agent.stop(), 0)
    mesh[0].agent(config())
    source.send(12)
    audience.expect_all(source)
