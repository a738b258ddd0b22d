# SPDX-License-Identifier: GPL-2.0-only
"""What the agent reads of Wi-Fi, and what it makes of that, on mac80211_hwsim."""

import json
import time
from collections import Counter

from lib import (GROUP, PORT, TOP, Capture, Listener, Sender, cable, equal, line, new_node, note,
                 variants, wait_equal, wait_for)
from lib.nhdp import is_control
from lib.pruning import EDGE, agent_stats
from lib.radios import WifiMesh
from lib.tools import findings, follow, problems

KERNELS = ("main", "debug")
COUNTED_CLOCK = True
WEIGHT = 40
ON_DEBUG = ("voice_marked_ef_is_not_behind_video.ibss",)

INSTALLED = (TOP / "packaging/manetd.toml").read_text()
OPTIONS = {"ibss": "mcast-rate 6", "mesh": "mcast-rate 6 mesh_fwding=0 mesh_nolearn=1"}
DIAMOND = [(0, 1), (0, 2), (1, 3), (2, 3)]
SETTLING = 15


def started(count, links, mode, config=INSTALLED):
    mesh = WifiMesh(count, links, mode, OPTIONS[mode])
    mesh.agents(config)
    time.sleep(SETTLING)
    return mesh


def radio(router):
    return router.show("radios")["radios"][0]


def unicast_frames(capture):
    return [frame for frame in capture.frames(port=PORT) if not frame.data[0] & 1]


@variants(mode=OPTIONS)
def test_signal_and_rates_are_shown_and_a_healthy_router_has_no_problem(mode):
    a, b = mesh = WifiMesh(2, [(0, 1)], mode, OPTIONS[mode])
    mesh.set_signal(b, -71)
    mesh.agents()
    time.sleep(SETTLING)
    shown = radio(a)
    equal([shown[name] for name in ("mode", "frequency_mhz", "multicast_kbps", "rate_source")],
          ["mesh" if mode == "mesh" else "ad-hoc", 2412, 6000, "measured"])
    assert "mfrate" not in a.ip("link show")
    # In ad hoc mode a station has no rate until it has been sent a frame.
    a.run(f"ping -c 3 -i 0.5 {b.ip4}")
    link = a.show("neighbors")["neighbors"][0]
    assert -72 <= link["signal_dbm"] <= -68 and link["rate_kbps"] >= 1000, link
    surveyed = json.loads(b.ctl("--json survey --time 4s").stdout)["links"]
    equal({each["to"]: round(each["signal_dbm"], -1) for each in surveyed},
          {a.ip4: -70, b.ip4: -30})
    equal(findings(a), {})


@variants(weak=(1, 2))
def test_video_takes_the_stronger_of_two_links_that_lose_nothing(weak):
    mesh = WifiMesh(4, DIAMOND, "mesh", OPTIONS["mesh"])
    mesh.set_signal(mesh[weak], -79)
    mesh.set_signal(mesh[3 - weak], -65)
    mesh.agents(INSTALLED)
    listener = Listener(mesh[3], GROUP[4])
    time.sleep(SETTLING)
    sender = Sender(mesh[0], GROUP[4], size=1200)
    sender.send(150, rate=50)
    sent = [Capture(mesh[index], "out") for index in (weak, 3 - weak)]
    sender.send(50, rate=50)
    equal([len(unicast_frames(each)) for each in sent], [0, 50])
    listener.expect_once(range(sender.sent))


@variants(mode=OPTIONS, traffic=("voice", "video"), hop=("first", "last"))
def test_a_dead_link_is_seen_at_once(mode, traffic, hop):
    """The two relays hear each other, so only one of them sends each packet."""
    mesh = started(4, DIAMOND + [(1, 2)], mode)
    listener = Listener(mesh[3], GROUP[4])
    sender = Sender(mesh[0], GROUP[4], size=92 if traffic == "voice" else 1200).start(50)
    time.sleep(4)
    sent = {relay: Capture(relay, "out") for relay in mesh.routers[1:3]}
    time.sleep(1)
    counts = {relay: len(capture.frames(port=PORT)) for relay, capture in sent.items()}
    assert sum(counts.values()) < 75, counts
    busiest = max(counts, key=counts.get)
    mesh.cut(busiest, mesh[0 if hop == "first" else 3])
    time.sleep(6)
    numbers = sender.stop()
    time.sleep(0.5)
    lost = len(set(numbers) - set(listener.sequences())) / 50
    note(f"{lost} s lost")
    assert lost < (0.3 if traffic == "voice" else 1)


@variants(mode=OPTIONS)
def test_voice_marked_ef_is_not_behind_video(mode):
    """Only unicast frames carry WMM priority, so it must arrive even if no multicast one does."""
    mesh = started(4, DIAMOND + [(1, 2)], mode)
    for router in mesh.routers:
        router.nft('table netdev t { chain c { type filter hook ingress device "wlan0" priority 0; '
                   f"pkttype multicast udp dport {PORT} drop; }}; }}")
    listeners = [Listener(router, GROUP[4]) for router in mesh.routers[1:]]
    sent = Sender(mesh[0], GROUP[4], size=92, tos=0xb8).send(50, rate=50)
    for listener in listeners:
        listener.expect_once(sent)
    by_priority = Counter()
    for router in mesh.routers:
        for table in router.run("iw dev wlan0 station dump -v").stdout.split("MSDU:")[1:]:
            for tid, _, frames, *_ in map(str.split, table.splitlines()[2:10]):
                by_priority[int(tid)] += int(frames)
    assert by_priority[5] + by_priority[6] >= 150 and not by_priority[0], by_priority


