# SPDX-License-Identifier: GPL-2.0-only
"""Bridges, VLANs and MAC addresses as routers in the field have them."""

import time

from lib import (FAMILIES, GROUP, Capture, Listener, Sender, cable, defer, equal, line, load_module,
                 new_node, run, variants)
from lib.mcast import counter, is_data
from lib.members import configuration, is_query, wait_members
from lib.tools import findings, follow, problems

KERNELS = ("main", "debug")
COUNTED_CLOCK = True
WEIGHT = 10
ON_DEBUG = ("fragments_cross_br_netfilter.br0", "a_neighbor_with_our_mac_address.wlan0")


@variants(device=("wlan0", "spare"))
def test_a_neighbor_with_our_mac_address(device):
    a, b, c = mesh = line(3)
    b.ip("link add spare type veth", f"link set {device} address {a.mac}")
    b.attach("spare", role="edge")
    air = Capture(mesh)
    for family in FAMILIES:
        for source, goal in (a, c), (c, a):
            listener, sender = Listener(goal, GROUP[family]), Sender(source, GROUP[family])
            listener.expect_once(sender.send(5), sender)
    equal(air.transmissions(is_data), dict.fromkeys(mesh, 20))
    if device == "wlan0":
        assert a.mac in findings(b)["shared_mac"]["remedy"]
    else:
        equal(counter(b, "shared_mac"), 0)


def test_our_own_frames_do_not_cross_into_another_domain():
    source, router = line(2)
    router.ip("link add eth0 up type veth peer name eth1", "link set eth1 up")
    router.attach("eth0", role="edge")
    router.attach("eth1", domain=1)
    router["eth1"].wait_ready()
    Sender(source, GROUP[4]).send(5)
    equal((counter(router, "own_mac"), router.device("eth1")["forwarded"]), (5, 0))


@variants(device=("br0", "br0.1"))
def test_fragments_cross_br_netfilter(device):
    """As under Docker. The relay's radio is in a bridge, and it tracks connections."""
    load_module("br_netfilter")
    defer(run, "rmmod br_netfilter")
    source, relay, goal = mesh = line(3, attach=False)
    relay.ip(f"link add br0 up type bridge mcast_snooping 0 vlan_filtering {int(device != 'br0')}",
             "address flush dev wlan0", "link set wlan0 master br0",
             "link add link br0 name br0.1 up type vlan id 1")
    if device != "br0":
        relay.run("bridge vlan add dev br0 vid 1 self")
    relay.nft("table inet t { chain c { type filter hook input priority 0; "
              "ct state new accept; }; }")
    for router, name in (source, "wlan0"), (relay, device), (goal, "wlan0"):
        router.attach(name)
    relay[device].wait_ready()
    air = Capture(mesh)
    for family in FAMILIES:
        listeners = Listener(goal, GROUP[family]), Listener(relay[device], GROUP[family])
        sent = Sender(source, GROUP[family], size=3000).send(10)
        for listener in listeners:
            listener.expect_once(sent, timeout=2)
    equal(air.transmissions(is_data), dict.fromkeys(mesh, 60))


@variants(edge=("filtered", "pvid", "unfiltered"))
def test_our_queries_go_round_a_bridge_with_vlans(edge):
    """One host sleeps through the queries. One reports behind a tag, and one is in another VLAN."""
    source, router = line(2, attach=False)
    sleeper, viewer, outsider = hosts = [new_node() for _ in range(3)]
    for number, host in enumerate(hosts):
        cable(router, host, f"lan{number}")
    name = "br0" if edge == "pvid" else "br0.10"
    router.ip(f"link add br0 up type bridge vlan_filtering {int(edge != 'unfiltered')}",
              *(f"link set lan{number} master br0" for number in range(3)),
              "link add link br0 name br0.10 up type vlan id 10",
              f"address add 10.0.9.1/24 dev {name}")
    router.run("bridge -batch -", input="vlan add dev lan0 vid 10 pvid untagged\n"
               "vlan add dev lan1 vid 8-12\n"
               f"vlan add dev br0 vid 10 self {'pvid untagged' * (edge == 'pvid')}\n")
    tagged = (sleeper, viewer) if edge == "unfiltered" else (viewer,)
    for host in tagged:
        host.ip("link add link eth0 name vlan up type vlan id 10",
                f"address add 10.0.9.{host.number}/24 dev vlan")
    sleeper.nft("table inet f { chain c { type filter hook output priority 0; policy drop; }; }")
    listeners = [Listener(sleeper["vlan" if sleeper in tagged else "eth0"], group)
                 for group in ("239.2.3.1", "ff05::2:3:1")]
    listeners += [Listener(viewer["vlan"], GROUP[family]) for family in FAMILIES]
    elsewhere = Capture(outsider, "in")
    router[name].wait_ready()
    brisk = '[membership]\nquery_interval = "4s"\nquery_response_interval = "1s"\n'
    router.agent(configuration(more=brisk).replace("eth0", name)).wait_ready()
    wait_members(router, *GROUP.values())
    # Long enough for a bridge to believe in the querier, and for a join to need renewing.
    time.sleep(12)
    for listener in listeners:
        listener.expect_once(Sender(source, listener.group).send(5), timeout=2)
    if edge != "unfiltered":
        equal(elsewhere.frames(is_query), [])


@variants(rules=("radio", "both", "bridge"))
def test_a_radio_in_the_lans_bridge(rules):
    """With the rule for the bridge alone, it is a manet interface."""
    _, router, source = line(3)
    host = new_node()
    cable(router, host)
    router.ip("link add br-lan up type bridge mcast_snooping 0", "link set wlan0 master br-lan",
              "link set eth0 master br-lan")
    if rules != "radio":
        router.attach("br-lan", role="edge" if rules == "both" else "manet")
    if rules == "bridge":
        router.genl("IFACE_DEL", name="wlan0")
        finding = findings(router)["mesh_bridged"]
        finding["remedy"] = finding["remedy"].replace("RADIO", "wlan0")
    else:
        router["br-lan"].wait_ready()
        equal(problems(router), ["iface_enslaved"])
        finding = findings(router)["iface_enslaved"]
    follow(router, finding)
    router.attach("br-lan", role="edge")
    equal(findings(router), {})
    for family in FAMILIES:
        listener = Listener(host, GROUP[family])
        listener.expect_once(Sender(source, GROUP[family]).send(20))
