# SPDX-License-Identifier: GPL-2.0-only
"""Ten times each limit: memory stays bounded, the excess is counted, established traffic goes on.

The limits of IGMP and MLD are in members.py.
"""

import contextlib
import errno
import re
import socket
import struct
import sys
import time
from collections import Counter
from pathlib import Path

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, NetlinkError, Sender, cable, equal,
                 inject, inject_frames, line, netlink, new_node, note, packets, settle, uapi,
                 variants, wait_for)
from lib.genl import CTRL_ATTR_FAMILY_ID, header
from lib.hardening import kernel_memory
from lib.members import agent_counters, nth
from lib.node import packed
from lib.pruning import STREAMS, Audience, Source, config

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 45

MEGABYTE = 1 << 20
VALIDITY_TIME, LOCAL_IF, LINK_STATUS, THIS_IF, SYMMETRIC = 1, 2, 3, 0, 1


def wired_router():
    """A cable is the cheapest medium. The host on the edge is there to hear."""
    router, neighbor, host = new_node(), new_node(), new_node()
    cable(router, neighbor, "wlan0")
    cable(router, host, "eth0")
    router.attach("wlan0", self_flooding=True)
    router.attach("eth0", role="edge")
    return router, neighbor, host


def spray(sender, template, at, numbers, destination=""):
    """Sends the packet once for each number, which overwrites the three bytes from `at`."""
    frame = packets.ethernet(sender.mac, template, destination)
    head, tail = frame[:14 + at], frame[17 + at:]
    raw = sender.socket(socket.AF_PACKET, socket.SOCK_RAW)
    raw.bind((sender.first.name, 0))
    for number in numbers:
        raw.send(head + number.to_bytes(3, "big") + tail)
    settle()


def test_flows():
    router, neighbor, host = wired_router()
    router.set(flow_idle=3600000, dpd_entries=262144)
    router.genl("GROUP_ADD", prefix="ff05::/16", mode="odmrp")
    router.genl("LEASE_SET", time=600000)
    router.genl("MEMBER_SET", ifindex=router["eth0"].index, group=GROUP[6], exclude=True)
    wanted, pruned = Sender(neighbor, GROUP[6]), Sender(neighbor, nth(GROUP[6], 1))
    wanted.send()
    pruned.send()
    limit, start = router.genl("SETTINGS_GET")["flow_limit"], kernel_memory()

    template = packets.datagram("fd00::1:0:0", "ff05::9", b"")
    spray(neighbor, template, 21, range(limit))
    full = kernel_memory()
    spray(neighbor, template, 21, range(limit, 10 * limit))
    note(f"{limit} flows took {full - start} bytes; ten times as many, {kernel_memory() - start}")
    assert kernel_memory() - full < full - start
    equal(router.stats()["flow_table_full"], 9 * limit + 2)

    lan = Capture(host)
    pruned.send(5)
    Listener(host, GROUP[6]).expect_once(wanted.send(5))
    equal(len(lan.frames(port=PORT)), 5)


def count_accepted(requests):
    """Returns the number accepted. A refusal names its limit."""
    accepted, messages = 0, set()
    for request in requests:
        try:
            request()
            accepted += 1
        except NetlinkError as error:
            equal(error.errno, errno.ENOSPC, error.message)
            messages.add(error.message)
    assert messages and all(re.search(r"limit|at most", each) for each in messages), messages
    return accepted


def add_members(genl, ifindex, count):
    """Many requests to a datagram, and unacknowledged. Returns how often each error came."""
    family = int.from_bytes(genl.family()[CTRL_ATTR_FAMILY_ID], sys.byteorder)
    request = uapi.encode("member_attr", dict(ifindex=ifindex, exclude=True, group="239.8.0.0"))
    head = netlink.message(family, 0, header(uapi.constant("CMD_MEMBER_SET")) + request)[:-2]
    errors = Counter()
    for first in range(0, count, 64):
        genl.socket.send(b"".join(head + (first + each).to_bytes(2, "big") for each in range(64)))
        with contextlib.suppress(BlockingIOError):
            while reply := genl.socket.recv(20, socket.MSG_DONTWAIT):
                errors[-int.from_bytes(reply[16:], sys.byteorder, signed=True)] += 1
    return errors


