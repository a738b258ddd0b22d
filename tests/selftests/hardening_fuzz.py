# SPDX-License-Identifier: GPL-2.0-only
"""Seeded, mutated packets and netlink requests, for the debug kernel to judge."""

import contextlib
import random
import socket
import struct
from collections import Counter

from lib import (GROUP, Listener, NetlinkError, Sender, cable, equal, netlink, new_node, note,
                 packets, settle, uapi, variants)
from lib.case import EFFORT, SEED
from lib.hardening import DFF_PREFIX, Workload, configuration_of, request_set
from lib.mutation import mutate, repair
from lib.packets import AH, DESTINATION, ESP, FRAGMENT, HOP_BY_HOP, ROUTING, UDP

KERNELS = ("main", "debug")
ON_DEBUG = ("mutated_packets.hash",)

PACKET_VNET_HDR, SOL_PACKET = 15, 263
NEEDS_CHECKSUM, GSO_UDP_L4 = 1, 5
OPTIONS = (b"\x08\x03\x00\x00\x01", b"\x08\x07\x23\x0a\x00\x00\x09\x00\x01",
           b"\x08\x04\x80\x00\x00\x01", b"\x02\x03\x00\x00\x01", b"\x05\x02\x00\x00",
           b"\x3e\x02\x00\x00", b"\x1e\xfe" + bytes(254), b"")
IPV4_OPTIONS = b"", b"", b"\x94\x04\x00\x00", b"\x07\x07\x04" + bytes(5), b"\x01" * 40
SETTINGS = {
    "hash": {},
    "id": {"dpd4": "id", "dpd6": "id", "option": "nrlsmf"},
    "sha1": {"hash": "sha1", "dpd_entries": 256, "dpd_lifetime": 100, "jitter_bytes": 4096},
}


def ipsec(rng, protocol):
    return struct.pack("!BBxxII", UDP, 1, 9, rng.randrange(99)) if protocol == AH else bytes(8)


def ipv4_packet(rng, source, destination, rest):
    protocol = rng.choice((UDP, UDP, UDP, AH, ESP, 2))
    rest = (ipsec(rng, protocol) if protocol > UDP else b"") + rest
    return packets.ipv4(source, destination, rest, protocol, rng.choice((1, 2, 64)),
                        ident=rng.randrange(4), df=rng.random() < 0.2, more=rng.random() < 0.2,
                        offset=rng.choice((0, 0, 0, 8, 65528)), options=rng.choice(IPV4_OPTIONS))


def ipv6_packet(rng, source, destination, rest):
    protocol, chain = UDP, (ESP, AH, DESTINATION, FRAGMENT, ROUTING, HOP_BY_HOP)
    for header in (each for each in chain if rng.random() < (0.15 if each else 0.6)):
        if header in (AH, ESP):
            added = ipsec(rng, header)
        elif header == FRAGMENT:
            added = packets.fragment_header(protocol, 7, rng.choice((0, 8)), rng.random() < 0.5)
        else:
            added = packets.options_header(protocol,
                                           b"".join(rng.choices(OPTIONS, k=rng.choice((1, 1, 3)))))
        protocol, rest = header, added + rest
    if not destination.startswith("ff") and rng.random() < 0.8:
        if rng.random() < 0.3:
            protocol, rest = 41, packets.ipv6(source, rng.choice((destination, "fd99::1")), rest,
                                              protocol)
        flags = rng.choice((0, 0, 0x10, 0x20, 0x30, 0x40))
        protocol, rest = HOP_BY_HOP, struct.pack("!BxBBBHx", protocol, 0xee, 3, flags,
                                                 rng.randrange(16)) + rest
    return packets.ipv6(source, destination, rest, protocol, rng.choice((1, 2, 64)))


def mutated_frame(rng, sender, router):
    """With a virtio-net header, which can ask for a checksum, segmentation or a paged buffer."""
    destination = rng.choice((*GROUP.values(), *GROUP.values(), "239.2.0.1", "ff05::2:1",
                              "fd00::1", "fd00::2", "fd00::77", "fd99::1"))
    six, size = ":" in destination, rng.choice((0, 20, 20, 20, 1225, 1400, 5000))
    source = rng.choice((sender.address(6 if six else 4), "fd00::66" if six else "10.0.0.66"))
    datagram = packets.udp(source, destination, rng.randbytes(min(size, 1)).ljust(size, b"x"))
    valid = (ipv6_packet if six else ipv4_packet)(rng, source, destination, datagram)
    start = len(valid) - len(datagram)
    packet = mutate(rng, valid, start + 12)
    if rng.random() < 0.85:
        repair(packet)
    mac = router.mac if destination.startswith("fd") else ""
    link = packets.ethernet(sender.mac, valid, mac)[:14]
    segments = size > 1400 and rng.random() < 0.5
    return struct.pack("=BBHHHH", segments or rng.random() < 0.2, GSO_UDP_L4 * segments,
                       rng.choice((14, 34, 54, 62)), 1200 * segments, 14 + start, 6) + link + packet


