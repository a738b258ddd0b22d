# SPDX-License-Identifier: GPL-2.0-only
"""Duplicate detection on the wire: RFC 6621 sections 5 and 6."""

import socket
import struct

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Sender, check_tshark, equal, inject,
                 line, new_node, numbered, packets, unload_module, variants, wait_for)
from lib.mcast import (FAR, MODES, PMTUDISC_DO, SMF_DPD, Path, Probe, add_host, counter, counters,
                       crafted, is_data, set_discovery, set_mode)
from lib.packets import AH, DESTINATION, ESP, FRAGMENT, HOP_BY_HOP, UDP, options_header

ON_DEBUG = ("repeated_payload.hash", "higher_ttl_second.6.id", "source_restarts.id",
            "sequence_reused_and_wrapped", "what_the_digest_covers.sha1", "invalid_and_malformed",
            "existing_hop_by_hop_header_is_extended")
SEQUENCE = bytes([SMF_DPD, 3, 0, 0x12, 0x34])
ESP_HEADER = struct.pack("!II", 0x100, 1)
AH_HEADER = struct.pack("!BBxxII12x", UDP, 4, 0x100, 1)


def v4(payload, **fields):
    return packets.ipv4(FAR[4], GROUP[4], payload, **fields)


def v6(payload, **fields):
    return packets.ipv6(FAR[6], GROUP[6], payload, **fields)


def hop(options, payload=None, protocol=UDP, **fields):
    if payload is None:
        payload = packets.udp(FAR[6], GROUP[6], b"payload")
    return v6(options_header(protocol, options) + payload, protocol=HOP_BY_HOP, **fields)


@variants(mode=MODES)
def test_repeated_payload(mode):
    """Field case 2, from a host behind a gateway and from a router's own socket."""
    path = Path(mode)
    for family in FAMILIES:
        for where in path.sender, path.a:
            listeners = [Listener(node, GROUP[family]) for node in (path.receiver, path.b)]
            sender = Sender(where, GROUP[family])
            set_discovery(sender, family, PMTUDISC_DO)
            for _ in range(12):
                sender.send_payload(b"position report")
            for listener in listeners:
                equal(len(listener.wait(12)), 12, f"{listener} from {where}")


def test_hash_assist_only_for_repeats():
    mesh = line(2)
    air = Capture(mesh)
    sender = Sender(mesh[0], GROUP[6])
    for _ in range(3):
        sender.send_payload(b"again")
    first, *repeats = air.wait(3, port=PORT, sender=mesh[0])
    equal(first.options, {})
    equal(len({frame.options[SMF_DPD] for frame in repeats}), 2)
    check_tshark(repeats, "ipv6.opt.smf_dpd.hash_bit == 1")
    equal(counter(mesh[0], "repeats"), 2)


@variants(family=FAMILIES, mode=MODES)
def test_higher_ttl_second(family, mode):
    """Field case 5."""
    mesh = line(3)
    far, near = add_host(mesh[2]), add_host(mesh[0])
    set_mode(mesh, mode)
    intruder = new_node()
    mesh.join(intruder)
    mesh.link(intruder, mesh[0], one_way=True)
    listeners = [Listener(node, GROUP[family]) for node in (far, near, *mesh)]

    inject(intruder, crafted(family, ttl=2))
    equal(listeners[0].sequences(), [])
    inject(intruder, crafted(family, ttl=16), crafted(family, ttl=16), crafted(family, ttl=9))
    for listener in listeners:
        listener.expect_once([0])
    equal(counter(mesh[0], "ttl_raised"), 1)


@variants(mode=MODES)
def test_source_restarts(mode):
    """Field case 6. The others remember for a minute; the source forgets its table."""
    mesh = line(3)
    set_mode(mesh, mode)
    for router in mesh:
        router.set(dpd_lifetime=60000)
    for family in FAMILIES:
        listener, sender = Listener(mesh[2], GROUP[family]), Sender(mesh[0], GROUP[family])
        for _ in range(3):
            sender.send(10)
            mesh[0].genl("IFACE_DEL", name="wlan0")
            mesh[0].attach()
        listener.expect_once(range(30))


