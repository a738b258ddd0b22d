# SPDX-License-Identifier: GPL-2.0-only
"""What a local user who is not root can do."""

import errno
import json
import os
import socket
from pathlib import Path

from lib import (GROUP, Listener, Sender, defer, equal, line, load_module, scratch, uapi,
                 wait_equal)
from lib.genl import Events, Genl
from lib.hardening import DFF_PREFIX, configuration_of, in_child
from lib.node import CLONE_NEWNET, checked, libc

ON_DEBUG = ("root_of_a_user_namespace_reaches_only_its_own",)
NOBODY = 65534
CLONE_NEWUSER = 0x10000000
AGENT_SOCKET = "\0manetfwd/manetd"
CHANGES = [name for name in uapi.command_names().values()
           if name.endswith(("_SET", "_ADD", "_DEL", "_REPLACE"))]


def as_nobody(where, function, namespaces=0, cgroup=None):
    """With CLONE_NEWUSER, nobody has every capability over the namespaces that it makes."""
    def child():
        if cgroup:
            (cgroup / "cgroup.procs").write_text("0")
        checked(libc.setns(where.fd, CLONE_NEWNET))
        os.setgroups([])
        os.setgid(NOBODY)
        os.setuid(NOBODY)
        checked(libc.unshare(namespaces))
        return function()
    return in_child(child)


def error_of(function, *arguments, **values):
    try:
        function(*arguments, **values)
    except OSError as error:
        return error.errno
    return 0


def try_every_change():
    genl = Genl()
    errors = {command: error_of(genl.raw, command) for command in CHANGES}
    return errors | {"events": error_of(Events)}, [rule["name"] for rule in genl.dump("IFACE_GET")]


def test_a_user_can_read_but_change_nothing():
    router, = line(1)
    before = configuration_of(router)
    for namespaces in (0, CLONE_NEWUSER):
        errors, rules = as_nobody(router, try_every_change, namespaces)
        equal(errors, dict.fromkeys([*CHANGES, "events"], errno.EPERM))
        equal(rules, ["wlan0"])
    equal(configuration_of(router), before)


def test_root_of_a_user_namespace_reaches_only_its_own():
    sender, router, receiver = line(3)
    router.genl("LEASE_SET", time=600000)
    before = configuration_of(router)

    def take_over():
        genl = Genl()
        seen = genl.dump("IFACE_GET")
        genl("CONFIG_REPLACE", iface=[{"name": "*"}], settings={"hash": "sha1"},
             group=[{"prefix": "224.0.0.0/4", "mode": "block"}])
        genl("DFF_SET", enabled=True, prefix=[DFF_PREFIX])
        genl("LEASE_SET", time=1000)
        genl("RELAY_SET", link=[{"mode": "none"}])
        return seen, genl.dump("IFACE_GET")[0]["device"]

    events = router.events()
    seen, devices = as_nobody(router, take_over, CLONE_NEWUSER | CLONE_NEWNET)
    equal(seen, [])
    assert "wlan0" not in [device["name"] for device in devices]
    equal((configuration_of(router), events.of("CONFIG_NTF"), events.of("LEASE_NTF")),
          (before, [], []))
    Listener(receiver, GROUP[4]).expect_once(Sender(sender, GROUP[4]).send(5))


def test_the_memory_of_a_user_namespace_is_capped_and_accounted():
    router, = line(1)
    root = scratch("cgroups")
    root.mkdir()
    checked(libc.mount(b"none", bytes(root), b"cgroup2", 0, None))
    defer(libc.umount, bytes(root))
    (root / "cgroup.subtree_control").write_text("+memory")
    cgroup = root / "tenant"
    cgroup.mkdir()
    defer(cgroup.rmdir)

    def charged():
        rows = (cgroup / "memory.stat").read_text().splitlines()
        return int(dict(map(str.split, rows))["kernel"])

    def grow():
        genl, marks = Genl(), [charged()]
        refusals = [error_of(genl, "SETTINGS_SET", **{name: value}) for name, value in
                    (("dpd_entries", 65537), ("flow_limit", 16385), ("jitter_bytes", 2**20 + 1))]
        genl("CONFIG_REPLACE", iface=[{"name": "wlan0"}], settings={"dpd_entries": 65536},
             group=[{"prefix": "239.0.0.0/8", "mode": "odmrp"}])
        marks.append(charged())
        genl("DFF_SET", enabled=True, prefix=[DFF_PREFIX], processed_limit=32768)
        marks.append(charged())
        return refusals, marks, genl("DFF_GET")["status"]["table_bytes"]

    refusals, marks, dff_bytes = as_nobody(router, grow, CLONE_NEWUSER | CLONE_NEWNET, cgroup)
    equal(refusals, [errno.ENOSPC] * 3)
    # The kernel's statistics lag by a few pages for each CPU.
    assert marks[1] - marks[0] > 65536 * 32 * 0.7, marks
    assert marks[2] - marks[1] > dff_bytes * 0.7, (marks, dff_bytes)


def ask_agent(request):
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(AGENT_SOCKET)
        connection.sendall(request if isinstance(request, bytes)
                           else json.dumps({"request": request}).encode() + b"\n")
        return json.loads(connection.makefile().readline())


def test_a_user_changes_nothing_through_the_agent():
    router, = line(1, attach=False)
    load_module()
    agent = router.agent('[[interface]]\nname = "wlan0"').wait_ready()
    before = configuration_of(router)
    agent.config.write_text('[[interface]]\nname = "wlan9"')

    def ask():
        return [ask_agent(request) for request in
                ("members", "reload", "monitor", b"[" * 4000 + b"\n", b"x" * 5000, b"\xff\0\n")]

    for namespaces in (0, CLONE_NEWUSER):
        reading, *refused = as_nobody(router, ask, namespaces)
        assert "result" in reading and all("error" in reply for reply in refused), refused
        assert all("permission denied" in reply["error"] for reply in refused[:2]), refused
    equal(configuration_of(router), before)
    router.ctl("reload")
    wait_equal(lambda: [rule["name"] for rule in router.genl.dump("IFACE_GET")], ["wlan9"])


def test_the_agent_keeps_three_capabilities():
    router, = line(1, attach=False)
    agent = router.agent().wait_ready()
    status = dict(row.split(":\t") for row in
                  Path(f"/proc/{agent.pid}/status").read_text().splitlines() if ":\t" in row)
    bind_service, net_admin, net_raw = 1 << 10, 1 << 12, 1 << 13
    equal({name: int(status[f"Cap{name}"], 16) for name in ("Eff", "Prm", "Bnd", "Inh", "Amb")},
          dict.fromkeys(("Eff", "Prm", "Bnd"), bind_service | net_admin | net_raw)
          | {"Inh": 0, "Amb": 0})
    equal(status["NoNewPrivs"], "1")
