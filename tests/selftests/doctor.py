# SPDX-License-Identifier: GPL-2.0-only
"""manetctl doctor: each fault is found, and the printed remedy is run and cures it."""

import socket

from lib import (GROUP, Listener, Sender, cable, equal, inject, line, load_module, new_node,
                 numbered, packets, settle, uapi, unload_module, wait_for)
from lib.tools import findings
from lib.mcast import send_segments

KERNELS = ("main",)
COUNTED_CLOCK = True


def sender_and_router():
    a, b = line(2, attach=False)
    b.attach()
    return a, b


def problems(node):
    return [name for name, finding in findings(node).items() if finding["severity"] == "problem"]


def cure(node, name):
    """Runs the commands of the remedy, and expects the finding to go."""
    for command in findings(node)[name]["remedy"].split("; "):
        if command.startswith("sysctl -w "):
            for setting in command.split()[2:]:
                key, value = setting.split("=")
                node.sysctl(key.translate(str.maketrans("./", "/.")), value)
        elif not command.startswith("then "):
            node.run(command)
    wait_for(lambda: name not in findings(node), f"{name} to be cured")


def test_a_sound_router():
    a, b = line(2)
    Sender(a, GROUP[4]).send(3)
    Sender(a, GROUP[6]).send(3)
    settle()
    equal(b.ctl("doctor").stdout, "No problems found.\n")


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


def test_a_dot_in_the_name():
    node = line(1)[0]
    node.ip("link add link wlan0 name wlan0.7 up type vlan id 7")
    node.attach("wlan0.7")
    node.sysctl("net/ipv4/conf/wlan0.7/rp_filter", 1)
    cure(node, "rp_filter")


def test_bridges():
    node = line(1)[0]
    node.ip("link add br0 up type bridge mcast_snooping 1", "link set wlan0 master br0")
    equal(problems(node), ["iface_enslaved"])
    cure(node, "iface_enslaved")
    node.attach("br0", role="edge")
    assert "mcast_router 2" in findings(node)["bridge_snooping"]["remedy"]
    cure(node, "bridge_snooping")
    node.attach("br0")
    assert "mcast_snooping 0" in findings(node)["bridge_snooping"]["remedy"]
    cure(node, "bridge_snooping")


def test_multicast_routes():
    a, b = line(2)
    b.ip("route del 224.0.0.0/4", "route del multicast ff00::/8 dev wlan0 table local")
    equal(problems(b), ["no_multicast_route6", "no_multicast_route"])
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
    node.agent().wait_ready()
    assert "agent_absent" not in findings(node)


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


def test_copies_that_were_dropped():
    a, b = sender_and_router()
    small, _ = cable(b, new_node(), "eth0", mtu=1280)
    b.attach(small.name, role="edge")
    inject(a, packets.datagram(a.ip6, GROUP[6], numbered(1, size=1400)))
    assert "too big" in hint(b, "too_big")

    b.set(jitter_bytes=4096)
    b.attach(jitter_us=500000)
    # All at once, or the queue would empty itself in time.
    send_segments(Sender(a, GROUP[4]), 40, 1000)
    assert "jitter" in hint(b, "jitter_full")

    b.nft("table inet t { chain c { type filter hook forward priority 0; policy drop; }; }")
    Sender(a, GROUP[4]).send(1)
    assert "FORWARD" in hint(b, "firewall_dropped")


def test_what_the_hosts_policy_refused():
    a, b = sender_and_router()
    cable(b, new_node())
    b.attach("eth0", role="edge")
    b.sysctl("net.ipv6.conf.eth0.disable_ipv6", 1)
    Sender(a, GROUP[6]).send()
    assert "multicast route" in hint(b, "no_route")

    b.ip(f"xfrm policy add dst {GROUP[4]} dir out action block")
    Sender(a, GROUP[4]).send()
    assert "IPsec" in hint(b, "ipsec_refused")


def test_tables_that_were_full():
    a, b = sender_and_router()
    b.set(flow_limit=1, dpd_entries=256, dpd_lifetime=60000)
    b.genl("GROUP_ADD", prefix="239.2.0.0/16", mode="odmrp")
    b.genl("LEASE_SET", time=600000)
    inject(a, *(packets.datagram(a.ip4, f"239.2.0.{n}", numbered(n)) for n in (1, 2)))
    assert "flow table" in hint(b, "flow_table_full")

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
