# SPDX-License-Identifier: GPL-2.0-only
"""IPsec across a mesh. mcast_policy.py has what one router does with each policy."""

from lib import FAMILIES, GROUP, Capture, Listener, Sender, diamond, equal, line, packets, variants
from lib.mcast import MODES, add_host, counter, is_data, set_mode
from lib.policy import apply, finish_decrypting, state, wants

COUNTED_CLOCK = True
WEIGHT = 8
ON_DEBUG = ("transport_mode.id", "a_tunnel_between_gateways")
TO_GROUP = "src {any} dst {group}"


def configure(lines, **nodes):
    apply(lines, nodes, {family: {
        "spi": 0x100 + family, "group": GROUP[family], "any": "0.0.0.0" if family == 4 else "::",
        "carrier": GROUP[family] + "9",
        **{name: node.address(family) for name, node in nodes.items()}} for family in FAMILIES})


def expect_only_esp(air, senders, count):
    finish_decrypting()
    equal({frame.protocol for frame in air.frames(is_data)}, {packets.ESP})
    equal(air.transmissions(is_data), {router: count for router in senders})
    air.clear()


@variants(mode=MODES)
def test_transport_mode(mode):
    """All but y hold the key and may send too. x listens, and so decrypts what it relays."""
    s, x, y, t = mesh = diamond()
    set_mode(mesh, mode)
    host = add_host(x)
    configure([state("s,x,t", TO_GROUP, "transport"),
               wants("s,x,t", "dst {group}", "out", "", "transport"),
               wants("y", "dst {group}", "out", "", "transport")], s=s, x=x, y=y, t=t)
    air = Capture(mesh)
    for family in FAMILIES:
        listeners = {node: Listener(node, GROUP[family]) for node in (x, y, t, host)}
        sent = Sender(s, GROUP[family]).send(10)
        expect_only_esp(air, mesh, 10)
        equal({node: each.sequences() for node, each in listeners.items()},
              {x: [*sent], t: [*sent], y: [], host: []})


def test_a_gateway_encrypts_for_its_hosts():
    a, b, c = mesh = line(3)
    host = add_host(a)
    configure([state("a,c", TO_GROUP, "transport"),
               wants("a,c", "dst {group}", "out", "", "transport")], a=a, c=c)
    air = Capture(mesh)
    for family in FAMILIES:
        keyless, listener = Listener(b, GROUP[family]), Listener(c, GROUP[family])
        listener.expect_once(Sender(host, GROUP[family]).send(10))
        expect_only_esp(air, mesh, 10)
        equal(keyless.sequences(), [])


def test_a_tunnel_between_gateways():
    """The tunnel is to a group of its own. What comes out goes to the edge, and nowhere else."""
    a, _, c = mesh = line(3)
    west, east = add_host(a), add_host(c)
    ends = "src {a} dst {carrier}"
    configure([state("a,c", ends, "tunnel", "sel src {any}/0 dst {any}/0"),
               wants("a", "dst {group}", "out", ends, "tunnel"),
               wants("c", "dst {group}", "fwd", ends, "tunnel")], a=a, c=c)
    air = Capture(mesh)
    for family in FAMILIES:
        Listener(c, GROUP[family] + "9")
        Listener(east, GROUP[family]).expect_once(Sender(west, GROUP[family]).send(10))
        expect_only_esp(air, mesh, 10)

    configure(["c ip xfrm policy delete dst {group} dir fwd"], c=c)
    for family in FAMILIES:
        listener = Listener(east, GROUP[family])
        Sender(west, GROUP[family]).send(10)
        expect_only_esp(air, mesh, 10)
        equal(listener.sequences(), [])
    equal(counter(c, "decrypted"), 20)
