# SPDX-License-Identifier: GPL-2.0-only
"""manetctl survey, among real agents."""

import json
import struct
import time

from lib import (FAMILIES, Capture, Listener, Mesh, check_tshark, equal, inject, line, packets,
                 scratch, variants)
from lib.mcast import add_host
from lib.nhdp import config, counters, sized, tlv
from lib.pruning import SETTLING, Stream, line_with_branch, start_agents
from lib.tools import refused, run_as_user

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 40

ROUTERS = "224.0.1.186"


def named(router, relay="cover", more=""):
    return config(relay, f'[survey]\nname = "{router.name}"\n{more}')


def has_message(frame):
    """Empty packets to the same group look for neighbours that send no HELLOs."""
    return frame.destination == ROUTERS and len(frame.payload) > 1


def survey(router, arguments=""):
    report = json.loads(router.ctl(f"--json survey {arguments}").stdout)
    return report, {row["address"]: row for row in report["routers"]}


def test_lists_the_routers_and_what_is_wrong_with_them():
    """The third has no agent, and the fifth another port. Both are crossed."""
    mesh = line(7, attach=False)
    mesh[2].attach()
    mesh[3].sysctl("net.ipv6.max_hbh_opts_number", 0)
    others = {1: ("e-cds",), 4: ("cover", "[control]\nport = 10269"),
              5: ("cover", '[[group]]\nprefix = "239.0.0.0/8"\nmode = "auto"'),
              6: ("cover", "answer = false")}
    for index in 0, 1, 3, 4, 5, 6:
        mesh[index].agent(named(mesh[index], *others.get(index, ())))
    time.sleep(SETTLING)
    air = Capture(mesh)
    report, rows = survey(mesh[0])
    equal([(row["name"], row["hops"]) for row in rows.values()],
          [(mesh[index].name, index) for index in (0, 1, 3, 4, 5)])
    equal({row["version"] for row in rows.values()}, {mesh[0].genl("SETTINGS_GET")["version"]})
    equal((rows[mesh[1].ip4]["reached_percent"], rows[mesh[0].ip4]["relay"]), (100, False))
    equal([(row["router"], row["setting"], row["value"]) for row in report["disagreements"]],
          [(mesh[1].ip4, "relay", "e-cds"), (mesh[4].ip4, "port", "10269"),
           (mesh[5].ip4, "groups", "239.0.0.0/8 auto")])
    equal(rows[mesh[0].ip4]["findings"] + rows[mesh[1].ip4]["findings"], [])
    assert "hop_by_hop_refused" in [each["id"] for each in rows[mesh[3].ip4]["findings"]]
    equal(report["silent"], [{"address": mesh[6].ip4, "heard_by": [mesh[5].ip4]}])
    equal([frame for frame in air.frames(port=269) if not frame.data[0] & 1], [])
    check_tshark(air.frames(has_message), "packetbb")

    text = mesh[0].ctl("survey --time 4s").stdout
    for words in "NAME", "r2 (10.0.0.2) disagrees on relay", "10.0.0.7 did not answer", "SMF_DPD":
        assert words in text, text


def test_names_a_router_that_is_gone_and_checks():
    mesh = line(3, attach=False)
    agents = [router.agent(named(router)).wait_ready() for router in mesh]
    time.sleep(SETTLING)

    def check(options=""):
        result = mesh[0].ctl(f"survey --check {options}", check=False)
        return result.returncode, result.stdout
    equal(check()[0], 0)
    agents[1].stop()
    mesh[1].agent(named(mesh[1])).wait_ready()
    mesh.move(mesh[2])
    gone, = survey(mesh[0])[0]["gone"]
    equal((gone["name"], gone["address"]), ("r3", mesh[2].ip4))
    assert 8000 < gone["heard_ago_ms"] < 20000, gone
    status, text = check()
    assert status == 3 and "r3 (10.0.0.3) is gone: it last answered" in text, text
    equal(check("--forget")[0], 0)
    mesh[1].sysctl("net.ipv6.max_hbh_opts_number", 0)
    equal(check()[0], 3)


def test_graphs_and_a_poor_link_without_ipv4():
    mesh = Mesh(3, [(0, 1)], attach=False, families=(6,))
    mesh.link(mesh[1], mesh[2], loss=0.4, one_way=True)
    mesh.link(mesh[2], mesh[1], one_way=True)
    mesh.agents(config("cf"))
    time.sleep(40)
    graph = json.loads(mesh[2].ctl("survey --netjson").stdout)
    equal((graph["type"], graph["router_id"]), ("NetworkGraph", mesh[2].ip6))
    ids = {node["id"] for node in graph["nodes"]}
    assert all({link["source"], link["target"]} <= ids for link in graph["links"]), graph
    worst = max(graph["links"], key=lambda link: link["cost"])
    equal(worst["target"], mesh[2].ip6)
    assert f'"{mesh[0].ip6}" -> "{mesh[1].ip6}" [label="9' in mesh[0].ctl("survey --dot").stdout


