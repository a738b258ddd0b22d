# SPDX-License-Identifier: GPL-2.0-only
"""manetctl, checked against a netlink client that shares no code with it."""

import json
import re

from lib import (GROUP, TOP, Sender, equal, line, load_module, loaded, new_node, run, settle,
                 uapi, unload_module)
from lib.tools import Monitor, configuration, refused, run_as_user

KERNELS = ("main",)
WEIGHT = 25


def test_version():
    version = (TOP / "VERSION").read_text().strip()
    for program in ("manetctl", "manetd"):
        equal(run([program, "--version"]).stdout, f"{program} {version}\n")
    load_module()
    equal(new_node().show("settings")["settings"]["module_version"], version)


def test_module_not_loaded():
    node = new_node()
    unload_module()
    for command in ("iface add wlan0", "--json show stats", "monitor", "metrics"):
        refused(node.ctl(command, check=False), "not loaded", "modprobe manetfwd")
    assert not loaded()


def test_every_interface_attribute():
    node = line(1)[0]
    node.ctl("iface add wlan0 --role Edge --direction in --ttl-threshold 7 --scope-boundary 5 "
             "--boundary 239.255.0.0/16,ff05::/16 --boundary 232.0.0.0/8 --domain 65535 "
             "--self-flooding --jitter 2.5ms --feedback software --bitrate 5.5Mbit "
             "--unicast off")
    rule, = node.genl.dump("IFACE_GET")
    common = {"name": "wlan0", "role": "edge", "direction": "in", "ttl_threshold": 7,
              "scope_boundary": 5, "boundary": ["239.255.0.0/16", "ff05::/16", "232.0.0.0/8"],
              "domain": 65535, "self_flooding": True, "feedback": "software",
              "jitter_auto": False, "unicast": "off"}
    equal(rule, common | {"jitter_us": 2500, "bitrate": 5500, "device": rule["device"]})
    equal(set(rule), set(uapi.short_names("iface_attr")) - {"unspec"})
    equal(node.show("ifaces"), {"ifaces": [
        common | {"jitter": "2500us", "bitrate": "5500kbit", "state": "up",
                  "devices": rule["device"]}]})
    assert "domain=65535 self-flooding jitter=2500us" in node.ctl("show ifaces").stdout

    node.ctl("iface add wlan0")
    equal(node.genl.dump("IFACE_GET")[0]["boundary"], [])
    node.ctl("iface del wlan0")
    equal(node.genl.dump("IFACE_GET"), [])
    equal(node.show("ifaces"), {"ifaces": []})


def test_a_missing_interface_waits():
    node = new_node()
    load_module()
    assert "waiting" in node.ctl("iface add 'mesh*'").stderr
    assert re.search(r"mesh\* +- +manet +waiting", node.ctl("show ifaces").stdout)
    node.ip("link add mesh0 type veth peer name mesh1")
    rule, = node.show("ifaces")["ifaces"]
    equal((rule["state"], sorted(each["name"] for each in rule["devices"])),
          ("down", ["mesh0", "mesh1"]))
    equal(node.ctl("iface add mesh0").stderr, "")


def test_every_group_attribute():
    node = new_node()
    load_module()
    added = node.ctl("group add ff3e::/32 --source fd00::/64 --mode elastic --rate 500 --burst 9 "
                     "--ttl 4 --key-protocol --key-dscp --advertise --trickle-rate 0.25 "
                     "--trickle-depth 3 --urgent")
    assert "needs manetd" in added.stderr
    common = {"prefix": "ff3e::/32", "source": "fd00::/64", "mode": "elastic", "rate": 500,
              "burst": 9, "ttl": 4, "key_protocol": True, "key_dscp": True, "advertise": True,
              "trickle_depth": 3, "urgent": True}
    policy, = node.genl.dump("GROUP_GET")
    equal(policy, common | {"trickle_rate": 250})
    equal(set(policy), set(uapi.short_names("group_attr")) - {"unspec"})
    equal(node.show("groups"), {"groups": [common | {"trickle_rate": 0.25}]})

    node.ctl("group add 239.2.3.1 --mode block")
    refused(node.ctl("group del ff3e::/32", check=False), "any source", "show groups")
    node.ctl("group del ff3e::/32 --source fd00::/64")
    equal(node.ctl("show groups").stdout.splitlines()[1].split(), ["239.2.3.1/32", "-", "block"])


