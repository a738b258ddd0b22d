# SPDX-License-Identifier: GPL-2.0-only
"""Four routers with keys, under heavy traffic for hours: delivery holds, and nothing grows.

The routers form a ring of cables, which they treat as radios. In each round of ten minutes, links
fade and one is cut, groups that were never used before come and go, and the key is changed.

The low 32 bits of jiffies wrap five minutes after boot, and a 32-bit count of microseconds every
72 minutes. The 16-bit identifiers of the fastest stream wrap every 22 minutes, and those of the
others within four hours.
"""

import ctypes
import os
import signal
import socket
import struct
import time
from collections import Counter

from lib import Agent, Interface, Listener, Node, Sender, cable, equal, new_node, note, scratch
from lib.hardening import kernel_memory
from lib.nhdp import counters
from lib.node import libc

HOURS = float(os.environ.get("MANETFWD_SOAK_HOURS", 24))
ROUND, TICKS = 600, 5
UDP_SEGMENT = 103
# Of each stream in each round. A cut link takes what is sent until another path is found:
# at worst the hold time of 6 s, and a refresh of 3 s.
MIN_DELIVERY = 0.98
# From the second quarter of the run to the last.
AGENT_SLACK_KB, KERNEL_SLACK_KB = 64, 512
REFUSALS = ("not_signed", "unknown_key", "forged", "control_stale", "replayed", "malformed",
            "table_full", "no_memory", "lease_expired", "looping")
CONFIG = """
dpd4 = "id"
dpd6 = "id"
[[interface]]
name = "wlan*"
unicast = "on"
bitrate = "6Mbit"
[[group]]
prefix = "239.0.0.0/8"
mode = "auto"
[[group]]
prefix = "ff05:1::/32"
mode = "odmrp"
[dff]
prefixes = ["fd99::/64"]
[authentication]
key_file = "{}"
"""


class Header(ctypes.Structure):
    """struct mmsghdr"""

    class Message(ctypes.Structure):
        _fields_ = [("name", ctypes.c_void_p), ("name_size", ctypes.c_uint),
                    ("vector", ctypes.c_void_p), ("vector_size", ctypes.c_size_t),
                    ("control", ctypes.c_void_p), ("control_size", ctypes.c_size_t),
                    ("flags", ctypes.c_int)]

    _fields_ = [("message", Message), ("size", ctypes.c_uint)]


class Stream:
    """A system call is dear in this guest, so one sends or reads many packets."""

    BATCH = 256

    def __init__(self, source: Node, sink: Node, address: str, rate: int, size: int) -> None:
        self.sender, self.listener = Sender(source, address), Listener(sink, address)
        self.burst, self.padding = rate // TICKS, bytes(size - 4)
        self.sender.socket.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, size)
        self.first = self.sent = 0
        self.arrived: list[int] = []
        self.numbers = (ctypes.c_uint32 * self.BATCH)()
        self.vectors = [(ctypes.c_size_t * 2)(ctypes.addressof(self.numbers) + 4 * index, 4)
                        for index in range(self.BATCH)]
        self.headers = (Header * self.BATCH)(*(
            Header(Header.Message(vector=ctypes.addressof(each), vector_size=1))
            for each in self.vectors))

    def send(self) -> None:
        numbers = range(self.sent, self.sent + self.burst)
        self.sender.send_payload(b"".join(struct.pack("I", n) + self.padding for n in numbers))
        self.sent = numbers.stop

    def read(self) -> None:
        while (count := libc.recvmmsg(self.listener.socket.fileno(), self.headers, self.BATCH,
                                      socket.MSG_DONTWAIT, None)) > 0:
            self.arrived += self.numbers[:count]

    def outcome(self) -> Counter[str]:
        """Since the last call: the packets sent, lost, and delivered again."""
        self.read()
        sent, first, arrived = self.sent - self.first, self.first, self.arrived
        self.first, self.arrived = self.sent, []
        new = len({number for number in arrived if number >= first})
        return Counter(sent=sent, lost=sent - new, doubled=len(arrived) - new)