@variants(family=FAMILIES)
def test_follows_a_groups_path(family):
    mesh = line_with_branch()
    host = add_host(mesh[3])
    start_agents(mesh, "cover", '[[interface]]\nname = "eth0"\nrole = "edge"')
    group = Stream("odmrp", family).group
    listeners = [Listener(host, group), Listener(mesh[2], group)]
    time.sleep(2)
    report, rows = survey(mesh[0], group)
    equal([(rows[router.ip4]["listens"], rows[router.ip4]["relayed"]) for router in mesh],
          [(False, 8), (False, 8), (True, 8), (True, 0), (False, 0), (False, 0), (False, 0)])
    equal([rows[mesh[3].ip4]["passed_out"], rows[mesh[5].ip4]["received"], report["stops"]],
          [8, 0, []])
    equal([listener.datagrams() for listener in listeners], [[], []])

    group = Stream("flood", family).group
    Listener(mesh[6], group)
    mesh[4].nft(f"table inet fw {{ chain c {{ type filter hook forward priority 0; "
                f"ip{'6' * (family == 6)} daddr {group} drop; }}; }}")
    equal(survey(mesh[0], group)[0]["stops"],
          [{"listener": mesh[6].ip4, "stops_at": mesh[4].ip4, "obstacle": "firewall_dropped"}])
    mesh[1].ctl(f"group add {group} --mode block")
    assert f"({mesh[1].ip4}): blocked" in mesh[0].ctl(f"survey {group}").stdout


def message(kind, *tlvs):
    body = sized(b"".join(tlvs))
    return b"\0" + struct.pack("!BBH", kind, 3, 4 + len(body)) + body


def send_far(node, payload):
    inject(node, packets.datagram(node.ip4, ROUTERS, payload, 269))


def request(number):
    return message(229, tlv(224, struct.pack("!IBHHI", number, 0, 0, 500, 0)))


def test_only_so_many_are_answered_and_with_a_key_only_the_signed():
    stranger, router, other = mesh = line(3, attach=False)
    agent = router.agent().wait_ready()
    air = Capture(mesh)
    for number in range(20):
        send_far(stranger, request(number))
    send_far(stranger, message(229, tlv(224, b"short")))
    time.sleep(2)
    equal([counters(router)[f"survey_{name}"] for name in ("answers", "rate_limited", "malformed")],
          [4, 16, 1])
    equal(len(air.frames(has_message, source=router.ip4)), 4)
    agent.stop()

    keys = scratch("keys", "1 " + "5a" * 32 + "\n")
    keys.chmod(0o600)
    for each in router, other:
        each.agent(named(each, more=f'[authentication]\nkey_file = "{keys}"')).wait_ready()
    send_far(stranger, request(99))
    equal(set(survey(other)[1]), {other.ip4, router.ip4})
    equal([counters(router)[name] for name in ("survey_answers", "control_far_refused")], [1, 1])


@variants(form=("", "--dot", "--json"))
def test_a_name_is_only_text(form):
    stranger, router = mesh = line(2, attach=False)
    router.agent().wait_ready()
    air = Capture(mesh)
    asking = router.spawn(f"manetctl survey {form}")
    number = air.wait(1, has_message)[0].payload[10:14]
    name = b'S\xc3\xbcd\x1b[2J\xc2\x9b\n\xe2\x80\xae"];x\\'
    send_far(stranger, message(230, tlv(224, number + struct.pack("!IBBBHI", 7, 1, 8, 0, 269, 0)
                                        + bytes([len(name)]) + name + bytes(3))))
    equal(asking.wait(), 0)
    shown = 'Süd?[2J??????"];x\\'
    assert (json.dumps(shown, ensure_ascii=False)[:-1] if form else shown) in asking.log()


def test_refusals():
    router = line(1, families=(4,))[0]
    refused(router.ctl("survey", check=False), "manetd is not running")
    router.agent().wait_ready()
    refused(run_as_user(router, "manetctl survey"), "root")
    for arguments, words in (("10.0.0.1", "group"), ("224.0.0.251", "link-local"),
                             ("ff05::9", "family"), ("--dot --netjson", "keep one"),
                             ("--time 1s", "4s")):
        refused(router.ctl(f"survey {arguments}", check=False), words)
    air, first = Capture(router), router.spawn("manetctl survey")
    air.wait(1, has_message)
    refused(router.ctl("survey", check=False), "another survey")
    equal(first.wait(), 0)