def test_every_setting():
    node = new_node()
    expected = node.genl("SETTINGS_GET")
    steps = [("dpd4", "id", {"dpd4": "id"}), ("dpd6", "ID", {"dpd6": "id"}),
             ("hash", "sha1", {"hash": "sha1"}),
             ("dpd-entries", "1024", {"dpd_entries": 1024, "dpd_capacity": 1024}),
             ("dpd_lifetime", "1.5s", {"dpd_lifetime": 1500}),
             ("option-type", "nrlsmf", {"option": "nrlsmf"}),
             ("tagger", "10.1.2.3", {"tagger_type": "ipv4", "tagger_id": "0a:01:02:03"}),
             ("tagger", "hex:00FF", {"tagger_type": "default", "tagger_id": "00:ff"}),
             ("jitter-bytes", "4096", {"jitter_bytes": 4096}),
             ("flow-limit", "5", {"flow_limit": 5}), ("flow-idle", "1m", {"flow_idle": 60000}),
             ("event-rate", "10", {"event_rate": 10})]
    for name, value, change in steps:
        node.ctl(["set", name, value])
        expected |= change
        equal(node.genl("SETTINGS_GET"), expected)
    equal({name for _, _, change in steps for name in change},
          set(uapi.short_names("settings_attr")) - {"unspec", "version"})
    shown = node.show("settings")["settings"]
    equal([shown[name] for name in ("tagger", "dpd_lifetime", "dpd_entries", "lease_ms")],
          ["hex:00ff", "1500ms", 1024, 0])


def test_mistakes_name_the_remedy_and_change_nothing():
    node = line(1)[0]
    before = configuration(node)
    for command, *words in (
            ("", "command is missing", "show"),
            ("show iface", "did you mean 'manetctl show ifaces'"),
            ("iface add", "name is missing"),
            ("iface add wlan0 eth0", "unexpected 'eth0'"),
            ("iface add wlan0 --rol edge", "did you mean '--role'"),
            ("iface add wlan0 --role egde", "manet or edge", "did you mean 'edge'"),
            ("iface add wlan0 --role edge --role manet", "twice"),
            ("iface add wlan0 --ttl-threshold 256", "0 to 255"),
            ("iface add wlan0 --jitter 5", "unit"),
            ("iface add wlan0 --bitrate 6", "5.5Mbit"),
            ("iface add wlan0 --bitrate nanMbit", "10kbit"),
            ("iface add 'a\nb'", r"a\x0ab"),
            ("iface add 0123456789abcdef", "15 bytes"),
            ("iface add lo", "loopback"),
            ("iface del eth9", "was not added", "show ifaces"),
            ("group add 10.0.0.0/8", "multicast prefix"),
            ("group add 239.1.2.3/16", "did you mean '239.1.0.0/16'"),
            ("group add 239.0.0.0/8 --source fd00::1", "families"),
            ("group add 239.0.0.0/8 --advertise", "elastic"),
            ("group add 239.0.0.0/8 --burst 5", "rate"),
            ("set hsh md5", "did you mean 'hash'"),
            ("set dpd-entries 5", "256 to 4194304"),
            ("set event-rate -1", "10 to 100000"),
            ("reload", "manetd is not running")):
        refused(node.ctl(command, check=False), *words)
    equal(configuration(node), before)


def test_a_user_may_look_but_not_touch():
    node = line(1)[0]
    before = configuration(node)
    for command in ("iface del wlan0", "group add 239.0.0.0/8", "set hash fast", "monitor"):
        refused(run_as_user(node, f"manetctl {command}"), "CAP_NET_ADMIN", "as root")
    assert "wlan0" in run_as_user(node, "manetctl show ifaces").stdout
    equal(configuration(node), before)


