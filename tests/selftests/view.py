# SPDX-License-Identifier: GPL-2.0-only
"""manetview beside real agents, as /api/mesh tells it. tests/browser has the page's tests."""

import gzip
import json
import signal
import socket
import time

from lib import (FAMILIES, GROUP, Capture, Listener, Mesh, Sender, check_tshark, equal, line,
                 variants, wait_equal, wait_for)
from lib.mcast import add_host
from lib.tools import refused, run_as_user
from lib.view import (ANSWER, REQUEST, View, forge_answer, is_survey, named, read_response,
                      shedding, survey_of)

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 40


def start(mesh, more=""):
    agents = [router.agent(named(router.name, more)) for router in mesh]
    return [agent.wait_ready() for agent in agents]


def states(report):
    return {router["name"] or key: router["state"] for key, router in report["routers"].items()}


def troubles(report):
    return [(trouble["kind"], trouble["router"]) for trouble in report["troubles"]]


def kinds(report, router):
    return [event["kind"] for event in report["events"] if event["router"] == router.ip4][::-1]


def test_routers_go_and_come_back():
    """The third hears the first one way, and the last does not answer."""
    mesh = line(5, attach=False)
    mesh.link(mesh[0], mesh[2], one_way=True)
    agents = start(mesh.routers[:4])
    start([mesh[4]], "answer = false")
    mesh[1].sysctl("net.ipv6.max_hbh_opts_number", 0)
    view = View(mesh[0])
    report = view.wait_rounds(3)
    equal(states(report), {"r1": "up", "r2": "up", "r3": "up", "r4": "up", mesh[4].ip4: "heard"})
    equal([report["routers"][router.ip4]["hops"] for router in mesh.routers[:4]], [0, 1, 1, 2])
    equal([(link["from"], link["to"]) for link in report["links"] if link["one_way"]],
          [(mesh[0].ip4, mesh[2].ip4)])
    finding = report["routers"][mesh[1].ip4]["findings"][0]
    equal((finding["id"], finding["severity"]), ("hop_by_hop_refused", "problem"))
    assert "SMF_DPD" in finding["cause"] and "max_hbh_opts_number" in finding["remedy"], finding

    # The worst moment to fail is just after answering. This clock is the guest's own.
    mesh[1].sysctl("net.ipv6.max_hbh_opts_number", 8)
    Capture(mesh).wait(1, lambda frame: is_survey(frame, ANSWER) and frame.source == mesh[3].ip4)
    failed = time.time()
    mesh.move(mesh[3])
    report = view.wait(lambda report: states(report)["r4"] == "gone", "the loss")
    assert time.time() - failed < 30
    assert abs(report["routers"][mesh[3].ip4]["last_heard_ms"] / 1000 - failed) < 1, report
    assert ("router_gone", mesh[3].ip4) in troubles(report)
    equal(kinds(report, mesh[1]), ["problem", "problem_ended"])
    equal(states(view.wait_rounds(2))["r4"], "gone")

    mesh.move(mesh[3], mesh[2])
    agents[1].stop()
    mesh[1].agent(named("r2"))
    mesh[2].nft("table ip t { chain c { type filter hook output priority 0; "
                "ip daddr 224.0.1.186 drop; }; }")
    report = view.wait(lambda report: states(report) == {
        "r1": "up", "r2": "up", "r3": "silent", "r4": "up"}, "the return")
    equal(kinds(report, mesh[3])[:2], ["router_gone", "router_back"])
    assert "router_restarted" in kinds(report, mesh[1])


@variants(family=FAMILIES)
def test_a_stream_its_path_and_where_it_stops(family):
    """A host behind the last router sends. The fifth is a branch that nobody listens on."""
    mesh = Mesh(5, [(0, 1), (1, 2), (2, 3), (2, 4)], attach=False, families=(family,))
    host, group = add_host(mesh[3]), GROUP[family]
    more = '[[group]]\nprefix = "ff05::1:2:0/112"\nmode = "auto"\n'
    edge = '[[interface]]\nname = "eth0"\nrole = "edge"'
    for router in mesh:
        router.agent(named(router.name, more + edge * (router is mesh[3])))
    ids = [router.address(family) for router in mesh]
    Listener(mesh[0], group)
    Sender(host, group, size=1400).start(20)
    Sender(mesh[4], {4: "238.1.1.1", 6: "ff05::99"}[family]).start(5)
    view = View(mesh[0])
    report = view.wait_rounds(3)
    stream, = report["streams"]
    equal((stream["router"], stream["source"], stream["group"], stream["pruned"], stream["shed"]),
          (ids[3], host.address(family), group, True, None))
    assert 220 <= stream["kbps"] <= 240 and 10 < stream["airtime_percent"] < 15, stream
    assert 4.5 <= report["routers"][ids[4]]["untracked_packets_per_second"] <= 5.5, report
    assert 7 <= report["routers"][ids[1]]["load_percent"] <= 15, report
    shown, = report["groups"]
    equal((shown["senders"], shown["listeners"], shown["stops"]), ([ids[3]], [ids[0]], []))
    equal({hop["to"]: hop["from"] for hop in shown["path"]}, dict(zip(ids[:3], ids[1:])))

    mesh[1].nft(f"table inet fw {{ chain c {{ type filter hook forward priority 0; "
                f"ip{'6' * (family == 6)} daddr {group} drop; }}; }}")
    report = view.wait(lambda report: report["groups"][0]["stops"], "the stop")
    equal(report["groups"][0]["stops"],
          [{"listener": ids[0], "stops_at": ids[1], "obstacle": "firewall_dropped"}])
    assert ("group_stops", ids[1]) in troubles(report)
    mesh[1].nft("flush ruleset")
    view.wait(lambda report: ("group_stops", ids[1]) not in troubles(report), "its end")


