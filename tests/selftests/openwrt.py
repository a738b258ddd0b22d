# SPDX-License-Identifier: GPL-2.0-only
"""OpenWrt's init script under busybox ash, with the real uci if $UCI names it.

procd and netifd are played by shell functions that print their arguments. openwrt_system.py has
the real ones.
"""

import shutil
import signal
from pathlib import Path

from lib import TOP, defer, equal, line, peer, run, scratch, wait_for
from lib.topology import cable, new_node

KERNELS = ("main",)
WEIGHT = 10

FILES = TOP / "packaging/openwrt/manetfwd/files"
ASH = ["/run/busybox", "ash"]
IN_FORCE, UCI, TOML = map(Path, ("/var/etc/manetd.toml", "/etc/config/manetfwd",
                                 "/etc/manetfwd/manetd.toml"))
NETIFD = """
network_get_device() { case $2 in mesh) eval "$1=wlan0" ;; *) return 1 ;; esac; }
network_get_physdev() { case $2 in lan) eval "$1=eth0" ;; *) return 1 ;; esac; }
"""
RC_COMMON = """
for name in procd_open_instance procd_set_param procd_close_instance procd_open_data \\
    procd_close_data procd_add_reload_trigger procd_add_reload_interface_trigger json_add_array \\
    json_close_array logger; do
    eval "$name() { echo $name \\"\\$@\\"; }"
done
json_add_object() { printf rule; }
json_add_string() { printf ' %s=%s' "$1" "$2"; }
json_close_object() { echo; }
. "$0"
start_service && service_triggers
"""
DISCOVERY = ("device=wlan0 proto=icmp family=ipv6 "
             "icmp_type=neighbour-solicitation neighbour-advertisement")
SITE = r"""
config interface
    option network 'mesh'
    option self_flooding '0'
config interface 'home'
    option network 'lan'
    list boundary '239.255.0.0/16'
    option role edge
    list boundary 'ff05::/16'
config interface
    option network 'not_up_yet'
config interface
    option name 'wlan9'
    option disabled '1'
config group
    option prefix "239.0.0.0/8"
    option mode 'auto'
    option ttl 16
config control
    option port 10269
config survey
    option name 'Bob'\''s "$(reboot)" \ mast'
config manetfwd
    option relay 's-mpr'
"""


def place(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    defer(path.unlink, True)
    return path


def start(uci=""):
    """What the script tells procd. Its tools are busybox's."""
    tools = scratch("bin")
    if not tools.exists():
        tools.mkdir()
        run([ASH[0], "--install", "-s", tools])
        (tools / "manetd").symlink_to(shutil.which("manetd"))
        if uci:
            (tools / "uci").symlink_to(uci)
        place("/lib/functions/network.sh", NETIFD)
        converter = (FILES / "manetd-uci").read_text().replace("/bin/sh", f"{tools}/ash", 1)
        place("/usr/libexec/manetd-uci", converter).chmod(0o755)
        defer(IN_FORCE.unlink, True)
    return run([*ASH, "-c", RC_COMMON, FILES / "manetd.init"], check=False,
               env={"PATH": str(tools)}).stdout.splitlines()


def rules(calls):
    return [each.split(" direction=in ")[1] for each in calls if each.startswith("rule")]


def test_the_toml_file_is_used_without_uci_interfaces():
    place(TOML, (TOP / "packaging/manetd.toml").read_text())
    calls = start()
    assert f"procd_set_param command /usr/sbin/manetd -c {IN_FORCE}" in calls, calls
    equal(IN_FORCE.resolve(), TOML)
    equal(rules(calls), ["device=wlan0 dest=* proto=all dest_ip=224.0.0.0/4 ff00::/8",
                         "device=wlan0 proto=udp dest_port=269", DISCOVERY])


def test_nothing_starts_with_a_bad_file():
    place(TOML, "rely = 1\n")
    call, = start()
    assert "logger" in call and "did you mean 'relay'" in call, call


def test_the_shipped_uci_file_leaves_it_to_the_toml_file():
    place(TOML, '[[interface]]\nname = "wlan3"\n')
    place(UCI, (FILES / "manetfwd.config").read_text().replace("firewall '1'", "firewall '0'"))
    equal((rules(start(peer("UCI"))), IN_FORCE.resolve()), ([], TOML))
    place(UCI, (FILES / "manetfwd.config").read_text().replace("\n#", "\n").split("\n\n", 1)[1])
    equal(len(rules(start())), 4)


def test_the_multicast_rate_is_taken_from_the_wireless_settings():
    place("/etc/config/wireless", "".join(f"config wifi-iface\n{options}\n" for options in (
        "option network 'lan'",
        "option network 'mesh2'\noption mcast_rate '54000'",
        "option network 'guests mesh'\noption mcast_rate '12000'",
        "option ifname 'wlan7'\noption mcast_rate '5500'",
        "option ifname 'wlan8'\noption mcast_rate '24000'")))
    place(UCI, SITE + "config interface\noption name wlan7\n"
          "config interface\noption name wlan8\noption bitrate 2Mbit\n")
    start(peer("UCI"))
    router = new_node()
    router.agent(arguments=["-c", IN_FORCE]).wait_ready()
    equal({rule["name"]: rule["bitrate"] for rule in router.genl.dump("IFACE_GET")},
          {"wlan0": 12000, "eth0": 0, "wlan7": 5500, "wlan8": 2000})


def test_uci_runs_the_agent_and_reloads_it():
    router = line(1, attach=False)[0]
    cable(router, new_node())
    place(UCI, SITE)
    calls = start(peer("UCI"))
    equal([each.split()[-1] for each in calls if "trigger" in each],
          ["wireless", "mesh", "lan", "not_up_yet"])
    equal([each.split(" dest=")[0] for each in rules(calls)],
          ["device=wlan0", "device=wlan0 proto=udp dest_port=269 10269", DISCOVERY,
           "device=eth0"])
    assert r"""name = "Bob's \"$(reboot)\" \\ mast""" in IN_FORCE.read_text()
    agent = router.agent(arguments=["-c", IN_FORCE]).wait_ready()
    equal([(rule["name"], rule["role"], rule["boundary"])
           for rule in router.genl.dump("IFACE_GET")],
          [("wlan0", "manet", []), ("eth0", "edge", ["239.255.0.0/16", "ff05::/16"])])
    equal(router.show("relays")["relays"][0]["algorithm"], "s-mpr")

    before = IN_FORCE.read_text()
    for mistake in "option mode 'automatic'", "option mode 'auto":
        place(UCI, SITE.replace("option mode 'auto'", mistake))
        calls = start()
        assert "refused" in calls[0] and "procd_close_instance" in calls, calls
        equal(IN_FORCE.read_text(), before)

    place(UCI, SITE.replace("'auto'", "'block'"))
    assert "procd_set_param reload_signal HUP" in start()
    agent.signal(signal.SIGHUP)
    wait_for(lambda: router.genl.dump("GROUP_GET")[0]["mode"] == "block", "the reload")
