# SPDX-License-Identifier: GPL-2.0-only
"""DFF's netlink interface, and changes under traffic on two CPUs."""

import errno
from pathlib import Path

from lib import (Listener, NetlinkError, Sender, dff, diamond, equal, line, loaded, uapi,
                 unload_module, wait_for)

ON_DEBUG = ("bad_requests_change_nothing", "changes_and_unloading_under_traffic")


def refusal(client, command, **values):
    try:
        client(command, **values)
    except NetlinkError as error:
        assert error.message, values
        return error.errno
    return 0


def neighbors(count, **device):
    return [{"lladdr": f"02:00:00:01:00:{n:02x}", "addr": [f"fd00::{n + 1}:{k}" for k in range(4)],
             **device} for n in range(count)]


def test_bad_requests_change_nothing():
    (router,) = line(1)
    dff.enable(router, hop_limit=9)
    before = router.genl("DFF_GET")
    one = {"ifname": "wlan0", "lladdr": "02:00:00:00:00:09"}
    border = {"prefix": "::/0", "router": "fd00::9"}
    for expected, values in [
            (errno.EINVAL, {"prefix": None}),
            (errno.EINVAL, {"prefix": "239.0.0.0/8"}),
            (errno.EINVAL, {"prefix": ["fd00::/64", "10.0.0.0/8"],
                            "border": {"prefix": "192.0.2.0/24", "router": "10.0.0.1"}}),
            (errno.EINVAL, {"prefix": "ff05::/16"}),
            (errno.EINVAL, {"prefix": "fe80::/64"}),
            (errno.EINVAL, {"prefix": "fd00::1/64"}),
            (errno.EINVAL, {"border": {"prefix": "::/0"}}),
            (errno.EINVAL, {"border": border | {"router": "fd01::9"}}),
            (errno.EINVAL, {"border": [border, border]}),
            (errno.EINVAL, {"neighbor": [one, one]}),
            (errno.EINVAL, {"neighbor": one | {"ifname": None, "ifindex": 2}}),
            (errno.EINVAL, {"neighbor": one | {"lladdr": "ff:ff:ff:ff:ff:ff"}}),
            (errno.EINVAL, {"neighbor": one | {"addr": "239.0.0.9"}}),
            (errno.ERANGE, {"hop_limit": 0}),
            (errno.ERANGE, {"hold_time": 99}),
            (errno.ERANGE, {"retries": 16}),
            (errno.ERANGE, {"processed_limit": 32769}),
            (errno.ERANGE, {"pending_limit": 0}),
            (errno.ERANGE, {"pending_bytes": 1 << 25}),
            (errno.ENOSPC, {"prefix": [f"fd00:{n}::/32" for n in range(33)]}),
            (errno.ENOSPC, {"border": [border | {"prefix": f"fd01:{n}::/32"} for n in range(33)]}),
            (errno.ENOSPC, {"neighbor": neighbors(129, ifname="wlan0")}),
            (errno.ENOSPC, {"neighbor": one | {"addr": [f"fd00::{n + 1}" for n in range(5)]}}),
            (errno.EAGAIN, {"generation": before["generation"] - 1})]:
        equal(refusal(router.genl, "DFF_SET", **{"enabled": True, "prefix": dff.DOMAIN} | values),
              expected, str(values)[:100])
    equal(router.genl("DFF_GET"), before)


def test_mesh_under_before_any_radio():
    """Loading ieee802154.ko waits for all generic netlink requests, so none may wait for it."""
    (router,) = line(1)
    unload_module("ieee802154")
    router.genl("DFF_SET", enabled=True, mesh_under=True)
    state = Path("/sys/module/manetfwd_lowpan/initstate")
    wait_for(lambda: loaded("manetfwd_lowpan") and state.read_text() == "live\n", "the module")
    assert router.genl("DFF_GET")["mesh_under"]