def test_tables_that_netlink_fills():
    router, neighbor, host = wired_router()
    genl, edge = router.genl, router["eth0"].index
    genl("LEASE_SET", time=600000)

    def tenfold(limit, enum, **item):
        return uapi.encode(enum, item) * (10 * uapi.constant(limit))

    equal(count_accepted(lambda: genl("IFACE_ADD", name=f"spare{number}") for number in range(640)),
          64 - 2)
    equal(add_members(genl, edge, 40960), {errno.ENOSPC: 40960 - 4096})
    genl("CONFIG_REPLACE", iface=[{"name": "wlan0"}, {"name": "eth0", "role": "edge"}],
         group=[{"prefix": f"239.9.{number // 256}.{number % 256}"} for number in range(1024)])

    start, mac = kernel_memory(), neighbor.mac
    link = uapi.encode("link_attr", {"neighbor": {"lladdr": mac}}) * uapi.constant("MAX_NEIGHBORS")
    requests = [
        ("GROUP_ADD", uapi.encode("group_attr", {"prefix": "239.7.0.0/16"})),
        ("CONFIG_REPLACE", tenfold("MAX_GROUPS", "config_attr", group={"prefix": "239.9.0.0"})),
        ("RELAY_SET", uapi.encode("relay_attr", {"link": [link] * 10})),
        ("IFACE_ADD", uapi.encode("iface_attr", {"name": "eth0", "boundary": [
            f"239.6.0.{number}" for number in range(160)]})),
        ("MEMBER_SET", uapi.encode("member_attr", {"ifindex": edge, "group": "239.8.0.0"})
         + tenfold("MAX_SOURCES", "member_attr", source="10.9.0.1")),
        ("DFF_SET", tenfold("DFF_MAX_NEIGHBORS", "dff_attr",
                            neighbor={"ifname": "wlan0", "lladdr": mac})),
        ("DFF_SET", tenfold("DFF_MAX_PREFIXES", "dff_attr", prefix="fd00::/64")),
    ]
    equal(count_accepted(lambda: genl.raw(*request) for request in requests), 0)
    assert kernel_memory() - start < MEGABYTE
    equal(len(genl.raw("GROUP_GET", flags=netlink.DUMP)), 1024)
    Listener(host, GROUP[4]).expect_once(Sender(neighbor, GROUP[4]).send(5))


@variants(family=FAMILIES)
def test_a_noisy_source_leaves_the_others_in_the_duplicate_table(family):
    router, neighbor, host = wired_router()
    router.set(dpd_entries=1024, dpd_lifetime=60000)
    quiet, group = neighbor.address(family), GROUP[family]
    listener = Listener(host, group)
    streams = [[packets.datagram(quiet, group, struct.pack("!II", 0, 25 * part + number))
                for number in range(25)] for part in range(2)]

    inject(neighbor, *streams[0])
    noise = packets.datagram(nth(quiet, 70), nth(group, 1), bytes(3))
    spray(neighbor, noise, len(noise) - 3, range(10240))
    inject(neighbor, *streams[1], *streams[0], *streams[1])
    listener.expect_once(range(50))
    stats = router.stats()
    equal((stats["duplicates"], stats["dpd_table_full"]), (50, 0))
    assert stats["dpd_source_limit"] > 10240 - 1024


def test_dff_state():
    router, neighbor, far = new_node(), new_node(), new_node()
    cable(router, neighbor, "wlan0")
    cable(router, far, "wlan1")
    router.sysctl("net.ipv6.conf.all.forwarding", 1)
    router.attach("wlan*")
    far.attach("eth0")
    far.genl("DFF_SET", enabled=True, prefix=["fd00::/16"])
    # Nobody acknowledges for the first neighbour, so packets pile up waiting for it.
    router.genl("DFF_SET", enabled=True, prefix=["fd00::/16"], hold_time=600000, retries=15,
                avoid_time=0, pending_bytes=MEGABYTE // 8,
                neighbor=[{"ifname": "wlan0", "lladdr": "02:00:00:00:00:99", "acks": True},
                          {"ifname": "wlan1", "lladdr": far.mac, "addr": [far.ip6]}])
    limits, start = router.genl("DFF_GET"), kernel_memory()

    def dff_packet(source, destination, sequence=0):
        option = struct.pack("!BxBBBHx", packets.UDP, 0xee, 3, 0, sequence)
        payload = packets.udp(source, destination, struct.pack("!II", 0, sequence))
        return packets.ipv6(source, destination, option + payload, packets.HOP_BY_HOP)

    listener, count = Listener(far, far.ip6), limits["processed_limit"]
    inject(neighbor, dff_packet(neighbor.ip6, far.ip6, 10), destination=router.mac)
    listener.wait()
    for part in range(10):
        spray(neighbor, dff_packet("fd00:9::", "fd00:8::1"), 21,
              range(part * count, (part + 1) * count), router.mac)
        inject(neighbor, dff_packet(neighbor.ip6, far.ip6, part), destination=router.mac)
        status = router.genl("DFF_GET")["status"]
        for name, limit in (("processed", "processed_limit"), ("pending", "pending_limit"),
                            ("pending_bytes", "pending_bytes")):
            assert status[name] <= limits[limit], status
    listener.expect_once(range(11))
    assert kernel_memory() - start < 2 * MEGABYTE
    stats = router.stats()
    assert stats["dff_evicted"] >= 9 * count and stats["dff_unwatched"], stats


