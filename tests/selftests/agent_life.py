# SPDX-License-Identifier: GPL-2.0-only
"""manetd from start to end: the module, the lease, reloading and the control socket."""

import json
import os
import re
import signal
import socket
import sys
import time
from pathlib import Path

from lib import (GROUP, Capture, Listener, Sender, defer, equal, genl, line, load_module, loaded,
                 netlink, scratch, uapi, unload_module, wait_equal, wait_for)
from lib.tools import (CONTROL_SOCKET, Monitor, agent_stats, as_user, configuration, findings,
                       refused, run_as_user)

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 25

WLAN0 = '[[interface]]\nname = "wlan0"\n'
BLOCK = f'[[group]]\nprefix = "{GROUP[4]}"\nmode = "block"\n'


def router():
    return line(1, attach=False)[0]


def lease(node):
    return node.genl("LEASE_GET")["time"]


def prefixes(node):
    return sorted(policy["prefix"] for policy in node.genl.dump("GROUP_GET"))


def connect(node, privileged=True):
    client = node.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    client.settimeout(60)
    if privileged:
        client.connect(CONTROL_SOCKET)
    else:
        with as_user():
            client.connect(CONTROL_SOCKET)
    return client


def ask(client, data):
    client.sendall(data)
    with client, client.makefile() as replies:
        return json.loads(replies.readline())


def test_one_command_makes_a_router():
    a, b, c = line(3, attach=False)
    unload_module()
    manager = b.socket(socket.AF_UNIX)
    manager.bind(str(scratch("notify")))
    manager.settimeout(60)
    agent = b.spawn("manetd wlan0", env=os.environ | {"NOTIFY_SOCKET": manager.getsockname()})
    equal(manager.recv(100), b"READY=1")
    assert loaded() and lease(b) and b.device()

    equal(agent.stop(), 0)
    equal((manager.recv(100), lease(b), b.stats()["lease_expired"]), (b"STOPPING=1", 0, 0))
    listener = Listener(c, GROUP[6])
    listener.expect_once(Sender(a, GROUP[6]).send(5))


def test_the_watchdog_is_fed():
    node = router()
    manager = node.socket(socket.AF_UNIX)
    manager.bind("\0manager")
    node.spawn("manetd wlan0",
               env=os.environ | {"NOTIFY_SOCKET": "@manager", "WATCHDOG_USEC": "2000000"})
    manager.settimeout(60)
    equal(manager.recv(100), b"READY=1")
    manager.settimeout(2)
    equal([manager.recv(100) for _ in range(5)], [b"WATCHDOG=1"] * 5)


def test_what_keeps_it_from_starting():
    node = router()
    unload_module()
    refused(run_as_user(node, "manetd wlan0"), "not loaded", "root")
    modprobe = scratch("modprobe", "#!/bin/sh\necho 'no such module' >&2\nexit 1\n")
    modprobe.chmod(0o755)
    refused(node.run("manetd wlan0", check=False,
                     env={"PATH": f"{modprobe.parent}:{os.environ['PATH']}"}),
            "no such module", "make install")

    before = configuration(node)
    refused(run_as_user(node, "manetd wlan0"), "CAP_NET_ADMIN")
    refused(node.run(["manetd", "-c", scratch("bad.toml", WLAN0 + "rol = 1")], check=False), ":3:")
    equal(configuration(node), before)

    first = node.agent().wait_ready()
    before = configuration(node)
    refused(node.run("manetd eth1", check=False), "already runs", str(first.pid))
    equal(configuration(node), before)


def test_names_add_to_the_configuration_and_a_file_replaces_it():
    node = router()
    node.attach(jitter_us=7)
    node.set(hash="md5")
    node.genl("GROUP_ADD", prefix="ff05::/16", mode="block")
    settings, groups, rules = configuration(node)
    agent = node.agent(arguments="wlan0 eth1").wait_ready()
    equal(configuration(node), [settings, groups, rules + [
        rules[0] | {"name": "eth1", "jitter_us": 5000, "jitter_auto": True}]])
    agent.wait_log("'eth1' does not exist yet")
    agent.stop()

    node.agent(WLAN0 + BLOCK).wait_ready()
    equal((node.genl("SETTINGS_GET")["hash"], prefixes(node), len(node.genl.dump("IFACE_GET"))),
          ("fast", [f"{GROUP[4]}/32"], 1))


