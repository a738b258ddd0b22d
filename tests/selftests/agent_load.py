# SPDX-License-Identifier: GPL-2.0-only
"""The agent under more flows, requests and messages than it, or its radio, can take at once."""

import json
import signal
import socket
import time

from lib import Listener, Sender, defer, equal, line, run, scratch, variants, wait_for
from lib.load import Load
from lib.pruning import agent_stats, flows

COUNTED_CLOCK = True
KERNELS = ("main",)
WEIGHT = 60


def starve(processes, percent):
    """Leaves each so much of the CPU, as on a slow router."""
    root = scratch("cgroups")
    root.mkdir()
    run(["mount", "-t", "cgroup2", "none", root])
    defer(lambda: run(["umount", root]))
    (root / "cgroup.subtree_control").write_text("+cpu")
    for process in processes:
        group = root / f"agent{process.pid}"
        group.mkdir()
        defer(lambda process=process, group=group: (process.kill(), group.rmdir()))
        (group / "cpu.max").write_text(f"{percent * 1000} 100000")
        (group / "cgroup.procs").write_text(str(process.pid))


def test_thousands_of_sources_each_get_their_gates():
    load = Load("odmrp")
    sender = load.start(3600, 2)
    time.sleep(5)
    rows = load.mesh[1].show("flows")["flows"]
    equal(sum(row["state"] == "forwarded" for row in rows), 3601)
    sender.wait()
    counters = load.counters()
    equal([counters[name] for name in ("control_rate_limited", "odmrp_queries_rate_limited",
                                       "odmrp_blacklisted", "times_late")], [0] * 4)
    equal((load.crowd.delivered(), load.stream.delivered()), (1, 1))


@variants(mode=("odmrp", "elastic"))
def test_a_slow_cpu_costs_neither_the_lease_nor_a_stream(mode):
    load = Load(mode)
    starve(load.agents, 1)
    sender = load.start(2000, 2)
    time.sleep(5)
    # A user who asks for long replies, and reads them, holds nothing up.
    clients = [load.mesh[1].socket(socket.AF_UNIX, socket.SOCK_STREAM) for _ in range(8)]
    for client in clients:
        client.connect("\0manetfwd/manetd")
        client.sendall(json.dumps({"request": mode}).encode() + b"\n")
    assert "overloaded" in load.mesh[0].ctl("--json doctor", check=False).stdout
    sender.wait()
    counters = load.counters()
    for client in clients:
        client.settimeout(120)
        assert json.loads(client.makefile().readline())["result"]["flows"]
    assert counters["times_late"] and counters["agent_late"] and counters[f"{mode}_put_off"]
    equal((load.counters()["lease_expired"], load.stream.delivered()), (0, 1))


def test_the_last_places_in_the_table_are_for_flows_with_packets():
    load = Load("odmrp", "flow_limit = 100")
    load.start(90, 2).wait()
    equal((load.crowd.delivered(), load.stream.delivered()), (1, 1))
    load.mesh[1].set(flow_limit=8)
    load.start(99, 1).wait()
    assert "overloaded" in load.mesh[1].ctl("--json doctor", check=False).stdout


def test_hellos_pass_a_burst_of_queries_on_a_slow_link():
    load = Load("odmrp")
    gateway = load.mesh[0]
    # The data is kept off the link, which has room for a fraction of the queries.
    gateway.nft("table ip t { chain c { type filter hook forward priority 0; drop; }; }")
    gateway.run("tc qdisc add dev wlan0 root tbf rate 50kbit burst 2k limit 1m")
    events = load.mesh[1].spawn("manetctl monitor --all")
    load.start(2000, 2).wait()
    counters = agent_stats(gateway)
    assert counters["control_congested"]
    equal(counters["control_send_failures"], 0)
    assert "neighbor_down" not in events.log()


def test_flows_whose_events_were_lost_are_found():
    mesh = line(2, attach=False)
    agent, _ = mesh.agents('event_rate = 100000\nlease_time = "60s"\n'
                           '[[interface]]\nname = "wlan0"\n'
                           '[[group]]\nprefix = "239.1.0.0/16"\nmode = "odmrp"\n')
    Listener(mesh[1], "239.1.0.2")
    mesh[0].set(flow_idle=600000)
    agent.signal(signal.SIGSTOP)
    mesh[0].run("mftraffic send wlan0 239.1.0.1 --sources 3000 --count 3000 --rate 20000")
    Sender(mesh[0], "239.1.0.2").send()
    agent.signal(signal.SIGCONT)
    wait_for(lambda: agent_stats(mesh[0])["event_overruns"], "the overrun")
    wait_for(lambda: flows(mesh[1]).get("239.1.0.2", {}).get("joined"), "a query", interval=3)
