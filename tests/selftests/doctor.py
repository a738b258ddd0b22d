# SPDX-License-Identifier: GPL-2.0-only
"""manetctl doctor: each fault is found, and the printed remedy is run and cures it."""

import os
import socket

from lib import (GROUP, TOP, Listener, Sender, cable, defer, equal, inject, line, load_module,
                 new_node, numbered, packets, scratch, settle, uapi, unload_module, wait_for)
from lib.tools import findings, follow, problems
from lib.mcast import FAR, crafted

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 20


def sender_and_router():
    a, b = line(2, attach=False)
    b.attach()
    return a, b


def cure(node, name):
    """Runs the commands of the remedy, and expects the finding to go."""
    follow(node, findings(node)[name])
    wait_for(lambda: name not in findings(node), f"{name} to be cured")


def test_a_sound_router():
    a, b = line(2)
    Sender(a, GROUP[4]).send(3)
    Sender(a, GROUP[6]).send(3)
    settle()
    equal(b.ctl("doctor").stdout, "No problems found.\n")


def test_the_quick_start_has_no_problem():
    """It sets no route. Then comes its file for boot, with a bridge as Linux makes one."""
    node = line(1, attach=False)[0]
    node.ip("route del 224.0.0.0/4", "link add br-lan up type bridge",
            "link add lan1 up master br-lan type veth peer name host", "link set host up")
    agent = node.agent().wait_ready()
    equal(problems(node), [])
    agent.stop()
    page = (TOP / "docs/guides/quick-start.md").read_text()
    node.agent(page.split("```toml")[1].split("```")[0]).wait_ready()
    node["br-lan"].wait_ready()
    equal(problems(node), [])


def test_from_nothing():
    node = line(1, attach=False)[0]
    unload_module()
    result = node.ctl("doctor", check=False)
    equal((result.returncode, result.stdout.splitlines()[1]), (1, "  remedy: modprobe manetfwd"))
    cure(node, "module_absent")
    cure(node, "no_interfaces")
    equal(findings(node), {})


def test_interface_waiting_or_down():
    node = line(1)[0]
    node.attach("wlna0")
    node.first.down()
    equal(problems(node), ["iface_down", "iface_waiting"])
    assert "iface del 'wlna0'" in findings(node)["iface_waiting"]["remedy"]
    cure(node, "iface_down")


def test_rp_filter():
    a, b = sender_and_router()
    listener = Listener(b, GROUP[4])
    for number, (scope, mode) in enumerate((("all", 2), ("wlan0", 1))):
        b.sysctl(f"net.ipv4.conf.{scope}.rp_filter", mode)
        inject(a, packets.datagram("192.0.2.1", GROUP[4], numbered(100 + number)))
        settle()
        cure(b, "rp_filter")
        inject(a, packets.datagram("192.0.2.1", GROUP[4], numbered(number)))
    equal(listener.sequences(), [0, 1])


def test_an_uplink_keeps_its_rp_filter():
    node = line(1)[0]
    cable(node, new_node(), "wan0")
    node.sysctl("net.ipv4.conf.all.rp_filter", 1)
    cure(node, "rp_filter")
    equal(node.read("/proc/sys/net/ipv4/conf/wan0/rp_filter"), "1\n")

    # Loose mode drops nothing where there is a default route.
    node.sysctl("net.ipv4.conf.all.rp_filter", 2)
    node["wan0"].add_route("0.0.0.0/0")
    equal(problems(node), [])


def test_a_name_is_only_a_name_to_the_shell():
    node = line(1)[0]
    node.run(["ip", *"link add link wlan0 name a;b'$c.7 up type vlan id 7".split()])
    node.attach("a;b'$c.7")
    node.sysctl("net/ipv4/conf/a;b'$c.7/rp_filter", 1)
    cure(node, "rp_filter")


def test_the_port_of_an_edge_gives_way_to_its_bridge():
    node = line(1)[0]
    cable(node, new_node())
    node.attach("eth0", role="edge", domain=7)
    assert "iface_isolated" in findings(node)
    node.ip("link add br0 up type bridge", "link set eth0 master br0")
    equal(problems(node), ["iface_enslaved"])
    cure(node, "iface_enslaved")
    equal([(rule["name"], rule["role"], rule["domain"]) for rule in node.genl.dump("IFACE_GET")],
          [("wlan0", "manet", 0), ("br0", "edge", 7)])


