# SPDX-License-Identifier: GPL-2.0-only
"""The test network itself: were it wrong, other tests would pass for the wrong reason."""

import json

from lib import (FAMILIES, GROUP, PORT, Capture, Lan, Listener, Sender, cable, check_tshark, equal,
                 inject, line, new_node, numbered, packets, settle, variants)

KERNELS = ("oldest", "main")


@variants(family=FAMILIES)
def test_a_transmission_reaches_only_neighbors(family):
    a, b, c = mesh = line(3, attach=False)
    air, near, far = Capture(mesh), Listener(b, GROUP[family]), Listener(c, GROUP[family])
    sent = Sender(a, GROUP[family], ttl=9, tos=0x28).send(20)
    near.expect_once(sent)
    equal({(each.source, each.ttl, each.tos) for each in near.datagrams()},
          {(a.address(family), 9, 0x28)})
    equal(far.sequences(), [])
    equal(air.transmissions(port=PORT), {a: 20})


def test_links_change():
    a, b = mesh = line(2, attach=False)
    to_b, at_b = Sender(a, "239.0.0.2"), Listener(b, "239.0.0.2")
    to_a, at_a = Sender(b, "239.0.0.1"), Listener(a, "239.0.0.1")

    def heard(count=1):
        for listener, sender in ((at_a, to_a), (at_b, to_b)):
            listener.clear()
            sender.send(count)
        return len(at_a.datagrams()), len(at_b.datagrams())

    mesh.cut(a, b, one_way=True)
    equal(heard(), (1, 0))
    mesh.move(a)
    equal(heard(), (0, 0))
    mesh.link(a, b, one_way=True)
    equal(heard(), (0, 1))
    mesh.link(a, b, loss=0.5)
    assert all(40 < count < 160 for count in heard(200))


def test_a_recreated_radio_has_its_links():
    a, b = mesh = line(2, attach=False)
    b.first.delete()
    mesh.join(b)
    listener = Listener(b, GROUP[6])
    listener.expect_once(Sender(a, GROUP[6]).send(1))


def test_a_port_is_up_when_its_node_has_joined():
    """Until then it drops what it should send. Linux 6.1 often takes a moment."""
    lan, node = Lan(new_node()), new_node()
    for _ in range(100):
        lan.join(node)
        assert lan.is_up(lan.ports[node])
        node.first.delete()


@variants(family=FAMILIES)
def test_hand_made_packets_are_valid(family):
    a, b, c = new_node(), new_node(), new_node()
    lan = Lan(a, b)
    wire, listener = Capture(lan), Listener(b, GROUP[family], sources=[a.address(family)])
    near, far = cable(b, c, "eth1")
    unicast = Listener(far, far.address(family))
    inject(a, packets.datagram(a.address(family), GROUP[family], numbered(7, size=33)))
    equal(listener.sequences(), [7])
    unicast.expect_once(Sender(near, far.address(family)).send(3))
    check_tshark(wire.frames(port=PORT), 'udp.checksum.status == "Good"',
                 options=["-o", "udp.check_checksum:TRUE", "-d", f"udp.port=={PORT},data"])


@variants(family=FAMILIES)
def test_mftraffic_counts_what_arrives(family):
    a, b = line(2, attach=False)
    receiver = b.spawn(f"mftraffic receive wlan0 {GROUP[family]}")
    receiver.wait_log("listening")
    report = a.run(f"mftraffic send wlan0 {GROUP[family]} --count 5 --rate 100 --stream 9").stdout
    equal(json.loads(report), {"sent": 5, "errors": 0})
    for payload in (numbered(4, stream=9), numbered(5, size=20, stream=9), numbered(6) + b"?"):
        Sender(a, GROUP[family]).send_payload(payload)
    settle()
    equal(receiver.stop(), 0)
    equal(json.loads(receiver.log().splitlines()[-1]),
          {"received": 6, "duplicates": 1, "damaged": 1})
