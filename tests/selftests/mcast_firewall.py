# SPDX-License-Identifier: GPL-2.0-only
"""Living beside netfilter, multicast routing and tracing."""

import os
from pathlib import Path as File

from lib import (FAMILIES, GROUP, Listener, Sender, cable, defer, equal, line, new_node, scratch,
                 settle, unload_module, variants, wait_for)
from lib.capture import stay_on_one_cpu
from lib.mcast import Probe, add_host, counter, crafted
from lib.policy import Queue, chain

ON_DEBUG = ("forward_chain", "queue_to_user_space", "tracepoint")


def forward_chain(router, rules, policy="accept"):
    router.nft(f"table inet f {{ chain c {{ type filter hook forward priority 0; policy {policy};\n"
               f"{rules}\n}}; }}")


def test_forward_chain():
    stay_on_one_cpu()
    mesh = line(3)
    host = add_host(mesh[1])
    forward_chain(mesh[1], """ct state invalid drop
        iifname wlan0 oifname wlan0 udp dport 5000 accept
        oifname eth0 udp dport 5001 rt mtu 1440-1460 accept""", "drop")
    for family in FAMILIES:
        listeners = {(node, port): Listener(node, GROUP[family], port)
                     for node in (mesh[1], mesh[2], host) for port in (5000, 5001)}
        for port in 5000, 5001:
            Sender(mesh[0], GROUP[family], port).send(3)
        equal({key for key, listener in listeners.items() if listener.sequences() == [0, 1, 2]},
              {(mesh[1], 5000), (mesh[1], 5001), (mesh[2], 5000), (host, 5001)})
    equal(counter(mesh[1], "firewall_dropped"), 12)


def test_a_listener_behind_the_firewall_hears_nothing():
    probe = Probe()
    add_host(probe.router)
    forward_chain(probe.router, "oifname eth0 drop")
    listener = Listener(probe.router["eth0"], GROUP[4])
    equal(len(probe.offer(crafted(4))), 1)
    equal(listener.datagrams(), [])


def test_egress_chain():
    probe = Probe()
    probe.router.nft("table netdev n { chain c { type filter hook egress device wlan0 priority 0;"
                     " udp dport 5001 drop; }; }")
    equal([frame.port for frame in probe.offer(crafted(4, port=5001), crafted(4))], [5000])


@variants(hook=("prerouting", "forward", "postrouting"))
def test_queue_to_user_space(hook):
    probe = Probe()
    probe.router.nft(chain(hook, "udp dport 5000 queue num 0"))
    listener = Listener(probe.router, GROUP[6])
    queue = Queue(probe.router)
    for family in FAMILIES:
        equal(probe.offer(crafted(family)), [])
        queue.accept_one()
        equal([frame.ttl for frame in probe.capture.wait(1, port=5000)], [63])
    if hook == "prerouting":
        # What is for this host goes through that hook again, as a looped copy.
        queue.accept_one()
    equal((counter(probe.router, "forwarded"), listener.sequences()), (2, [0]))

    probe.offer(crafted(4, 1))
    unload_module()
    queue.accept_one()
    equal(probe.capture.frames(port=5000), [])


def test_smcroute_beside_us():
    """It routes between the mesh and an interface that is not ours, in both directions."""
    mesh = line(3)
    router, host = mesh[1], new_node()
    cable(router, host)
    inward = {4: "239.7.7.7", 6: "ff05::777"}
    config = scratch("smcroute.conf", "phyint wlan0 enable\nphyint eth0 enable\n" + "".join(
        f"mroute from wlan0 source {mesh[0].address(family)} group {GROUP[family]} to eth0\n"
        f"mroute from eth0 source {host.address(family)} group {inward[family]} to wlan0\n"
        for family in FAMILIES))
    router.spawn(["smcrouted", "-n", "-N", "-f", str(config), "-u", str(scratch("smcroute.sock")),
                  "-P", str(scratch("smcroute.pid"))])
    for table in "ip_mr_cache", "ip6_mr_cache":
        wait_for(lambda: router.read(f"/proc/net/{table}").count("\n") == 3, "smcroute's routes")

    for family in FAMILIES:
        for source, group in (mesh[0], GROUP[family]), (host, inward[family]):
            listeners = [Listener(node, group) for node in (host, mesh[0], mesh[2])]
            sent = Sender(source, group).send(5)
            for listener in listeners:
                listener.expect_once(sent)


def test_tracepoint():
    probe = Probe()
    instance = File("/sys/kernel/tracing/instances/verdicts")
    instance.mkdir()
    defer(instance.rmdir)
    (instance / "events/manetfwd/manetfwd_verdict/filter").write_text(
        f"netns == {os.fstat(probe.router.fd).st_ino}")
    (instance / "events/manetfwd/enable").write_text("1")
    probe.offer(crafted(4), crafted(4), crafted(6, ttl=1))
    settle()
    lines = [line.partition(" dev=")[2] for line in (instance / "trace").read_text().splitlines()]
    four = "wlan0 source=::ffff:10.9.9.9 group=::ffff:239.1.2.3 ttl=64 len=44 verdict="
    six = f"wlan0 source=fd99::9 group={GROUP[6]} ttl=1 len=64 verdict="
    equal([line for line in lines if line],
          [four + "received", four + "forwarded", four + "received", four + "duplicates",
           six + "received", six + "ttl_expired"])