def test_sequence_reused_and_wrapped():
    """Field case 6: the internal hash tells apart packets that share an identifier."""
    probe = Probe()
    set_mode([probe.router], "id")
    numbers = [0xfffe, 0xffff, 0, 1, 0xfffe, 0xffff, 0, 1]
    offered = [hop(struct.pack("!BBxH", SMF_DPD, 3, number),
                   packets.udp(FAR[6], GROUP[6], b"%d" % index))
               for index, number in enumerate(numbers)]
    offered += [crafted(4, index, ident=number) for index, number in enumerate(numbers)]
    equal(len(probe.offer(*offered, *offered)), 16)


@variants(digest=("fast", "sha1", "md5"))
def test_what_the_digest_covers(digest):
    probe = Probe()
    probe.router.set(hash=digest, dpd_lifetime=60000)
    body = bytes(range(256)) * 5
    mutable, fixed = bytes([0x3e, 2]), bytes([0x1e, 2])
    same = [
        [v4(body), v4(body, ttl=9), v4(body, tos=0xb8), v4(body, df=True),
         v4(body, options=bytes([7, 7, 4, 0, 0, 0, 0, 0])),
         v4(body, options=bytes([152, 8, 1, 2, 3, 4, 5, 6]))],
        [v4(body, ident=1)],
        [v4(body, protocol=253)],
        [v4(body, options=bytes([148, 4, 0, 0]))],
        [v4(body + b"\0")],
        [v6(body), v6(body, ttl=9), v6(body, tos=0xb8), v6(body, label=77)],
        [hop(mutable + b"ab"), hop(mutable + b"cd")],
        [hop(fixed + b"ab")],
        [hop(fixed + b"cd")],
        [v6(options_header(UDP, mutable + value) + body, protocol=DESTINATION)
         for value in (b"ab", b"cd")],
    ]
    same += [[build(body[:at] + b"\xaa" + body[at + 1:])]
             for build in (v4, v6) for at in (0, 700, len(body) - 1)]
    for index, copies in enumerate(same):
        equal(len(probe.offer(*copies)), 1, f"set {index}")


@variants(mode=MODES)
def test_fragments_and_ipsec_are_left_as_they_are(mode):
    probe = Probe()
    set_mode([probe.router], mode)
    data = bytes(64)
    offered = [v4(data, ident=7, more=True), v4(data, ident=7, offset=64),
               v4(data, ident=8, offset=64),
               v6(packets.fragment_header(UDP, 7, 0, True) + data, protocol=FRAGMENT),
               v6(packets.fragment_header(UDP, 7, 64, False) + data, protocol=FRAGMENT),
               v6(packets.fragment_header(UDP, 8, 64, False) + data, protocol=FRAGMENT)]
    for build in v4, v6:
        offered += [build(ESP_HEADER + data, protocol=ESP), build(AH_HEADER + data, protocol=AH),
                    build(struct.pack("!II", 0x100, 2) + data, protocol=ESP)]
    frames = probe.offer(*offered, *offered, v4(ESP_HEADER + data, protocol=ESP, ident=99))
    equal([frame.packet[12:] for frame in frames], [packet[12:] for packet in offered])


def test_invalid_and_malformed():
    probe = Probe()
    listeners = [Listener(probe.router, GROUP[family]) for family in FAMILIES]
    data = bytes(16)
    invalid = [v4(data, df=True, more=True), v4(data, df=True, offset=8),
               hop(SEQUENCE, packets.fragment_header(UDP, 1, 0, True) + data, FRAGMENT),
               hop(SEQUENCE, ESP_HEADER + data, ESP), hop(SEQUENCE, AH_HEADER, AH)]
    malformed = [v4(data, options=bytes([7, 9, 0, 0])), v4(data, options=bytes([7, 1, 0, 0])),
                 v4(data, offset=65528), v6(bytes(7), protocol=FRAGMENT),
                 v6(bytes([UDP, 4]) + data, protocol=DESTINATION),
                 v6(bytes([UDP, 4]) + data, protocol=packets.ROUTING),
                 v6(bytes([UDP, 0, 0x1e, 9, 0, 0, 0, 0]), protocol=DESTINATION),
                 hop(b"", options_header(UDP, b""), HOP_BY_HOP), hop(SEQUENCE + SEQUENCE)]
    malformed += [hop(bytes([SMF_DPD, len(value)]) + value) for value in (
        b"", b"\0", b"\x01ab", b"\x13abcd", b"\x22abcde", b"\x33abcde")]
    for build in v4, v6:
        malformed += [build(ESP_HEADER[:7], protocol=ESP), build(AH_HEADER[:11], protocol=AH),
                      build(AH_HEADER[:20], protocol=AH)]
    equal(probe.offer(*invalid, *malformed), [])
    equal(counters(probe.router, "invalid", "malformed"),
          {"invalid": len(invalid), "malformed": len(malformed)})
    equal([listener.datagrams() for listener in listeners], [[], []])