def test_snooping_is_a_problem_once_there_is_a_querier():
    a, b = sender_and_router()
    host = new_node()
    cable(b, host)
    b.ip("link add br0 up type bridge mcast_query_response_interval 1", "link set eth0 master br0")
    b.attach("br0", role="edge")
    b["br0"].wait_ready()
    equal(findings(b)["bridge_snooping"]["severity"], "hint")

    b.ip("link set br0 type bridge mcast_querier 1")
    equal(problems(b), ["bridge_snooping"])
    listener, sender = Listener(a, GROUP[4]), Sender(host, GROUP[4])
    sender.send()
    cure(b, "bridge_snooping")
    sender.send()
    equal(listener.sequences(), [1])

    host.nft("table ip t { chain c { type filter hook output priority 0; policy drop; }; }")
    listener, sender = Listener(host, "239.2.3.1"), Sender(a, "239.2.3.1")
    sender.send()
    cure(b, "bridge_querier")
    sender.send()
    equal(listener.sequences(), [1])


def test_openwrt_gets_commands_that_it_has():
    """They are run with BusyBox and manetctl alone."""
    node = line(1)[0]
    cable(node, new_node())
    with open("/etc/openwrt_release", "x"):
        defer(os.unlink, "/etc/openwrt_release")
    node.ip("link add br0 type bridge", "link set eth0 master br0", "link set wlan0 master br0",
            "link set br0 up", "route del multicast ff00::/8 dev wlan0 table local",
            "route del 224.0.0.0/4")
    node.attach("br0")
    node.sysctl("net.ipv4.conf.all.rp_filter", 1)
    node.genl("GROUP_ADD", prefix="239.2.0.0/16", mode="auto")
    for name in "ip", "sysctl":
        scratch(name).symlink_to("/run/busybox")
    scratch("manetctl").symlink_to(TOP / "build/user/bin/manetctl")
    for name in "iface_enslaved", "bridge_snooping", "rp_filter", "no_multicast_route6":
        follow(node, findings(node)[name], f"env PATH={scratch('')} /run/busybox sh")
    node.sysctl("net.ipv4.conf.br0.rp_filter", 0)
    node.sysctl("net.ipv4.conf.wlan0.rp_filter", 0)
    follow(node, findings(node)["no_multicast_route"], f"env PATH={scratch('')} /run/busybox sh")
    equal({name: each["remedy"] for name, each in findings(node).items()},
          {"agent_absent": "/etc/init.d/manetd start"})


def test_multicast_routes():
    a, b = line(2)
    b.ip("route del 224.0.0.0/4", "route del multicast ff00::/8 dev wlan0 table local")
    equal(problems(b), ["no_multicast_route6"])
    cure(b, "no_multicast_route6")
    listener = Listener(b, GROUP[6])
    listener.expect_once(Sender(a, GROUP[6]).send(1))
    cure(b, "no_multicast_route")

    cable(b, new_node(), "wan0")
    b.ip("route replace 224.0.0.0/4 dev wan0")
    equal(problems(b), [])
    cure(b, "multicast_route_elsewhere")


def test_a_relay_without_addresses_needs_no_route():
    node = line(1, families=())[0]
    node.ip("route del 224.0.0.0/4")
    node.sysctl("net.ipv6.conf.wlan0.disable_ipv6", 1)
    equal(findings(node), {})


def test_hop_by_hop_options_refused():
    node = line(1)[0]
    node.sysctl("net.ipv6.max_hbh_opts_number", -8)
    cure(node, "hop_by_hop_refused")


def test_a_mode_that_needs_the_agent():
    node = line(1)[0]
    node.genl("GROUP_ADD", prefix="239.2.0.0/16", mode="odmrp")
    assert "239.2.0.0/16 is set to odmrp" in findings(node)["agent_absent"]["cause"]
    equal(findings(node)["agent_absent"]["remedy"], "manetd wlan0 &")
    node.agent().wait_ready()
    assert "agent_absent" not in findings(node)