def hello(source, own=(), symmetric=()):
    """An IPv4 HELLO that is valid for over a minute, as an IP packet."""
    def tlvs(kind, value):
        return struct.pack("!HBBBB", 4, kind, 0x10, 1, value)

    def blocks(addresses, kind, value):
        runs = [addresses[at:at + 255] for at in range(0, len(addresses), 255)]
        return b"".join(bytes([len(run), 0]) + b"".join(map(packed, run)) + tlvs(kind, value)
                        for run in runs)

    body = (tlvs(VALIDITY_TIME, 0x84) + blocks([source, *own], LOCAL_IF, THIS_IF)
            + blocks(list(symmetric), LINK_STATUS, SYMMETRIC))
    return control_packet(source, struct.pack("!BBH", 0, 3, 4 + len(body)) + body)


def control_packet(source, message):
    datagram = packets.udp(source, "224.0.0.109", bytes(1) + message, 269, 269)
    return packets.ipv4(source, "224.0.0.109", datagram, ttl=1)


def join_query(source, group):
    return control_packet("10.7.0.1", bytes.fromhex("e0930017") + packed(source)
                          + bytes.fromhex("0001 0000 0100") + packed(group)
                          + bytes.fromhex("0003 808000"))


class Besieged:
    """A line of three with agents, and a stranger whom only the relay hears."""

    def __init__(self, config=None):
        self.first, self.relay, self.last = mesh = line(3, attach=False)
        self.stranger = new_node("stranger")
        mesh.join(self.stranger)
        mesh.link(self.stranger, self.relay, one_way=True)
        self.agent = mesh.agents(config)[1]
        time.sleep(7)
        self.start = self.resident()

    def resident(self):
        status = Path(f"/proc/{self.agent.pid}/status").read_text()
        return 1024 * int(re.search(r"RssAnon:\s*(\d+)", status)[1])

    def send(self, forged):
        for at in range(0, len(forged), 50):
            inject(self.stranger, *forged[at:at + 50])
            time.sleep(0.005)

    def check(self, counter, least):
        time.sleep(7)
        count, growth = agent_counters(self.relay)[counter], self.resident() - self.start
        note(f"{counter}: {count}; the agent grew by {growth} bytes")
        assert count >= least and growth < 3 * MEGABYTE
        for group in GROUP.values():
            Listener(self.last, group).expect_once(Sender(self.first, group).send(5))


def test_neighbors():
    net = Besieged()
    net.send([hello(nth("10.7.0.1", number), symmetric=[net.relay.ip4]) for number in range(2560)])
    net.check("nhdp_table_full", 2560 - 256)


def test_addresses_in_a_hello():
    net = Besieged()
    net.send([hello("10.7.0.1", own=[nth("10.8.0.1", number) for number in range(320)])])
    wait_for(lambda: agent_counters(net.relay)["nhdp_too_many_addresses"], "the refusal")
    net.send([hello("10.7.0.1", symmetric=[net.relay.ip4, *(nth("10.9.0.1", first + number)
                                                            for number in range(256))])
              for first in range(0, 10240, 256)])
    net.check("nhdp_truncated", 1)


def test_control_message_rate():
    net = Besieged('[control]\nrate_limit = 1000\n[[interface]]\nname = "wlan0"\n')
    frame = packets.ethernet(net.stranger.mac, hello("10.7.0.1"))
    started = time.monotonic()
    for burst in range(400):
        inject_frames(net.stranger, *[frame] * 50)
        time.sleep(max(0, started + burst / 200 - time.monotonic()))
    # The limit is 1000 a second, after a burst of two seconds' worth.
    net.check("control_rate_limited", 20000 - 1000 * (time.monotonic() - started + 3))


def test_flows_in_the_agent():
    limit, streams = 64, [stream for stream in STREAMS if stream.family == 4]
    net = Besieged(config(keys=f"flow_limit = {limit}"))
    audience, source = Audience(net.last, streams).wait_known(net.last), Source(net.first, streams)
    odmrp, elastic = streams[0].group, streams[1].group
    forged = [nth("10.8.0.1", number) for number in range(10 * limit)]
    with source.sending():
        time.sleep(2)
        net.send([join_query(address, odmrp) for address in forged])
        net.send([packets.datagram(address, elastic, b"", PORT + 1) for address in forged])
        net.check("odmrp_table_full", 1)
    audience.expect_all(source)
    counters = agent_counters(net.relay)
    assert counters["odmrp_table_full"] + counters["odmrp_queries_rate_limited"] >= 9 * limit
    assert counters["flow_table_full"] >= 9 * limit
    equal(net.agent.log().count("the flow table is full"), 1)
