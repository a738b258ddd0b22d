# SPDX-License-Identifier: GPL-2.0-only
"""manetd's NHDP on the wire: beside other agents, hand-made HELLOs and olsrd2."""

import json
import signal
import socket
import time
from operator import itemgetter

from lib import (FAMILIES, GROUP, Capture, Listener, Mesh, Sender, check_tshark, equal, line, note,
                 peer, scratch, variants, wait_equal)
from lib.nhdp import (ALGORITHMS, CONTROL_PORT, HEARD, HOLD_TIME, LL_MANET_ROUTERS, S_MPR, SMF_TYPE,
                      SYMMETRIC, config, counters, hello, is_control, is_relay, links, relay_rows,
                      relay_state, send_control, tlv, wait_relays)

KERNELS = ("main",)
COUNTED_CLOCK = True


def both(node):
    return {node.ip4, node.ip6}


def wait_links(node, expected, status="symmetric"):
    wait_equal(lambda: links(node, status), expected, timeout=20, interval=1)


def listening_agent(text=None, hosts=1):
    """The first router has an agent, and is heard by the others, which have none."""
    mesh = Mesh(1 + hosts, [(0, 1 + host) for host in range(hosts)], attach=False)
    air = Capture(mesh)
    agent = mesh[0].agent(text).wait_ready()
    for family in FAMILIES:
        air.wait(match=is_control, family=family)
    return mesh, agent


def test_tshark_decodes_hellos():
    mesh = line(4, attach=False)
    air = Capture(mesh)
    keys = scratch("keys", f"a {'5a' * 32}\n")
    keys.chmod(0o600)
    for router, algorithm in zip(mesh, ALGORITHMS):
        router.agent(config(algorithm))
    mesh[3].agent(config("cf", f'[authentication]\nkey_file = "{keys}"'))
    time.sleep(5)
    mesh.cut(mesh[0], mesh[1])
    time.sleep(HOLD_TIME + 2)
    # The probe for a neighbour that has fallen silent is a packet header alone.
    frames = air.frames(lambda frame: len(frame.payload) > 1, port=CONTROL_PORT)
    signed = sum(frame.sender is mesh[3] for frame in frames)
    equal({(frame.destination, frame.ttl) for frame in frames},
          {("224.0.0.109", 1), ("ff02::6d", 1)})
    check_tshark(frames, "packetbb.msg.type == 0 && packetbb.tlv.validitytime == 0x64 && "
                 "packetbb.tlv.intervaltime == 0x58 && packetbb.tlv.localifs == 0 && "
                 "packetbb.msgtlv.type == 128", {"packetbb.tlv.icv": signed})


def test_show_neighbors_and_monitor():
    mesh = line(3, attach=False)
    mesh.link(mesh[2], mesh[0], one_way=True)
    mesh[0].agent(config("s-mpr")).wait_ready()
    monitor = mesh[0].spawn("manetctl --json monitor")
    time.sleep(0.5)
    for router in mesh.routers[1:]:
        router.agent(config("s-mpr"))
    wait_relays(mesh, [mesh[1]])

    rows = {row["address"]: row for row in mesh[0].show("neighbors")["neighbors"]}
    equal({address: (row["status"], row["link_address"], row["mpr"], row["two_hop"])
           for address, row in rows.items() if row["family"] == "ipv4"},
          {mesh[1].ip4: ("symmetric", mesh[1].mac, True, [mesh[2].ip4]),
           mesh[2].ip4: ("heard", mesh[2].mac, False, [])})
    equal(rows[mesh[1].ip6]["addresses"], [mesh[1].ip6, mesh[1].first.link_local])
    assert mesh[1].mac in mesh[0].ctl("show neighbors").stdout
    # Until its start-up has ended, it relays for everyone.
    wait_equal(lambda: itemgetter("relay", "selectors", "relays_for")(relay_rows(mesh[1])[4]),
               (True, [mesh[0].ip4, mesh[2].ip4], [mesh[0].mac, mesh[2].mac]))

    mesh.cut(mesh[0], mesh[1])
    monitor.wait_log("neighbor_down", 2)
    events = [json.loads(text) for text in monitor.log().splitlines()]
    equal([event["event"] for event in events if event.get("address") == mesh[1].ip4],
          ["neighbor_up", "neighbor_down"])
    assert any(event["event"] == "relay" and not event["relay"] for event in events)


