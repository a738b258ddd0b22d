# SPDX-License-Identifier: GPL-2.0-only
"""The Debian blocks of docs/guides/radios.md, from bare radios. Part of the stage "recipes"."""

import time

from lib import GROUP, Listener, Sender, equal, manual, scratch, variants, wait_for
from lib.nhdp import links
from lib.radios import WifiMesh
from lib.tools import findings

KERNELS = ()
COUNTED_CLOCK = True


def follow(router, title, without=""):
    commands = manual.block("radios", title, "sh").replace("10.0.0.1/", f"10.0.0.{router.number}/")
    for word in commands.split():
        if word.endswith(".conf"):
            text = manual.block("radios", title, "conf").replace(without, "")
            commands = commands.replace(word, str(scratch(f"{router.netns}.conf", text)))
    manual.shell(router, commands)
    if "wlan0" in commands:
        router["wlan0"].wait_ready()


@variants(section=("802.11s on Debian", "Ad hoc"))
def test_from_bare_radios_to_a_healthy_mesh(section):
    mesh = WifiMesh(3, [(0, 1), (1, 2)], mode="")
    for router in mesh.routers:
        follow(router, section)
    mesh.agents()
    wait_for(lambda: {"10.0.0.1", "10.0.0.3"} <= links(mesh[1]), "neighbours", interval=1)
    time.sleep(10)
    Listener(mesh[2], GROUP[4]).expect_once(Sender(mesh[0], GROUP[4]).send(20, rate=50))
    for router in mesh.routers:
        equal(set(findings(router)), {"no_multicast_route"})
        equal(router.device()["bitrate"], 6000)


@variants(converts=(True, False))
def test_a_phone_gets_video_in_acknowledged_frames(converts):
    router, phone = WifiMesh(2, [(0, 1)], mode="").routers
    router.ip("link set wlan0 name wlan1", "link add wlan0 up type dummy")
    follow(router, "An access point", "" if converts else "multicast_to_unicast=1")
    settings = scratch("phone.conf", 'network={\nssid="team-1"\nscan_freq=2462\n'
                       'psk="change this password"\n}\n')
    phone.spawn(f"wpa_supplicant -i wlan0 -c {settings}").wait_log("CTRL-EVENT-CONNECTED")
    phone["wlan0"].add_address("10.1.1.2/24")
    router.agent(manual.block("radios", "An access point", "toml")).wait_ready()

    def acknowledged():
        dump = router.run("iw dev wlan1 station dump").stdout
        return int(dump.split("tx packets:")[1].split()[0])

    before, listener = acknowledged(), Listener(phone["wlan0"], GROUP[4])
    router["wlan0"].add_address("10.0.0.1/24")
    camera = Sender(router["wlan0"], GROUP[4], size=1200).start(50)
    equal("access_point_multicast" in findings(router), not converts)
    listener.expect_once(camera.stop())
    assert "access_point_multicast" not in findings(router)
    equal(acknowledged() - before >= 50, converts)
