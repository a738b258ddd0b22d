# SPDX-License-Identifier: GPL-2.0-only
"""The blocks of docs/guides/recipes.md as they stand, with real programs. A stage of test-all."""

import os
import socket
import struct
import time

from lib import (PORT, Capture, Lan, Listener, Mesh, Sender, cable, equal, line, manual, new_node,
                 run, scratch, wait_for)
from lib.nhdp import links
from lib.pruning import SETTLING
from lib.tools import findings

KERNELS = ()
COUNTED_CLOCK = True

# What OpenWrt's fw4 makes of a LAN zone and an interface that is in none.
FW4 = """table inet fw4 {
    chain input {
        type filter hook input priority filter; policy drop;
        iifname { "lo", "br-lan" } accept
        ct state vmap { established : accept, related : accept, invalid : drop }
        jump handle_reject
    }
    chain forward {
        type filter hook forward priority filter; policy drop;
        ct state vmap { established : accept, related : accept, invalid : drop }
        jump handle_reject
    }
    chain handle_reject { meta l4proto tcp reject with tcp reset; reject; }
}"""
MDNS = "224.0.0.251"


def block(title, language):
    return manual.block("recipes", title, language)


def shell(title, *routers):
    for router in routers:
        manual.shell(router, block(title, "sh"))


def behind_a_bridge(router):
    """A host on br-lan, which snoops, as a new bridge does."""
    host = new_node()
    port = cable(router, host, "lan1")[0]
    router.ip("address flush dev lan1", "link add br-lan type bridge",
              "link set lan1 master br-lan", f"address add {port.ip4}/24 dev br-lan",
              "link set br-lan up")
    return host


def crosses(source, goal, group, ttl=1):
    listener, sender = Listener(goal, group), Sender(source, group, ttl=ttl)
    sender.send(10, rate=20)
    time.sleep(0.5)
    assert listener.sequences() in ([], list(range(10))), listener.sequences()
    return bool(listener.sequences())


def test_tak_behind_openwrts_bridge_and_firewall():
    mesh = line(4, attach=False)
    near, far = behind_a_bridge(mesh[0]), behind_a_bridge(mesh[3])
    far.nft("table ip lost { chain c { type filter hook output priority 0; "
            "ip protocol igmp drop; }; }")
    for router in mesh:
        router.nft(FW4)
    shell("TAK", mesh[0], mesh[3])
    mesh.agents(block("TAK", "toml"))
    time.sleep(SETTLING)
    assert not crosses(near, far, "239.2.3.1")
    assert {"hellos_unheard", "firewall_dropped"} <= set(findings(mesh[0]))

    shell("A firewall", *mesh)
    time.sleep(SETTLING)
    equal([each for each in findings(mesh[3]).values() if each["severity"] == "problem"], [])
    for group, ttl in ("239.2.3.1", 1), ("224.10.10.1", 1), ("239.5.5.5", 8), ("ff05::5", 8):
        assert crosses(near, far, group, ttl), group


def test_tak_voice_and_a_camera_with_ttl_1():
    mesh = line(3, attach=False)
    near, far = behind_a_bridge(mesh[0]), behind_a_bridge(mesh[2])
    mesh.agents(block("TAK", "toml"))
    watcher, hearer = Listener(far, "239.20.0.1"), Listener(far, "239.255.255.7")
    time.sleep(SETTLING)
    assert crosses(near, far, "239.20.0.2") and not crosses(near, far, "239.255.255.250")

    camera = Sender(near, watcher.group, ttl=1, size=1200).start(760)
    time.sleep(2)
    hearer.expect_once(Sender(near, hearer.group, ttl=1).send(250, rate=50), timeout=2)
    assert 0.5 < len(watcher.datagrams()) / len(camera.stop()) < 0.8
    assert f"to {watcher.group}" in findings(mesh[0])["rate_limited"]["cause"]


def test_an_rtp_stream_goes_to_its_watcher():
    mesh = Mesh(6, [(0, 1), (1, 2), (2, 3), (1, 4), (4, 5)], attach=False)
    shell("An RTP", *mesh)
    mesh.agents(block("An RTP", "toml"))
    player = Listener(mesh[3]["lo"], "127.0.0.1")
    mesh[3].spawn(f"multicat -U @239.20.0.1:5004 127.0.0.1:{PORT}")
    mesh[0].spawn(f"multicat -u @127.0.0.1:{PORT} 239.20.0.1:5004")
    time.sleep(SETTLING)
    camera = Sender(mesh[0]["lo"], "127.0.0.1", size=1316)
    camera.send(150, rate=50)
    player.wait(camera.sent)
    air = Capture(mesh)
    camera.send(100, rate=50)
    player.expect_once(range(camera.sent))
    equal(air.transmissions(port=5004), dict.fromkeys(mesh.routers[:3], 100))
    equal({frame.payload[0] >> 6 for frame in air.frames(port=5004)}, {2}, "RTP's version")