def test_hellos_fit_the_mtu():
    mesh, _ = listening_agent()
    mesh[0].first.set_mtu(1280)
    crowd = [f"fe80::{n * 0x101:x}:{n}:{n}:{n}" for n in range(1, 201)]
    for address in crowd:
        send_control(mesh[1], address, hello([address], {HEARD: [mesh[0].ip6]}))
    time.sleep(1)
    air = Capture(mesh)
    time.sleep(2)
    frames = air.frames(family=6, sender=mesh[0], destination="ff02::6d")
    assert all(len(frame.packet) <= 1280 and frame.ident is None for frame in frames)
    assert max(len(frame.packet) for frame in frames) > 1000
    sent = b"".join(frame.payload for frame in frames)
    assert all(socket.inet_pton(socket.AF_INET6, address)[-6:] in sent for address in crowd)


@variants(family=FAMILIES)
def test_link_address_of_another_implementation(family):
    """Its HELLOs do not state it, so it is taken from the frames."""
    mesh, _ = listening_agent(config("s-mpr"), hosts=2)
    router, selector, other = mesh

    def speak():
        for node, mpr in ((selector, b"\x80"), (other, b"\0")):
            send_control(node, node.address(family), hello(
                [node.address(family)], {SYMMETRIC: [router.address(family)]},
                tlv(SMF_TYPE, b"", S_MPR), tlv(SMF_TYPE, mpr, S_MPR)))
        return relay_state(router, family)

    wait_equal(speak, ("source_based", {selector.mac}), interval=1)
    listeners = {node: Listener(node, GROUP[family]) for node in (selector, other)}
    barred, relayed = Sender(other, GROUP[family]), Sender(selector, GROUP[family])
    barred.send(3)
    listeners[other].expect_once(relayed.send(3), relayed)
    equal(listeners[selector].datagrams(barred), [])

    def taps():
        return len(router.read("/proc/net/packet").splitlines()) - 1

    equal(taps(), 1)
    wait_equal(taps, 0, timeout=70, interval=5)


def test_bad_packets_are_counted_and_change_nothing():
    mesh, agent = listening_agent()
    router, host = mesh
    good = hello([host.ip4], {HEARD: [router.ip4]})
    cases = {
        "control_malformed_packets": good[:-1],
        "control_malformed_messages": good[:-2] + b"\x02" + good[-1:],
        "control_unknown_type": b"\0\x07" + good[2:],
        "nhdp_invalid": hello([host.ip4], {HEARD: [router.ip4, host.ip4]}),
        "nhdp_own_address": hello([host.ip4, router.ip4]),
        "nhdp_too_many_addresses": hello([f"10.9.0.{n}" for n in range(1, 40)]),
    }
    send_control(host, host.ip4, *cases.values())
    host.socket(4).sendto(good, (router.ip4, CONTROL_PORT))
    wait_equal(lambda: {name: value for name, value in counters(router).items() if name in cases},
               dict.fromkeys(cases, 1) | {"nhdp_invalid": 2}, interval=1)
    equal(router.show("neighbors")["neighbors"], [])
    assert "announces an address of this one" in router.ctl("doctor", check=False).stdout

    # Nor does a bad message cost the good one behind it.
    send_control(host, host.ip4, cases["control_malformed_messages"] + good[1:])
    wait_links(router, {host.ip4})
    assert agent.running()


def test_port_clash():
    mesh = line(2, attach=False)
    holders = [mesh[0].socket(family) for family in FAMILIES]
    for holder, address in zip(holders, ((mesh[0].ip4, 269), (mesh[0].ip6, 269))):
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(address)
    air, agents = Capture(mesh), mesh.agents(config())
    agents[0].wait_log("UDP port 269 on wlan0 (IPv6) is in use by another program, such as olsrd2")
    assert "set another port in the [control] table" in agents[0].log()
    assert "olsrd2" in mesh[0].ctl("doctor", check=False).stdout
    wait_relays(mesh, mesh.routers)
    equal(air.frames(lambda frame: frame.destination in LL_MANET_ROUTERS.values(), sender=mesh[0]),
          [])

    holders[0].close()
    wait_links(mesh[0], {mesh[1].ip4})
    for agent in agents:
        agent.config.write_text(config(tables="[control]\nport = 10269"))
        agent.signal(signal.SIGHUP)
    wait_links(mesh[0], both(mesh[1]))
    assert air.frames(port=10269, sender=mesh[0])