def test_tagger_ids():
    mesh = line(2)
    host = add_host(mesh[0])
    set_mode(mesh, "id")
    air, listener, sender = Capture(mesh), Listener(mesh[1], GROUP[6]), Sender(host, GROUP[6])
    address = socket.inet_pton(socket.AF_INET6, "fd00::1")
    for kind, number, tagger in (("none", 0, b""), ("default", 1, b"x"), ("default", 1, b"gateway"),
                                 ("ipv4", 2, bytes([10, 0, 0, 1])), ("ipv6", 3, address)):
        mesh[0].set(tagger_type=kind, **({"tagger_id": tagger} if tagger else {}))
        air.clear()
        listener.expect_once(sender.send())
        frame, = air.frames(port=PORT, sender=mesh[0])
        equal(frame.options[SMF_DPD][:-2], bytes([number << 4 | max(len(tagger) - 1, 0)]) + tagger)
        check_tshark([frame], f"ipv6.opt.smf_dpd.tid_type == {number}")


def test_existing_hop_by_hop_header_is_extended():
    mesh = line(2)
    host = add_host(mesh[0])
    set_mode(mesh, "id")
    air, listener = Capture(mesh), Listener(mesh[1], GROUP[6])
    # The second begins with padding, to which no more may be joined.
    kept = [bytes([0x1e, 2, 1, 2]), bytes([1, 5, 0, 0, 0, 0, 0, 0x1e, 2, 1, 2])]
    for where in host, mesh[0]:
        for options in kept:
            sender = Sender(where, GROUP[6])
            sender.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_HOPOPTS,
                                     options_header(0, options))
            listener.expect_once(sender.send(), sender)
    frames = air.frames(port=PORT, sender=mesh[0])
    equal([(frame.hop_by_hop[0], sorted(frame.options)) for frame in frames],
          [(UDP, [SMF_DPD, 0x1e])] * 4)

    inject(host, hop(bytes([0x1e, 0]) * 8))
    equal(counter(mesh[0], "mark_failed"), 1)


def test_nrlsmf_option():
    probe = Probe()
    probe.router.set(dpd6="id", option="nrlsmf")
    Sender(probe.router, GROUP[6]).send(2)
    first, second = (frame.hop_by_hop for frame in probe.capture.wait(2, port=PORT))
    equal((first[:5], first[7]), (bytes([UDP, 0, 2, 3, 0]), 0))
    assert (int.from_bytes(second[5:7], "big") - int.from_bytes(first[5:7], "big")) % 65535 == 1

    for kind in 2, SMF_DPD:
        packet = hop(bytes([kind, 3, 0, 0, 1]))
        equal([frame.packet[8:] for frame in probe.offer(packet, packet)], [packet[8:]])


def test_ipv4_ids_in_id_mode():
    """A peer that looks at the ID alone needs each to differ, whatever the payloads."""
    mesh = line(2)
    host = add_host(mesh[0])
    set_mode(mesh, "id")
    air = Capture(mesh)
    for where in host, mesh[0]:
        air.clear()
        sender = Sender(where, GROUP[4])
        set_discovery(sender, 4, PMTUDISC_DO)
        sender.send(10)
        ids = [[frame.ident for frame in air.frames(port=PORT, sender=each)] for each in mesh]
        equal(len(set(ids[0])), 10)
        equal(ids[1], ids[0], "the IDs after a relay")


def test_a_duplicate_does_not_extend_the_lifetime():
    probe = Probe()
    probe.router.set(dpd_lifetime=300)
    equal(len(probe.offer(crafted(4))), 1)
    wait_for(lambda: probe.offer(crafted(4)), "the packet to be forgotten", interval=0.01)


