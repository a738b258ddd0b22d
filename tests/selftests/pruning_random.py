# SPDX-License-Identifier: GPL-2.0-only
"""Whatever the module alone delivers to a listener, every mode with the agent delivers, once each.

Each case draws a small mesh, its addresses, listeners and failures from its number and the seed.
Streams run in every mode. At the end all agents are killed, which shows whom flooding reaches.
For a long run, set MANETFWD_FUZZ_EFFORT and MANETFWD_FUZZ_SEED.
"""

import random
import signal
import time
from collections import Counter

from lib import FAMILIES, Lan, cable, new_node, note, variants
from lib.case import EFFORT, SEED
from lib.pruning import EDGE, MODES, RELAYS, VIDEO_SIZE, Audience, Source, Stream, config
from lib.topology import Air, gre

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 40

# Packets a second: fast enough to be watched for stalls, and at 1 Mb/s heavy.
RATE = 6
# Seconds after the failures by which every listener must be served again.
SETTLING = 20
INTERFACES = """unicast = "{unicast}"
bitrate = "1Mbit"
[[interface]]
name = "mesh*"
[[interface]]
name = "gre*"
self_flooding = true
""" + EDGE


class Site:
    def __init__(self, rng):
        self.rng = rng
        self.routers = [new_node() for _ in range(rng.randint(4, 6))]
        self.air = Air(*self.routers)
        self.links = []
        self.cuts = []
        self.hosts = []
        pairs = [(rng.choice(self.routers[:index][-2:]), router)
                 for index, router in enumerate(self.routers) if index]
        pairs += [tuple(rng.sample(self.routers, 2)) for _ in range(rng.randint(0, 2))]
        for number, pair in enumerate(pairs, 1):
            self.join(*pair, number)
        gateways = rng.sample(self.routers, 3)
        self.add_lan(gateways[:1])
        self.gateways = gateways[1:rng.randint(2, 3)]
        self.add_lan(self.gateways)

    def join(self, a, b, number):
        kind = self.rng.choice(("radio",) * 4 + ("cable", "bridge", "tunnel", "routed tunnel"))
        self.links.append((a, b))
        if kind == "radio":
            self.air.link(a, b)
            self.cuts.append((a, b))
        elif kind == "cable":
            cable(a, b, f"mesh{number}", f"mesh{number}")
        elif kind == "bridge":
            port = cable(a, b, f"port{number}", f"mesh{number}")[0]
            a.ip(f"link add mesh{number} up type bridge mcast_snooping 0",
                 f"address flush dev {port.name}", f"link set {port.name} master mesh{number}",
                 f"address add {port.ip4}/24 dev mesh{number}")
        else:
            gre(a, b, new_node() if kind == "routed tunnel" else None, number)
            if delay := self.rng.choice((0, 30, 100)):
                kind += f" of {delay} ms"
                for end in a, b:
                    end.run(f"tc qdisc add dev wan{number} root netem delay {delay}ms")
        note(f"{a} - {b}: {kind}")

    def add_lan(self, gateways):
        self.hosts.append(new_node())
        Lan(*gateways, self.hosts[-1])
        note(f"{self.hosts[-1]} is a host behind {gateways}")

    def misaddress(self, router):
        radio = router.first
        fault = self.rng.choice(("", "", "no IPv4", "only link-local IPv6", "rp_filter"))
        if fault in ("no IPv4", "rp_filter"):
            radio.del_address(f"{radio.ip4}/24")
        if fault == "rp_filter":
            radio.add_address(f"{radio.ip4}/32")
            router.sysctl("net.ipv4.conf.wlan0.rp_filter", 2)
        if fault == "only link-local IPv6":
            radio.del_address(f"{radio.ip6}/64")
        if fault:
            note(f"{router}: {fault}")

    def is_crossed_only_by_a_lan(self):
        """Requests end at an edge, so joining two parts of a mesh there takes a proxy."""
        part = {self.gateways[0]}
        for _ in self.routers:
            part.update(*(link for link in self.links if part & set(link)))
        return not part.issuperset(self.gateways)

    def cut(self):
        a, b = self.cuts.pop(self.rng.randrange(len(self.cuts)))
        gone = [(a, b)] + [link for link in self.cuts if set(link) == {a, b}]
        self.cuts = [link for link in self.cuts if link not in gone]
        for link in gone:
            self.links.remove(link)
        if self.is_crossed_only_by_a_lan():
            self.links += gone
        else:
            self.air.cut(a, b)
            note(f"{a} - {b} is cut")

    def fail(self, agents):
        failure = self.rng.choice(("killed", "hung", "deaf", "mute", "cut", "cut"))
        agent = self.rng.choice(agents)
        if failure == "cut" and self.cuts:
            self.cut()
            return
        if failure in ("deaf", "mute"):
            hook = "input" if failure == "deaf" else "output"
            agent.node.nft(f"table inet t {{ chain {hook} {{ type filter hook {hook} priority 0; "
                           "udp dport 269 drop; }; }")
        else:
            agent.signal(signal.SIGSTOP if failure == "hung" else signal.SIGKILL)
        note(f"the agent of {agent.node}: {failure}")


@variants(number=range(4 * EFFORT))
def test_pruning_delivers_what_flooding_does(number):
    rng = random.Random(f"{SEED} {number}")
    site = Site(rng)
    origin = rng.choice(site.routers + 2 * site.hosts)
    for router in site.routers:
        if router is not origin:
            site.misaddress(router)
    # One on a node: Linux gives each IPv6 socket the copies of all interfaces.
    places = [rng.choice([each for name, each in node.interfaces.items()
                          if name in ("wlan0", "eth0")])
              for node in site.routers + site.hosts if node is not origin]
    streams = [Stream(mode, rng.choice(FAMILIES)) for mode in (*MODES, "auto", "flood")]
    audiences = [Audience(place, streams) for place in rng.sample(places, 3)]
    relay, unicast = rng.choice(("cover", "cover", *RELAYS)), rng.choice(("on", "off"))
    note(f"{origin} sends {streams}; relay {relay}, unicast {unicast}")
    agents = [router.agent(config(relay, INTERFACES.format(unicast=unicast)))
              for router in site.routers]
    for agent in agents:
        agent.wait_ready()
    time.sleep(rng.choice((0, 10)))

    source = Source(origin, streams, size=VIDEO_SIZE)

    def send(seconds):
        first = source.sent
        source.send(seconds, RATE)
        return range(first, source.sent)

    send(3)
    for _ in range(rng.randint(0, 2)):
        site.fail(agents)
    send(SETTLING)
    with_agents = send(6)
    send(1)
    for agent in agents:
        agent.signal(signal.SIGKILL)
    send(2)
    flooded = send(1)
    time.sleep(1)

    faults, served = [], 0
    for audience in audiences:
        for stream, listener in audience.listeners.items():
            copies = Counter(listener.sequences())
            if all(copies[sequence] for sequence in flooded):
                served += 1
                if wrong := {n: copies[n] for n in with_agents if copies[n] != 1}:
                    faults.append(f"{stream} on {listener.interface}: {len(wrong)} packets came "
                                  f"{set(wrong.values())} times, from {min(wrong)} on")
    note(f"flooding serves {served} of {3 * len(streams)} listeners")
    assert not faults, "\n".join(faults)
