# SPDX-License-Identifier: GPL-2.0-only
"""A mesh of each release is upgraded under traffic, one router at a time, and keeps its files.

The routers share a kernel. So the old module is loaded beside today's under another name, which
copies of the programs are given too. A router changes modules by taking its interface from one and
giving it to the other. Mesh-under DFF is left out, since its module cannot be loaded twice.
"""

import os
import shutil
import time
from collections import Counter
from pathlib import Path

from lib import (FAMILIES, Listener, Sender, defer, dff, equal, line, load_module, note, run,
                 scratch, unload_module, variants)
from lib.nhdp import counters, links
from lib.pruning import RATE, SETTLING, VIDEO_SIZE, Stream, flows
from lib.releases import RELEASES, released

KERNELS = ()
COUNTED_CLOCK = True

NAME, OLD_NAME = b"manetfwd", b"manetold"
# Each release then has the other before and behind it, as source, relay and receiver.
ORDER = 1, 3, 0, 2
LIGHT = [Stream(mode, family) for mode in ("flood", "odmrp", "elastic") for family in FAMILIES]
VIDEO = Stream("auto", 4)
LIGHT_RATE = 2
# The seconds after a step in which packets may be lost, and those until the next step.
HEALING, STEP = 6, 10
REFUSALS = ("not_signed", "unknown_key", "forged", "control_stale", "replayed", "malformed")


def renamed(path, name):
    copy = scratch(name, path.read_bytes().replace(NAME, OLD_NAME))
    copy.chmod(0o755)
    return copy


def stored_files(release):
    """The release's sample file, with what an operator may have added. 239/8 is `auto` in 0.2.0."""
    keys = scratch("keys", "# a comment\n1 " + "5a" * 32 + "\n")
    keys.chmod(0o600)
    modes = {stream: stream.mode for stream in LIGHT}
    if release == "0.1.0":
        modes[VIDEO] = "elastic"
    return scratch("manetd.toml", released(release, "packaging/manetd.toml").read_text() + "".join(
        f'[[group]]\nprefix = "{each.prefix}"\nmode = "{mode}"\n' for each, mode in modes.items()
    ) + f'[authentication]\nkey_file = "{keys}"\n[dff]\nprefixes = ["{dff.DOMAIN}"]\n')


class Router:
    def __init__(self, node, config, agent):
        self.node, self.config = node, config
        self.agent = node.spawn([agent, "-c", config])

    def restart(self, agent, *meanwhile):
        equal(self.agent.stop(), 0)
        for command in meanwhile:
            self.node.run(command)
        self.agent = self.node.spawn([agent, "-c", self.config])


class Traffic:
    """Light streams and DFF each way between the ends of a line, and video one way."""

    def __init__(self, mesh):
        first, last = mesh[0], mesh[-1]
        self.streams = {"video": (Listener(last, VIDEO.group),
                                  Sender(first, VIDEO.group, size=VIDEO_SIZE))}
        for source, sink in (first, last), (last, first):
            for name, address in {each: each.group for each in LIGHT}.items() | {("DFF", sink.ip6)}:
                self.streams[f"{name} from {source}"] = (Listener(sink, address),
                                                         Sender(source, address))

    def start(self):
        for name, (_, sender) in self.streams.items():
            sender.start(RATE if name == "video" else LIGHT_RATE)

    def position(self):
        return {name: sender.sent for name, (_, sender) in self.streams.items()}

    def faults(self, start, end):
        """For each stream, its packets between two positions that did not come exactly once."""
        found = {}
        for name, (listener, sender) in self.streams.items():
            copies = Counter(listener.sequences(sender))
            assert end[name] > start[name], name
            found[name] = sum(copies[number] != 1 for number in range(start[name], end[name]))
        return {name: count for name, count in found.items() if count}


@variants(release=RELEASES)
def test_one_router_at_a_time(release):
    """As a package does it: first the agent is restarted, and later the module is reloaded."""
    module = released(release, f"build/{os.environ['MANETFWD_KERNEL']}/kernel/manetfwd.ko")
    load_module()
    run(["insmod", renamed(module, "old.ko")])
    defer(unload_module, OLD_NAME.decode())
    old_agent, old_ctl = (renamed(released(release, f"build/bin/{name}"), name)
                          for name in ("manetd", "manetctl"))
    agent_on_old_module = renamed(Path(shutil.which("manetd")), "new-manetd")

    mesh = line(4, attach=False)
    dff.route_both_ways(*mesh)
    config = stored_files(release)
    routers = [Router(node, config, old_agent) for node in mesh]
    traffic = Traffic(mesh)
    time.sleep(SETTLING)
    traffic.start()
    steps = []

    def step(name, action, *arguments):
        start = traffic.position()
        action(*arguments)
        time.sleep(HEALING)
        healed = traffic.position()
        time.sleep(STEP - HEALING)
        steps.append((name, start, healed, traffic.position()))

    step("all old", time.sleep, 0)
    equal([node.stats()["forwarded"] for node in mesh], [0] * len(mesh))
    for router in (routers[index] for index in ORDER):
        step(f"{router.node}'s agent", router.restart, agent_on_old_module)
        step(f"{router.node}'s module", router.restart, "manetd",
             [old_ctl, "iface", "del", "wlan0"], [old_ctl, "dff", "disable"])
    time.sleep(1)

    for name, start, healed, _ in steps:
        note(f"{name}: lost or doubled {traffic.faults(start, healed)}")
    equal({name: faults for name, _, healed, end in steps
           if (faults := traffic.faults(healed, end))}, {})
    equal(links(mesh[1]), {mesh[0].ip4, mesh[0].ip6, mesh[2].ip4, mesh[2].ip6})
    assert any(gate["open_ms"] for gate in flows(mesh[1])[VIDEO.group]["gates"])
    for node in mesh:
        equal({name: count for name, count in counters(node).items()
               if count and name.endswith(REFUSALS)}, {}, node.name)
