# SPDX-License-Identifier: GPL-2.0-only
"""Real skbs and real devices: offloads, fragments, MTUs, and links that come and go."""

import fcntl
import os
import select
import socket
import struct

from lib import (FAMILIES, GROUP, PORT, Capture, Frame, Listener, Sender, cable, defer, diamond,
                 equal, inject, inject_frames, line, load_module, new_node, packets, run, variants,
                 wait_for)
from lib.capture import stay_on_one_cpu
from lib.mcast import (FAR, MODES, PMTUDISC_DO, PMTUDISC_DONT, Path, Probe, add_host, counter,
                       crafted, is_data, send_segments, set_discovery, set_mode)

ON_DEBUG = ("offloads_on_the_way_in_and_off_on_the_way_out.id", "paged_and_cloned_data",
            "fragments_through_connection_tracking.hash", "own_packets_around_the_mtu.id",
            "a_hosts_packets_around_the_mtu", "different_mtus",
            "an_interface_comes_goes_and_comes_back", "one_of_several_interfaces_goes_under_load",
            "tun", "gre", "bridge.True")
HEADERS = {4: 28, 6: 48}
TRACK = "table inet t { chain c { type filter hook prerouting priority 0; ct state new; }; }"


@variants(mode=MODES)
def test_offloads_on_the_way_in_and_off_on_the_way_out(mode):
    """Field case 1."""
    stay_on_one_cpu()
    path = Path(mode)
    path.a["wlan0"].offload("tx off gso off")
    for family in FAMILIES:
        listeners = [Listener(where, GROUP[family]) for where in (path.receiver, path.a["eth0"])]
        for where in path.sender, path.b:
            sender = Sender(where, GROUP[family])
            sent = [*sender.send(3), *send_segments(sender, 8, 1000), *sender.send(3, size=1301)]
            listeners[0].expect_once(sent, sender)
            equal(listeners[0].sequences(sender), sent)
            if where is path.sender:
                equal(listeners[1].sequences(sender), sent)
    equal([counter(router, "segmented") for router in path.mesh], [2, 2, 0])


def test_a_packet_hashes_the_same_with_and_without_offload():
    mesh = diamond()
    mesh[3]["wlan0"].offload("tx off")
    mesh.link(mesh[0], mesh[3])
    for family in FAMILIES:
        host = add_host(mesh[0], f"eth{family}")
        listener, sender = Listener(mesh[3], GROUP[family]), Sender(host, GROUP[family])
        listener.expect_once([*sender.send(5), *send_segments(sender, 5, 300)])


@variants(feature=("rx-gro-list", "rx-udp-gro-forwarding"))
def test_gro(feature):
    path = Path()
    path.sender.first.offload("tx off gso off")
    path.a["eth0"].offload(f"gro on {feature} on")
    for family in FAMILIES:
        before = counter(path.a, "segmented")
        listener = Listener(path.receiver, GROUP[family])
        sender = Sender(path.sender, GROUP[family])
        path.sender.first.offload("tx on tx-udp-segmentation off")
        sent = [*send_segments(sender, 20, 500)]
        listener.expect_once(sent)
        equal(listener.sequences(), sent)
        assert counter(path.a, "segmented") > before, "the device merged nothing"


def test_paged_and_cloned_data():
    path = Path()
    taps = [Capture(router) for router in path.mesh]
    for family in FAMILIES:
        listener = Listener(path.receiver, GROUP[family])
        sender = Sender(path.sender, GROUP[family])
        payload = os.urandom(1203)
        for _ in range(2):
            for start in range(0, len(payload), 401):
                sender.socket.sendto(payload[start:start + 401],
                                     socket.MSG_MORE if start < 802 else 0, sender.target)
        equal([each.payload for each in listener.wait(2)], [payload] * 2)
        # A tap shares the data, and must not see the changes made for the next hop.
        equal({frame.ttl for frame in taps[2].frames(family=family, port=PORT)}, {30, 29})


def test_link_padding_is_no_part_of_the_packet():
    probe = Probe()
    for family in FAMILIES:
        packet = crafted(family)
        frame, = probe.offer(packet + b"\xff" * 9, packet, packet + bytes(20))
        equal(len(frame.packet), len(packet))


@variants(mode=MODES)
def test_fragments_through_connection_tracking(mode):
    """Field case 3."""
    path = Path(mode)
    path.b.nft(TRACK)
    path.a.nft(TRACK)
    for family in FAMILIES:
        listeners = [Listener(where, GROUP[family]) for where in (path.receiver, path.b)]
        for where in path.sender, path.a:
            sender = Sender(where, GROUP[family])
            sent = [*sender.send(2, size=2000), *sender.send(2, size=8000)]
            for listener in listeners:
                listener.expect_once(sent, sender)

        body = packets.udp(FAR[family], GROUP[family], bytes(range(250)) * 8)
        pieces = [(body[at:at + 704], at, at + 704 < len(body)) for at in (1408, 0, 704)]
        inject(path.sender, *(
            packets.ipv4(FAR[4], GROUP[4], data, ident=5, offset=at, more=more) if family == 4 else
            packets.ipv6(FAR[6], GROUP[6], packets.fragment_header(17, 5, at, more) + data,
                         protocol=packets.FRAGMENT) for data, at, more in pieces))
        for listener in listeners:
            equal([each.payload for each in listener.datagrams() if each.source == FAR[family]],
                  [body[8:]])


