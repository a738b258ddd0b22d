# SPDX-License-Identifier: GPL-2.0-only
"""DFF as an operator sets it up: with manetctl, and with manetd and NHDP."""

import json
import signal
import time

from lib import (Capture, Listener, Sender, check_tshark, dff, equal, line, load_module,
                 unload_module, wait_equal, wait_for)
from lib.nhdp import is_control
from lib.radios import Pan

KERNELS = ("main",)
COUNTED_CLOCK = True
INTERFACE = '[[interface]]\nname = "wlan0"\n'
DFF = '[dff]\nprefixes = ["fd00::/64"]\n'


def acknowledging(router):
    return sorted(lladdr for lladdr, link in dff.links(router).items()
                  if link["source"] == "lease" and link["feedback"] == "software")


def wait_for_neighbors(mesh):
    for router in mesh:
        wait_equal(lambda: acknowledging(router),
                   sorted(peer.mac for peer in mesh.neighbors(router)), interval=0.5)


def test_a2_stream_with_agents_and_default_settings():
    a, b, c, d, e, f, g = mesh = dff.example(attach=False)
    dff.route(a, b, d, g)
    air = Capture(mesh)
    mesh.agents(INTERFACE + DFF)
    wait_for_neighbors(mesh)
    check_tshark([air.frames(is_control, sender=a)[-1]], "packetbb.msgtlv.type == 228")
    equal(dff.links(a)[b.mac]["addr"], [b.first.link_local, b.ip6])

    listener, sender = Listener(g, g.ip6), Sender(a, g.ip6)
    sender.send(50, rate=100)
    mesh.cut(b, d)
    mesh.cut(b, e)
    # Past the time when NHDP gives the links up.
    sender.send(100, rate=100)
    sender.send(140, rate=10)
    listener.expect_once(range(290))
    equal(acknowledging(b), [a.mac])


def test_acknowledgments_only_where_announced():
    a, b, c = mesh = line(3, attach=False, families=(6,))
    for router, extra in ((a, ""), (b, ""), (c, 'feedback = "none"\n')):
        router.agent(INTERFACE + extra + DFF).wait_ready()
    wait_equal(lambda: {mac: link["feedback"] for mac, link in dff.links(b).items()},
               {a.mac: "software", c.mac: "none"}, interval=0.5)
    wait_equal(lambda: acknowledging(a), [b.mac], interval=0.5)
    dff.route(*mesh)
    air = Capture(mesh)
    Listener(c, c.ip6).expect_once(Sender(a, c.ip6).send(5))
    equal({(frame.sender, frame.destination_mac) for frame in air.frames(dff.is_ack)}, {(b, a.mac)})
    equal([len(frame.packet) for frame in air.frames(dff.is_ack)], [21] * 5)
    equal(dff.counters(a)["acks_received"], 5)

    c.ctl("iface add wlan0")
    wait_for_neighbors(mesh)


def test_dead_agent_leaves_routes_and_acknowledgments():
    a, b, c = mesh = line(3, attach=False, families=(6,))
    dff.route(*mesh)
    agents = mesh.agents(INTERFACE + DFF)
    wait_for_neighbors(mesh)
    listener, sender = Listener(c, c.ip6), Sender(a, c.ip6)
    listener.expect_once(sender.send(5))
    agents[1].kill()
    equal(acknowledging(b), [])
    listener.expect_once(sender.send(20, rate=2))
    equal(dff.counters(a)["failures"], 0)


def test_file_reload_and_module_reload():
    (router,) = line(1, attach=False)
    agent = router.agent(INTERFACE + DFF + """hop_limit = 30
        hold_time = "2s"
        suppress_duplicates = false
        [[dff_border]]
        prefix = "::/0"
        router = "fd00::9"
        [[dff_neighbor]]
        interface = "wlan0"
        lladdr = "02:00:00:00:00:09"
        addresses = ["fd00::9"]
        """).wait_ready()

    def configured():
        found = router.genl("DFF_GET")
        return [found[key] for key in ("enabled", "hop_limit", "hold_time", "keep_duplicates",
                                       "border", "neighbor")]
    wanted = [True, 30, 2000, True, [{"prefix": "::/0", "router": "fd00::9"}],
              [{"ifname": "wlan0", "lladdr": "02:00:00:00:00:09", "addr": ["fd00::9"],
                "acks": True, "short_acks": False, "avoided": False}]]
    wait_equal(configured, wanted)
    unload_module()
    load_module()
    wait_equal(configured, wanted, interval=0.5)

    agent.config.write_text(INTERFACE + DFF + '[[dff_border]]\nprefix = "::/0"\nrouter = "fd01::9"')
    agent.signal(signal.SIGHUP)
    agent.wait_log("fd01::9 is in none of the DFF prefixes")
    equal(configured(), wanted)
    agent.config.write_text(INTERFACE)
    agent.signal(signal.SIGHUP)
    wait_equal(configured, [False, 64, 5000, False, [], []])