def dds_settings(*more):
    return os.environ | {"CYCLONEDDS_URI": ",".join([str(scratch("dds.xml", block("DDS", "xml"))),
                                                     *more])}


def test_a_dds_topic_that_only_its_robot_reads_stays_off_the_mesh():
    robot, relay = mesh = line(2, attach=False)
    mesh.agents(block("DDS", "toml"))

    def relayed_samples(settings):
        air = Capture(mesh)
        programs = [robot.spawn(f"ddsperf {mode}", env=settings)
                    for mode in ("sub", "pub 50Hz size 1000")]
        equal(robot.spawn("ddsperf -D 5 -Qsamples:100 sub", env=settings).wait(), 0)
        for program in programs:
            program.kill()
        return sum(len(frame.payload) > 1000 for frame in air.frames(sender=relay, port=7401))

    assert relayed_samples(os.environ) > 50, "without the recipe's file"
    equal(relayed_samples(dds_settings()), 0)


def test_cyclone_dds_across_three_hops():
    mesh = line(4, attach=False)
    mesh.agents(block("DDS", "toml"))
    # As Fast DDS does by default.
    settings = dds_settings("<General><MulticastTimeToLive>1</MulticastTimeToLive></General>")

    def samples_arrive():
        publisher = mesh[0].spawn("ddsperf pub 10Hz size 100", env=settings)
        status = mesh[3].spawn("ddsperf -D 10 -Qminmatch:1 -Qsamples:50 sub", env=settings).wait()
        publisher.kill()
        return status == 0

    assert not samples_arrive(), "it needs no routes"
    shell("DDS", *mesh)
    for near, far in (mesh[0], mesh[3]), (mesh[3], mesh[0]):
        wait_for(lambda: f"{far.ip4} via" in near.ip("route"), "Babel's routes", interval=2)
    assert samples_arrive()
    assert crosses(mesh[0], mesh[3], "239.255.255.250")


def start_avahi(node, settings):
    path = scratch(f"{node}.conf", settings)
    daemon = node.spawn(["unshare", "--mount", "sh", "-c", "mount -t tmpfs run /run && "
                         f"exec avahi-daemon --no-drop-root --no-chroot --no-rlimits -f {path}"])
    daemon.wait_log("Server startup complete")


def test_mdns_across_three_hops():
    if "avahi:" not in open("/etc/passwd").read():
        run(["sh", "-c", "echo avahi:x:5353:5353::/: >>/etc/passwd; "
             "echo avahi:x:5353: >>/etc/group"])
    mesh = line(4, attach=False)
    sensor, laptop = behind_a_bridge(mesh[0]), behind_a_bridge(mesh[3])
    mesh.agents(block("mDNS", "toml"))
    shell("mDNS", *mesh)
    for router in mesh:
        start_avahi(router, block("mDNS", "ini").replace("]\n", f"]\nhost-name={router}\n", 1))
    start_avahi(sensor, "[server]\nhost-name=sensor\nenable-dbus=no\n")
    time.sleep(SETTLING)
    listener = Listener(laptop, MDNS, 5353)

    def answered():
        question = struct.pack("!4xH6x", 1) + b"\6sensor\5local\0" + struct.pack("!HH", 1, 1)
        listener.socket.sendto(question, (MDNS, 5353))
        return any(each.payload[2] & 0x80 and socket.inet_aton(sensor.ip4) in each.payload
                   for each in listener.datagrams())
    wait_for(answered, "sensor.local", timeout=20, interval=2)


def test_a_gateway_keeps_its_boundaries():
    mesh, host = line(2, attach=False), new_node()
    Lan(mesh[1], host)
    mesh.agents(block("A gateway", "toml"))
    for ends in (mesh[0], host), (host, mesh[0]):
        equal([crosses(*ends, group, 8) for group in ("239.1.1.1", "ff08::1:1", "239.255.0.9",
                                                      "ff05::1:1")], [True, True, False, False])


def test_another_program_has_port_269():
    mesh = line(2, attach=False)
    for router in mesh:
        router.socket(4).bind(("0.0.0.0", 269))
    mesh.agents(block("Beside olsrd2", "toml"))
    wait_for(lambda: mesh[1].ip4 in links(mesh[0]), "a link", interval=1)


def test_two_radios_do_not_mix():
    router, first, second, host = (new_node() for _ in range(4))
    for name, node in ("wlan0", first), ("wlan1", second), ("eth1", host):
        cable(router, node, name)
    router.agent(block("Two radios", "toml")).wait_ready()
    equal([crosses(source, host, "239.1.1.1", 8) for source in (first, second)], [False, True])