@variants(mode=MODES)
def test_own_packets_around_the_mtu(mode):
    """Field case 4: what has no room for the option goes in fragments."""
    mesh = line(3)
    set_mode(mesh, mode)
    listener, sender = Listener(mesh[2], GROUP[6]), Sender(mesh[0], GROUP[6])
    sizes = [size for size in range(1500 - HEADERS[6] - 10, 1500 - HEADERS[6] + 3) for _ in "ab"]
    for size in sizes:
        sender.send_payload(bytes(size))
    equal([len(each.payload) for each in listener.wait(len(sizes))], sizes)
    equal(counter(mesh[0], "fragmented"), 16 if mode == "id" else 8)


def test_a_hosts_packets_around_the_mtu():
    """Field case 4: a gateway may not fragment IPv6, so the host learns a size that fits."""
    path = Path("id")
    lan = Capture(path.sender, "in")
    listener, sender = Listener(path.receiver, GROUP[6]), Sender(path.sender, GROUP[6])
    room = 1500 - HEADERS[6] - 16
    listener.expect_once([*sender.send(size=room - 1), *sender.send(size=room)])
    sender.send(size=room + 1)
    too_big, = lan.wait(1, lambda frame: frame.protocol == 58 and frame.transport[0] == 2)
    equal(struct.unpack_from("!I", too_big.transport, 4), (1500 - 16,))
    equal(counter(path.a, "too_big"), 1)
    listener.expect_once([sender.send(size=room + more)[0] for more in range(1, 20)])


def test_different_mtus():
    wide, router, narrow = new_node(), new_node(), new_node()
    cable(router, wide, "wlan0", "wlan0")
    cable(router, narrow, "wlan1", "wlan0", mtu=1280)
    for node in wide, router, narrow:
        node.attach("wlan*")
    host = add_host(wide)
    listeners = [Listener(node, GROUP[4]) for node in (narrow, wide, router)]
    sender = Sender(host, GROUP[4], size=1400)
    set_discovery(sender, 4, PMTUDISC_DONT)
    sender.socket.setsockopt(socket.IPPROTO_IP, socket.IP_OPTIONS, bytes([7, 7, 4, 0, 0, 0, 0, 0]))
    air = Capture(narrow, "in")
    sent = sender.send(3)
    for listener in listeners:
        listener.expect_once(sent)
    equal({frame.packet[20] for frame in air.frames(is_data) if frame.offset}, {1})

    set_discovery(sender, 4, PMTUDISC_DO)
    sender.send()
    Sender(host, GROUP[6], size=1400).send()
    equal((counter(router, "fragmented"), counter(router, "too_big")), (3, 2))


def test_an_interface_comes_goes_and_comes_back():
    """Field case 7."""
    mesh = line(3)
    mesh[1].first.delete()
    mesh[1].genl("IFACE_DEL", name="wlan0")
    mesh[1].attach()
    for _ in range(2):
        equal(mesh[1].device(), {})
        mesh.join(mesh[1])
        for family in FAMILIES:
            Listener(mesh[2], GROUP[family]).expect_once(
                (sender := Sender(mesh[0], GROUP[family])).send(5), sender)
        mesh[1].first.delete()


def test_a_device_that_is_announced_under_its_own_lock():
    """As a dummy is from Linux 6.15 on."""
    probe = Probe()
    probe.router.attach("late*")
    probe.router.ip("link add late0 up type dummy")
    wait_for(lambda: probe.router.device("late0"), "the device to be attached")
    late = Capture(probe.router["late0"], "out")
    probe.offer(crafted(4))
    equal(len(late.wait(1, is_data)), 1)
    probe.router.ip("link set late0 down", "link set late0 name other")
    wait_for(lambda: not probe.router.device("other"), "the device to be detached")


def test_renaming_follows_the_rules():
    probe = Probe()
    for name, copies in ("other", 0), ("wlan0", 1):
        probe.link.down()
        probe.link.change(struct.pack("=HH", 12, 3) + name.encode().ljust(8, b"\0"))
        probe.link.up()
        probe.link.wait_ready()
        equal(len(probe.offer(crafted(4))), copies, name)


def test_one_of_several_interfaces_goes_under_load():
    """Field case 8."""
    mesh = line(3)
    listeners = [Listener(mesh[2], GROUP[family]) for family in FAMILIES]
    senders = [Sender(mesh[0], GROUP[family]).start(50) for family in FAMILIES]
    for round_ in range(3):
        host = add_host(mesh[1], jitter_us=100000 * round_)
        Listener(host, GROUP[4]).wait(2)
        mesh[1]["eth0"].delete()
    for listener, sender in zip(listeners, senders):
        listener.expect_once(sender.stop())


