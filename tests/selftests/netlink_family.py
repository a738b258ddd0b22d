# SPDX-License-Identifier: GPL-2.0-only
"""The promises at the head of linux/manetfwd.h: strict, privileged, whole or not at all."""

import errno

from lib import NetlinkError, equal, line, netlink, new_node, uapi, wait_for
from lib.genl import Events, Genl
from lib.tools import as_user, configuration

ON_DEBUG = ("a_bad_value_is_explained_and_nothing_is_applied", "events_stay_in_their_namespace")
FLOW = {"source": "10.0.0.9", "group": "239.2.0.1"}
MEMBER = {"ifindex": 1, "group": "239.2.0.1"}
# A request of each kind that changes something, and that would succeed.
CHANGES = {
    "SETTINGS_SET": {"dpd4": "id"}, "IFACE_ADD": {"name": "eth1"}, "IFACE_DEL": {"name": "wlan0"},
    "GROUP_ADD": {"prefix": "239.9.0.0/16"}, "GROUP_DEL": {"prefix": "239.2.0.0/16"},
    "CONFIG_REPLACE": {}, "LEASE_SET": {"time": 1000}, "RELAY_SET": {"lifetime": 1000},
    "FLOW_SET": FLOW, "FLOW_DEL": FLOW, "MEMBER_SET": MEMBER, "MEMBER_DEL": MEMBER,
    "STANDBY_SET": {"ifindex": 1, "family": 2}, "CONTROL_SET": {"ifindex": 1, "family": 2},
}
DUMPS = ("IFACE_GET", "GROUP_GET", "STATS_GET", "RELAY_GET", "FLOW_GET", "MEMBER_GET")


def refusal(request, *arguments, **values):
    try:
        request(*arguments, **values)
    except NetlinkError as error:
        return error
    raise AssertionError(f"{arguments} {values} was accepted")


def configured():
    node = line(1)[0]
    node.genl("GROUP_ADD", prefix="239.2.0.0/16", mode="elastic")
    return node


def test_the_lists_here_cover_the_header():
    commands = {name for number, name in uapi.command_names().items()
                if 0 < number < uapi.constant("CMD_DFF_BASE") and not name.endswith("_NTF")}
    equal(commands, {*CHANGES, *DUMPS, "SETTINGS_GET", "LEASE_GET"})


def test_only_an_administrator_changes_or_listens():
    node = configured()
    before = configuration(node)
    with node, as_user():
        client = Genl()
        for command, values in CHANGES.items():
            equal(refusal(client, command, **values).errno, errno.EPERM, command)
        equal(client("SETTINGS_GET"), before[0])
        equal(client("LEASE_GET")["time"], 0)
        equal([bool(client.dump(command)) for command in DUMPS], [True] * 3 + [False] * 3)
        try:
            Events()
            raise AssertionError("a user listened to the events")
        except PermissionError:
            pass
    equal(configuration(node), before)


def test_unknown_and_misshapen_attributes_are_refused():
    node = configured()
    before = configuration(node)
    for command, values in (CHANGES | {"SETTINGS_GET": {}, "LEASE_GET": {}}).items():
        good = uapi.encode(uapi.set_of(command), values)
        for extra in (netlink.u32(0, 1), netlink.u32(200, 1), b"\xff\x00\x01\x00"):
            equal(refusal(node.genl.raw, command, good + extra).errno, errno.EINVAL, command)
    for command, values in (
            ("SETTINGS_SET", {"dpd4": b"\1\0\0\0"}), ("SETTINGS_SET", {"flow_limit": b"\1"}),
            ("SETTINGS_SET", {"dpd_capacity": 256}), ("SETTINGS_SET", {"version": "9"}),
            ("IFACE_ADD", {"name": "eth1", "self_flooding": b"\1"}),
            ("IFACE_ADD", {"name": "eth1", "device": {"ifindex": 1}}),
            ("IFACE_DEL", {"name": "wlan0", "role": "edge"}),
            ("GROUP_ADD", {"prefix": {"addr": b"\xef\0\0", "len": 8}}),
            ("GROUP_ADD", {"prefix": netlink.u32(9, 1)}),
            ("CONFIG_REPLACE", {"iface": {"name": "eth1", "domain": b"\1"}})):
        assert refusal(node.genl, command, **values).errno in (errno.EINVAL, errno.ERANGE), values
    unmarked = netlink.attr(uapi.constant("A_GROUP_PREFIX"),
                            uapi.encode("prefix_attr", {"addr": "239.0.0.0", "len": 8}))
    equal(refusal(node.genl.raw, "GROUP_ADD", unmarked).errno, errno.EINVAL)
    equal(refusal(node.genl.raw, 63).errno, errno.EOPNOTSUPP)
    equal(refusal(node.genl.raw, "CONFIG_REPLACE", flags=netlink.CREATE).errno, errno.EINVAL)
    equal(configuration(node), before)