def test_a_limit_is_named_and_a_long_list_is_whole():
    node = new_node()
    limit = uapi.constant("MAX_GROUPS")
    prefixes = [f"ff05::{number + 1:x}/128" for number in range(limit)]
    node.genl("CONFIG_REPLACE", group=[{"prefix": prefix} for prefix in prefixes])
    refused(node.ctl("group add 239.0.0.0/8", check=False), str(limit))
    equal(sorted(each["prefix"] for each in node.show("groups")["groups"]), sorted(prefixes))


def test_stats_explain_every_counter():
    a, b = line(2)
    Sender(a, GROUP[4]).send(7)
    settle()
    stats = b.show("stats")["stats"]
    equal([each["name"] for each in stats], list(b.stats()))
    assert all(len(each["help"]) > 10 and "\n" not in each["help"] for each in stats)
    text = b.ctl("show stats --nonzero").stdout
    assert re.search(r"^forwarded +7 +\w", text, re.M) and "blocked" not in text
    equal(json.loads(b.ctl("show ifaces --json").stdout)["ifaces"][0]["devices"][0]["forwarded"], 7)


def test_output_that_is_lost_is_an_error():
    node = line(1)[0]
    refused(node.run(["sh", "-c", "manetctl show ifaces >/dev/full"], check=False), "cannot write")


def test_metrics():
    a, b = line(2)
    b.attach('odd"\\name')
    Sender(a, GROUP[6]).send(5)
    settle()
    samples, kinds = {}, {}
    label = r'[a-z]+="(?:[^"\\\n]|\\["\\n])*"'
    for row in b.ctl("metrics").stdout.splitlines():
        if match := re.fullmatch(r"# TYPE (\w+) (counter|gauge)", row):
            assert match[1] not in kinds
            kinds[match[1]] = match[2]
        elif not re.fullmatch(r"# HELP \w+ \S.*", row):
            match = re.fullmatch(rf"((\w+)(?:{{{label}(?:,{label})*}})?) ([\d.]+)", row)
            assert match and match[2] == list(kinds)[-1] and match[1] not in samples, row
            samples[match[1]] = float(match[3])
    assert all(kinds[f"manetfwd_{name}_total"] == "counter" for name in b.stats())
    equal(samples["manetfwd_forwarded_total"], 5)
    equal(samples['manetfwd_device_received_total{device="wlan0",role="manet"}'], 5)
    equal(samples[r'manetfwd_iface_waiting{name="odd\"\\name"}'], 1)
    equal(samples["manetfwd_agent_up"], 0)


def test_monitor():
    a, b = line(2)
    monitor, plain = Monitor(b), b.spawn("manetctl monitor")
    everything = b.spawn("manetctl monitor --all")
    plain.wait_log("listening")
    everything.wait_log("listening")
    b.genl("GROUP_ADD", prefix=GROUP[4], mode="odmrp")
    monitor.expect("group_added", prefix=f"{GROUP[4]}/32", mode="odmrp")
    b.set(hash="md5")
    monitor.expect("setting_changed", name="hash", value="md5")
    plain.wait_log(" setting_changed name=hash value=md5\n")

    b.genl("LEASE_SET", time=600000)
    monitor.expect("lease_taken")
    Sender(a, GROUP[4]).send(1)
    monitor.expect("flow_new", source=a.ip4, group=GROUP[4], upstream=a.mac, device="wlan0")
    b.genl("LEASE_SET", time=0)
    monitor.expect("lease_ended")
    everything.wait_log(f" flow_new source={a.ip4} ")
    plain.wait_log("lease_ended")
    assert "flow_" not in plain.log()
    b.first.delete()
    monitor.expect("device_removed", name="wlan0")
    monitor.expect("iface_changed", name="wlan0", state="waiting")

    unload_module()
    monitor.expect("module_unloaded")
    assert not loaded()
    load_module()
    monitor.expect("module_loaded")
    b.attach("eth7")
    monitor.expect("iface_added", name="eth7")