def test_answers_are_brief_however_many_ask_and_a_survey_runs_beside():
    mesh = line(3, attach=False, families=(4,))
    start(mesh)
    view = View(mesh[0])
    view.wait_rounds(2)
    air, goal = Capture(mesh), view.mesh()["rounds"] + 2
    wait_for(lambda: view.get("/metrics") and view.mesh()["rounds"] == goal, interval=0.2)
    sent = [frame for frame in air.frames(is_survey) if frame.ttl == air.frames(is_survey)[0].ttl]
    equal(sorted({frame.payload: frame.payload[1] for frame in sent}.values()),
          [REQUEST] * 4 + [ANSWER] * 4)
    assert all(len(frame.payload) < 60 for frame in sent), sent
    check_tshark(sent, "packetbb")

    equal(len(json.loads(mesh[0].ctl("--json survey").stdout)["routers"]), 3)
    report = view.wait_rounds(1)
    equal((report["stale"], set(states(report).values())), (None, {"up"}))


def test_it_slows_down_on_a_slow_channel_and_on_a_busy_one():
    mesh = line(3, attach=False, families=(4,))
    agents = start(mesh)
    view = View(mesh[0])
    report = view.wait_rounds(1)
    equal((report["slowed"], report["interval_ms"]), (None, 15000))

    def set_rate(rate):
        for agent in agents:
            agent.config.write_text(named(agent.node.name).replace(
                '"wlan0"', f'"wlan0"\nbitrate = "{rate}"'))
            agent.signal(signal.SIGHUP)
    set_rate("1Mbit")
    sender = Sender(mesh[1], "10.0.0.1", size=1400).start(80)
    Listener(mesh[0], mesh[0].ip4)
    report = view.wait(lambda report: report["slowed"], "fewer rounds")
    assert "busy" in report["slowed"] and report["interval_ms"] >= 30000, report
    assert ("channel_busy", None) in troubles(report) and \
        report["history"][-1]["highest_percent"] >= 75, report
    sender.stop()

    set_rate("50kbit")
    report = view.wait(lambda report: "channel is slow" in (report["slowed"] or ""), "the reason")
    air = Capture(mesh)
    view.wait_rounds(2)
    times = {survey_of(frame): frame.time
             for frame in air.frames(lambda frame: is_survey(frame, REQUEST))[::-1]}
    assert max(times.values()) - min(times.values()) >= report["interval_ms"] / 1000 > 17, times


def test_it_is_stale_without_its_agent_and_recovers():
    mesh = line(2, attach=False)
    view = View(mesh[0])
    view.wait(lambda report: "not running" in report["stale"], "the reason")
    agent, _ = start(mesh)
    view.wait(lambda report: report["stale"] is None and len(report["routers"]) == 2, "answers")
    agent.signal(signal.SIGSTOP)
    report = view.wait(lambda report: report["stale"], "staleness")
    assert "does not answer" in report["stale"] and "manetview_stale 1" in view.get("/metrics")[2]
    agent.kill()
    mesh[0].agent(named("r1"))
    report = view.wait_rounds(2)
    equal((report["stale"], states(report)), (None, {"r1": "up", "r2": "up"}))
    equal([event for event in report["events"] if event["kind"] == "router_gone"], [])
    equal(view.process.stop(), 0)


def test_a_router_of_an_older_release_and_its_name_is_only_text():
    stranger, router = mesh = line(2, attach=False)
    start([router])
    air, view = Capture(mesh), View(router)
    forge_answer(stranger, air.wait(1, is_survey)[0], stranger.ip4, b'"} 1\n\\\xff<b>',
                 [router.ip4])
    report = view.wait(lambda report: stranger.ip4 in report["routers"], "its answer")
    row = report["routers"][stranger.ip4]
    equal((row["name"], row["version"], row["load_percent"]), ('"} 1?\\?<b>', "0.2.0", None))
    assert r'name="\"} 1?\\?<b>",version="0.2.0"} 1' in view.get("/metrics")[2]