class Ring:
    def __init__(self) -> None:
        a, b, c, d = self.routers = [new_node() for _ in range(4)]
        self.links = [cable(a, b, "wlan0", "wlan0"), cable(c, d, "wlan0", "wlan0"),
                      cable(b, c, "wlan1", "wlan1"), cable(a, d, "wlan1", "wlan1")]
        for router in self.routers:
            router.sysctl("net.ipv6.conf.all.forwarding", 1)
            router.sysctl("net.ipv6.conf.all.keep_addr_on_down", 1)
            router.first.add_address(f"fd99::{router.number}/128")
        a.first.add_route("fd99::3/128", via=b.first.link_local)
        b["wlan1"].add_route("fd99::3/128", via=c["wlan1"].link_local)
        self.agents: list[Agent] = []
        self.install_keys(0)
        self.agents = [router.agent(CONFIG.format(scratch("keys"))).wait_ready()
                       for router in self.routers]
        self.streams = {"video": Stream(a, c, "239.1.0.1", 50, 1400),
                        "ODMRP": Stream(c, a, "ff05:1::1", 25, 1000),
                        "voice": Stream(a, c, "ff05:2::1", 10, 100),
                        "DFF": Stream(a, c, "fd99::3", 5, 200)}
        self.streams["DFF"].sender.socket.bind(("fd99::1", 0))
        self.guests: list[socket.socket] = []

    def install_keys(self, *numbers: int) -> None:
        scratch("keys", "".join(f"k{each} {each + 1:064x}\n" for each in numbers)).chmod(0o600)
        for agent in self.agents:
            agent.signal(signal.SIGHUP)

    def change_guests(self, number: int) -> None:
        """A listener and a sender of a new group in each family take the place of the last."""
        for guest in self.guests:
            guest.close()
        self.guests = []
        for group in f"239.2.{number >> 8 & 255}.{number & 255}", f"ff05:1::2:{number & 0xffff:x}":
            listener, sender = Listener(self.routers[3], group), Sender(self.routers[1], group)
            self.guests += listener.socket, sender.socket
            sender.send(3)

    def act(self, round_: int, second: int) -> list[Interface]:
        """What happens at the start of this second. Returns the interfaces that are to fade."""
        into_receiver = [self.links[1][0], self.links[2][1]]
        if second % 20 == 0:
            self.change_guests((round_ * ROUND + second) // 20)
        if second in (100, 120):
            self.install_keys(*range(round_ + (second == 120), round_ + 2))
        # In turn, a link of each of the two paths between the source and the receiver.
        cut = (self.links[2][0], self.links[3][1])[round_ % 2]
        if second == 330:
            cut.down()
        if second == 390:
            cut.up()
        return into_receiver if second % 30 == 15 else []

    def run_round(self, round_: int) -> dict[str, Counter[str]]:
        start = time.monotonic()
        for tick in range((ROUND - 2) * TICKS):
            fading = []
            if tick % TICKS == 0:
                fading = self.act(round_, tick // TICKS)
            if tick % (4 * TICKS) == 0:
                for stream in self.streams.values():
                    stream.read()
            for stream in self.streams.values():
                stream.send()
            # A veth drops, without a word, the video frames that are too long for its far end.
            for mtu, pause in ((1280, 0.06), (1500, 0)) if fading else ():
                for interface in fading:
                    interface.set_mtu(mtu)
                time.sleep(pause)
            time.sleep(max(0, start + (tick + 1) / TICKS - time.monotonic()))
        time.sleep(2)
        return {name: stream.outcome() for name, stream in self.streams.items()}

    def sizes(self) -> dict[str, int]:
        """The largest of the routers', and the kernel's memory."""
        def resident(agent: Agent) -> int:
            with open(f"/proc/{agent.pid}/status") as status:
                return next(int(line.split()[1]) for line in status if "RssAnon" in line)

        return {"agent_kb": max(map(resident, self.agents)), "kernel_kb": kernel_memory() // 1024,
                "files": max(len(os.listdir(f"/proc/{agent.pid}/fd")) for agent in self.agents),
                **{table: max(len(router.show(table)[table]) for router in self.routers)
                   for table in ("flows", "members", "neighbors")}}


def test_a_keyed_mesh_under_heavy_traffic() -> None:
    signal.alarm(0)
    ring, total, history = Ring(), Counter[str](), []
    time.sleep(20)
    for number in range(round(HOURS * 3600 / ROUND)):
        outcomes = ring.run_round(number)
        history.append(ring.sizes())
        note(f"{(number + 1) * ROUND / 3600:.2f} h: lost "
             f"{ {name: each['lost'] for name, each in outcomes.items()} }, {history[-1]}")
        for name, outcome in outcomes.items():
            assert outcome["lost"] <= (1 - MIN_DELIVERY) * outcome["sent"], (name, outcome)
            equal(outcome["doubled"], 0, name)
            total.update(outcome)

    counted = sum((Counter(counters(router)) for router in ring.routers), Counter[str]())
    note(f"{dict(total)}\n{dict(counted)}")
    equal({name: count for name, count in counted.items() if name.endswith(REFUSALS)}, {})
    for name in "unicast_frames", "receipts", "repairs", "cover_silent", "dff_acks_received":
        assert counted[name], f"the run had no {name}"
    for agent in ring.agents:
        equal(agent.log().count("reloaded the configuration"), 2 * len(history))
    quarter = max(1, len(history) // 4)
    early, late = history[:2 * quarter], history[-quarter:]
    for name in history[0]:
        slack = {"agent_kb": AGENT_SLACK_KB, "kernel_kb": KERNEL_SLACK_KB}.get(name, 0)
        assert max(each[name] for each in late) <= max(each[name] for each in early) + slack, name
