# SPDX-License-Identifier: GPL-2.0-only
"""What the agent pushes, with the test as the agent: relay state, gates, members, the lease."""

import errno
import socket
import time

from lib import (FAMILIES, GROUP, Capture, Listener, NetlinkError, cable, equal, inject, new_node,
                 variants, wait_equal, wait_for)
from lib.mcast import FAR, Probe, add_host, counter, counters, crafted, is_data

ON_DEBUG = ("source_based_rules", "the_module_floods_when_the_lease_ends.close",
            "gates_and_tokens.6", "events", "an_edge_gets_what_its_members_want.4")
COUNTED_CLOCK = True
SELECTOR, SYMMETRIC, STRANGER = (f"02:ee:00:00:00:0{n}" for n in (1, 2, 3))
NEIGHBORS = [{"lladdr": SELECTOR, "symmetric": True, "selector": True},
             {"lladdr": SYMMETRIC, "symmetric": True}]


class Leased(Probe):
    def __init__(self, family=4, **policy):
        super().__init__()
        self.family, self.sent, self.genl = family, 0, self.router.genl
        self.key = {"source": FAR[family], "group": GROUP[family]}
        if policy:
            self.genl("GROUP_ADD", prefix="239.0.0.0/8" if family == 4 else "ff05::/16", **policy)
        self.genl("LEASE_SET", time=600000)

    def passed(self, count=1, source=SELECTOR, **fields):
        """How many of so many new packets are relayed."""
        self.sent += count
        return len(self.offer(*(crafted(self.family, number, **fields)
                                for number in range(self.sent - count, self.sent)), source=source))

    def open(self, msecs, **gate):
        self.genl("FLOW_SET", **self.key,
                  gate=[{"ifindex": self.link.index, "open": msecs, **gate}])


def refused(request):
    try:
        request()
    except NetlinkError as error:
        return error.errno
    return 0


def test_not_a_relay():
    probe = Leased()
    host = add_host(probe.router)
    listeners = [Listener(where, GROUP[4]) for where in (host, probe.router)]
    probe.genl("RELAY_SET", link=[{"family": socket.AF_INET, "mode": "none",
                                   "neighbor": NEIGHBORS}])
    equal([probe.passed(source=mac) for mac in (STRANGER, SYMMETRIC, SELECTOR)], [0, 0, 1])
    equal(len(probe.offer(crafted(4, 0), source=SELECTOR)), 1, "a selector's later copy")
    equal(len(probe.offer(crafted(6), source=STRANGER)), 1, "the other family")
    for listener in listeners:
        listener.expect_once(range(3))
    probe.capture.clear()
    inject(host, crafted(4, 9))
    equal(len(probe.capture.frames(is_data)), 1, "from the edge")


def test_source_based_rules():
    """RFC 6621 B.2, on two interfaces."""
    probe = Leased()
    other = new_node()
    cable(probe.router, other, "wlan1")
    probe.router.attach("wlan1")
    beside = Capture(other, "in")
    probe.genl("RELAY_SET", link=[{"mode": "source_based", "neighbor": NEIGHBORS}])
    for number, (first, here) in enumerate([(SYMMETRIC, 0), (STRANGER, 1)]):
        beside.clear()
        equal(probe.offer(crafted(4, number), source=first) + beside.frames(is_data), [])
        equal(len(probe.offer(*[crafted(4, number)] * 2, source=SELECTOR)), here)
        equal(len(beside.frames(is_data)), 1)


def test_heard_ago():
    probe = Leased()

    def heard():
        return [each["neighbor"][0].get("heard_ago") for each in probe.genl.dump("RELAY_GET")
                if each["neighbor"]]

    probe.genl("RELAY_SET", link=[{"neighbor": NEIGHBORS[:1]}])
    equal(heard(), [None])
    probe.passed()
    time.sleep(1)
    probe.genl("RELAY_SET", link=[{"neighbor": NEIGHBORS[:1]}])
    assert 1000 <= heard()[0] < 5000


@variants(how=("expiry", "release", "close"))
def test_the_module_floods_when_the_lease_ends(how):
    probe = Probe()
    probe.router.genl("GROUP_ADD", prefix="239.0.0.0/8", mode="odmrp", trickle_depth=0)
    probe.router.genl("GROUP_ADD", prefix="232.0.0.0/8", mode="block")
    agent = probe.router.new_genl()
    agent("LEASE_SET", time=5000 if how == "expiry" else 600000)
    agent("RELAY_SET", link=[{"family": socket.AF_INET6, "mode": "none"}])
    agent("MEMBER_SET", ifindex=1, group=GROUP[4], exclude=True)
    equal(probe.offer(crafted(4), crafted(6)), [])
    equal(refused(lambda: probe.router.genl("LEASE_SET", time=1000)), errno.EBUSY)
    equal(refused(lambda: probe.router.genl("RELAY_SET")), errno.ESTALE)

    if how == "release":
        agent("LEASE_SET", time=0)
    elif how == "close":
        agent.close()
    wait_equal(lambda: probe.router.genl("LEASE_GET")["time"], 0)
    equal(len(probe.offer(crafted(4, 1), crafted(6, 1))), 2)
    equal([probe.router.genl.dump(f"{table}_GET") for table in ("RELAY", "FLOW", "MEMBER")],
          [[], [], []])
    equal(len(probe.router.genl.dump("GROUP_GET")), 2)
    equal(counter(probe.router, "lease_expired"), int(how != "release"))


