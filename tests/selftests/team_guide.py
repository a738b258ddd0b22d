# SPDX-License-Identifier: GPL-2.0-only
"""docs/guides/team.md and its example files, on 802.11s. Part of the stage "recipes"."""

import itertools
import re
import socket
import time

from lib import (FAMILIES, GROUP, TOP, Capture, Listener, Sender, dff, equal, manual, new_node,
                 note, run, team, wait_for)
from lib.tools import findings, refused
from lib.topology import next_subnet, veth

KERNELS = ()
COUNTED_CLOCK = True
WEIGHT = 50
DIAMOND = [(0, 1), (0, 2), (1, 3), (2, 3)]
SERVER = "198.51.100.7"


def block(title):
    return manual.block("team", title, "sh")


def next_hop(router, address):
    """The number of that router, from babeld's route; None while it has none."""
    route = router.run(f"ip route show proto babel match {address}").stdout.splitlines()[-1]
    found = re.search(r"via 10\.0\.0\.(\d+)", route)
    return int(found[1]) if found else None


def build():
    """A phone on the first router and one on the last, and a server on the first one's eth0."""
    mesh = team.radios(4, DIAMOND)
    phones, server = [team.plug_in(router) for router in mesh.routers], new_node()
    veth(mesh[0], "eth0", server, "eth0", next_subnet())
    for router in mesh.routers:
        team.follow(router, block("On every").replace("router 1", f"router {router.number}"),
                    hosts=f"{SERVER} tak.example\n" * (router.number == 1))
        team.start_agent(router)
    near, far = phones[0], phones[3]
    equal(team.lease_addresses([near, far]), ["10.1.1.1", "10.1.4.1"])
    for router, other in itertools.permutations(mesh.routers, 2):
        wait_for(lambda: all(f"{lan} via" in router.run(f"ip -{family} route").stdout
                             for family, lan in ((4, f"10.1.{other.number}.0/24"),
                                                 (6, f"fd00:0:1:{other.number}::/64"))),
                 "Babel's routes", interval=2)
    return mesh, near, far, server


def check_the_way_out(gateway, server, phone):
    """The server has no route to the team, until it makes one to try the firewall."""
    server.ip("link set eth0 up", "address add 192.0.2.1/24 dev eth0",
              f"address add {SERVER} dev lo")
    gateway["eth0"].up()
    team.follow(gateway, block("The way out"))
    wait_for(lambda: not phone.run(f"ping -c 1 -W 1 {SERVER}", check=False).returncode,
             "a route to the server", interval=1)
    content = team.serve_file(server, 100_000)
    assert team.fetched(team.fetch(phone, SERVER)) == content
    assert SERVER in phone.run(f"{team.BUSYBOX} nslookup -type=a tak.example 10.1.4.1").stdout

    server.ip("route add 10.0.0.0/8 via 192.0.2.2")
    for inside in phone.ip4, "192.0.2.2":
        client = server.socket(4, socket.SOCK_STREAM)
        client.settimeout(2)
        equal(client.connect_ex((inside, 9)), socket.EAGAIN, "silence, not a refusal")


def longest_pause(times):
    return max(after - before for before, after in zip(times, times[1:]))


def check_a_dead_link(mesh, near, far):
    """Cuts the path's last link under a download and a ping, which outlast Babel's repair."""
    near.run("tc qdisc add dev eth0 root tbf rate 500kbit burst 4k latency 200ms")
    content, wire = team.serve_file(near, 800_000), Capture(far, "out")
    ping = near.spawn(f"ping -D -i 0.1 {far.ip4}")
    download = team.fetch(far, near.ip4)
    wait_for(lambda: ping.log().count("64 bytes") >= 10, "the ping", interval=0.2)
    relay, failures = next_hop(mesh[0], far.ip4), dff.counters(*mesh.routers)["failures"]
    mesh.cut(mesh[relay - 1], mesh[3])
    cut_at = time.time()
    assert team.fetched(download) == content
    wait_for(lambda: next_hop(mesh[0], far.ip4) not in (relay, None), "Babel's repair", interval=1)
    repaired = time.time()

    def replies():
        return [float(when) for when in re.findall(r"\[([\d.]+)\] 64 bytes", ping.log())]

    wait_for(lambda: replies()[-1] > repaired, "a reply by the new route", interval=0.2)
    ping.kill()
    assert dff.counters(*mesh.routers)["failures"] > failures, "the link was not in use"

    # The transfer goes on whenever its acknowledgment number does.
    progress = {}
    for frame in wire.frames(protocol=socket.IPPROTO_TCP):
        progress.setdefault(frame.transport[8:12], frame.time)
    assert max(progress.values()) > cut_at + 8
    pauses = longest_pause(list(progress.values())), longest_pause(replies())
    note(f"TCP paused for {pauses[0]:.2f} s, and ping for {pauses[1]:.2f} s")
    assert max(pauses) < 1


def test_from_radios_to_a_working_team():
    mesh, near, far, server = build()
    for family in FAMILIES:
        Listener(far, GROUP[family]).expect_once(Sender(near, GROUP[family], ttl=1).send(10))
    team.try_real_programs(near, far)
    check_the_way_out(mesh[0], server, far)
    team.follow(mesh[3], block("Checking"))
    equal([name for name in findings(mesh[3]) if name.startswith(("dff", "no_route"))], [])
    check_a_dead_link(mesh, near, far)


def test_a_router_needs_its_number():
    for arguments in [], ["0"], ["255"], ["07"], ["x"]:
        refused(run([TOP / "packaging/examples/routed/start-router", *arguments], check=False),
                "from 1 to 254")
