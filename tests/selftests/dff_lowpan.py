# SPDX-License-Identifier: GPL-2.0-only
"""Mesh-under DFF on mac802154_hwsim."""

import errno
import itertools
import os
import socket
import struct
import time

from lib import (Capture, Listener, Sender, cable, check_tshark, dff, equal, load_module,
                 loaded, new_node, numbered, packets, unload_module, variants, wait_equal, wait_for)
from lib.radios import PAN_ID, Pan
from lib.traffic import IPV6_RECVERR

COUNTED_CLOCK = True
ON_DEBUG = ("an_exhausted_search_is_reported", "border_router", "module_and_device_come_and_go",
            "fragments_in_any_order")
LINKTYPE_802154_NOFCS = 230
DISPATCH_DFF = 0x43
# r1 - r2 - r3 - r4, and r2 - r5 - r4
LINKS = [(0, 1), (1, 2), (2, 3), (1, 4), (4, 3)]
# The payload of a UDP packet of 1280 bytes.
FULL = 1232
HELD_FRAGMENTS = 512


def enable(pan, routers=None):
    for router in routers or pan.routers:
        router.attach("lowpan0")
        router.genl("DFF_SET", enabled=True, mesh_under=True, neighbor=[
            {"ifname": "lowpan0", "lladdr": pan.address(peer, router), "acks": True}
            for peer in pan.neighbors(router)])
    return pan.routers


def split(frame):
    """The MAC header, the mesh header, the DFF header and the rest; None for other frames."""
    control = int.from_bytes(frame[:2], "little")
    start = 5 + sum(8 if control >> shift & 1 else 2 for shift in (10, 14))
    if frame[start] >> 6 != 2:
        return None
    end = start + 2 + sum(2 if frame[start] & bit else 8 for bit in (0x20, 0x10))
    return frame[:start], frame[start:end], frame[end:end + 4], frame[end + 4:]


def mesh_frames(pan, router):
    """Each once: a late acknowledgment has a frame repeated, under a new MAC sequence number."""
    found = [parts for frame in pan.sent(router) if (parts := split(frame))]
    return list({(parts[0][3:], *parts[1:]): parts for parts in found}.values())


@variants(addresses=("extended", "short", "mixed"))
def test_full_datagram_crosses_three_hops_and_a_removed_edge(addresses):
    short = {"extended": (), "short": range(5), "mixed": (0, 1)}[addresses]
    pan = Pan(5, LINKS, short)
    r1, r2, r3, r4, r5 = enable(pan)
    listener, payload = Listener(r4, r4.ip6), os.urandom(FULL)
    sender = Sender(r1, r4.ip6)
    sender.send_payload(payload)
    equal([each.payload for each in listener.wait()], [payload])
    dff.wait_idle(pan.routers)

    frames = [mesh_frames(pan, router) for router in (r1, r2, r3)]
    count = len(frames[0])
    for hops_left, sent in zip((64, 63, 62), frames):
        equal([(mesh[1], header) for _, mesh, header, _ in sent],
              [(hops_left, struct.pack("!BBH", DISPATCH_DFF, 0, n)) for n in range(count)])
        assert max(sum(map(len, parts)) for parts in sent) + 2 <= 127
    equal(mesh_frames(pan, r5), [])

    # tshark knows all but the four bytes of the DFF header, which our script reads for it.
    origin = "6lowpan.mesh.orig16 == 1" if short else f"6lowpan.mesh.orig64 == 0x02{1:014x}"
    final = ("6lowpan.mesh.dest16 == 4" if addresses == "short" else
             f"6lowpan.mesh.dest64 == 0x02{4:014x}")
    check_tshark([b"".join(parts) for parts in frames[2]],
                 f"{origin} && {final} && 6lowpan.mesh.hops8 == 62 && 6lowpan.frag.size == 1280 "
                 "&& lowpan_dff.sequence_number < 20 && lowpan_dff.ver == 0",
                 {f"ipv6.src == {r1.ip6} && udp.length == 1240 && udp.checksum.status == 1": 1},
                 options=["-X", "lua_script:lowpan-dff.lua",
                          "-o", "udp.check_checksum:TRUE", "-d", "udp.port==5000,data"],
                 link_type=LINKTYPE_802154_NOFCS)

    pan.cut(r3, r4)
    sender.send_payload(payload[::-1])
    equal([each.payload for each in listener.wait(2)], [payload, payload[::-1]])
    dff.wait_idle(pan.routers)
    equal([header[1] for _, _, header, _ in mesh_frames(pan, r3)].count(dff.DUP | dff.RET), count)
    equal([header[1] for _, _, header, _ in mesh_frames(pan, r5)], [dff.DUP] * count)