def test_the_largest_file_fits_one_request():
    node = router()
    fence = json.dumps([f"ff05::{n}" for n in range(16)])
    node.agent("".join(f'[[interface]]\nname = "e{n}"\nboundary = {fence}\n' for n in range(64))
               + "".join(f'[[group]]\nprefix = "ff3e::{n}"\nsource = "fd00::1"\nmode = "elastic"\n'
                         "rate = 1\nburst = 1\ntrickle_rate = 1\ntrickle_depth = 1\n"
                         for n in range(1024))).wait_ready()
    equal((len(node.genl.raw("IFACE_GET", flags=netlink.DUMP)), len(prefixes(node))), (64, 1024))


def test_it_keeps_three_capabilities():
    agent = router().agent().wait_ready()
    status = dict(re.findall(r"(\w+):\s*(\w+)", Path(f"/proc/{agent.pid}/status").read_text()))
    net_bind_service, net_admin, net_raw = 1 << 10, 1 << 12, 1 << 13
    equal([int(status[name], 16) for name in ("CapEff", "CapPrm", "CapBnd", "CapInh", "CapAmb")],
          [net_bind_service | net_admin | net_raw] * 3 + [0, 0])
    equal(status["NoNewPrivs"], "1")


def test_reload():
    a, b, c = line(3, attach=False)
    agent = b.agent('relay = "cf"\n' + WLAN0 + BLOCK).wait_ready()
    monitor, listener, sender = Monitor(b), Listener(c, GROUP[4]), Sender(a, GROUP[4])
    before = configuration(b)

    for count, (bad, words) in enumerate((('hash = "md5"\n' + WLAN0 + "rol = 1", ":4: unknown key"),
                                          ("", "has no [[interface]]")), 1):
        agent.config.write_text(bad)
        agent.signal(signal.SIGHUP)
        agent.wait_log("stays in force", count)
        refused(b.ctl("reload", check=False), words)
        assert words in findings(b)["reload_refused"]["cause"]
    monitor.expect("reload_refused")
    equal(configuration(b), before)
    sender.send(3)
    equal(listener.sequences(), [])

    agent.config.write_text('relay = "cf"\nlease_time = "90s"\n' + WLAN0)
    agent.signal(signal.SIGHUP)
    monitor.expect("reloaded")
    listener.expect_once(sender.send(3))
    assert lease(b) > 50000 and "reload_refused" not in findings(b)
    stats = agent_stats(b)
    equal((stats["reloads"], stats["reloads_refused"], stats["leases_taken"]), (1, 4, 1))


def test_the_lease_is_kept_and_outlives_no_agent():
    node = router()
    agent = node.agent().wait_ready()
    monitor = Monitor(node)
    time.sleep(20)
    equal(node.stats()["lease_expired"], 0)

    agent.signal(signal.SIGSTOP)
    wait_equal(lambda: lease(node), 0, timeout=3.5)
    assert "does not answer" in findings(node)["agent_unreachable"]["cause"]
    agent.signal(signal.SIGCONT)
    agent.wait_ready()
    equal(agent_stats(node)["leases_taken"], 2)

    agent.kill()
    wait_equal(lambda: lease(node), 0, timeout=0.5)
    monitor.expect("agent_disconnected")
    node.agent().wait_ready()
    monitor.expect("agent_connected")
    assert "\nmanetfwd_agent_leases_taken_total 1\n" in node.ctl("metrics").stdout


def test_it_waits_for_a_lease_that_another_holds():
    node = router()
    node.genl("LEASE_SET", time=600000)
    node.agent().wait_log("is running")
    assert "no_lease" in findings(node)
    node.genl("LEASE_SET", time=0)
    wait_for(lambda: lease(node), "the agent to take over")
    assert "no_lease" not in findings(node)


