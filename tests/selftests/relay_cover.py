# SPDX-License-Identifier: GPL-2.0-only
"""Real agents that measure their links, and the cover rule that they feed."""

import time

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Mesh, Sender, equal, grid, line, note,
                 variants, wait_for)
from lib.nhdp import ALGORITHMS, config, relay_rows, wait_relays

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 50
QUICK = '[nhdp]\nhello_interval = "500ms"'


def wait_covering(routers):
    wait_for(lambda: all(row["covers"] for router in routers
                         for row in relay_rows(router).values()), "cover", interval=1)


def link(router, neighbor):
    rows = [row for row in router.show("neighbors")["neighbors"]
            if row["link_address"] == neighbor.mac and row["status"] == "symmetric"]
    return rows[0] if rows else {}


def test_it_is_the_default_and_reaches_everyone_with_few_frames():
    mesh = grid(3, 3, diagonals=True, attach=False)
    mesh.agents()
    time.sleep(20)
    equal(relay_rows(mesh[4])[4]["algorithm"], "cover")
    air = Capture(mesh)
    for family in FAMILIES:
        air.clear()
        listeners = [Listener(router, GROUP[family]) for router in mesh]
        sender = Sender(mesh[0], GROUP[family])
        sent = sender.send(40, rate=20)
        for listener in listeners:
            listener.expect_once(sent)
            equal(listener.sequences(), list(sent))
        cost = len(air.frames(port=PORT)) / len(sent)
        note(f"IPv{family}: {cost:.1f} transmissions a packet")
        assert cost < 4.5


def test_each_direction_is_measured_and_shown():
    mesh = line(2, attach=False)
    mesh.link(mesh[1], mesh[0], 0.3, one_way=True)
    mesh.agents(config("cover", QUICK))
    time.sleep(15)
    wait_for(lambda: 60 <= (link(mesh[0], mesh[1]).get("in_percent") or 0) <= 80
             and 60 <= (link(mesh[1], mesh[0]).get("out_percent") or 0) <= 80, "70%", 120,
             interval=1)
    metrics = dict(row.rsplit(" ", 1) for row in mesh[1].ctl("metrics").stdout.splitlines())
    assert float(metrics['manetfwd_link_delivery_ratio{device="wlan0",'
                         f'neighbor="{mesh[0].mac}",direction="in"}}']) > 0.95


@variants(algorithm=(*ALGORITHMS, "cover"))
def test_a_poor_shortcut_is_not_counted_on(algorithm):
    mesh = line(3, attach=False)
    mesh.link(mesh[0], mesh[2], 0.4)
    mesh.agents(config(algorithm, QUICK))
    time.sleep(15)
    wait_for(lambda: link(mesh[0], mesh[2]).get("counted") is False, "the verdict", 60, interval=1)
    wait_relays(mesh, [mesh[1]])
    listener = Listener(mesh[2], GROUP[4])
    sent = Sender(mesh[0], GROUP[4]).send(100, rate=25)
    time.sleep(1)
    assert len(listener.sequences()) >= 0.9 * len(sent)


def test_a_router_with_one_poor_link_gets_more_than_flooding_would_bring():
    mesh = Mesh(3, [(0, 1)], attach=False)
    mesh.link(mesh[1], mesh[2], 0.5)
    mesh.agents(config("cover", QUICK))
    time.sleep(15)
    listener = Listener(mesh[2], GROUP[4])
    sent = Sender(mesh[0], GROUP[4]).send(300, rate=25)
    note(f"{len(listener.sequences())} of {len(sent)}")
    assert len(listener.sequences()) > 0.6 * len(sent)


@variants(other=("module", "e-cds", "cf"))
def test_a_mixed_line_delivers_both_ways(other):
    mesh = line(5)
    for index, router in enumerate(mesh):
        if index % 2 or other != "module":
            router.agent(config("cover" if index % 2 else other)).wait_ready()
    time.sleep(15)
    for source, receiver in (mesh[0], mesh[4]), (mesh[4], mesh[0]):
        listener, sender = Listener(receiver, GROUP[4]), Sender(source, GROUP[4])
        listener.expect_once(sender.send(50, rate=25), sender)


def test_a_dead_agent_costs_no_packets():
    mesh = line(4, attach=False)
    agents = mesh.agents(config("cover"))
    wait_covering(mesh)
    listener, sender = Listener(mesh[3], GROUP[4]), Sender(mesh[0], GROUP[4]).start(10)
    agents[2].kill()
    time.sleep(20)
    listener.expect_once(sender.stop())