def test_full_tables_and_the_lease():
    (router,) = line(1)
    most = uapi.constant("DFF_MAX_NEIGHBORS")
    router.genl("DFF_SET", enabled=True, prefix=[f"fd00:{n}::/32" for n in range(32)],
                border=[{"prefix": f"fd01:{n}::/32", "router": "fd00::9"} for n in range(32)],
                neighbor=neighbors(most, ifname="wlan0"))
    found = router.genl("DFF_GET")
    equal([len(found[key]) for key in ("prefix", "border", "neighbor")], [32, 32, most])

    agent = router.new_genl()
    leased = {"enum": "dff_attr", "neighbor": neighbors(most + 10, ifindex=router.first.index)[10:]}
    equal(refusal(agent, "DFF_NEIGHBOR_SET", **leased), errno.ESTALE)
    agent("LEASE_SET", time=600_000)
    agent("DFF_NEIGHBOR_SET", **leased)
    equal([link["source"] for link in router.genl.dump("DFF_NEIGHBOR_GET")],
          ["config"] * most + ["lease"] * 10)
    agent.close()
    wait_for(lambda: len(dff.links(router)) == most, "the leased neighbours to go")


def test_a_former_neighbor_is_tried_until_it_fails():
    a, b, c = mesh = line(3, families=(6,))
    dff.enable(a)
    for router in b, c:
        dff.enable(router, mesh.neighbors(router))
    agent = a.new_genl()
    agent("LEASE_SET", time=600_000)
    agent("DFF_NEIGHBOR_SET", enum="dff_attr",
          neighbor=[{"ifindex": a.first.index, "lladdr": b.mac, "acks": True}])
    agent("LEASE_SET", time=0)
    equal(dff.links(a), {})
    listener, sender = Listener(c, c.ip6), Sender(a, c.ip6)
    listener.expect_once(sender.send(3))

    mesh.cut(a, b)
    for dropped in 1, 2:
        sender.send()
        wait_for(lambda: sum(dff.drops(a).values()) == dropped, "the packet to be given up")
    equal((dff.links(a)[b.mac]["sent"], dff.counters(a)["failures"]), (4, 1))


def test_ports_follow_the_interfaces():
    a, b = mesh = dff.enable_all(line(2, families=(6,)))

    def ports():
        return [(port["ifname"], port["feedback"]) for port in dff.status(a)["port"]]
    equal(ports(), [("wlan0", "software")])
    a.attach(feedback="wifi")
    equal(ports(), [("wlan0", "software")])
    a.attach(role="edge")
    equal((ports(), dff.links(a)), ([], {}))
    a.attach()
    a.first.delete()
    equal(ports(), [])
    mesh.join(a, families=(6,))
    equal((ports(), list(dff.links(a))), ([("wlan0", "software")], [b.mac]))
    Listener(b, b.ip6).expect_once(Sender(a, b.ip6).send(3))

    a.genl("DFF_SET")
    Listener(b, b.ip6, port=5001).expect_once(Sender(a, b.ip6, port=5001).send(3))
    equal(dff.counters(a)["originated"], 3)


def test_changes_and_unloading_under_traffic():
    s, x, y, t = mesh = diamond(families=(6,))
    dff.route(s, x, t)
    listener = Listener(t, t.ip6)
    peers = {router: mesh.neighbors(router) for router in mesh}
    mesh.cut(x, t)
    Sender(s, t.ip6).start(10)
    Sender(s, "fd00::99", size=2000).start(1)

    for limit in (16, 256):
        for router in mesh:
            router.attach()
            dff.enable(router, peers[router], avoid_time=0)
        wait_for(lambda: dff.status(x)["pending"], "packets to wait")
        dff.enable(x, peers[x], pending_limit=limit, avoid_time=0)
        s.genl("DFF_SET")
        dff.enable(s, peers[s], avoid_time=0)
        listener.clear()
        listener.wait(2)
        unload_module()
        for router in mesh:
            router.client = None

    for router in mesh:
        router.attach()
        dff.enable(router, peers[router], avoid_time=0)
    wait_for(lambda: dff.status(x)["pending"], "packets to wait")
    x.delete()
    listener.clear()
    listener.wait(2)