def test_a_bad_value_is_explained_and_nothing_is_applied():
    node = configured()
    before, events = configuration(node), node.events()
    for command, values, limits in (
            ("SETTINGS_SET", {"dpd4": "id", "event_rate": 9}, (10, 100000)),
            ("SETTINGS_SET", {"dpd6": "id", "hash": 3}, (0, uapi.constant("HASH_MD5"))),
            ("IFACE_ADD", {"name": "wlan0", "role": 2}, (0, uapi.constant("ROLE_EDGE"))),
            ("FLOW_SET", FLOW | {"gate": {"ifindex": 1, "open": 3600001}}, (0, 3600000)),
            ("CONFIG_REPLACE", {"settings": {"dpd4": "id"}, "iface": {"name": "eth1"},
                                "group": {"prefix": "239.0.0.0/8", "mode": 5}},
             (0, uapi.constant("MODE_AUTO")))):
        error = refusal(node.genl, command, **values)
        equal((error.errno, error.limits), (errno.ERANGE, limits), str(values))
        assert "out of range" in error.message, error
    for command, values, word in (
            ("SETTINGS_SET", {"dpd_entries": 255}, "256"),
            ("SETTINGS_SET", {"dpd4": "id", "tagger_type": "ipv4", "tagger_id": "01"}, "TaggerId"),
            ("IFACE_ADD", {}, "name"), ("IFACE_ADD", {"name": "x" * 16}, "name"),
            ("IFACE_ADD", {"name": "wlan0", "bitrate": 9}, "10 kbit/s"),
            ("IFACE_ADD", {"name": "wlan0", "role": "edge", "boundary": "10.0.0.0/8"}, "224.0"),
            ("IFACE_DEL", {"name": "eth9"}, "name"),
            ("GROUP_ADD", {"mode": "block"}, "prefix"),
            ("GROUP_ADD", {"prefix": "239.2.0.1/16"}, "length"),
            ("GROUP_ADD", {"prefix": "239.2.0.0/16", "source": "fd00::1"}, "family"),
            ("GROUP_ADD", {"prefix": "239.2.0.0/16", "advertise": True}, "elastic"),
            ("GROUP_DEL", {"prefix": "239.3.0.0/16"}, "prefix"),
            ("CONFIG_REPLACE", {"settings": {"dpd4": "id"}, "iface": {"name": "eth1"},
                                "group": {"prefix": "239.0.0.0/8", "burst": 5}}, "rate"),
            ("LEASE_SET", {"time": 600001}, "lease"), ("FLOW_SET", FLOW, "lease")):
        message = refusal(node.genl, command, **values).message
        assert word in message, (command, values, message)
    equal(configuration(node), before)
    equal(events.of("CONFIG_NTF"), [])


def test_full_tables_are_dumped_whole_and_refuse_more():
    node = new_node()
    rules, groups, boundaries = (uapi.constant(f"MAX_{name}")
                                 for name in ("RULES", "GROUPS", "BOUNDARIES"))
    fence = [f"ff05::{number + 1:x}/128" for number in range(boundaries + 1)]
    names = [f"eth{number}" for number in range(rules)]
    prefixes = [f"239.0.{number >> 8}.{number & 255}/32" for number in range(groups)]
    node.genl("CONFIG_REPLACE", iface=[{"name": name, "boundary": fence[1:]} for name in names],
              group=[{"prefix": prefix} for prefix in prefixes])

    for limit, command, values in ((rules, "IFACE_ADD", {"name": "wlan0"}),
                                   (boundaries, "IFACE_ADD", {"name": "eth0", "boundary": fence}),
                                   (groups, "GROUP_ADD", {"prefix": "239.1.0.0/16"})):
        error = refusal(node.genl, command, **values)
        assert error.errno == errno.ENOSPC and str(limit) in error.message, error
    node.genl("GROUP_ADD", prefix=prefixes[0], mode="block")

    # No datagram of a dump is longer than 32 KiB.
    for command in ("IFACE_GET", "GROUP_GET"):
        assert sum(map(len, node.genl.raw(command, flags=netlink.DUMP))) > 32768
    equal({rule["name"]: rule["boundary"] for rule in node.genl.dump("IFACE_GET")},
          dict.fromkeys(names, fence[1:]))
    equal(sorted(policy["prefix"] for policy in node.genl.dump("GROUP_GET")), sorted(prefixes))


def test_replacing_resets_what_is_left_out():
    node = configured()
    node.set(dpd6="id", flow_limit=5)
    node.genl("CONFIG_REPLACE")
    equal(configuration(node), configuration(new_node()))


def test_events_stay_in_their_namespace():
    # The other has no device, whose link could yet give it an event of its own.
    node, other = line(1)[0], new_node()
    events, elsewhere = node.events(), other.events()
    for change in (lambda: node.set(hash="sha1"), lambda: node.attach("eth1"),
                   lambda: node.genl("GROUP_ADD", prefix="ff05::/16"), node.first.delete):
        count = len(events.of("CONFIG_NTF"))
        change()
        wait_for(lambda: len(events.of("CONFIG_NTF")) > count, "the event")
    equal(elsewhere.of("CONFIG_NTF"), [])
    equal(other.genl("SETTINGS_GET")["hash"], "fast")


def test_the_lease_belongs_to_one_socket():
    node = configured()
    events, holder = node.events(), node.new_genl()
    equal([holder("LEASE_SET", time=600000)["fresh"] for _ in range(2)], [True, False])
    equal(refusal(node.genl, "LEASE_SET", time=1000).errno, errno.EBUSY)
    equal(refusal(node.genl, "FLOW_SET", **FLOW).errno, errno.ESTALE)
    holder("FLOW_SET", **FLOW)
    equal(len(node.genl.dump("FLOW_GET")), 1)

    holder.close()
    wait_for(lambda: len(events.of("LEASE_NTF")) == 2, "the lease to end")
    equal([event["time"] > 0 for event in events.of("LEASE_NTF")], [True, False])
    assert node.genl("LEASE_SET", time=600000)["fresh"]
    equal(node.genl.dump("FLOW_GET"), [])
