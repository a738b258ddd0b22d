# SPDX-License-Identifier: GPL-2.0-only
"""Restarts, reloads, new addresses and the first key cost a running mesh no packet.

tests/unit/relay/restart_test.cpp tries many more shapes and timings, without the module.
"""

import signal
import time

from lib import FAMILIES, Capture, check_tshark, dff, equal, line, variants, wait_equal, wait_for
from lib.netlink import attr
from lib.nhdp import ALGORITHMS, HOLD_TIME, config, counters, is_control, links, wait_relays
from lib.node import IFLA_ADDRESS
from lib.radios import Pan
from lib.rollout import (Streams, authentication, forwards_video_by_request, reload, restart,
                         video, video_config)
from lib.tools import findings

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 40
# RestartSec in the systemd unit.
RESTART_DELAY = 2
# Longer than a neighbour remembers a HELLO.
FORGOTTEN = HOLD_TIME + 2


def running_line(relay):
    first, middle, last = mesh = line(3, attach=False)
    agents = mesh.agents(config(relay))
    time.sleep(12)
    wait_relays(mesh, mesh.routers if relay == "cf" else [middle])
    return mesh, agents, Streams([(first, last), (last, first)]).start()


@variants(relay=("cover", *ALGORITHMS, "cf"))
def test_each_agent_is_stopped_or_killed_and_starts_again(relay):
    mesh, agents, streams = running_line(relay)
    for how, pause in (signal.SIGTERM, 0), (signal.SIGKILL, RESTART_DELAY):
        for index in 2, 1, 0:
            agents[index] = restart(agents[index], how, pause)
            time.sleep(5)
    wait_relays(mesh, mesh.routers if relay == "cf" else [mesh[1]])
    streams.expect_all()


def test_the_first_hello_after_a_restart_lists_the_neighbors():
    """A neighbour of release 0.2.0 stops sending to a router whose HELLO leaves it out."""
    mesh = line(2, attach=False)
    agents = mesh.agents(config("cover"))
    wait_relays(mesh, [])
    agents[1].stop()
    air = Capture(mesh)
    restart(agents[1])
    for family in FAMILIES:
        air.wait(match=is_control, family=family, sender=mesh[1])
    check_tshark(air.frames(is_control, sender=mesh[1]), "packetbb.tlv.linkstatus == 1")


def test_addresses_change():
    mesh, _, streams = running_line("cover")
    wlan = mesh[1]["wlan0"]
    for old, new in (f"{wlan.ip4}/24", "10.0.0.102/24"), (f"{wlan.ip6}/64", "fd00::102/64"):
        wlan.del_address(old)
        wlan.add_address(new)
    time.sleep(FORGOTTEN)
    link_local = wlan.link_local
    wlan.add_address("fe80::102/64")
    wlan.del_address(f"{link_local}/64")
    time.sleep(FORGOTTEN)
    wlan.change(attr(IFLA_ADDRESS, bytes.fromhex("020000000102")))
    time.sleep(FORGOTTEN)
    equal(links(mesh[0]), {"10.0.0.102", "fd00::102"})
    streams.expect_all()


@variants(key=("port", "families"))
def test_a_reload_that_the_neighbors_cannot_follow_yet(key):
    change = "[control]\nport = 2690" if key == "port" else '[nhdp]\nfamilies = ["ipv6"]'
    mesh, agents, streams = running_line("cover")
    for agent in reversed(agents):
        reload(agent, config("cover", change), then_wait=2 * HOLD_TIME)
    wait_relays(mesh, [mesh[1]], timeout=60)
    streams.expect_all()


def test_the_first_key_comes_and_goes_under_video():
    mesh = line(3, attach=False)
    agents = mesh.agents(video_config())
    streams = video(mesh[0], mesh[2])
    time.sleep(12)
    streams.start()
    wait_for(lambda: forwards_video_by_request(mesh[1]), "the video to be pruned", interval=1)

    def roll_out(tables, order):
        for index in order:
            reload(agents[index], video_config() + tables,
                   then_wait=FORGOTTEN if index == order[0] else 0.5)

    roll_out(authentication(accept_unsigned=True), (1,))
    assert {"control_accepts_unsigned", "control_not_authentic"} <= set(findings(mesh[1]))
    for index in 0, 2:
        reload(agents[index], video_config() + authentication(accept_unsigned=True), 0.5)
    roll_out(authentication(accept_unsigned=False), (1, 0, 2))
    assert "control_accepts_unsigned" not in findings(mesh[1])
    roll_out(authentication(accept_unsigned=True), (1, 0, 2))
    roll_out("", (1, 0, 2))
    assert forwards_video_by_request(mesh[1])
    streams.expect_all()
    values = counters(mesh[1])
    assert values["control_unverified"] and not values["control_not_signed"], values


def test_mesh_under_outlives_the_agents_lists_of_neighbors():
    first, middle, last = routers = Pan(3, [(0, 1), (1, 2)]).routers
    settings = '[[interface]]\nname = "lowpan0"\n[dff]\nmesh_under = true\n'
    agents = [router.agent(settings).wait_ready() for router in routers]

    def listed(router):
        return sum(link["source"] == "lease" for link in dff.links(router).values())

    wait_equal(lambda: [listed(router) for router in routers], [1, 2, 1], interval=0.5)
    streams = Streams([(first, last)], [last.ip6]).start()
    for index in 0, 2:
        restart(agents[index])
    agents[1].kill()
    time.sleep(FORGOTTEN)
    equal([listed(router) for router in routers], [0, 0, 0])
    restart(agents[1])
    wait_equal(lambda: [listed(router) for router in routers], [1, 2, 1], interval=0.5)
    streams.expect_all()
    equal(dff.counters(*routers)["failures"], 0)
