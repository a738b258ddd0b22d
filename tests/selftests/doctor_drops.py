# SPDX-License-Identifier: GPL-2.0-only
"""Each way to lose a group: it is lost, the doctor says why, and with the remedy it arrives."""

import base64
import json
import re
import socket
import time

from lib import (FAMILIES, GROUP, Listener, Sender, cable, equal, line, new_node, scratch, settle,
                 variants, wait_for)
from lib.mcast import FAR, add_host, counter, send_segments
from lib.tools import findings, follow, problems

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 15

RECENT = 30
WIDE = {4: "239.0.0.0/8", 6: "ff05::/16"}


class Path:
    """A host on the router's eth0 sends, and a neighbour on the radio listens."""

    def __init__(self, family, **sending):
        self.router, self.neighbor = line(2, attach=False)
        self.router.attach()
        self.host = add_host(self.router)
        self.listener = Listener(self.neighbor, GROUP[family])
        self.sender = Sender(self.host, GROUP[family], **sending)

    def arrives(self, count=3):
        sent = self.sender.send(count)
        time.sleep(0.1)
        return set(sent) <= set(self.listener.sequences(self.sender))

    def diagnose(self, name, count=3):
        assert not self.arrives(count)
        finding = findings(self.router)[name]
        assert f"to {self.listener.group}" in finding["cause"], finding
        return finding

    def cure(self, name, count=3):
        follow(self.router, self.diagnose(name, count))
        time.sleep(RECENT + 1)
        assert self.arrives(count), name
        equal(findings(self.router), {})


@variants(family=FAMILIES)
def test_group_policies(family):
    path = Path(family, ttl=1)
    path.router.genl("GROUP_ADD", prefix=WIDE[family], rate=10, burst=4)
    path.cure("ttl_one_sender")
    path.cure("rate_limited", 8)
    equal([(each["rate"], each["ttl"]) for each in path.router.genl.dump("GROUP_GET")],
          [(20, 16), (10, 0)], "the exception, and the policy that it came from")

    path = Path(family)
    path.router.genl("GROUP_ADD", prefix=WIDE[family], mode="block")
    path.cure("blocked")
    other = Listener(path.neighbor, GROUP[family] + "1")
    Sender(path.host, other.group).send()
    equal(other.sequences(), [], "another group of the range")


@variants(family=FAMILIES)
def test_interface_rules(family):
    path = Path(family)
    path.router.attach("eth0", role="edge", direction="out", scope_boundary=5,
                       boundary=[WIDE[family], "238.0.0.0/8"])
    path.router.attach(ttl_threshold=40)
    for name in "direction", "boundary", "ttl_threshold":
        finding = path.diagnose(name)
        follow(path.router, finding)
    assert path.arrives()
    equal(findings(path.router), {}, "at once, since the configuration has changed")
    edge = path.router.genl.dump("IFACE_GET")[1]
    equal((edge["role"], edge["boundary"]), ("edge", ["238.0.0.0/8"]))


@variants(family=FAMILIES)
def test_firewall(family):
    path = Path(family)
    path.router.nft("""
        table inet fw { chain c { type filter hook forward priority 0; policy drop; }; }
        table ip a { chain c { type filter hook prerouting priority 0; udp dport 5000 drop; }; }
        table ip6 b { chain c { type filter hook postrouting priority 0; udp dport 5000 drop; }; }
    """)
    path.cure("firewall_dropped")
    assert "firewall_dropped" in findings(path.router, "--all")
    Sender(path.host, GROUP[family] + "1").send()
    assert GROUP[family] + "1" in findings(path.router)["firewall_dropped"]["cause"]


def test_routes_and_ipsec():
    path = Path(6)
    path.router.sysctl("net.ipv6.conf.wlan0.disable_ipv6", 1)
    path.cure("no_route")
    path.router.ip(f"xfrm policy add dst {GROUP[6]} dir out action block")
    assert "remove that policy" in path.diagnose("ipsec_refused")["remedy"]
    path.router.ip("xfrm policy flush")
    assert path.arrives()

    path.host.first.add_address(f"{FAR[4]}/32")
    path.listener, path.sender = (Listener(path.neighbor, GROUP[4]),
                                  Sender(path.host, GROUP[4], source=FAR[4]))
    path.router.sysctl("net.ipv4.conf.eth0.rp_filter", 2)
    path.router.ip("route add default dev wlan0", f"route add blackhole {FAR[4]}")
    path.cure("rp_filter")


