# SPDX-License-Identifier: GPL-2.0-only
"""Relay election by real agents with the default timers, judged by the data that gets through."""

import signal
import time

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Mesh, Sender, cable, diamond, equal,
                 grid, line, load_module, new_node, note, unload_module, variants, wait_equal,
                 wait_for)
from lib.nhdp import (ALGORITHMS, HANDOVER, HOLD_TIME, LEASE_TIME, LL_MANET_ROUTERS, config,
                      is_relay, links, relay_rows, relay_state, wait_relays)

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 130
RATE = 10


class Streams:
    """A stream of each family."""

    def __init__(self, source, receiver):
        self.listeners = [Listener(receiver, GROUP[family]) for family in FAMILIES]
        self.senders = [Sender(source, GROUP[family]).start(RATE) for family in FAMILIES]

    def expect_all(self):
        for sender, listener in zip(self.senders, self.listeners):
            listener.expect_once(sender.stop(), sender, timeout=2)

    def longest_gap(self):
        """In seconds. The last packet arrives, and none arrives twice."""
        gaps = []
        for sender, listener in zip(self.senders, self.listeners):
            listener.expect_once(sender.stop()[-1:], sender, timeout=2)
            times = [datagram.time for datagram in listener.datagrams(sender)]
            gaps += [after - before for before, after in zip(times, times[1:])]
        return max(gaps)


def settled_line(count, algorithm="e-cds"):
    mesh = line(count, attach=False)
    agents = mesh.agents(config(algorithm))
    wait_relays(mesh, mesh.routers[1:-1])
    return mesh, agents


@variants(algorithm=ALGORITHMS)
def test_grid(algorithm):
    mesh = grid(4, 3, diagonals=True, attach=False)
    load_module()
    start = time.monotonic()
    mesh.agents(config(algorithm))
    time.sleep(start + 15 - time.monotonic())

    def states():
        return [relay_state(router, family) for router in mesh for family in FAMILIES]

    settled, air = states(), Capture(mesh)
    for family in FAMILIES:
        listeners = [Listener(router, GROUP[family]) for router in mesh]
        costs = []
        for source in mesh:
            air.clear()
            sender = Sender(source, GROUP[family])
            sent = sender.send(3)
            for listener in listeners:
                listener.expect_once(sent, sender)
            costs.append(len(air.frames(port=PORT)) / len(sent))
        note(f"IPv{family}: {sum(costs) / len(costs):.1f} transmissions a packet, "
             f"{max(costs):.1f} from the worst source")
        assert max(costs) <= 7
    time.sleep(2 * HANDOVER)
    equal(states(), settled, "the relay state after 15 s")


@variants(algorithm=ALGORITHMS, victim=(1, 2))
def test_killed_relay(algorithm, victim):
    mesh, agents = settled_line(4, algorithm)
    streams = Streams(mesh[0], mesh[3])
    time.sleep(2)
    agents[victim].kill()
    time.sleep(3 * HOLD_TIME + HANDOVER)
    other = mesh[3 - victim]
    row = relay_rows(other)[4]
    equal((row["reason"], row["silent_neighbors"]), ("silent_neighbor", [mesh[victim].mac]))

    mesh[victim].agent(config(algorithm)).wait_ready()
    wait_for(lambda: not relay_rows(other)[4]["silent_neighbors"], "the restart", interval=2)
    time.sleep(HOLD_TIME)
    streams.expect_all()
    wait_relays(mesh, mesh.routers[1:3])


@variants(probe=FAMILIES)
def test_agent_dies_in_a_quiet_mesh(probe):
    families = FAMILIES if probe == 4 else (6,)
    mesh = line(4, attach=False, families=families)
    agents = mesh.agents(config())
    wait_relays(mesh, mesh.routers[1:3], families)
    agents[2].kill()
    for pause in (2 * HOLD_TIME, 30):
        time.sleep(pause)
        listener, sender = Listener(mesh[3], GROUP[6]), Sender(mesh[0], GROUP[6])
        listener.expect_once(sender.send(), sender, timeout=1)


def test_lease():
    """However the agent goes, the module floods; however either comes back, the election does."""
    mesh, agents = settled_line(2)
    router, agent = mesh[0], agents[0]

    agent.signal(signal.SIGSTOP)
    wait_for(lambda: is_relay(router), "the lease to run out", timeout=LEASE_TIME + 0.5)
    agent.signal(signal.SIGCONT)
    wait_relays(mesh, [])

    unload_module()
    load_module()
    wait_for(router.device, "the agent to configure the new module")
    wait_relays(mesh, [])

    for end in ("stop", "kill"):
        getattr(agent, end)()
        wait_for(lambda: is_relay(router) and is_relay(router, 6), "flooding", timeout=0.2)
        equal(relay_rows(router)[4]["reason"], "no_agent")
        agent = router.agent().wait_ready()
        wait_relays(mesh, [])


@variants(algorithm=("cf", *ALGORITHMS))
def test_field_15_relay_cut(algorithm):
    mesh = diamond(attach=False)
    mesh.agents(config(algorithm))
    streams = Streams(mesh[0], mesh[3])
    if algorithm != "cf":
        wait_relays(mesh.routers[1:3], [mesh[2]])
    time.sleep(1)
    mesh.move(mesh[2])
    time.sleep(HOLD_TIME + 4)
    if algorithm == "cf":
        streams.expect_all()
    else:
        gap = streams.longest_gap()
        note(f"a gap of {gap:.1f} s")
        assert 1 < gap <= HOLD_TIME


