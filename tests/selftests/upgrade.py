# SPDX-License-Identifier: GPL-2.0-only
"""Release 0.1.0's programs on today's module, and its files in today's programs.

scripts/test-upgrade.sh builds them.
"""

import json
import os
import re
import time
import tomllib
from pathlib import Path

from lib import (TOP, Capture, Listener, Sender, Skip, dff, equal, line, load_module, run, scratch,
                 variants)
from lib.nhdp import links
from lib.pruning import SETTLING, STREAMS, Audience, Source, config

KERNELS = ()
COUNTED_CLOCK = True

NEW_DEFAULTS = {"relay", "jitter", "always_forward", "rate_limit", "query_rate"}


def previous(name):
    if "MANETFWD_PREVIOUS" not in os.environ:
        raise Skip("run make test STAGES=upgrade")
    return Path(os.environ["MANETFWD_PREVIOUS"], name)


def missing(old, new):
    """The fields that `new` lacks."""
    if isinstance(old, dict):
        return [each for name in old
                for each in (missing(old[name], new[name]) if name in new else [name])]
    if isinstance(old, list):
        return [each for pair in zip(old, new) for each in missing(*pair)]
    return []


def test_the_old_manetctl_manages_todays_module_and_agent():
    old = previous("build/bin/manetctl")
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


@variants(relay=("e-cds", "s-mpr"))
def test_old_and_new_agents_take_turns_along_a_keyed_line(relay):
    keys = scratch("keys", "# a comment\n1 " + "5a" * 32 + "\nspare " + "77" * 16 + "\n")
    keys.chmod(0o600)
    settings = config(relay, f'[authentication]\nkey_file = "{keys}"').split("[[group]]")
    settings = "[[group]]".join(part for part in settings if '"auto"' not in part)
    mesh = line(5, attach=False)
    for number, router in enumerate(mesh):
        program = previous("build/bin/manetd") if number % 2 else "manetd"
        router.spawn([program, "-c", scratch("manetd.toml", settings if not number else None)])
    audience = Audience(mesh[4])
    time.sleep(SETTLING)
    equal(links(mesh[1]), {mesh[0].ip4, mesh[0].ip6, mesh[2].ip4, mesh[2].ip6})
    source = Source(mesh[0])
    source.send(4)
    audience.expect_all(source)
    equal([row["hops"] for row in json.loads(mesh[0].ctl("--json survey").stdout)["routers"]],
          [0, 2, 4])


def test_only_a_new_agents_router_gets_short_acknowledgments():
    old, new, last = mesh = line(3, attach=False, families=(6,))
    settings = scratch("dff.toml", '[[interface]]\nname = "wlan0"\n[dff]\nprefixes = ["fd00::/64"]')
    for router in mesh:
        router.spawn([previous("build/bin/manetd") if router is old else "manetd", "-c", settings])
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


def test_its_configuration_files_open_whole():
    """Each as it was written, and with every default of that release spelt out."""
    texts = [previous("packaging/manetd.toml").read_text(),
             *re.findall("```toml\n(.*?)```", previous("docs/recipes.md").read_text(), re.S)]
    assert len(texts) > 5
    for text in texts:
        whole = run([previous("build/bin/manetd"), "--check", "-c", scratch("old", text)]).stdout
        for each in text, whole:
            read = run(["manetd", "--check", "-c", scratch("old", each)]).stdout
            new_defaults = set() if each is whole else NEW_DEFAULTS
            equal(differences(tomllib.loads(whole), tomllib.loads(read)) - new_defaults, set())


def test_its_scenarios_open_whole():
    scenarios = sorted(previous("scripts/lab/scenarios").glob("*.toml"))
    assert len(scenarios) > 3
    for path in scenarios:
        checked = run(["python3", "-m", "lab", "--check", path], cwd=TOP / "scripts")
        plan = json.loads(checked.stdout)
        written = tomllib.loads(path.read_text())
        equal((plan["routers"], len(plan["flows"])), (written["routers"], len(written["flow"])))
        assert set(written.get("modes", ())) <= {mode["name"] for mode in plan["modes"]}