def test_a_reloaded_module_gets_its_configuration_back():
    node = router()
    agent = node.agent('dpd6 = "id"\n' + WLAN0 + BLOCK).wait_ready()
    node.ctl("group add ff05::/16 --mode odmrp --rate 5")
    node.ctl("iface add eth1 --role edge")
    time.sleep(1)
    before = configuration(node)

    for count in (1, 2):
        unload_module()
        agent.wait_log("has been unloaded", count)
        time.sleep(5)
        assert not loaded()
        load_module()
        agent.wait_ready()
        equal(configuration(node), before)
    equal(agent_stats(node)["module_reloads"], 2)


def test_without_its_module_it_falls_silent():
    mesh = line(2, attach=False)
    mesh[0].agent().wait_ready()
    air = Capture(mesh)

    def hellos_in(seconds):
        before = len(air.frames(port=269))
        time.sleep(seconds)
        return len(air.frames(port=269)) - before
    assert hellos_in(5)
    unload_module()
    time.sleep(5)
    equal(hellos_in(10), 0)
    load_module()
    assert hellos_in(5)


def test_lost_events_are_made_up_for():
    node = router()
    agent = node.agent().wait_ready()
    agent.signal(signal.SIGSTOP)
    wait_equal(lambda: lease(node), 0)

    # Two events for each pair, and none that makes the agent read the configuration.
    family = int.from_bytes(node.genl.family()[genl.CTRL_ATTR_FAMILY_ID], sys.byteorder)
    pair = b"".join(netlink.message(family, 0, genl.header(uapi.constant("CMD_LEASE_SET"))
                                    + uapi.encode("lease_attr", {"time": duration}))
                    for duration in (1000, 0))

    def overrun():
        with node.new_genl().socket as holder:
            holder.send(pair * 500)
        return any(int(row.split()[8]) for row in node.read("/proc/net/netlink").splitlines()[1:])
    wait_for(overrun, "the agent's socket to overflow")
    node.genl("GROUP_ADD", prefix="ff05::/16")
    agent.signal(signal.SIGCONT)
    wait_equal(lambda: agent_stats(node)["event_overruns"], 1)

    # It can only restore the policy if it has learnt of it without the event.
    unload_module()
    load_module()
    wait_equal(lambda: prefixes(node), ["ff05::/16"])


def test_a_user_may_only_read():
    node = router()
    agent = node.agent(WLAN0).wait_ready()
    agent.config.write_text(WLAN0 + BLOCK)
    assert "leases_taken" in run_as_user(node, "manetctl show stats").stdout
    refused(run_as_user(node, "manetctl reload"), "permission denied")
    assert "permission denied" in ask(connect(node, False), b'{"request": "monitor"}\n')["error"]
    equal(prefixes(node), [])


def test_bad_and_idle_clients_do_not_block_the_socket():
    node = router()
    node.agent().wait_ready()
    for data, words in ((b"show\n", "not JSON"), (b"[" * 2000 + b"\n", "too deeply"),
                        (b"7\n", "no request"), (b'{"request": "x"}\n', "no request 'x'"),
                        (b" " * 5000, "at most 4096 bytes")):
        assert words in ask(connect(node, False), data)["error"], data

    idle = [connect(node, False) for _ in range(8)]
    refused(run_as_user(node, "manetctl reload"), "too many clients")
    equal(agent_stats(node)["requests_refused"], 6)
    equal([client.recv(1) for client in idle], [b""] * 8)
    equal(agent_stats(node)["clients_dropped"], 8)


def test_the_socket_name_in_other_hands():
    node = router()
    load_module()
    stranger = node.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    defer(stranger.close)
    with as_user():
        stranger.bind(CONTROL_SOCKET)
        stranger.listen()
    node.agent().wait_ready().wait_log("of user 1000 holds the socket")
    refused(node.ctl("reload", check=False), "user 1000, not root")
    stranger.close()
    wait_for(lambda: node.ctl("reload", check=False).returncode == 0, "manetd to take the name")