def test_tun():
    """Field case 13, with the test as the far end of the link."""
    mesh = line(2)
    with mesh[1]:
        tun = os.open("/dev/net/tun", os.O_RDWR) if os.path.exists("/dev/net/tun") else None
        if tun is None:
            load_module("tun")
            tun = os.open("/dev/net/tun", os.O_RDWR)
    defer(os.close, tun)
    fcntl.ioctl(tun, 0x400454ca, struct.pack("16sH22x", b"tun0", 0x1001))
    mesh[1]["tun0"].up()
    mesh[1].attach("tun0", self_flooding=True)

    def read_data():
        while select.select([tun], [], [], 0)[0]:
            if is_data(frame := Frame(packets.ethernet("00" * 6, os.read(tun, 2000)))):
                return frame
        return None

    for family in FAMILIES:
        listener = Listener(mesh[0], GROUP[family])
        os.write(tun, crafted(family, 7))
        os.write(tun, crafted(family, 7))
        listener.expect_once([7])
        Sender(mesh[0], GROUP[family]).send_payload(b"out")
        frame = wait_for(read_data, "a packet from the tunnel")
        equal((frame.payload, frame.ttl), (b"out", 31))


def test_gre():
    """Field case 13."""
    mesh = line(2)
    far = new_node()
    ends = cable(mesh[1], far)
    for node, near, other in (mesh[1], *ends), (far, *ends[::-1]):
        node.ip(f"link add mesh0 type gre local {near.ip4} remote {other.ip4} ttl 64",
                "link set mesh0 up multicast on")
        node.attach("mesh0")
    host = add_host(far, "lan0")
    for family in FAMILIES:
        for source, target in (mesh[0], host), (host, mesh[0]):
            listener, sender = Listener(target, GROUP[family]), Sender(source, GROUP[family])
            listener.expect_once(sender.send(5), sender)


def test_vlan():
    probe = Probe()
    probe.router.ip("link add link wlan0 name wlan0.7 type vlan id 7", "link set wlan0.7 up")
    probe.router.attach("wlan0.7", domain=7)
    plain = packets.ethernet(probe.peer.mac, crafted(4))
    tagged = plain[:12] + b"\x81\x00\x00\x07" + plain[12:]
    probe.peer.ip("link add link wlan0 name v7 type vlan id 7", "link set v7 up")
    inside = Capture(probe.peer["v7"], "in")
    inject_frames(probe.peer, tagged, tagged)
    equal([frame.ttl for frame in inside.wait(1, is_data)], [63])
    equal([probe.router.device(name)["forwarded"] for name in ("wlan0", "wlan0.7")], [0, 1])


@variants(br_netfilter=(False, True))
def test_bridge(br_netfilter):
    if br_netfilter:
        load_module("br_netfilter")
        defer(run, "rmmod br_netfilter")
    mesh = line(2)
    hosts = new_node(), new_node()
    for index, host in enumerate(hosts):
        cable(mesh[0], host, f"eth{index}")
    mesh[0].ip("link add br0 type bridge mcast_snooping 0", "link set eth0 master br0",
               "link set eth1 master br0", "link set br0 up")
    mesh[0].attach("br0", role="edge")
    mesh[0]["br0"].wait_ready()
    for family in FAMILIES:
        listeners = [Listener(where, GROUP[family]) for where in (mesh[1], *hosts)]
        for source in hosts[0], mesh[1]:
            sender = Sender(source, GROUP[family])
            sent = sender.send(5)
            for listener in listeners:
                listener.expect_once(sent, sender)


def test_vrf():
    mesh = line(3)
    mesh[1].ip("link add blue type vrf table 7", "link set blue up", "link set wlan0 master blue",
               f"address add {mesh[1].ip6}/64 dev wlan0 nodad")
    mesh[1].first.wait_ready()
    mesh[1].sysctl("net.ipv4.udp_l3mdev_accept", 1)
    mesh.wait_forwarding(mesh.ports[mesh[1]])
    for family in FAMILIES:
        listeners = [Listener(router, GROUP[family]) for router in (mesh[1], mesh[2])]
        sent = Sender(mesh[0], GROUP[family]).send(5)
        for listener in listeners:
            listener.expect_once(sent)

        # Outside the VRF, the sender's address is this router's own.
        mesh[1]["lo"].add_address(f"{mesh[0].address(family)}/{32 if family == 4 else 128}")
        sender = Sender(mesh[0], GROUP[family])
        listeners[1].expect_once(sender.send(5), sender)


def test_a_relay_with_no_address():
    mesh = line(3)
    mesh[1].ip("address flush dev wlan0")
    for family in FAMILIES:
        listener = Listener(mesh[2], GROUP[family])
        listener.expect_once(Sender(mesh[0], GROUP[family]).send(5))
