# SPDX-License-Identifier: GPL-2.0-only
"""Neighbours that NHDP cannot know, or cannot tell apart. Nothing may be lost on their account."""

import time

from lib import (FAMILIES, GROUP, Listener, Sender, cable, defer, equal, line, new_node, scratch,
                 variants, wait_for)
from lib.nhdp import config, counters, links, relay_rows, wait_relays
from lib.pruning import SETTLING
from lib.tools import findings

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 40

DROP_INPUT = "table inet fw { chain input { type filter hook input priority 0; policy drop; }; }"


def deliver(source, goal, families=FAMILIES):
    for family in families:
        sender = Sender(source, GROUP[family])
        Listener(goal, GROUP[family]).expect_once(sender.send(20, rate=20), sender, timeout=2)


def keyed(relay, secret="5a", more=""):
    path = scratch(f"{secret}.keys", f"1 {secret * 32}\n")
    path.chmod(0o600)
    return config(relay, f'[authentication]\nkey_file = "{path}"\n{more}')


@variants(relay=("cover", "e-cds", "s-mpr"))
def test_a_relay_whose_firewall_drops_hellos(relay):
    mesh = line(5, attach=False)
    mesh[2].nft(DROP_INPUT)
    mesh.agents(config(relay))
    time.sleep(SETTLING)
    deliver(mesh[0], mesh[4])
    equal([relay_rows(router)[4]["reason"] for router in mesh.routers[1:4]],
          ["deaf_neighbor", "no_neighbors", "deaf_neighbor"])
    assert "udp dport 269 accept" in findings(mesh[2])["hellos_unheard"]["remedy"]
    assert "hellos_unheard" not in findings(mesh[1])

    mesh[2].nft("delete table inet fw")
    wait_for(lambda: "hellos_unheard" not in findings(mesh[2]), "it to hear", interval=1)
    wait_relays(mesh, mesh.routers[1:4], timeout=30)


@variants(relay=("cover", "e-cds"))
def test_a_neighbor_with_another_key_is_relayed_for_and_to(relay):
    stranger, *others = mesh = line(4, attach=False)
    stranger.agent(keyed(relay, "77"))
    for router in others:
        router.agent(keyed(relay))
    time.sleep(SETTLING)
    equal(relay_rows(mesh[1])[4]["reason"], "too_few_neighbors")
    time.sleep(30)
    deliver(mesh[3], stranger)
    deliver(stranger, mesh[3])


@variants(relay=("cover", "e-cds", "s-mpr"), hub=("fe80::1", "fe80::2"))
def test_two_tunnels_whose_far_ends_share_a_link_local_address(relay, hub):
    middle, left, right = new_node(), new_node(), new_node()
    for far, name, own in (left, "tun0", "fe80::1"), (right, "tun1", "fe80::1"):
        # Or the far end of the first has what the hub has on the second.
        addresses = (hub, "fe80::3") if name == "tun1" and hub != own else (own, "fe80::2")
        for end, address in zip(cable(middle, far, name, "tun0", families=(6,)), addresses):
            end.del_address(f"{end.link_local}/64")
            end.add_address(f"{address}/64")
    middle.agent(config(relay, interfaces=("tun*",)))
    for far in left, right:
        far.agent(config(relay, interfaces=("tun0",)))
    time.sleep(SETTLING)
    before = counters(middle)["nhdp_hellos_sent"]
    deliver(left, right, (6,))
    deliver(right, left, (6,))
    equal(links(middle), {left.ip6, right.ip6})
    time.sleep(8)
    # Were the two taken for one neighbour that keeps changing, each HELLO would trigger another.
    assert counters(middle)["nhdp_hellos_sent"] - before <= 16


def step_clock(seconds):
    time.clock_settime(time.CLOCK_REALTIME, time.time() + seconds)


def test_a_restart_after_the_clock_was_set_back():
    mesh = line(3, attach=False)
    agents = mesh.agents(keyed("e-cds"))
    wait_relays(mesh, [mesh[1]])
    # Until the neighbours' window of recent counts is full.
    time.sleep(70)
    step_clock(-3600)
    defer(step_clock, 3600)
    time.sleep(3)
    agents[1].stop()
    mesh.cut(mesh[0], mesh[1], one_way=True)
    mesh.cut(mesh[2], mesh[1], one_way=True)
    mesh[1].agent(keyed("e-cds")).wait_ready()
    wait_for(lambda: "control_replayed" in findings(mesh[0]), "the cause", interval=0.5)

    mesh.move(mesh[1], mesh[0], mesh[2])
    time.sleep(2.5)
    refused = counters(mesh[0])["control_replayed"]
    time.sleep(4)
    equal(counters(mesh[0])["control_replayed"], refused)
    equal(links(mesh[0]), {mesh[1].ip4, mesh[1].ip6})
