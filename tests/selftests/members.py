# SPDX-License-Identifier: GPL-2.0-only
"""The querier, with Linux's own IGMP and MLD as the hosts."""

import signal
import time

from lib import (FAMILIES, GROUP, PORT, Capture, Lan, Listener, Mesh, Sender, cable, check_tshark,
                 equal, inject, line, new_node, variants, wait_equal, wait_for)
from lib.members import (ALLOW, SSM_GROUP, Gateway, agent_counters, configuration, expect_nothing,
                         is_membership, is_query, members, nth, report, wait_members)

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 40

BRISK = '[membership]\nquery_interval = "4s"\nquery_response_interval = "1s"\n'


def force_version(host, version):
    key = "ipv4.conf.eth0.force_igmp" if version.startswith("IGMP") else "ipv6.conf.eth0.force_mld"
    host.sysctl(f"net.{key}_version", version[-1])


@variants(version=("IGMPv2", "IGMPv3", "MLDv1", "MLDv2"))
def test_a_gated_group_leaves_only_while_it_has_a_member(version):
    net, group = Gateway(), GROUP[4 if version.startswith("IGMP") else 6]
    force_version(net.hosts[0], version)
    lan, sender = Capture(net.lan), Sender(net.source, group)
    net.start()
    sender.send(5)
    equal(lan.frames(port=PORT), [])

    listener = Listener(net.hosts[0], group)
    wait_members(net.router, group, timeout=1)
    listener.expect_once(sender.send(20))
    row, = (row for row in net.router.show("members")["members"] if row["group"] == group)
    equal([row[key] for key in ("interface", "origin", "filter", "version", "active")],
          ["eth0", "report", "exclude", version, True])

    listener.leave()
    wait_members(net.router, timeout=3)
    sender.send(5)
    equal(len(lan.frames(port=PORT)), 20)
    assert lan.frames(is_query, destination=group)
    check_tshark(lan.frames(is_query), "igmp.checksum.status == 1 || icmpv6.checksum.status == 1")


def test_members_from_before_the_start_stay_until_they_fall_silent():
    net = Gateway()
    for group in GROUP.values():
        Listener(net.hosts[0], group)
    time.sleep(2)
    net.start(more=BRISK)
    wait_members(net.router, *GROUP.values(), timeout=2)
    time.sleep(12)
    equal(set(members(net.router)), set(GROUP.values()))
    net.lan.ports[net.hosts[0]].down()
    wait_members(net.router, timeout=10)


@variants(family=FAMILIES)
def test_lost_reports_stop_neither_flooded_groups_nor_static_joins(family):
    presence, joined = {4: "239.2.3.1", 6: "ff05::2:3:1"}[family], GROUP[family]
    source, relay, gateway = line(3, attach=False)
    host = new_node("host")
    Lan(gateway, host)
    host.nft("table inet lossy { chain output { type filter hook output priority 0; "
             "meta l4proto { igmp, ipv6-icmp } drop; }; }")
    source.agent(configuration()).wait_ready()
    relay.agent(configuration()).wait_ready()
    gateway.agent(configuration(more=f'{BRISK}[[join]]\ngroup = "{joined}"\ninterface = "eth0"'))
    wait_members(gateway, joined)
    groups = presence, joined, nth(joined, 1)
    listeners = [Listener(host, group, port=6969) for group in groups]
    time.sleep(3)

    senders = [Sender(source, group, port=6969).start(5) for group in groups]
    time.sleep(10)
    sent = [sender.stop() for sender in senders]
    listeners[0].expect_once(sent[0])
    listeners[1].expect_once(sent[1])
    equal(listeners[2].sequences(), [], "the gated group that only lost reports asked for")