def test_voice_crosses_a_link_that_loses_its_hellos_and_carries_unicast():
    """A stream's hidden senders can take one HELLO after another."""
    mesh = started(4, [(0, 1), (1, 2), (2, 3)], "mesh")
    mesh[1].spawn(f"ping -q -i 0.1 {mesh[2].ip4}")
    mesh[2].nft('table netdev t { chain c { type filter hook ingress device "wlan0" priority 0; '
                f"ether saddr {mesh[1].mac} udp dport 269 drop; }}; }}")
    listeners = [Listener(mesh[3], GROUP[4]), Listener(mesh[0], "239.9.9.9")]
    senders = [Sender(mesh[0], GROUP[4]).start(20), Sender(mesh[3], "239.9.9.9").start(20)]
    time.sleep(40)
    for listener, sender in zip(listeners, senders):
        listener.expect_once(sender.stop())


def test_a_pause_in_the_talk_fails_no_link():
    mesh = started(3, [(0, 1), (1, 2)], "mesh")
    listener, sender = Listener(mesh[2], GROUP[4]), Sender(mesh[0], GROUP[4])
    for _ in range(3):
        sender.send(50, rate=50)
        time.sleep(1.5)
    listener.expect_once(range(sender.sent))
    stats = agent_stats(mesh[1])
    equal((stats["link_probes"], stats["link_failures"]), (6, 0))


def test_a_camera_that_nobody_watches_does_not_jam_a_slow_channel():
    mesh = WifiMesh(4, [(0, 1), (1, 2), (2, 3)])
    camera = new_node()
    cable(mesh[0], camera)
    mesh.agents(INSTALLED + EDGE)
    time.sleep(SETTLING)
    sent = [Capture(router, "out") for router in mesh.routers]
    Sender(camera, GROUP[4], size=1200).send(208, rate=104)
    time.sleep(1)
    # At 1 Mb/s, with 802.11b's long preamble.
    airtime = sum(192e-6 + 8e-6 * (len(frame.data) + 22)
                  for each in sent for frame in each.frames())
    note(f"{airtime:.2f} s of airtime")
    assert airtime < 1

    finding = findings(mesh[0])["multicast_rate_low"]
    follow(mesh[0], finding)
    wait_equal(lambda: mesh[0].device()["bitrate"], 6000, interval=0.5)
    assert "multicast_rate_low" not in findings(mesh[0])


@variants(forwards=(0, 1), self_flooding=(False, True))
def test_802_11s_forwards_or_not(forwards, self_flooding):
    """The radio's own setting counts, whatever the configuration says."""
    mesh = WifiMesh(3, [(0, 1), (1, 2)], "mesh", f"mcast-rate 6 mesh_fwding={forwards}")
    mesh.agents(INSTALLED.replace('"wlan0"', f'"wlan0"\nself_flooding = {self_flooding}'))
    voice, video = Listener(mesh[2], GROUP[4]), Listener(mesh[2], "239.9.9.9")
    time.sleep(SETTLING)
    relayed = Capture(mesh[1], "out")
    voice.expect_once(Sender(mesh[0], voice.group).send(20, rate=50))
    equal(len({frame.payload for frame in relayed.frames(port=PORT)}), 0 if forwards else 20)

    camera = Sender(mesh[0], video.group, size=1200)
    camera.send(100, rate=50)
    sent = Capture(mesh[0], "out")
    camera.send(25, rate=50)
    video.expect_once(range(camera.sent))
    equal((len(sent.frames(port=PORT)), len(unicast_frames(sent))), (25, 25))

    for router in mesh.routers:
        follow(router, findings(router)["mesh_fwding" if forwards else "mesh_nolearn"])
    time.sleep(SETTLING)
    sender = Sender(mesh[0], voice.group)
    voice.expect_once(sender.send(20, rate=50), sender)
    assert not {"mesh_fwding", "mesh_nolearn"} & set(findings(mesh[1]))


def test_the_doctor_names_links_that_are_missing_or_work_one_way():
    a, b, alone = mesh = WifiMesh(3, [(0, 1)], "mesh", OPTIONS["mesh"])
    b.nft('table netdev t { chain c { type filter hook ingress device "wlan0" priority 0; '
          "policy drop; }; }")
    mesh.agents()
    wait_equal(lambda: problems(a), ["one_way_link"], interval=5)
    assert b.ip4 in findings(a)["one_way_link"]["cause"]
    equal(problems(alone), ["no_neighbors"])
    b.nft("flush ruleset")
    wait_equal(lambda: problems(a), [], interval=2)


def test_the_doctor_names_power_saving_and_a_bitrate_that_is_not_the_radios():
    a, _ = started(2, [(0, 1)], "mesh", '[[interface]]\nname = "wlan0"\nbitrate = "24Mbit"')
    equal(problems(a), ["bitrate_mismatch"])
    a.run("iw dev wlan0 set mesh_param mesh_power_mode=light")
    follow(a, findings(a)["power_save"])
    assert "power_save" not in findings(a)


def test_a_radio_behind_an_ethernet_port():
    """Its rate is assumed until it is set. At 300 kb/s, HELLOs are sent less often."""
    a, b = mesh = line(2, attach=False)
    a.agent('[[interface]]\nname = "wlan0"\nunicast = "on"').wait_ready()
    b.agent('[[interface]]\nname = "wlan0"\nunicast = "on"\nbitrate = "300kbit"').wait_ready()
    time.sleep(30)
    assert "6Mbit" in findings(a)["bitrate_assumed"]["cause"]
    equal((findings(b), radio(b)["radio"], radio(b)["rate_source"]), ({}, None, "configured"))
    air = Capture(mesh)
    time.sleep(60)
    hellos = air.transmissions(is_control)
    assert 3 < hellos[a] / hellos[b] < 3.7, hellos
    wait_for(lambda: a.show("neighbors")["neighbors"][0]["status"] == "symmetric")