def test_full_table_refuses_and_forgets_nothing():
    probe = Probe()
    probe.router.set(dpd_entries=256, dpd_lifetime=60000)
    offered = [packets.datagram(f"10.9.{n >> 8}.{n & 255}", GROUP[4], b"x") for n in range(300)]
    equal(len(probe.offer(*offered)), 256)
    equal(probe.offer(*offered[:256]), [])
    equal(counter(probe.router, "dpd_table_full"), 44)


def test_a_full_table_costs_this_host_nothing():
    probe = Probe()
    probe.router.set(dpd_entries=256, dpd_lifetime=60000)
    listener = Listener(probe.router, GROUP[4])
    offered = [packets.datagram(f"10.9.{n >> 8}.{n & 255}", GROUP[4], numbered(n))
               for n in range(300)]
    equal(len(probe.offer(*offered)), 256)
    listener.expect_once(range(300))


@variants(mode=MODES)
def test_what_goes_nowhere_takes_no_room(mode):
    """Link traffic on an edge, which this host listens to, and the last hop of the mesh's."""
    probe = Probe()
    probe.router.set(dpd_entries=256, dpd_lifetime=60000, dpd4=mode, dpd6=mode)
    host = add_host(probe.router)
    for family in FAMILIES:
        listener = Listener(probe.router["eth0"], GROUP[family])
        listener.expect_once(Sender(host, GROUP[family], ttl=1).send(300))
        listener.leave()
        Sender(probe.peer, GROUP[family], ttl=1).send(300)
    equal(len(probe.offer(*(crafted(family, n) for family in FAMILIES for n in range(20)))), 40)
    equal(counters(probe.router, "dpd_table_full", "dpd_source_limit"),
          {"dpd_table_full": 0, "dpd_source_limit": 0})


def test_rules_of_section_5():
    probe = Probe()
    for family, sources in ((4, ("169.254.1.1", "0.0.0.0", "127.0.0.1")), (6, ("fe80::9", "::"))):
        own = packets.datagram(probe.router.address(family), GROUP[family], b"echo")
        onward = {4: "10.0.0.77", 6: "fd00::77"}[family]
        probe.offer(packets.datagram(FAR[family], onward, b"unicast"), destination=probe.router.mac)
        equal(probe.capture.frames(destination=onward), [])
        equal(probe.offer(own, crafted(family, 1, ttl=1), crafted(family, 2, ttl=0),
                          *(packets.datagram(each, GROUP[family], b"x") for each in sources)), [])
        equal([frame.ttl for frame in probe.offer(crafted(family, 3, ttl=2))], [1])
        equal(probe.offer(crafted(family, 3), source=probe.router.mac), [])
    equal(counters(probe.router, "own_source", "own_mac", "ttl_expired", "bad_source"),
          {"own_source": 2, "own_mac": 2, "ttl_expired": 4, "bad_source": 5})


def test_own_addresses_from_before_and_after_loading():
    unload_module()
    probe = Probe()
    probe.link.add_address("10.5.0.77/24")
    probe.link.add_address("fd55::77/64")
    probe.router.ip("link set wlan0 address 02:bb:00:00:00:01")
    sources = probe.router.ip4, probe.router.ip6, "10.5.0.77", "fd55::77"
    equal(probe.offer(*(packets.datagram(source, GROUP[6 if ":" in source else 4], b"echo")
                        for source in sources)), [])
    equal(len(probe.offer(crafted(4, ttl=2))), 1)
    equal(probe.offer(crafted(4), source="02:bb:00:00:00:01"), [])
    equal(counters(probe.router, "own_source", "own_mac"), {"own_source": 4, "own_mac": 1})


def test_membership_messages_stay_on_their_link():
    probe = Probe()
    probe.offer(v4(bytes([0x16]) + bytes(7), protocol=2),
                hop(bytes([5, 2, 0, 0]), bytes([131]) + bytes(23), 58))
    equal(probe.capture.frames(lambda frame: frame.source in FAR.values()), [])
    equal(len(probe.capture.frames(is_data) + probe.offer(crafted(4))), 1)