@variants(family=FAMILIES)
def test_500_groups_and_then_our_limit(family):
    net, groups = Gateway(), [nth(GROUP[family], offset) for offset in range(502)]
    agent = net.start(more="[membership]\nmax_groups = 500")
    listeners = [Listener(net.hosts[0], group) for group in groups[:500]]
    wait_members(net.router, *groups[:500])
    sender = Sender(net.source, groups[0])
    for listener in listeners:
        sender.socket.sendto(b"hello", (listener.group, PORT))
        listener.socket.settimeout(5)
        equal(listener.socket.recv(9), b"hello")

    refused = Listener(net.hosts[0], groups[500])
    agent.wait_log("limit of 500 groups; raise max_groups")
    expect_nothing(Sender(net.source, groups[500]), refused)
    assert agent_counters(net.router)["membership_groups_refused"]
    assert "max_groups" in net.router.ctl("doctor", check=False).stdout

    agent.config.write_text(configuration())
    agent.signal(signal.SIGHUP)
    wait_members(net.router, *groups[:501], timeout=5)


@variants(version=("IGMPv2", "IGMPv3", "MLDv1", "MLDv2"))
def test_one_of_two_leaves_behind_a_snooping_bridge(version):
    net, group = Gateway(hosts=2, snooping=True), GROUP[4 if version.startswith("IGMP") else 6]
    for host in net.hosts:
        force_version(host, version)
    net.start()
    staying = Listener(net.hosts[0], group)
    wait_members(net.router, group)
    # An older host sends no leave if it has heard another's report, as it does until the bridge
    # begins to snoop.
    time.sleep(2)
    leaving = Listener(net.hosts[1], group)
    sender = Sender(net.source, group).start(20)
    leaving.wait(10)
    leaving.leave()
    time.sleep(4)
    staying.expect_once(sender.stop())

    at_leaver = Capture(net.hosts[1])
    staying.expect_once(sender.send(5))
    equal(at_leaver.frames(port=PORT), [], "what the bridge let through")


@variants(family=FAMILIES)
def test_source_filters(family):
    net, ssm, asm = Gateway(), SSM_GROUP[family], GROUP[family]
    wanted = net.source.address(family)
    other = nth(wanted, 100)
    net.source.first.add_address(f"{other}/24")
    net.start()
    lan = Capture(net.lan)
    listeners = (Listener(net.hosts[0], ssm, sources=[wanted]),
                 Listener(net.hosts[0], asm, exclude=[other]))
    wait_equal(lambda: {group: (member["exclude"], member["source"])
                        for group, member in members(net.router).items()},
               {ssm: (False, [wanted]), asm: (True, [other])}, timeout=4)
    for listener in listeners:
        Sender(net.source, listener.group, source=other).send(10)
        listener.expect_once(Sender(net.source, listener.group, source=wanted).send(10))
    equal({frame.source for frame in lan.frames(port=PORT)}, {wanted})

    listeners[0].leave()
    wait_members(net.router, asm, timeout=3)
    table = net.router.ctl("show members").stdout
    assert f"all but {other}" in table and "querier" in table, table


def test_the_lower_address_queries_and_forwards_until_it_goes():
    source, low, high = Mesh(3, [(0, 1), (0, 2)], attach=False)
    host = new_node("host")
    lan = Lan(low, high, host)
    strict = configuration("always_forward = false", BRISK)
    first, second = (router.agent(strict).wait_ready() for router in (low, high))
    flows = [(Sender(source, group), Listener(host, group)) for group in GROUP.values()]
    time.sleep(3)
    wire = Capture(lan)

    def check_forwarder(router):
        wire.clear()
        time.sleep(5)
        for sender, listener in flows:
            listener.expect_once(sender.send(10))
        equal(wire.transmissions(port=PORT), {router: 20})
        equal({(frame.sender, frame.family) for frame in wire.frames(is_query)},
              {(router, 4), (router, 6)})

    check_forwarder(low)
    equal([(link["state"], link["querier"]) for link in high.show("members")["links"]],
          [("non-querier", low["eth0"].ip4), ("non-querier", low["eth0"].link_local)])
    assert "always_forward" in high.ctl("doctor", check=False).stdout

    first.stop()
    low.genl("IFACE_DEL", name="eth0")
    wait_members(high, *GROUP.values(), timeout=9)
    check_forwarder(high)

    low.agent(strict).wait_ready()
    wait_members(high, timeout=2)
    second.config.write_text(configuration(more=BRISK))
    second.signal(signal.SIGHUP)
    wait_members(high, *GROUP.values())


