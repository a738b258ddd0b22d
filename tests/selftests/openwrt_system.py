# SPDX-License-Identifier: GPL-2.0-only
"""The OpenWrt package under the real procd, netifd, uci and fw4: see lib/openwrt.py."""

import time

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Sender, cable, equal, line, new_node,
                 wait_equal, wait_for)
from lib.openwrt import FILES, Router
from lib.pruning import SETTLING

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 2

# The LAN is as on a stock image. As there, no zone of the firewall has the mesh.
NETWORK = """
config globals 'globals'
    option ula_prefix 'fd77::/48'
config device
    option name 'br-lan'
    option type 'bridge'
    list ports 'lan1'
config interface 'lan'
    option device 'br-lan'
    option proto 'static'
    option ipaddr '{lan}/24'
    option ip6assign '60'
config interface 'mesh'
    option proto 'static'
    option ipaddr '{mesh}/24'
    option ip6addr '{mesh6}/64'
"""
MANETFWD = """
config interface
    option network 'mesh'
    option unicast 'on'
config interface 'edge'
    option network 'lan'
    option role 'edge'
config group
    option prefix '239.0.0.0/8'
    option mode 'auto'
config group
    option prefix 'ff05:20::/32'
    option mode 'auto'
"""
PEER = """
interface = [{name = "wlan0", unicast = "on"}]
group = [{prefix = "239.0.0.0/8", mode = "auto"}, {prefix = "ff05:20::/32", mode = "auto"}]
"""
# How netifd's wireless part hands over a radio that has come up.
RADIO_UP = """ubus call network.interface.mesh add_device '{"name": "wlan0"}'"""


def boot(node):
    """A router, and a host on its LAN."""
    host = new_node()
    port = cable(node, host, "lan1")[0]
    router = Router(node, NETWORK.format(lan=port.ip4, mesh=node.ip4, mesh6=node.ip6))
    router.write("etc/config/manetfwd", MANETFWD)
    return router, host


def wait_rules(router, *devices):
    wait_equal(lambda: {rule.split('iifname "')[1].split('"')[0]
                        for rule in router.firewall_rules()}, set(devices), interval=1)


def test_a_stock_firewall_lets_the_mesh_through():
    """OpenWrt is in the middle. It relays, serves its LAN, and answers by unicast."""
    left, middle, right = mesh = line(3, attach=False)
    router, host = boot(middle)
    router.sh(f"{RADIO_UP}; service manetd start")
    for end in left, right:
        end.agent(PEER)
    wait_rules(router, "wlan0", "br-lan")
    listeners = [(Listener(right, GROUP[family]), Listener(host, GROUP[family]))
                 for family in FAMILIES]
    watchers = [Listener(right, group) for group in ("239.20.0.1", "ff05:20::1")]
    time.sleep(SETTLING)
    for far, on_lan in listeners:
        for source, goals in (left, (far, on_lan)), (host, (far,)):
            sender = Sender(source, far.group)
            sent = sender.send(10, rate=20)
            for goal in goals:
                goal.expect_once(sent, sender)

    for watcher in watchers:
        camera = Sender(left, watcher.group, size=1200)
        camera.send(300, rate=100)
        air = Capture(mesh)
        watcher.expect_once(camera.send(20, rate=100))
        equal({frame.data[0] & 1 for frame in air.frames(port=PORT)}, {0}, "the multicast bit")

    for source, goal in (left, middle), (middle, left):
        Sender(source, goal.first.link_local, port=269).send()
        air.wait(destination=goal.first.link_local, port=269)

    equal([row["hops"] for row in router.manetctl("survey")["routers"]], [0, 1, 1])
    equal([each for each in router.manetctl("doctor")["findings"]
           if each["severity"] == "problem"], [])


def test_the_life_of_the_service():
    """At boot it starts before the radio, and at first that is its only interface."""
    router, _ = boot(line(1, attach=False)[0])
    router.sh("uci set manetfwd.edge.disabled=1; uci commit; reload_config; service manetd start")
    router.sh(RADIO_UP)
    wait_rules(router, "wlan0")
    router.wait_attached("wlan0")
    assert "refused" not in router.log()
    first = router.agent_pid()

    router.sh("uci set manetfwd.edge.disabled=0; uci commit; reload_config")
    wait_rules(router, "wlan0", "br-lan")
    router.wait_attached("wlan0", "br-lan")

    router.sh("uci set manetfwd.@group[0].mode=automatic; uci commit; reload_config")
    wait_for(lambda: "the configuration is refused" in router.log(), "the complaint", interval=1)
    equal((router.agent_pid(), router.node.genl.dump("GROUP_GET")[0]["mode"]), (first, "auto"))

    router.sh(f"kill -KILL {first}")
    wait_for(lambda: router.agent_pid() not in (0, first), "procd to respawn it", interval=1)

    router.write("etc/config/manetfwd", (FILES / "manetfwd.config").read_text())
    router.sh("sed -i s/wlan0/wl*/ /etc/manetfwd/manetd.toml; service manetd reload")
    wait_rules(router, "wl*")
    wait_equal(lambda: [rule["name"] for rule in router.node.genl.dump("IFACE_GET")], ["wl*"])

    router.sh("service manetd stop")
    wait_rules(router)
    wait_equal(router.agent_pid, 0, interval=1)
