# SPDX-License-Identifier: GPL-2.0-only
"""ODMRP's and Elastic Multicast's messages and settings."""

import signal
import time

from lib import Capture, check_tshark, equal, line, run, scratch, wait_equal
from lib.pruning import (ACK, ADVERT, MANET_PORT, QUERY, REPLY, SETTLING, STREAMS, Audience, Source,
                         agent_stats, config, control, flows, messages, start_agents)

SENDER_REPORT = 232
KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 30


def test_appendix_a_sizes_and_tshark():
    mesh = line(3, attach=False)
    Audience(mesh[2])
    start_agents(mesh, more="[odmrp]\nby_cost = false\n[elastic]\nby_cost = false")
    air = Capture(mesh)
    end = Source(mesh[0]).send(3.5)
    for kind, sizes in ((QUERY, {(4, 23), (6, 47)}), (REPLY, {(4, 34), (6, 70)})):
        equal({(frame.family, len(message)) for frame in control(air, kind, before=end)
               for message in messages(frame) if message[0] == kind}, sizes)

    def count(kind, family):
        return sum(frame.family == family for frame in control(air, kind, before=end))

    odmrp4, elastic4, advertised4 = (stream.group for stream in STREAMS if stream.family == 4)
    check_tshark(control(air, QUERY, REPLY, ACK, ADVERT, before=end), "packetbb", {
        f"packetbb.msg.type == {QUERY} && packetbb.msg.size == 23 && packetbb.msg.origaddr4 == "
        f"{mesh[0].ip4} && packetbb.msg.addr.value4 == {odmrp4}": count(QUERY, 4),
        f"packetbb.msg.type == {REPLY} && packetbb.msg.size == 34 && packetbb.msg.origaddr4 == "
        f"{mesh[0].ip4} && packetbb.msg.addr.value4 == {odmrp4}": count(REPLY, 4),
        f"packetbb.msg.type == {ACK} && packetbb.msg.addr.value4 in {{{elastic4}, {advertised4}}}":
        count(ACK, 4),
        f"ipv6 && packetbb.msg.type == {ADVERT}": count(ADVERT, 6)})


def test_message_types_and_timers_change_in_a_reload():
    mesh = line(3, attach=False)
    audience = Audience(mesh[2])
    agents = mesh.agents(config())
    for agent in agents:
        agent.config.write_text(config(more=f"""
            [odmrp]
            query_message_type = {ACK}
            reply_message_type = 241
            refresh_interval = "500ms"
            [elastic]
            ack_message_type = {QUERY}
            advert_message_type = 243"""))
        agent.signal(signal.SIGHUP)
    time.sleep(SETTLING)
    air, source = Capture(mesh), Source(mesh[0])
    end = source.send(3.8)
    audience.expect_all(source)
    equal({message[0] for frame in air.frames() for message in messages(frame)} - {0, 228},
          {QUERY, ACK, SENDER_REPORT, 241, 243})
    equal(sum(frame.sender is mesh[0] and frame.family == 4
              for frame in control(air, ACK, before=end)), 8)


def test_a_policy_changed_with_manetctl_takes_effect():
    mesh = line(3, attach=False)
    stream = STREAMS[0]
    audience = Audience(mesh[2], [stream])
    start_agents(mesh)
    source = Source(mesh[0], [stream])
    source.send(2)
    for router in mesh:
        router.ctl(f"group add {stream.prefix} --mode elastic")
    changed, air = source.sent, Capture(mesh)
    with source.sending():
        time.sleep(11)
        shown = mesh[1].show("flows")["flows"]
    audience.expect_healed(source, changed, {"odmrp": 1.5})
    equal(control(air, QUERY, REPLY), [])
    equal([(flow["mode"], flow["state"]) for flow in shown], [("elastic", "forwarded")])


def test_without_the_key_nobody_can_open_a_gate():
    mesh = line(5, attach=False)
    key = scratch("keys", "1 " + "5a" * 32 + "\n")
    key.chmod(0o600)
    insider, outsider = Audience(mesh[2]), Audience(mesh[4])
    for router in mesh.routers[:4]:
        router.agent(config("cf", f'[authentication]\nkey_file = "{key}"')).wait_ready()
    mesh[4].agent(config("cf")).wait_ready()
    time.sleep(SETTLING)
    air, source = Capture(mesh), Source(mesh[0])
    with source.sending():
        time.sleep(5)
        shown = flows(mesh[3])
    insider.expect_all(source)
    assert mesh[4] in {frame.sender for frame in control(air, ACK)}
    equal({flow["state"] for flow in shown.values()}, {"pruned", "trickled"})
    assert min(outsider.lost(source).values()) > source.sent / 2


def test_bad_messages_are_counted():
    mesh = line(2, attach=False)
    mesh[0].agent(config(more='[elastic]\nipv4_format = "nrlsmf"')).wait_ready()
    time.sleep(1)
    for destination, port, payload in (
            # A Join Query without its group, then one for a group that is flooded here.
            ("224.0.0.109", MANET_PORT, "00 e093000c 0a000009 0001 0000"),
            ("224.0.0.109", MANET_PORT, "00 e0930017 0a000009 0001 0000 0100 ef090001 0003 808000"),
            # An EM-ACK whose flow is cut short, in each format.
            ("224.0.0.109", MANET_PORT, "00 e2030015 0000 0100 ef020001 0007 801004 0a000009"),
            ("224.0.0.55", 5555, "01030000 71131100 ef020001")):
        sender = mesh[1].socket(4)
        sender.bind((mesh[1].ip4, port))
        sender.sendto(bytes.fromhex(payload), (destination, port))
        sender.close()
    names = ("odmrp_malformed", "odmrp_not_configured", "elastic_malformed")
    wait_equal(lambda: [agent_stats(mesh[0])[name] for name in names], [1, 1, 2], interval=1)
    equal(flows(mesh[0]), {})


def test_settings_that_cannot_work_are_refused():
    key = scratch("keys", "1 " + "5a" * 32 + "\n")
    key.chmod(0o600)
    for more, words in (
            ("[odmrp]\nquery_message_type = 226", "are both 226"),
            ("[elastic]\nack_message_type = 228", "membership.message_type"),
            ('[odmrp]\nrefresh_interval = "9s"', "forwarding_timeout must be longer"),
            ('odmrp_ack_timeout = "20ms"', "on wlan0, odmrp_ack_timeout"),
            ('[elastic]\nack_interval = "3s"', "gate_timeout must be longer"),
            (f'[elastic]\nipv4_format = "nrlsmf"\n[authentication]\nkey_file = "{key}"',
             "cannot be authenticated")):
        result = run(["manetd", "--check", "-c", scratch("bad.toml", config(more=more))], False)
        assert result.returncode != 0 and words in result.stderr