def test_older_versions_as_a_setting():
    net = Gateway()
    lan = Capture(net.lan)
    net.start("igmp_version = 2\nmld_version = 1")
    equal({len(frame.transport) for frame in lan.wait(2, is_query)}, {8, 24})
    for group in GROUP.values():
        Listener(net.hosts[0], group)
    wait_members(net.router, *GROUP.values())
    equal({row["version"] for row in net.router.show("members")["members"]}, {"IGMPv2", "MLDv1"})


def test_an_edge_that_is_recreated_is_queried_again():
    net = Gateway()
    net.start()
    listener = Listener(net.hosts[0], GROUP[6])
    wait_members(net.router, GROUP[6])
    net.router["eth0"].delete()
    wait_members(net.router)
    net.lan.join(net.router)
    wait_members(net.router, GROUP[6], timeout=3)
    listener.expect_once(Sender(net.source, GROUP[6]).send(5))


def test_membership_messages_are_never_forwarded():
    net = Gateway()
    force_version(net.hosts[0], "IGMPv2")
    force_version(net.hosts[0], "MLDv1")
    net.start(more='[[group]]\nprefix = "239.9.0.0/16"\nttl = 9\n'
                   '[[group]]\nprefix = "ff05::9/128"\nttl = 9')
    air, lan = Capture(net.air), Capture(net.lan)
    for group in ("239.9.0.1", "ff05::9"):
        listener = Listener(net.hosts[0], group)
        lan.wait(1, is_membership, destination=group)
        listener.leave()
        lan.wait(1, is_query, destination=group)
        equal(air.frames(destination=group), [])


@variants(family=FAMILIES)
def test_bad_reports_and_ten_times_the_limits(family):
    net, group = Gateway(), GROUP[family]
    net.start()
    host, listener = net.hosts[0].first, Listener(net.hosts[0], group)
    wait_members(net.router, group)
    good = report(host, [nth(group, 1)])
    inject(host, good[:-1], good[:-1] + b"\x77", report(host, [nth(group, 1)], ttl=2),
           report(host, [SSM_GROUP[family]]))
    names = "malformed", "bad_checksum", "off_link", "ssm_without_source"
    wait_equal(lambda: [agent_counters(net.router)[f"membership_{name}"] for name in names],
               [1] * 4)
    equal(set(members(net.router)), {group})

    for first in range(0, 640, 64):
        inject(host, report(host, [SSM_GROUP[family]], ALLOW,
                            [nth(host.address(family), first + each) for each in range(64)]))
    for first in range(1, 10240, 64):
        inject(host, report(host, [nth(group, first + each) for each in range(64)]))
    wait_for(lambda: agent_counters(net.router)["membership_groups_refused"] == 10240 - 1022)
    equal(agent_counters(net.router)["membership_sources_refused"], 576)
    table = members(net.router)
    equal((len(table), len(table[SSM_GROUP[family]]["source"])), (1024, 64))
    listener.expect_once(Sender(net.source, group).send(10))


@variants(family=FAMILIES)
def test_our_queries_do_not_make_the_edge_bridge_withhold_a_group(family):
    """Field case 24."""
    source, router = line(2, attach=False)
    silent, viewer = new_node("silent"), new_node("viewer")
    router.ip("link add br0 type bridge", "link set br0 up", "address add 10.0.9.1/24 dev br0")
    for number, host in enumerate((silent, viewer)):
        cable(router, host, f"lan{number}")
        router.ip(f"link set lan{number} master br0")
    silent.nft("table inet f { chain c { type filter hook output priority 0; policy drop; }; }")
    flooded, joined = ("239.2.3.1", "239.1.0.9") if family == 4 else ("ff05::2:3:1", "ff05::1:0:9")
    listeners = [Listener(silent, flooded), Listener(silent, joined),
                 Listener(viewer, GROUP[family])]
    router.agent(configuration(more=f'[[join]]\ngroup = "{joined}"\ninterface = "eth0"\n{BRISK}')
                 .replace("eth0", "br0")).wait_ready()
    wait_members(router, joined, GROUP[family])
    # Long enough for a bridge to believe in the querier, and for a join to need renewing.
    time.sleep(12)
    for listener in listeners:
        listener.expect_once(Sender(source, listener.group).send(5))
