# SPDX-License-Identifier: GPL-2.0-only
"""Each release's programs on today's module, and its files in today's programs."""

import json
import re
import time
import tomllib
from pathlib import Path

from lib import (TOP, Capture, Listener, Sender, defer, dff, equal, line, load_module, peer, run,
                 scratch, variants)
from lib.nhdp import links
from lib.pruning import SETTLING, STREAMS, Audience, Source, config
from lib.releases import RELEASES, released

KERNELS = ()
COUNTED_CLOCK = True

NEW_DEFAULTS = {"0.1.0": {"relay", "jitter", "always_forward", "rate_limit", "query_rate"},
                "0.2.0": set()}
UCI_FILES = "packaging/openwrt/manetfwd/files"
NETIFD = 'network_get_device() { eval "$1=dev-$2"; }'


def missing(old, new):
    """The fields that `new` lacks."""
    if isinstance(old, dict):
        return [each for name in old
                for each in (missing(old[name], new[name]) if name in new else [name])]
    if isinstance(old, list):
        return [each for pair in zip(old, new) for each in missing(*pair)]
    return []


@variants(release=RELEASES)
def test_the_old_manetctl_manages_todays_module_and_agent(release):
    old = released(release, "build/bin/manetctl")
    load_module()
    mesh = line(3, attach=False)
    for router in mesh:
        for command in ("iface add wlan0", "set dpd6 id", "group add 239.1.0.0/16 --mode odmrp",
                        "group add ff05:2::/32 --mode elastic", "dff enable fd00::/64"):
            router.run([old, *command.split()])
    mesh.agents()
    streams = [STREAMS[0], STREAMS[3]]
    audience = Audience(mesh[2], streams)
    time.sleep(SETTLING)
    source = Source(mesh[0], streams)
    source.send(2)
    audience.expect_all(source)
    for table in "ifaces groups settings stats flows neighbors relays members dff".split():
        shown = json.loads(mesh[1].run([old, "--json", "show", table]).stdout)
        assert all(shown.values()) or table == "members", shown
        equal(missing(shown, mesh[1].show(table)), [], table)
        mesh[1].run([old, "show", table])
    mesh[1].run([old, "doctor"])


@variants(old=("0.1.0 e-cds", "0.1.0 s-mpr", "0.2.0 cover"))
def test_old_and_new_agents_take_turns_along_a_keyed_line(old):
    release, relay = old.split()
    keys = scratch("keys", "# a comment\n1 " + "5a" * 32 + "\nspare " + "77" * 16 + "\n")
    keys.chmod(0o600)
    settings = config(relay, f'[authentication]\nkey_file = "{keys}"').split("[[group]]")
    settings = "[[group]]".join(part for part in settings if '"auto"' not in part)
    mesh = line(5, attach=False)
    for number, router in enumerate(mesh):
        program = released(release, "build/bin/manetd") if number % 2 else "manetd"
        router.spawn([program, "-c", scratch("manetd.toml", settings if not number else None)])
    audience = Audience(mesh[4])
    time.sleep(SETTLING)
    equal(links(mesh[1]), {mesh[0].ip4, mesh[0].ip6, mesh[2].ip4, mesh[2].ip6})
    source = Source(mesh[0])
    source.send(4)
    audience.expect_all(source)
    equal([row["hops"] for row in json.loads(mesh[0].ctl("--json survey").stdout)["routers"]],
          [0, 2, 4] if release == "0.1.0" else [0, 1, 2, 3, 4])


def test_only_a_new_agents_router_gets_short_acknowledgments():
    old, new, last = mesh = line(3, attach=False, families=(6,))
    settings = scratch("dff.toml", '[[interface]]\nname = "wlan0"\n[dff]\nprefixes = ["fd00::/64"]')
    for router in mesh:
        program = released("0.1.0", "build/bin/manetd") if router is old else "manetd"
        router.spawn([program, "-c", settings])
    time.sleep(SETTLING)
    dff.route(*mesh)
    air = Capture(mesh)
    Listener(last, last.ip6).expect_once(Sender(old, last.ip6).send(5))
    equal({(frame.destination_mac, len(frame.packet)) for frame in air.frames(dff.is_ack)},
          {(old.mac, 64), (new.mac, 21)})
    equal(dff.counters(old, new)["acks_received"], 10)


def differences(old, new, path=""):
    if isinstance(old, dict):
        return {each for name in old for each in differences(old[name], new.get(name), name)}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return {each for pair in zip(old, new) for each in differences(*pair, path)}
    return set() if old == new else {path}


def changes(release, old_text, new_text):
    """The keys whose value today's agent reads otherwise, and the file as the old one read it."""
    whole, read = (run([program, "--check", "-c", scratch("old", text)]).stdout for program, text in
                   ((released(release, "build/bin/manetd"), old_text), ("manetd", new_text)))
    return differences(tomllib.loads(whole), tomllib.loads(read)), whole


@variants(release=RELEASES)
def test_its_configuration_files_open_whole(release):
    """Each as it was written, and with every default of that release spelt out."""
    (recipes,) = released(release, "docs").rglob("recipes.md")
    texts = [released(release, "packaging/manetd.toml").read_text(),
             *re.findall("```toml\n(.*?)```", recipes.read_text(), re.S)]
    assert len(texts) > 5
    for text in texts:
        changed, whole = changes(release, text, text)
        equal(changed - NEW_DEFAULTS[release], set())
        equal(changes(release, whole, whole)[0], set())


def test_its_uci_file_means_the_same():
    """That of 0.2.0, the first to have one, with its examples in force."""
    text = released("0.2.0", f"{UCI_FILES}/manetfwd.config").read_text()
    text = text.split("\n\n", 1)[1].replace("\n#", "\n")
    for path, content in {Path("/etc/config/manetfwd"): text,
                          Path("/lib/functions/network.sh"): NETIFD}.items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(content)
        defer(path.unlink)
    scratch("uci").symlink_to(peer("UCI"))
    old, new = (run(["/run/busybox", "ash", tree / UCI_FILES / "manetd-uci"],
                    env={"PATH": f"{scratch('')}:/usr/bin:/bin"}).stdout
                for tree in (released("0.2.0"), TOP))
    equal([each["name"] for each in tomllib.loads(new)["interface"]], ["dev-mesh", "dev-lan"])
    equal(changes("0.2.0", old, new)[0], set())