@variants(family=FAMILIES)
def test_gates_and_tokens(family):
    probe = Leased(family, mode="elastic", trickle_rate=0, trickle_depth=3)
    equal(probe.passed(5), 3)
    probe.open(60000, packets=4)
    equal(probe.passed(6), 4)
    probe.open(2000)
    equal(probe.passed(6), 6)
    wait_for(lambda: not probe.genl("FLOW_GET", **probe.key)["gate"][0]["open"], "it to close")
    equal(probe.passed(), 0)
    gate, = probe.genl("FLOW_GET", **probe.key)["gate"]
    equal((gate["trickled"], gate["forwarded"], gate["pruned"]), (3, 10, 5))

    probe.genl("FLOW_SET", **probe.key, refill=True)
    equal(probe.passed(5), 3)
    probe.genl("FLOW_SET", **probe.key, trickle_rate=500)
    time.sleep(2)
    equal(probe.passed(3), 1)


def test_an_open_gate_needs_no_relay_and_a_token_does():
    probe = Leased(mode="elastic")
    probe.genl("RELAY_SET", link=[{"mode": "source_based", "neighbor": NEIGHBORS}])
    equal([probe.passed(source=SYMMETRIC), probe.passed(source=SELECTOR)], [0, 1])
    probe.open(60000)
    equal([probe.passed(source=SYMMETRIC), probe.passed(source=STRANGER)], [1, 1])


def test_a_late_agent_keeps_its_gates_and_floods_new_flows():
    probe = Leased(mode="odmrp", trickle_depth=0)
    probe.open(2000)
    equal(probe.passed(origin="10.9.0.1"), 0)
    time.sleep(1)
    probe.genl("LEASE_SET", time=600000, late=100)
    time.sleep(3)
    equal([probe.passed(), probe.passed(origin="10.9.0.1"), probe.passed(origin="10.9.0.2")],
          [1, 0, 1])
    equal(counter(probe.router, "agent_late"), 1)
    equal(refused(lambda: probe.genl("LEASE_SET", time=1, late=3600001)), errno.EINVAL)
    probe.genl("LEASE_SET", time=600000)
    equal([probe.passed(), probe.passed(origin="10.9.0.2")], [0, 0])


def test_a_dump_of_the_flows_heard_of_late():
    probe = Leased(mode="odmrp")
    probe.passed(origin="10.9.0.1")
    time.sleep(4)
    probe.passed(origin="10.9.0.2")
    equal([[flow["source"] for flow in probe.genl.dump("FLOW_GET", heard_ago=within)]
           for within in (3000, 9000)], [["10.9.0.2"], ["10.9.0.1", "10.9.0.2"]])


def test_flows_by_protocol_and_dscp():
    probe = Leased(mode="odmrp", trickle_depth=0, key_protocol=True, key_dscp=True)
    probe.key |= {"protocol": 17, "dscp": 46}
    probe.open(60000)
    equal([probe.passed(tos=0xb9), probe.passed(tos=0)], [1, 0])
    equal(len(probe.genl.dump("FLOW_GET")), 2)


def test_events():
    probe = Leased(mode="elastic")
    probe.router.set(flow_idle=3000)
    events = probe.router.events()
    probe.passed(3)
    new, = wait_for(lambda: events.of("FLOW_NEW_NTF"))
    equal((new["source"], new["packets"], new["upstream"]["lladdr"]), (FAR[4], 1, SELECTOR))

    time.sleep(0.2)
    probe.passed(source=SYMMETRIC)
    probe.offer(crafted(4, probe.sent - 1), source=STRANGER)
    probe.offer(crafted(4, probe.sent - 1, ttl=62), source=SELECTOR)
    equal(wait_for(lambda: events.of("FLOW_ACTIVE_NTF"))[-1]["upstream"]["lladdr"], SYMMETRIC)
    equal(probe.genl("FLOW_GET", **probe.key)["alternate"]["lladdr"], STRANGER)

    equal(len(wait_for(lambda: events.of("FLOW_IDLE_NTF"))), 1)
    wait_equal(lambda: probe.genl.dump("FLOW_GET"), [])


def test_a_full_flow_table_floods_the_new_and_keeps_the_old():
    probe = Leased(mode="odmrp", trickle_depth=0, key_dscp=True)
    probe.router.set(flow_limit=2)
    equal([probe.passed(tos=dscp << 2) for dscp in (1, 2, 3, 1, 2, 3)], [0, 0, 1, 0, 0, 1])
    equal(counters(probe.router, "flow_table_full", "pruned"), {"flow_table_full": 2, "pruned": 4})


@variants(family=FAMILIES)
def test_an_edge_gets_what_its_members_want(family):
    probe = Leased(family, mode="odmrp")
    lan = Capture(add_host(probe.router), "in")
    key = {"ifindex": probe.router["eth0"].index, "group": GROUP[family]}

    def arrives():
        lan.clear()
        probe.passed()
        return bool(lan.frames(is_data))

    assert not arrives()
    for member, wanted in (({"exclude": True}, True), ({"source": [FAR[family]]}, True),
                           ({"source": [probe.peer.address(family)]}, False),
                           ({"exclude": True, "source": [FAR[family]]}, False)):
        probe.genl("MEMBER_SET", **key, **member)
        equal(arrives(), wanted, str(member))
    probe.genl("MEMBER_DEL", **key)
    probe.genl("MEMBER_SET", **key | {"group": "0.0.0.0" if family == 4 else "::"}, exclude=True)
    assert arrives()
