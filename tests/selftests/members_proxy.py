# SPDX-License-Identifier: GPL-2.0-only
"""RFC 4605 proxying. A snooping Linux bridge is the upstream router, and the judge."""

import time

from lib import (FAMILIES, GROUP, PORT, Capture, Lan, Listener, Sender, check_tshark, equal, line,
                 new_node, variants, wait_equal)
from lib.members import SSM_GROUP, configuration, is_membership, nth, wait_members

KERNELS = ("main",)
COUNTED_CLOCK = True

WAN = '[[interface]]\nname = "wan0"\nrole = "edge"\nmembership = "proxy"\n'


class Provider(Lan):
    """Sends a group to a port only while that port answers its queries."""

    def __init__(self, gateway, igmp=3, mld=2):
        self.server = new_node("server")
        super().__init__(self.server, snooping=True)
        self.hub.ip("address add 10.0.99.1/24 dev br0",
                    f"link set br0 type bridge mcast_igmp_version {igmp} mcast_mld_version {mld} "
                    "mcast_query_use_ifaddr 1 mcast_query_interval 400 "
                    "mcast_query_response_interval 100 mcast_startup_query_interval 100 "
                    "mcast_membership_interval 900")
        self.bridge.wait_ready()
        self.hub.ip("link set br0 type bridge mcast_querier 1")
        self.uplink = self.join(gateway, "wan0")

    def groups(self):
        rows = map(str.split, self.hub.run("bridge mdb show").stdout.splitlines())
        return {row[5] for row in rows
                if row[3] == self.ports[self.uplink.node].name
                and not row[5].startswith(("224.0.0.", "ff02"))}

    def wait_groups(self, *groups, timeout=10):
        wait_equal(self.groups, set(groups), timeout, interval=1)


@variants(versions=("current", "older"))
def test_members_behind_the_gateway_are_joined_upstream(versions):
    gateway, = line(1, attach=False)
    host = new_node("host")
    Lan(gateway, host)
    provider = Provider(gateway, *{"current": (3, 2), "older": (2, 1)}[versions])
    uplink = Capture(provider.uplink)
    gateway.agent(configuration(more=WAN)).wait_ready()
    time.sleep(5)
    listeners = [Listener(host, group) for group in GROUP.values()]
    provider.wait_groups(*GROUP.values())
    time.sleep(10)
    for listener in listeners:
        listener.expect_once(Sender(provider.server, listener.group).send(10))
    links = gateway.show("members")["links"]
    equal([link["version"] for link in links if link["state"] == "proxy"],
          {"current": ["IGMPv3", "MLDv2"], "older": ["IGMPv2", "MLDv1"]}[versions])

    for listener in listeners:
        listener.leave()
    provider.wait_groups(timeout=6)
    sent = uplink.frames(is_membership, source_mac=provider.uplink.mac)
    assert not {frame.transport[0] for frame in sent} & {0x11, 130}, "a proxy queried upstream"
    check_tshark(sent, "igmp.checksum.status == 1 || icmpv6.checksum.status == 1")


def test_500_groups_and_a_source_are_joined_upstream():
    gateway, = line(1, attach=False)
    provider = Provider(gateway)
    groups = [nth(group, offset) for group in GROUP.values() for offset in range(500)]
    joins = "".join(f'[[join]]\ngroup = "{group}"\n' for group in groups)
    for family, group in SSM_GROUP.items():
        joins += f'[[join]]\ngroup = "{group}"\nsources = ["{provider.server.address(family)}"]\n'
    gateway.agent(configuration(more=WAN + joins)).wait_ready()
    time.sleep(10)
    equal(provider.groups(), {*groups, *SSM_GROUP.values()})

    uplink = Capture(provider.uplink, "in")
    for family, group in SSM_GROUP.items():
        wanted = provider.server.address(family)
        provider.server.first.add_address(f"{nth(wanted, 100)}/24")
        for source in (wanted, nth(wanted, 100)):
            Sender(provider.server, group, source=source).send()
        equal([frame.source for frame in uplink.frames(destination=group)], [wanted])


@variants(family=FAMILIES)
def test_a_listener_two_hops_into_the_mesh_is_joined_upstream(family):
    gateway, relay, far = mesh = line(3, attach=False)
    provider, group = Provider(gateway), GROUP[family]
    for router in (relay, far):
        router.agent(configuration()).wait_ready()
    gateway.agent(configuration(more=WAN)).wait_ready()
    time.sleep(4)
    equal(provider.groups(), set())

    air, listener = Capture(mesh), Listener(far, group)
    provider.wait_groups(group, timeout=3)
    listener.expect_once(Sender(provider.server, group).send(50, rate=25))
    assert (group, "mesh") in [(row["group"], row["origin"])
                               for row in gateway.show("members")["members"]]
    listener.leave()
    provider.wait_groups(timeout=10)
    check_tshark(air.frames(port=269), "packetbb")


def test_senders_in_the_mesh_reach_the_upstream_link():
    gateway, source = line(2, attach=False)
    provider = Provider(gateway)
    gateway.agent(configuration(more=WAN)).wait_ready()
    wait_members(gateway, "0.0.0.0", "::")
    uplink = Capture(provider.uplink, "out")
    for group in GROUP.values():
        Sender(source, group).send(5)
    equal(len(uplink.frames(port=PORT)), 10)
