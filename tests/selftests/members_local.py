# SPDX-License-Identifier: GPL-2.0-only
"""Listeners that the router knows of by itself: its sockets, and static joins."""

import time

from lib import (GROUP, Listener, Sender, equal, line, load_module, run, scratch, unload_module,
                 variants)
from lib.members import SSM_GROUP, Gateway, configuration, members, nth, wait_members

KERNELS = ("oldest", "main")
COUNTED_CLOCK = True

EDGE = '[[interface]]\nname = "eth*"\nrole = "edge"\n[[interface]]\nname = "wlan0"\n'
MISTAKES = {
    "link_local": ('[[join]]\ngroup = "224.0.0.251"', "never leaves its link"),
    "unicast": ('[[join]]\ngroup = "10.0.0.1"', "group"),
    "no_source": ('[[join]]\ngroup = "ff3e::1"', "name its sources"),
    "family": ('[[join]]\ngroup = "ff05::1"\nsources = ["10.0.0.1"]', "of its family"),
    "both": ('[[join]]\ngroup = "239.1.1.1"\nsources = ["10.0.0.1"]\nexclude = ["10.0.0.2"]',
             "keep one"),
    "sources": ('[[join]]\ngroup = "239.1.1.1"\nsources = '
                + str([nth("10.0.0.1", each) for each in range(65)]), "the limit is 64"),
    "no_edge": ('[[join]]\ngroup = "239.1.1.1"\ninterface = "wlan0"', "no edge"),
    "proxy": ('membership = "proxy"', "no edge"),
    "timers": ('[membership]\nquery_interval = "5s"', "shorter than query_interval"),
}


def test_sockets_are_noticed_within_a_second():
    router, = line(1, attach=False)
    router.agent(configuration()).wait_ready()
    sources = {4: "10.0.0.9", 6: "fd00::9"}
    listeners, expected = [], {}
    for family, source in sources.items():
        listeners += [Listener(router, GROUP[family]),
                      Listener(router, nth(GROUP[family], 1), exclude=[source]),
                      Listener(router, nth(GROUP[family], 2), sources=[source]),
                      Listener(router, SSM_GROUP[family], sources=[source]),
                      Listener(router, SSM_GROUP[family], sources=[nth(source, 1)])]
        expected |= {GROUP[family]: ("exclude", []),
                     nth(GROUP[family], 1): ("exclude", [source]),
                     nth(GROUP[family], 2): ("include", [source]),
                     SSM_GROUP[family]: ("include", [source, nth(source, 1)])}

    def shown():
        time.sleep(1)
        return {row["group"]: (row["filter"], row["sources"])
                for row in router.show("members")["members"] if row["origin"] == "socket"}

    equal(shown(), expected)
    # Linux hides all filters once each device's newest group has none.
    for group in GROUP.values():
        listeners += [Listener(router, nth(group, 3)), Listener(router["lo"], group)]
        expected[nth(group, 3)] = ("exclude", [])
    equal(shown(), expected)
    equal(members(router), {}, "what leaves by an edge")
    for listener in listeners:
        listener.socket.close()
    equal(shown(), {})


def test_static_joins_follow_policies_and_survive_a_module_reload():
    net = Gateway()
    joins = "".join(f'[[join]]\ngroup = "{group}"\ninterface = "eth0"\n'
                    for group in (GROUP[6], "239.7.7.7"))
    net.start('membership = "off"', joins)
    wait_members(net.router, GROUP[6])
    net.router.ctl("group add 239.7.0.0/16 --mode elastic")
    wait_members(net.router, GROUP[6], "239.7.7.7")
    net.router.ctl("group del 239.7.0.0/16")
    wait_members(net.router, GROUP[6])

    unload_module()
    load_module()
    wait_members(net.router, GROUP[6])
    Listener(net.hosts[0], GROUP[6]).expect_once(Sender(net.source, GROUP[6]).send(5))


@variants(mistake=MISTAKES)
def test_a_bad_file_is_refused(mistake):
    text, words = MISTAKES[mistake]
    result = run(["manetd", "--check", "-c", scratch("bad.toml", EDGE + text)], check=False)
    assert result.returncode == 1 and words in result.stderr, result