@variants(family=FAMILIES)
def test_a_lan_that_is_heard_but_cannot_be_answered(family):
    path = Path(family)
    hearer, lan = path.neighbor, {4: "10.0.1.0/24", 6: "fd00:0:0:1::/64"}[family]
    hearer.attach()

    def hint():
        time.sleep(RECENT + 1)
        assert path.arrives()
        return findings(hearer).get("no_route_back")

    finding = hint()
    assert path.host.address(family) in finding["cause"], finding
    assert f"'redistribute ip {lan} allow'" in finding["remedy"], finding
    server = add_host(hearer)
    hearer.ip(f"route add default via {server.address(family)}")
    assert hint(), "a default route that leads out of the mesh"

    hearer.ip(f"route add {lan} via {path.router.address(family)}")
    equal(findings(hearer), {}, "at once, since the route is there")
    before = counter(hearer, "no_route_back")
    equal(hint(), None)
    hearer.ip(f"route delete {lan}", f"route replace default via {path.router.address(family)}")
    equal((hint(), counter(hearer, "no_route_back")), (None, before))


@variants(family=FAMILIES)
def test_too_big(family):
    path = Path(family, size=1400)
    path.router.set(dpd6="id")
    path.router.first.set_mtu(1300)
    fits = int(re.search(r"at most (\d+) bytes", path.diagnose("too_big")["remedy"])[1])
    path.sender.size = fits
    assert path.arrives()
    # An IPv6 sender has been told the MTU, and makes fragments.
    path.sender.size = fits + 1
    equal(path.arrives(), family == 6)


def test_a_ttl_that_runs_out_on_the_way():
    a, b, c, d = line(4)
    listener, sender = Listener(d, GROUP[4]), Sender(a, GROUP[4], ttl=2)
    sender.send()
    settle()
    follow(a, findings(c)["ttl_expired"])
    sender.send()
    equal(listener.sequences(), [1])


def test_full_tables():
    path = Path(4)
    path.router.set(dpd_entries=256)
    path.cure("dpd_source_limit", 300)

    path.router.set(jitter_bytes=4096)
    path.router.attach(jitter_us=50000)
    # All at once, or the queue would empty itself in time.
    send_segments(path.sender, 40, 1000)
    follow(path.router, findings(path.router)["jitter_full"])
    path.listener.expect_once(send_segments(path.sender, 40, 1000))


def test_a_listener_that_nobody_knows_of():
    """The host's reports are lost, so its group is pruned at the source, and kept off its LAN."""
    near, far = mesh = line(2, attach=False)
    source, host = add_host(near), add_host(far)
    host.nft("table ip t { chain c { type filter hook output priority 0; policy drop; }; }")
    text = ('[[interface]]\nname = "wlan0"\n[[interface]]\nname = "eth0"\nrole = "edge"\n'
            '[[group]]\nprefix = "239.0.0.0/8"\nmode = "elastic"\n')
    agents = mesh.agents(text)
    listener, sender = Listener(host, GROUP[4]), Sender(source, GROUP[4])
    time.sleep(10)
    sender.send(100, rate=20)
    equal(listener.sequences(), [])
    pruned, no_member = findings(near)["pruned"], findings(far)["no_member"]

    join = re.search('group = ".*?"', no_member["remedy"])[0]
    agents[1].config.write_text(f'{text}[[join]]\n{join}\ninterface = "eth0"\n')
    far.ctl("reload")
    sender.send(60, rate=20)
    listener.expect_once(sender.send(20, rate=20))

    agents[1].config.write_text(text)
    far.ctl("reload")
    for router in mesh:
        follow(router, pruned)
    listener.expect_once(sender.send(20, rate=20))