def test_agent_without_a_file_serves_what_manetctl_set():
    mesh = line(2, attach=False, families=(6,))
    load_module()
    mesh[0].ctl("dff enable fd00::/64")
    mesh.agents()
    mesh[1].ctl("dff enable fd00::/64")
    wait_for_neighbors(mesh)


def test_mesh_under_neighbors_come_from_nhdp():
    pan = Pan(3, [(0, 1), (1, 2)])
    for router in pan.routers:
        router.agent('[[interface]]\nname = "lowpan0"\n[dff]\nmesh_under = true\n').wait_ready()
    for router in pan.routers:
        wait_equal(lambda: acknowledging(router),
                   [pan.extended(peer) for peer in pan.neighbors(router)], interval=0.5)
    a, _, c = pan.routers
    Listener(c, c.ip6).expect_once(Sender(a, c.ip6).send(size=1232))


def test_manetctl():
    a, b = mesh = line(2, families=(6,))
    dff.enable(b, [a])
    defaults = a.show("dff")["dff"]["settings"]
    assert "waits" in a.ctl(f"dff neighbor add wlan0 {b.mac} --addresses {b.ip6}").stderr
    a.ctl("dff enable fd00::/64 fd02::/48 --retries 1")
    a.ctl("dff set --hop-limit 9 --suppress-duplicates false")
    a.ctl("dff neighbor add wlan9 02:00:00:00:00:09 --acks false")
    a.ctl(f"dff border add ::/0 {b.ip6}")
    monitor = a.spawn("manetctl --json monitor")
    monitor.wait_log("listening")

    sender = Sender(a, b.ip6)
    Listener(b, b.ip6).expect_once(sender.send(250, rate=100))
    shown = a.show("dff")["dff"]
    equal(shown["settings"],
          defaults | {"retries": 1, "hop_limit": 9, "suppress_duplicates": False})
    equal((shown["prefixes"], shown["borders"]),
          (["fd00::/64", "fd02::/48"], [{"prefix": "::/0", "router": b.ip6}]))
    equal([(each["lladdr"], each["state"], each.get("sent")) for each in shown["neighbors"]],
          [(b.mac, "active", 250), ("02:00:00:00:00:09", "waiting", None)])
    assert 0 < shown["rates"]["originated"] <= 102, shown["rates"]
    equal((shown["memory"]["processed"], shown["next_sequence"]), (250, 250))

    mesh.cut(a, b)
    sender.send()
    monitor.wait_log("dff_failure")
    event = json.loads(monitor.log().splitlines()[-1])
    equal((event["destination"], event["next_hop"], event["sequence"]), (b.ip6, b.mac, 250))
    time.sleep(0.1)
    text = a.ctl("show dff").stdout
    for words in ("retries 1, failures 1, returns-sent 0, returns-received 0, loops 0",
                  "exhausted 1", "of 4096 tuples", "route-over", "avoided"):
        assert words in text, text

    for command in ("dff border del ::/0", "dff neighbor del wlan9 02:00:00:00:00:09",
                    "dff disable"):
        a.ctl(command)
    found = a.genl("DFF_GET")
    equal((found["enabled"], found["border"], len(found["neighbor"]), found["hop_limit"]),
          (False, [], 1, 9))


def test_manetctl_and_the_module_agree_on_defaults():
    by_module, by_agent = line(2)
    dff.enable(by_module)
    by_agent.agent(INTERFACE + DFF).wait_ready()
    wait_for(lambda: by_agent.genl("DFF_GET")["enabled"], "DFF to come on")
    equal(*({key: value for key, value in router.genl("DFF_GET").items() if key != "status"}
            for router in (by_module, by_agent)))


def test_manetctl_refusals():
    (router,) = line(1)
    for command, words in [("dff enable", "give the domain's prefixes"),
                           ("dff enable 127.0.0.0/8", "routable prefix"),
                           ("dff enable fd00::/64 --hop-limit 0", "from 1 to 255"),
                           ("dff set", "no setting is given"),
                           ("dff border add ::/0 fd00::1", "none of the DFF prefixes"),
                           ("dff border del ::/0", "no border router"),
                           ("dff neighbor add wlan0 ff:ff:ff:ff:ff:ff", "unicast link-layer"),
                           ("dff neighbor del wlan0 02:00:00:00:00:01", "no neighbour")]:
        result = router.ctl(command, check=False)
        assert result.returncode and words in result.stderr, (command, result.stderr)
        equal(len(result.stderr.splitlines()), 1)
    equal(router.genl("DFF_GET")["generation"], 0)


def test_concurrent_changes_are_all_kept():
    (router,) = line(1)
    commands = [router.spawn(f"manetctl dff neighbor add wlan0 02:00:00:00:01:0{n}")
                for n in range(8)]
    equal([command.wait() for command in commands], [0] * 8)
    equal(len(router.genl("DFF_GET")["neighbor"]), 8)