@variants(settings=SETTINGS)
def test_mutated_packets(settings):
    rng = random.Random(f"{SEED} {settings}")
    router, neighbor, host, narrow = (new_node() for _ in range(4))
    links = [cable(router, neighbor, "wlan0", mtu=9000), cable(router, host, "eth0", mtu=9000),
             cable(router, narrow, "wlan1", mtu=1280)]
    router.sysctl("net.ipv6.conf.all.forwarding", 1)
    router.set(**SETTINGS[settings])
    router.attach("wlan0")
    router.attach("wlan1", jitter_us=2000)
    router.attach("eth0", role="edge")
    for group in ("239.2.0.1", "ff05::2:1"):
        router.genl("GROUP_ADD", prefix=group, mode="elastic", ttl=5, key_protocol=True)
    router.genl("LEASE_SET", time=600000)
    router.genl("DFF_SET", enabled=True, prefix=[DFF_PREFIX], processed_limit=16, pending_limit=4,
                border=[{"prefix": "fd99::/16", "router": "fd00::2"}],
                neighbor=[{"ifname": near.name, "lladdr": far.mac, "acks": True}
                          for near, far in (links[0], links[2])])
    for group in GROUP.values():
        Listener(router, group).socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)

    # The router's own frames pass its egress hook, as those of a local sender do.
    origins = [(links[0][1], links[0][0]), (links[1][1], links[1][0]), links[0]]
    sockets = [sender.node.socket(socket.AF_PACKET, socket.SOCK_RAW) for sender, _ in origins]
    for each in sockets:
        each.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
    for number in range(1000 * EFFORT):
        which = rng.choice((0, 0, 1, 2))
        frame = mutated_frame(rng, *origins[which])
        with contextlib.suppress(OSError):
            for _ in range(rng.choice((1, 1, 2))):
                sockets[which].sendto(frame, (origins[which][0].name, frame[22] << 8 | frame[23]))
        if number % 50 == 0:
            settle()

    stats = router.stats()
    note({name: value for name, value in stats.items() if value})
    for reached in ("forwarded", "duplicates", "malformed", "invalid", "segmented", "too_big",
                    "fragmented", "originated", "dff_forwarded", "dff_drop_malformed"):
        assert stats[reached], f"no packet was {reached}"
    for group in GROUP.values():
        Listener(host, group, port=6000).expect_once(Sender(neighbor, group, port=6000).send(5))


ADDRESSES = ("239.2.0.1", "ff05::2:1", "10.0.0.1", "fd00::1", "fd00::3", "0.0.0.0", "::")
PREFIXES = ("239.2.0.1/32", "239.0.0.0/8", "224.0.0.0/4", "ff05::/16", "ff05::2:1/128", "fd00::/64",
            "10.0.0.0/8", "::/0", "0.0.0.0/0", "239.2.0.1/33", "ff05::1/255")
NAMES = "wlan0", "wlan*", "eth0", "*", "lo", "", "x" * 15, "x" * 16
NUMBERS = 0, 1, 1, 2, 3, 16, 100, 256, 1000, 4096, 60000, 2**31, 2**32 - 1
REQUIRED = "name", "prefix", "ifindex", "source", "group", "time", "lladdr", "router", "enabled"


def any_value(rng, attribute, router):
    if attribute.name == "ifindex" and rng.random() < 0.8:
        return rng.choice([each.index for each in router.interfaces.values()])
    if attribute.type in uapi.SIZES:
        number = rng.choice(NUMBERS[:5] if attribute.enum else NUMBERS)
        return number % 256**uapi.SIZES[attribute.type]
    if attribute.type == "nest":
        return (rng.choice(PREFIXES) if attribute.enum == "prefix_attr"
                else any_values(rng, attribute.enum, router))
    return {"flag": True, "string": rng.choice(NAMES), "address": rng.choice(ADDRESSES),
            "binary": rng.randbytes(rng.choice((0, 2, 4, 6, 6, 6, 8, 9, 16, 17)))}[attribute.type]


def any_values(rng, enum, router):
    values = {}
    for name, attribute in uapi.attribute_set(enum).items():
        if isinstance(name, str) and rng.random() < (0.9 if name in REQUIRED else
                                                     0.5 if attribute.multi else 0.08):
            count = rng.choice((1, 1, 2, 3)) if attribute.multi or rng.random() < 0.03 else 1
            values[name] = [any_value(rng, attribute, router) for _ in range(count)]
            if attribute.multi and rng.random() < 0.05:
                values[name] = (values[name] * 70)[:rng.choice((5, 9, 17, 33, 65))]
    return values


def test_mutated_requests():
    rng, net = random.Random(SEED), Workload()
    router, valid, outcomes = net.last, net.requests(), Counter()
    for each in net.mesh:
        net.configure(each)
    net.start(pause=0.5)
    commands = [name for name in uapi.command_names().values()
                if name.endswith(("_SET", "_ADD", "_DEL", "_REPLACE", "_GET"))]
    reads = [name for name in commands if name.endswith("_GET")]
    changes = [name for name in commands if name not in reads]

    for number in range(600 * EFFORT):
        if number % 40 == 0:
            net.configure(router, number // 40)
        command = rng.choice(reads if rng.random() < 0.15 else changes)
        enum = request_set(command)
        values = any_values(rng, enum, router)
        if command in valid and rng.random() < 0.7:
            values = valid[command] | {name: values[name] for name in values if rng.random() < 0.3}
        try:
            request = uapi.encode(enum, values)
        except struct.error:
            continue  # too long for an attribute
        if command in reads and rng.random() < 0.7:
            request = b""
        elif rng.random() < 0.3:
            request = bytes(mutate(rng, request, 200))
        before = configuration_of(router) if number % 20 == 1 else None
        try:
            router.genl.raw(command, request, netlink.DUMP * (command in reads and number % 2))
            outcomes[command] += 1
        except NetlinkError:
            outcomes["refused"] += 1
            if before:
                equal(configuration_of(router), before, f"after {command} {request.hex()}")

    note(dict(outcomes))
    assert outcomes["refused"] and all(outcomes[command] for command in valid)
    net.configure(router)
    net.check()