def test_fragments_that_overtake_each_other_when_one_side_of_a_diamond_dies():
    """Whenever `avoid_time` is up, one fragment tries the dead side, and so arrives last."""
    pan = Pan(4, [(0, 1), (0, 2), (1, 3), (2, 3)])
    a, b, _, d = enable(pan)
    streams = [(Sender(here, there.ip6, size=300), Listener(there, there.ip6))
               for here, there in ((a, d), (d, a))]
    pan.cut(a, b)
    pan.cut(b, d)
    for sender, _ in streams:
        sender.start(1 / 0.3)
    wait_for(lambda: min(dff.counters(end)["failures"] for end in (a, d)) >= 7,
             "the dead side to be tried again", interval=0.5)
    for sender, listener in streams:
        listener.expect_once(sender.stop())


def test_fragments_in_any_order():
    pan = Pan(2, [(0, 1)], short=range(2))
    source, sink = pan.routers
    enable(pan, [sink])
    listener = Listener(sink, sink.ip6)

    def send_frame(fragment):
        pan.taps[source].send(struct.pack("<HBHHH", 0x8841, 0, PAN_ID, 2, 1)
                              + bytes.fromhex("b5 0001 0002") + fragment)

    def send(tag, *pieces):
        whole = packets.datagram(source.ip6, sink.ip6, numbered(tag, 144))
        # IPHC with the next header, the hop limit and both addresses in line.
        first = struct.pack("!HHH", 0xc000 | len(whole), tag, 0x7800) + whole[6:64]
        for piece in pieces:
            send_frame(struct.pack("!HHB", 0xe000 | len(whole), tag, 8 * piece)
                       + whole[64 * piece:64 * piece + 64] if piece else first)

    for tag, order in enumerate(itertools.permutations(range(3))):
        send(tag, *order)
    send(6, 2, 2)
    send(7, 1, 0, 2)
    send(6, 0, 1)
    listener.expect_once(range(8))

    # One lies past its datagram's end. Then more are left waiting than there is room for.
    send_frame(bytes.fromhex("e0c0 0008 18 00"))
    for tag in range(100, 100 + HELD_FRAGMENTS):
        send(tag, 1)
        time.sleep(0.002)
    send(9, 2, 1, 0)
    listener.expect_once([9])
    equal(dff.drops(sink), {"duplicate": 1, "malformed": 1, "incomplete": 3})


def test_sizes_and_addresses():
    """Link-local addresses are compressed away altogether, and must come back from the mesh's."""
    pan = Pan(3, [(0, 1), (1, 2)])
    a, _, c = enable(pan)
    for address in (c.ip6, c.first.link_local):
        listener, sender = Listener(c, address), Sender(a, address)
        sizes = [*range(36, 48), *range(70, 82), *range(104, 114), FULL, 3000]
        for size in sizes:
            listener.expect_once(sender.send(size=size))
        equal([len(each.payload) for each in listener.datagrams()], sizes)
    equal(listener.datagrams()[0].source, "fe80::1")
    a.run(f"ping -c 1 -W 20 -s 1232 {c.ip6}")

    # An address that is not made from the radio's needs an entry in the neighbour table.
    c.first.add_address("fd00::1234/64")
    a.ip(f"neigh add fd00::1234 lladdr {pan.extended(c)} dev lowpan0")
    Listener(c, "fd00::1234").expect_once(Sender(a, "fd00::1234").send())


def test_an_exhausted_search_is_reported():
    a, _ = enable(Pan(2, [(0, 1)]))
    for size in 20, FULL:
        sender = Sender(a, "fd00::99")
        sender.socket.setsockopt(socket.IPPROTO_IPV6, IPV6_RECVERR, 1)
        sender.send(size=size)
        wait_equal(lambda: sender.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR),
                   errno.EHOSTUNREACH)


