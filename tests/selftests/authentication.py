# SPDX-License-Identifier: GPL-2.0-only
"""Control messages with a key set. The hand-made ones are signed with Python's hmac."""

import signal
import time

from lib import (FAMILIES, GROUP, Capture, Listener, Mesh, equal, inject_frames, line, new_node,
                 packets, run, scratch, variants, wait_equal)
from lib.mcast import crafted
from lib.nhdp import (HEARD, HOLD_TIME, LOST, config, counters, hello, is_control, links,
                      relay_state, send_control, wait_relays)

KERNELS = ("main",)
COUNTED_CLOCK = True
OLD, NEW = (b"old", b"\x11" * 32), (b"new", b"\x22" * 16)
REFUSALS = ("not_signed", "unknown_key", "forged", "stale", "replayed")


def key_file(name, *keys):
    path = scratch(f"{name}.keys", "".join(f"{key[0].decode()} {key[1].hex()}\n" for key in keys))
    path.chmod(0o600)
    return path


def keyed(path, more=""):
    return config(tables=f'[authentication]\nkey_file = "{path}"\n{more}')


def refusals(node):
    values = counters(node)
    return {name: values[f"control_{name}"] for name in REFUSALS if values[f"control_{name}"]}


def view(node):
    rows = node.show("neighbors")["neighbors"]
    return ([(row["addresses"], row["status"], row["link_address"], row["two_hop"])
             for row in rows], [relay_state(node, family) for family in FAMILIES])


@variants(family=FAMILIES)
def test_forged_and_replayed_messages_change_nothing(family):
    """The last node hears all and has no key. Taken in, each message would end a link."""
    mesh = Mesh(4, [(0, 1), (1, 2), (0, 3), (1, 3)], attach=False)
    victim, router, _, stranger = mesh
    air, settings = Capture(mesh), keyed(key_file("all", OLD))
    for node in mesh.routers[:3]:
        node.agent(settings)
    wait_relays(mesh.routers[:3], [router])
    before = view(router)
    equal(refusals(router), {})
    mesh.cut(stranger, victim)

    own = [victim.ip4] if family == 4 else [victim.first.link_local, victim.ip6]
    lost = {LOST: [router.address(family)]}
    send_control(stranger, own[0], hello(own, lost), hello(own, lost, key=NEW),
                 hello(own, lost, key=(OLD[0], NEW[1])), hello(own, lost, key=OLD, age=60))
    genuine = air.frames(is_control, family=family, sender=victim)[-1]
    send_control(stranger, own[0], genuine.payload)
    send_control(stranger, stranger.address(family), genuine.payload)
    wait_equal(lambda: refusals(router), dict.fromkeys(REFUSALS, 1) | {"forged": 2}, interval=0.5)
    equal(view(router), before)
    assert "not signed with our keys" in router.ctl("doctor", check=False).stdout

    # Recordings do not keep a router present that has left.
    mesh.move(victim)
    recorded = air.frames(is_control, family=family, sender=victim)[-1].payload
    for _ in range(4 * HOLD_TIME):
        send_control(stranger, own[0], recorded)
        time.sleep(1)
    equal(links(router), {mesh[2].ip4, mesh[2].ip6})


def test_accepts_another_implementations_signature():
    mesh = line(2, attach=False)
    router, host = mesh
    router.agent(keyed(key_file("all", NEW, OLD))).wait_ready()

    def greet():
        send_control(host, host.ip4, hello([host.ip4], {HEARD: [router.ip4]}, key=OLD))
        return links(router)

    wait_equal(greet, {host.ip4}, interval=1)


def test_rollover():
    mesh = line(2, attach=False)
    agents = [router.agent(keyed(key_file(router.name, OLD))) for router in mesh]
    wait_relays(mesh, [])

    def install(index, *keys):
        key_file(mesh[index].name, *keys)
        agents[index].signal(signal.SIGHUP)
        time.sleep(3)

    for keys in ((OLD, NEW), (NEW,)):
        install(0, *keys)
        install(1, *keys)
    equal([refusals(router) for router in mesh], [{}, {}])

    # A bad file leaves the keys in force.
    install(0)
    agents[0].wait_log("there is no key in this file")
    equal(refusals(mesh[1]), {})
    equal(links(mesh[0]), {mesh[1].ip4, mesh[1].ip6})

    install(0, OLD)
    wait_equal(lambda: links(mesh[1]), set(), interval=2)


@variants(check_clock=("true", "false"))
def test_router_without_a_clock(check_clock):
    mesh = line(2, attach=False)
    router, host = mesh
    air = Capture(mesh)
    router.agent(keyed(key_file("all", OLD), f"check_clock = {check_clock}"))
    air.wait(match=is_control, family=4)
    send_control(host, host.ip4,
                 hello([host.ip4], {HEARD: [router.ip4]}, key=OLD, age=int(time.time()) - 60))
    inject_frames(host, air.frames(is_control, sender=host)[0].data)
    wait_equal(lambda: refusals(router),
               {"stale": 2} if check_clock == "true" else {"replayed": 1}, interval=0.5)
    equal(links(router), set() if check_clock == "true" else {host.ip4})
    equal("check_clock = false" in router.ctl("doctor", check=False).stdout, check_clock == "true")


def test_bad_key_files():
    exposed, short = key_file("exposed", OLD), key_file("short", OLD, (b"b", b"\x33" * 4))
    exposed.chmod(0o644)
    for text, complaint in [(keyed(exposed), f"chmod 600 {exposed}"),
                            (keyed(short), f"{short}:2: a secret is 32 to 128"),
                            (keyed("/no/such/file"), "No such file"),
                            (keyed("/dev/null"), "is not a key file"),
                            (config(tables="[authentication]"), "needs a key_file")]:
        result = run(["manetd", "--check", "-c", scratch("manetd.toml", text)], check=False)
        assert result.returncode and complaint in result.stderr, result.stderr
    result = run(["manetd", "--check", "-c", scratch("good.toml", keyed(key_file("good", OLD)))])
    assert OLD[1].hex() not in result.stdout


@variants(relay=("cover", "e-cds"))
def test_what_a_forged_copy_can_do_in_spite_of_the_key(relay):
    """As security.md says, it silences a relay under cover, and not one that was elected."""
    mesh, forger = line(3, attach=False), new_node()
    mesh.join(forger)
    mesh.link(forger, mesh[1], one_way=True)
    mesh.agents(config(relay, f'[authentication]\nkey_file = "{key_file("all", NEW)}"'))
    time.sleep(20)
    listener = Listener(mesh[2], GROUP[4])
    for number in range(20):
        inject_frames(forger, *(packets.ethernet(sender.mac, crafted(4, number))
                                for sender in (mesh[0], mesh[2])))
        time.sleep(0.05)
    arrived = len(listener.datagrams())
    assert arrived < 10 if relay == "cover" else arrived == 20, arrived