def test_field_16_address_change():
    mesh, _ = settled_line(4)
    streams, wlan = Streams(mesh[0], mesh[3]), mesh[1]["wlan0"]
    old, new = ("10.0.0.2/24", "fd00::2/64"), ("10.0.0.102/24", "fd00::102/64")

    def change(remove, add, seen):
        for address in remove:
            wlan.del_address(address)
        for address in add:
            wlan.add_address(address)
        wait_for(lambda: seen <= links(mesh[0]) and "10.0.0.1" in links(mesh[1]) or not add,
                 "the links to return", timeout=HOLD_TIME, interval=1)
        time.sleep(2 * HOLD_TIME)
        equal(links(mesh[0]), seen)

    change(old, new, {"10.0.0.102", "fd00::102"})
    change(new, (), {wlan.link_local})
    equal(relay_rows(mesh[1])[4]["reason"], "interface_left_out")
    change((), old, {"10.0.0.2", "fd00::2"})
    streams.expect_all()


def test_field_17_shared_file_system():
    """Agents with default settings in many namespaces, each answering for its own."""
    mesh = line(6, attach=False)
    agents = mesh.agents()
    wait_relays(mesh, mesh.routers[1:-1])
    for router in mesh:
        equal(links(router), {other.address(family) for other in mesh.neighbors(router)
                              for family in FAMILIES})
    equal([agent.stop() for agent in agents], [0] * len(mesh))


def test_priority_and_handover():
    mesh = diamond(attach=False)
    agents = mesh.agents(config())
    wait_relays(mesh.routers[1:3], [mesh[2]])
    streams = Streams(mesh[0], mesh[3])
    agents[1].config.write_text(config(tables="relay_priority = 100"))
    agents[1].signal(signal.SIGHUP)
    wait_equal(lambda: relay_rows(mesh[2])[4]["reason"], "handover", interval=1)
    assert is_relay(mesh[1]) and is_relay(mesh[2])
    wait_relays(mesh.routers[1:3], [mesh[1]])
    time.sleep(1)
    streams.expect_all()
    equal(relay_rows(mesh[1])[6]["priority"], 100)
    assert "routers of higher rank join all its neighbours" in mesh[2].ctl("show relays").stdout


def test_mixed_algorithms():
    kinds = ["s-mpr", "s-mpr", "cf", "e-cds", "mpr-cds", "s-mpr", "e-cds"]
    mesh = line(len(kinds), attach=False)
    for router, kind in zip(mesh, kinds):
        router.agent(config(kind))
    wait_relays([mesh[0], mesh[6]], [])
    time.sleep(HOLD_TIME)
    for streams in [Streams(mesh[0], mesh[6]), Streams(mesh[6], mesh[0])]:
        time.sleep(0.5)
        streams.expect_all()
    equal({row["address"]: row["algorithm"] for row in mesh[3].show("neighbors")["neighbors"]
           if row["family"] == "ipv4"}, {mesh[2].ip4: "cf", mesh[4].ip4: "mpr-cds"})


@variants(algorithm=ALGORITHMS)
def test_two_interfaces(algorithm):
    """The middle router joins a radio and a cable, and has one neighbour on each."""
    mesh, far = line(2, attach=False), new_node()
    cable(mesh[1], far)
    mesh[0].agent(config(algorithm))
    mesh[1].agent(config(algorithm, interfaces=("wlan0", "eth0")))
    far.agent(config(algorithm, interfaces=("eth0",)))
    wait_relays([*mesh, far], [mesh[1]])
    time.sleep(HANDOVER)
    for streams in [Streams(mesh[0], far), Streams(far, mesh[0])]:
        time.sleep(0.5)
        streams.expect_all()
    row = mesh[0].show("neighbors")["neighbors"][0]
    equal((row["addresses"], row["two_hop"]), ([mesh[1].ip4, mesh[1]["eth0"].ip4], [far.ip4]))


def test_domains_are_separate_routers():
    mesh, far = line(2, attach=False), new_node()
    cable(mesh[1], far)
    mesh[0].agent()
    mesh[1].agent(config(interfaces=("wlan0", "eth0")) + "domain = 7\n")
    far.agent()
    wait_relays([*mesh, far], [])
    row = mesh[0].show("neighbors")["neighbors"][0]
    equal((row["addresses"], row["two_hop"]), ([mesh[1].ip4], []))


@variants(family=FAMILIES)
def test_one_family_elects_for_both(family):
    mesh = Mesh(4, [(0, 1), (1, 2), (2, 3)], attach=False)
    air = Capture(mesh)
    mesh.agents(config("s-mpr", f'[nhdp]\nfamilies = ["ipv{family}"]'))
    wait_relays(mesh, mesh.routers[1:3])
    streams = Streams(mesh[0], mesh[3])
    time.sleep(0.5)
    streams.expect_all()
    equal({each for each in FAMILIES if air.frames(destination=LL_MANET_ROUTERS[each])}, {family})
    assert not air.frames(port=PORT, sender=mesh[3])