def test_border_router():
    """Section 14.2: the mesh header ends at the router, and there is no tunnel."""
    pan = Pan(3, [(0, 1), (1, 2)])
    node, _, border = enable(pan)
    host = new_node()
    edge, outside = cable(border, host, families=(6,))
    border.sysctl("net.ipv6.conf.all.forwarding", 1)
    edge.del_address(f"{edge.ip6}/64")
    outside.del_address(f"{outside.ip6}/64")
    outside.add_address("fd01::9/64")
    edge.add_route("fd01::/64")
    outside.add_route("::/0", via=edge.link_local)
    node.first.add_route("::/0", via=border.first.link_local)
    wire = Capture(host)
    Listener(host, "fd01::9").expect_once(Sender(node, "fd01::9").send(size=500))
    Listener(node, node.ip6).expect_once(Sender(host, node.ip6).send(size=500))
    equal([(frame.hop_by_hop, len(frame.packet)) for frame in wire.frames(port=5000)],
          [(b"", 548)] * 2)


def test_frames_of_other_implementations():
    pan = Pan(3, [(0, 1), (1, 2)], short=range(3))
    source, relay, sink = pan.routers
    enable(pan, [relay, sink])
    listener = Listener(sink, sink.ip6)

    def send(payload):
        pan.taps[source].send(struct.pack("<HBHHH", 0x8841, 0, PAN_ID, 2, 1) + payload)

    def uncompressed(number):
        return b"\x41" + packets.datagram(source.ip6, sink.ip6, numbered(number))

    # RFC 4944 alone, with the short Hops Left; then another version of DFF.
    send(bytes.fromhex("b5 0001 0003") + uncompressed(0))
    send(bytes.fromhex("bf 09 0001 0003 43 7f 0007") + uncompressed(1))
    listener.expect_once([0, 1])
    equal([frame[9:19].hex() for frame in pan.sent(relay) if frame[9] >> 6 == 2][1:],
          ["bf0800010003437f0007"])
    equal((dff.counters(relay)["forwarded_plain"], dff.status(relay)["processed"]), (2, 0))

    for bad in ("bf", "bf 09 0001 0003", "bf 09 0001 0003 43 00 0007", "8f 09 0001 0003", "3d 00"):
        send(bytes.fromhex(bad))
    send(bytes.fromhex("b1 0001 0003") + uncompressed(2))
    send(bytes.fromhex("b5 0001 0077") + uncompressed(3))
    wait_equal(lambda: dff.drops(relay), {"malformed": 5, "hop_limit": 1, "no_next_hop": 1})


def test_module_and_device_come_and_go():
    unload_module("manetfwd_lowpan")
    pan = Pan(3, [(0, 1), (1, 2)])
    a, b, c = enable(pan)
    assert loaded("manetfwd_lowpan")
    listener, sender = Listener(c, c.ip6), Sender(a, c.ip6, size=300).start(50)
    listener.wait(5)

    # With a link cut, packets are waiting as the module goes.
    pan.cut(b, c)
    wait_for(lambda: dff.status(b)["pending"], "packets to wait", interval=0.01)
    unload_module("manetfwd_lowpan")
    equal([(dff.status(router)["port"], dff.status(router)["pending"]) for router in (a, b)],
          [([], 0)] * 2)
    pan.link(b, c)
    load_module("manetfwd_lowpan")
    listener.clear()
    listener.wait(5)

    b.first.delete()
    equal(dff.status(b)["port"], [])
    sender.stop()


def test_route_over_on_lowpan():
    """Without mesh_under the link is IPv6's like any other, with an MTU of 1280."""
    a, b = Pan(2, [(0, 1)]).routers
    for router in (a, b):
        router.attach("lowpan0")
        dff.enable(router)
    Listener(b, b.ip6).expect_once(Sender(a, b.ip6).send(size=FULL))
    equal(dff.counters(b)["delivered"], 2)
    equal([(port["mesh_under"], port["feedback"]) for port in dff.status(a)["port"]],
          [(False, "none")])