def test_interface_appears_and_is_recreated():
    mesh = line(2, attach=False)
    mesh[0].first.delete()
    mesh.agents(config())
    for _ in range(2):
        mesh.join(mesh[0])
        wait_links(mesh[0], both(mesh[1]))
        wait_relays(mesh, [])
        mesh[0].first.delete()
        wait_links(mesh[0], set())


def test_lost_rtnetlink_events():
    mesh = line(2, attach=False)
    agents = mesh.agents(config(tables='[nhdp]\nother_interfaces = ["lo"]'))
    agents[0].signal(signal.SIGSTOP)
    for _ in range(400):
        mesh[0].first.add_address("10.8.0.1/32")
        mesh[0].first.del_address("10.8.0.1/32")
    mesh[0]["lo"].add_address("10.9.0.1/32")
    sockets = [row.split() for row in mesh[0].read("/proc/net/netlink").splitlines()[1:]]
    assert any(row[1] == "0" and int(row[8]) for row in sockets), "no event was dropped"
    agents[0].signal(signal.SIGCONT)
    wait_equal(lambda: [row["addresses"] for row in mesh[1].show("neighbors")["neighbors"]][:1],
               [[mesh[0].ip4, "10.9.0.1"]], interval=1)


def test_link_quality():
    """A link that carries one HELLO in three is given up, though it never times out."""
    mesh, _ = listening_agent(config(tables="[nhdp]\nhyst_reject = 0.6\nhyst_accept = 0.7"))
    router, host = mesh

    def status_after(*gaps):
        for gap in gaps:
            time.sleep(gap)
            send_control(host, host.ip4, hello([host.ip4], {HEARD: [router.ip4]}))
        return router.show("neighbors")["neighbors"][0]["status"]

    equal(status_after(0, 2), "symmetric")
    equal(status_after(5, 5), "lost")
    equal(status_after(1), "lost")
    equal(status_after(1), "symmetric")


def test_bad_settings():
    for table, complaint in [('hold_time = "1s"', "hold_time must be longer than hello_interval"),
                             ("hyst_reject = 0.9", "hyst_reject must be no more than hyst_accept")]:
        path = scratch("bad.toml", config(tables=f"[nhdp]\n{table}"))
        result = Mesh(1, attach=False)[0].run(["manetd", "--check", "-c", path], check=False)
        assert result.returncode and complaint in result.stderr


def test_olsrd2():
    """ours - olsrd2 - ours"""
    binary, mesh = peer("OLSRD2"), line(3, attach=False)
    settings = scratch("olsrd2.conf", "[global]\nfork no\nlockfile -\n[interface=wlan0]\n")
    mesh[1].spawn([binary, "--load", settings])
    for router in (mesh[0], mesh[2]):
        router.agent()
    wait_links(mesh[0], both(mesh[1]))

    def its_view():
        telnet = mesh[1].socket(4, socket.SOCK_STREAM)
        telnet.connect(("127.0.0.1", 2009))
        telnet.sendall(b"/nhdpinfo json link/quit\n")
        reply = json.JSONDecoder().raw_decode(telnet.makefile().read().strip())[0]
        return {(link["link_bindto"], link["link_status"]) for link in reply["link"]}

    wait_equal(its_view, {(address, "symmetric") for router in (mesh[0], mesh[2])
                          for address in (router.ip4, router.first.link_local)}, interval=1)
    note(f"olsrd2 sees {sorted(its_view())}")
    wait_equal(lambda: [(row["link_address"], row["algorithm"], row["two_hop"][:1])
                        for row in mesh[0].show("neighbors")["neighbors"]],
               [(mesh[1].mac, None, [mesh[2].address(family)]) for family in FAMILIES], interval=1)
    note(mesh[0].ctl("show neighbors").stdout)
    mesh[1].agent().wait_log("in use by another program, such as olsrd2", 2)
    assert is_relay(mesh[1])
