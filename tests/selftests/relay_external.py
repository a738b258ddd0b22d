# SPDX-License-Identifier: GPL-2.0-only
"""Relay state from outside: nrlsmf's control socket, and manetctl relay."""

import os
import signal
import socket
import stat
import time

from lib import (GROUP, Listener, Mesh, Sender, defer, equal, scratch, variants, wait_equal,
                 wait_for)
from lib.nhdp import HANDOVER, config, counters, relay_rows, relay_state

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 25
FLOODING = ("all", set())


def star(attach=False):
    """The first router is in the middle."""
    mesh = Mesh(4, [(0, 1), (0, 2), (0, 3)], attach=False)
    if attach:
        mesh[0].attach()
    return mesh


def relayed_for(mesh):
    """The senders whose packets cross the middle, in both families."""
    found = []
    for group in GROUP.values():
        listener = Listener(mesh[3], group)
        senders = {node: Sender(node, group) for node in (mesh[1], mesh[2])}
        for sender in senders.values():
            sender.send()
        found.append([node for node, sender in senders.items() if listener.datagrams(sender)])
    equal(found[0], found[1], "IPv4 and IPv6")
    return found[0]


def external(more=""):
    return config("external", f'[external]\nsocket = "{scratch("smf")}"\n'
                  f'controller = "{scratch("olsr")}"\n{more}')


def unix_socket(path=None):
    made = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    defer(made.close)
    made.settimeout(10)
    if path:
        made.bind(str(path))
    return made


def command(*datagrams, path=None):
    for datagram in datagrams:
        unix_socket().sendto(datagram, str(path or scratch("smf")))


def raw(node):
    return bytes.fromhex(node.mac.replace(":", ""))


def test_commands():
    mesh = star()
    router = mesh[0]
    router.agent(external()).wait_ready()
    equal(relay_rows(router)[4]["reason"], "no_controller")
    for word in (b"relay", b"defaultForward"):
        command(word + b" off")
        time.sleep(HANDOVER - 1)
        equal(relayed_for(mesh), [mesh[1], mesh[2]], "during the handover")
        wait_equal(lambda: relay_state(router), ("none", set()))
        equal(relayed_for(mesh), [])
        command(word + b" on")
        wait_equal(lambda: relay_state(router), FLOODING)

    blank = b" \n\t\0\r "
    command(b"selectorMac " + raw(mesh[1]) + blank, b"symetricMac " + raw(mesh[1]) + raw(mesh[2]))
    wait_equal(lambda: relay_state(router), ("source_based", {mesh[1].mac, blank.hex(":")}))
    equal(relayed_for(mesh), [mesh[1]])
    command(b"selectorMac ", b"neighborMac " + raw(mesh[2]))
    wait_equal(lambda: relay_state(router), ("source_based", set()))

    command(b"relay maybe", b"selectorMac abc", b"", b"selectorMac " + bytes(12000))
    wait_equal(lambda: counters(router)["external_bad_commands"], 4, interval=1)
    equal(relayed_for(mesh), [])


def test_controller_comes_and_goes():
    router = star()[0]
    first = unix_socket(scratch("olsr"))
    router.agent(external()).wait_ready()
    greeting = f"smfClientStart {scratch('smf')}".encode()
    equal(first.recv(200), greeting)

    second = unix_socket(scratch("other"))
    command(f"smfServerStart {scratch('other')}".encode(), b"defaultForward off")
    equal(second.recv(200), greeting)
    wait_equal(lambda: relay_state(router), ("none", set()))
    second.close()
    wait_equal(lambda: relay_state(router), FLOODING, timeout=3)


def test_lifetime():
    router = star()[0]
    router.agent(external('lifetime = "10s"')).wait_ready()
    command(b"relay off")
    time.sleep(9)
    equal(relay_state(router), ("none", set()))
    wait_equal(lambda: relay_state(router), FLOODING, timeout=2)


def test_socket_file():
    mesh, path = star(), "/tmp/nrlsmf"
    agent = mesh[0].agent(config("external")).wait_ready()
    equal(stat.S_IMODE(os.stat(path).st_mode), 0o600)

    second = mesh[1].agent(config("external"))
    equal(second.wait(), 1)
    assert "set another socket in [external]" in second.log()

    agent.kill()
    agent = mesh[0].agent(config("external")).wait_ready()
    command(b"relay off", path=path)
    wait_equal(lambda: relay_state(mesh[0]), ("none", set()))

    # The file's mode is not all that keeps other users out.
    os.chmod(path, 0o666)
    os.setresuid(65534, 65534, 0)
    try:
        command(b"relay on", path=path)
    finally:
        os.setresuid(0, 0, 0)
    wait_equal(lambda: counters(mesh[0])["external_refused"], 1, interval=1)
    equal(relay_state(mesh[0]), ("none", set()))

    agent.config.write_text(config("cf"))
    agent.signal(signal.SIGHUP)
    wait_for(lambda: not os.path.exists(path), "the socket to be removed")
    wait_equal(lambda: relay_state(mesh[0]), FLOODING)


@variants(agent=(False, True))
def test_manetctl(agent):
    mesh = star(attach=not agent)
    router = mesh[0]
    if agent:
        router.agent(external()).wait_ready()
    router.ctl("relay off")
    wait_equal(lambda: relayed_for(mesh), [], interval=1)
    equal(relay_rows(router)[6]["relay"], False)
    router.ctl("relay on")
    equal(relayed_for(mesh), [mesh[1], mesh[2]])
    router.ctl(f"relay mpr --selector {mesh[2].mac} --neighbor {mesh[1].mac} --lifetime 8s")
    wait_equal(lambda: relayed_for(mesh), [mesh[2]], interval=1)
    equal(relay_rows(router)[4]["relays_for"], [mesh[2].mac])
    wait_equal(lambda: relay_state(router), FLOODING)


def test_manetctl_does_not_override_an_election():
    router = star()[0]
    router.agent().wait_ready()
    result = router.ctl("relay off", check=False)
    assert result.returncode == 1 and 'set relay = "external"' in result.stderr