def test_a_stream_that_is_shed_is_named_with_the_rate_that_would_fit():
    camera, router = mesh = line(2, attach=False)
    start([router])

    def run_and_answer(action):
        air, started = Capture(mesh), action()
        forge_answer(camera, air.wait(1, is_survey)[0], camera.ip4, b"camera", [router.ip4],
                     traffic=shedding("239.1.1.1", 700, 4321))
        return started
    expected = {"router": camera.ip4, "source": camera.ip4, "group": "239.1.1.1", "kbps": 2000,
                "packets_per_second": 200, "pruned": True, "fit_kbps": 700, "shed": 4321}
    survey = run_and_answer(lambda: router.spawn("manetctl survey --check"))
    equal(survey.wait(), 3)
    assert ("camera (10.0.0.1) sheds the stream from 10.0.0.1 to 239.1.1.1: it has 2000 kbit/s, "
            "and 700 kbit/s would fit; 4321 packets so far") in survey.log(), survey.log()
    survey = run_and_answer(lambda: router.spawn("manetctl --json survey"))
    equal((survey.wait(), json.loads(survey.log())["streams"]), (0, [expected]))

    report = run_and_answer(lambda: View(router)).wait(lambda report: report["streams"], "a stream")
    equal({key: report["streams"][0][key] for key in expected}, expected)
    assert ("stream_shed", camera.ip4) in troubles(report), report


@variants(address=("127.0.0.1", "::"))
def test_only_its_own_host_is_served(address):
    router = line(1)[0]
    view = View(router, address, 8269)
    own = ["127.0.0.1:8269", "LocalHost:8269"]
    if address == "::":
        view.address, own = router.ip6, [f"[{router.ip6}]:8269"]

    def status(*hosts, method="GET", path="/api/mesh"):
        headers = "".join(f"Host: {host}\r\n" for host in hosts)
        return view.exchange(f"{method} {path} HTTP/1.1\r\n{headers}\r\n".encode())[0]
    equal({status(host) for host in [*own, f"{socket.gethostname()}:8269"]}, {200})
    others = ["evil.example:8269", "127.0.0.1.evil.example:8269", "127.0.0.1", "127.0.0.1:80",
              "10.9.9.9:8269", "[::]:8269", ":8269", "localhost:8269x"]
    equal({status(host, path=path) for host in others for path in ("/", "/metrics")}, {403})
    equal([status(), status(own[0], others[0])], [403, 403])
    equal([status(own[0], method=method) for method in ("HEAD", "POST", "PUT")], [200, 405, 405])
    equal({status(own[0], path=path) for path in ("/nothing", "/../../etc/passwd")}, {404})


def test_requests_have_limits():
    view = View(line(1)[0])
    head = f"GET /d3.js HTTP/1.1\r\nHost: {view.host}\r\n".encode()
    equal(view.exchange(head + b"X: y\r\n" * 2000 + b"\r\n")[0], 431)
    equal(view.exchange(b"GET /" + b"x" * 20000)[0], 431)
    equal(view.exchange(b"\xff\0 nonsense\r\n\r\n")[0], 400)
    _, headers, whole = view.exchange(head + b"Range: bytes=0-,0-,0-\r\n\r\n")
    assert "default-src 'none'" in headers and len(whole) < 500000, headers
    with view.connect() as connection:
        connection.sendall(head + b"Accept-Encoding: br, gzip\r\n\r\n")
        packed = connection.makefile("rb").read().partition(b"\r\n\r\n")[2]
    equal(gzip.decompress(packed).decode(), whole)

    # Clients that never finish shut out only their own address, and only for a while.
    slow = [view.connect("127.0.0.2") for _ in range(32)]
    for connection in slow:
        connection.sendall(head)
    with view.connect("127.0.0.2") as connection:
        equal(read_response(connection)[0], 503)
    equal(view.get("/")[0], 200)
    equal({read_response(connection)[0] for connection in slow}, {408})
    for connection in slow:
        connection.close()

    def ask_in_haste():
        with view.connect("127.0.0.3") as connection:
            connection.shutdown(socket.SHUT_WR)
            return connection.recv(12)
    wait_for(lambda: ask_in_haste() == b"HTTP/1.1 429", "a refusal", interval=0)
    wait_equal(lambda: view.mesh()["requests_refused"],
               {"connections": 1, "rate": 1, "size": 2, "timeout": 32, "host": 0, "method": 0})
    with open(f"/proc/{view.process.pid}/status") as status:
        assert "CapPrm:\t0000000000000000" in status.read()


def test_refusals():
    router = line(1)[0]
    for listen in "8269", "localhost:8269", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:70000", "::1:80":
        refused(router.run(["manetview", "--listen", listen], check=False), "127.0.0.1:8269")
    refused(router.run("manetview --listen 10.9.9.9:8269", check=False), "cannot listen")
    View(router)
    refused(router.run("manetview", check=False), "in use", "--listen")
    router.agent().wait_ready()
    refused(run_as_user(router, "manetview --listen 127.0.0.1:9000"), "root")