def test_a_policy_for_what_never_leaves_its_link():
    node = line(1)[0]
    for keys, warns in (('prefix = "224.0.0.224"', True), ('prefix = "ff02::/16"', True),
                        ('prefix = "239.1.0.0/16"\nsource = "169.254.0.0/16"', True),
                        ('prefix = "224.0.0.0/23"', False), ('prefix = "ff00::/8"', False)):
        path = scratch("manetd.toml", f'[[interface]]\nname = "wlan0"\n[[group]]\n{keys}\nttl = 8')
        equal("has no effect" in node.run(f"manetd --check -c {path}").stderr, warns, keys)
    assert "link-local groups" in node.ctl("group add 224.0.0.224 --ttl 8").stderr
    cure(node, "policy_ineffective")


def hint(node, name):
    settle()
    finding = findings(node)[name]
    equal(finding["severity"], "hint")
    return finding["cause"]


def test_senders_that_cannot_be_forwarded():
    a, b = sender_and_router()
    Sender(b, GROUP[4], ttl=1).send(3)
    assert hint(b, "ttl_one_sender").startswith("3 packets") and "ttl_expired" not in findings(b)
    Sender(a, GROUP[4], ttl=1).send(2)
    assert hint(b, "ttl_expired").startswith("2 packets")
    Sender(a, "224.0.0.251", ttl=255).send(1)
    assert "link-local groups" in hint(b, "link_local_group")
    inject(a, packets.datagram("169.254.1.1", GROUP[4], numbered(1)))
    assert hint(b, "bad_source").startswith("1 packets")


def test_broadcasts_are_named():
    """Field case 32."""
    a, b = sender_and_router()
    sender = a.socket(4)
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"wlan0")
    for target in ("255.255.255.255", 67), ("255.255.255.255", 14550), ("10.0.0.255", 14550):
        sender.sendto(b"telemetry", target)
    settle()
    assert hint(b, "broadcast").startswith("2 UDP packets")
    assert "239.1.1.1" in findings(b)["broadcast"]["remedy"]


def test_packets_that_only_their_sender_can_mend():
    a, b = sender_and_router()
    inject(a, crafted(4, options=bytes([131, 7, 4, 10, 0, 0, 1, 0])),
           packets.ipv6(FAR[6], GROUP[6], bytes([59, 0, 8, 0, 1, 2, 0, 0]), packets.HOP_BY_HOP))
    assert f"from {FAR[4]} to {GROUP[4]}" in hint(b, "bad_options")
    assert f"from {FAR[6]} to {GROUP[6]}" in hint(b, "malformed")


def test_tables_that_were_full():
    a, b = sender_and_router()
    b.set(flow_limit=1, dpd_entries=256, dpd_lifetime=60000)
    b.genl("GROUP_ADD", prefix="239.2.0.0/16", mode="odmrp")
    b.genl("LEASE_SET", time=600000)
    inject(a, *(packets.datagram(a.ip4, f"239.2.0.{n}", numbered(n)) for n in (1, 2)))
    assert "flow table" in hint(b, "flow_table_full")
    follow(b, findings(b)["flow_table_full"])
    equal(b.genl("SETTINGS_GET")["flow_limit"], 2)

    Sender(a, "239.3.0.1").send(600)
    assert "one source" in hint(b, "dpd_source_limit")
    inject(a, *(packets.datagram(f"10.9.{n >> 8}.{n & 255}", "239.3.0.1", numbered(n))
                for n in range(600)))
    assert "duplicate table" in hint(b, "dpd_table_full")


def test_too_many_devices():
    node = new_node()
    load_module()
    node.attach("v*")
    node.ip(*(f"link add va{n} type veth peer name vb{n}"
              for n in range(uapi.constant("MAX_IFACES") // 2 + 1)))
    assert "could not be attached" in hint(node, "attach_failed")
    node.ip("link del va0")
    wait_for(lambda: "attach_failed" not in findings(node), "a place for the last two")