def test_a_queue_that_overflows():
    """The router's own program sends, so the module is told of no drop. The survey tells too."""
    a, b = mesh = line(2, attach=False)
    mesh.agents()
    b.run("tc qdisc add dev wlan0 root tbf rate 100kbit burst 2k limit 4k")
    listener, sender = Listener(a, GROUP[4]), Sender(b, GROUP[4], size=1000).start(20)
    time.sleep(2)
    assert findings(b)["device_tx_dropped"]["cause"].startswith("wlan0 or its queue dropped")
    row = json.loads(b.ctl("--json survey --time 4s").stdout)["routers"][0]
    assert "wlan0" in {each["id"]: each["hint"] for each in row["findings"]}["device_tx_dropped"]
    assert len(listener.sequences()) < len(sender.stop())

    time.sleep(1)
    listener.expect_once(sender.send(20, rate=5))
    assert "device_tx_dropped" not in findings(b)


@variants(jitter_us=(0, 1000))
def test_a_device_that_refuses_copies(jitter_us):
    path = Path(4)
    path.router.attach(jitter_us=jitter_us)
    path.router.run("tc qdisc add dev wlan0 root pfifo limit 0")
    assert not path.arrives()
    finding = findings(path.router)["tx_failed"]
    assert " on wlan0" in finding["cause"], finding
    follow(path.router, finding)


def test_a_program_that_reads_too_slowly():
    a, b = line(2)
    listener = Listener(b, GROUP[6])
    listener.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    sender = Sender(a, GROUP[6]).start(20)
    time.sleep(1)
    assert "socket_full" in findings(b)
    sender.stop()
    assert "socket_full" not in findings(b)


def test_the_survey_has_a_drop_while_it_lasts():
    a, b = mesh = line(2, attach=False)
    mesh.agents()
    Sender(b, GROUP[4], ttl=1).send()
    text = a.ctl("survey --time 4s").stdout
    assert f"from {b.ip4} to {GROUP[4]}" in text and "run 'manetctl doctor'" in text, text
    time.sleep(RECENT)
    rows = json.loads(a.ctl("--json survey --time 4s").stdout)["routers"]
    equal([row["findings"] for row in rows], [[], []])


def wireguard(near, far):
    """A tunnel whose allowed IPs are the far end's own addresses."""
    ends = cable(near, far, "wan0", "wan0")
    keys = [scratch(f"{end.node}.key", base64.b64encode(bytes([number]) * 32))
            for number, end in enumerate(ends, 8)]
    public = [near.run("wg pubkey", input=key.read_text()).stdout.strip() for key in keys]
    for own, other in (0, 1), (1, 0):
        node = ends[own].node
        node.ip("link add wg0 up type wireguard", f"address add 10.7.0.{own + 1}/24 dev wg0",
                f"address add fd07::{own + 1}/64 dev wg0")
        node.run(f"wg set wg0 listen-port 51820 private-key {keys[own]} peer {public[other]} "
                 f"endpoint {ends[other].ip4}:51820 "
                 f"allowed-ips 10.7.0.{other + 1},fd07::{other + 1}")
        node.attach("wg0", self_flooding=True)
    return public


def test_wireguard():
    near, far = new_node(), new_node()
    public = wireguard(near, far)
    host = add_host(near)
    listeners = {family: Listener(far["wg0"], GROUP[family]) for family in FAMILIES}
    Sender(host, GROUP[4]).send()
    found = findings(near)
    equal(found["wireguard_allowed_ips"]["severity"], "problem")
    assert all("wg0" in found[name]["cause"] for name in ("wireguard_allowed_ips", "tx_failed"))
    follow(near, found["wireguard_allowed_ips"])
    for family, listener in listeners.items():
        sender = Sender(near["wg0"], GROUP[family])
        listener.expect_once(sender.send(3), sender)
    equal(problems(near), [])

    # The far end accepts only the sources that it allows.
    sender = Sender(host, GROUP[4]).start(10)
    finding = wait_for(lambda: findings(far).get("device_rx_dropped"), "the far end to drop")
    assert "wg0" in finding["cause"] and "senders' addresses" in finding["remedy"], finding
    sender.stop()
    far.run(f"wg set wg0 peer {public[0]} allowed-ips 10.7.0.1,{host.ip4}")
    listeners[4].expect_once(sender.send(3), sender)

    near.run(f"wg set wg0 peer {base64.b64encode(bytes(range(32))).decode()}")
    equal(problems(near), ["wireguard_peers"])
