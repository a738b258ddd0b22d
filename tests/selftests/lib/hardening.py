# SPDX-License-Identifier: GPL-2.0-only
"""What the hardening tests share."""

import contextlib
import ctypes
import json
import os
import signal
import time
import traceback
from pathlib import Path
from typing import Any, Callable, Iterator, NoReturn

from . import uapi
from .case import defer, wait_for
from .node import Node, checked, libc
from .topology import Lan, line, new_node
from .traffic import Listener, Sender

MODES = {"flood": ("239.1.0.1", "ff05::1:1"), "odmrp": ("239.2.0.1", "ff05::2:1"),
         "elastic": ("239.3.0.1", "ff05::3:1")}
DFF_PREFIX = "fd00::/64"


def in_child(function: Callable[[], Any]) -> Any:
    """Calls it in a process of its own, which may give up privileges, and returns its result."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            outcome = {"result": function()}
        except BaseException:
            outcome = {"error": traceback.format_exc()}
        with open(writer, "w") as pipe:
            json.dump(outcome, pipe)
        os._exit(0)
    os.close(writer)
    with open(reader) as pipe:
        outcome = json.load(pipe)
    os.waitpid(child, 0)
    assert "error" not in outcome, outcome["error"]
    return outcome["result"]


def in_background(step: Callable[[], object], pause: float) -> None:
    """Repeats `step` until the case ends, in a process that does not share Python's lock."""
    def repeat() -> NoReturn:
        try:
            while True:
                with contextlib.suppress(OSError):
                    step()
                time.sleep(pause)
        finally:
            traceback.print_exc()
            os._exit(1)

    def stop() -> None:
        os.kill(child, signal.SIGKILL)
        assert os.waitpid(child, 0)[1] == signal.SIGKILL, "the background process had failed"

    child = os.fork() or repeat()
    defer(stop)


def configuration_of(router: Node) -> list[Any]:
    """All that only a request can change."""
    rules = [rule | {"device": [each["name"] for each in rule["device"]]}
             for rule in router.genl.dump("IFACE_GET")]
    return [router.genl("SETTINGS_GET"), rules, router.genl.dump("GROUP_GET"),
            router.genl("DFF_GET") | {"status": None}]


def request_set(command: str) -> str:
    return "dff_attr" if command == "DFF_NEIGHBOR_SET" else uapi.set_of(command)


def kernel_memory() -> int:
    """Bytes of slab and vmalloc memory that the kernel cannot reclaim."""
    fields = dict(row.split()[:2] for row in Path("/proc/meminfo").read_text().splitlines())
    return 1024 * (int(fields["SUnreclaim:"]) + int(fields["VmallocUsed:"]))


class Module:
    """Loads and unloads manetfwd.ko without starting a process."""

    def __init__(self) -> None:
        self.image = Path(f"/lib/modules/{os.uname().release}/extra/manetfwd.ko").read_bytes()

    def load(self) -> None:
        checked(libc.init_module(self.image, ctypes.c_ulong(len(self.image)), b""))

    def unload(self) -> None:
        wait_for(lambda: not libc.delete_module(b"manetfwd", os.O_NONBLOCK), "the unloading")


@contextlib.contextmanager
def failing_allocations(**settings: object) -> Iterator[None]:
    """Sets files of failslab in debugfs, with underscores for their dashes."""
    paths = {Path("/sys/kernel/debug/failslab", name.replace("_", "-")): str(value)
             for name, value in ({"verbose": 0, "times": -1} | settings).items()}
    before = {path: path.read_text() for path in paths}
    try:
        for path, value in paths.items():
            path.write_text(value)
        yield
    finally:
        for path in reversed(paths):
            path.write_text(before[path])


class Workload:
    """first -- relay -- last, and a host behind the edge of `last`.

    `first` sends a stream in each mode and family to the host, and DFF unicast to `last`.
    """

    def __init__(self) -> None:
        self.first, self.relay, self.last = self.mesh = line(3, attach=False)
        self.host = new_node("host")
        self.lan = Lan(self.last, self.host)
        self.first.first.add_route(f"{self.last.ip6}/128", via=self.relay.first.link_local)
        self.relay.sysctl("net.ipv6.conf.all.forwarding", 1)
        self.streams = [(self.host, group) for groups in MODES.values() for group in groups]
        self.streams.append((self.last, self.last.ip6))
        self.senders = [Sender(self.first, destination) for _, destination in self.streams]
        self.large = Sender(self.first, MODES["flood"][1], size=3000)

    def start(self, pause: float = 0.05) -> None:
        def step() -> None:
            for sender in (*self.senders, self.large):
                sender.send()
        in_background(step, pause)

    def configure(self, router: Node, number: int = 0) -> None:
        """Does the agent's part too. Each number gives other settings."""
        genl, index = router.genl, router.first.index
        genl("CONFIG_REPLACE",
             settings={"dpd4": number % 2, "dpd6": number // 2 % 2, "hash": number % 3,
                       "dpd_entries": 1024 << number % 2},
             iface=[{"name": "wlan*", "jitter_us": 20000 * (number % 5 == 1)},
                    {"name": "eth*", "role": "edge"}],
             group=[{"prefix": group, "mode": mode} for mode in MODES for group in MODES[mode]])
        others = self.mesh.neighbors(router)
        genl("DFF_SET", enabled=True, prefix=[DFF_PREFIX], processed_limit=256 << number % 2,
             neighbor=[{"ifname": "wlan0", "lladdr": other.mac, "addr": [other.ip6], "acks": True}
                       for other in others])
        genl("LEASE_SET", time=600000)
        genl("RELAY_SET", link=[{"mode": ("all", "source_based")[number % 2], "neighbor": [
            {"lladdr": other.mac, "symmetric": True, "selector": True} for other in others]}])
        for group in MODES["odmrp"] + MODES["elastic"]:
            genl("FLOW_SET", source=self.first.address(6 if ":" in group else 4), group=group,
                 gate=[{"ifindex": index, "open": 600000}])
            if router is self.last:
                genl("MEMBER_SET", ifindex=router["eth0"].index, group=group, exclude=True)

    def requests(self) -> dict[str, dict[str, Any]]:
        """For `last`: a valid request of each kind that builds state, in an order that works."""
        radio, edge, mac = self.last.first.index, self.last["eth0"].index, self.relay.mac
        return {
            "CONFIG_REPLACE": {"settings": {"hash": "md5", "dpd_entries": 256},
                               "iface": [{"name": "wlan0"}, {"name": "eth0", "role": "edge"}],
                               "group": [{"prefix": "239.2.0.0/16", "mode": "odmrp", "rate": 9}]},
            "DFF_SET": {"enabled": True, "prefix": [DFF_PREFIX], "processed_limit": 16,
                        "pending_limit": 4, "neighbor": [{"ifname": "wlan0", "lladdr": mac}]},
            "GROUP_ADD": {"prefix": "ff05::/16", "mode": "elastic"},
            "LEASE_SET": {"time": 600000},
            "RELAY_SET": {"link": [{"neighbor": [{"lladdr": mac}]}]},
            "FLOW_SET": {"source": "10.9.9.9", "group": "239.2.0.1",
                         "gate": [{"ifindex": radio, "open": 9000}]},
            "MEMBER_SET": {"ifindex": edge, "group": "239.2.0.1", "source": ["10.0.0.1"]},
            "STANDBY_SET": {"ifindex": edge, "family": 2},
            "CONTROL_SET": {"ifindex": radio, "family": 2, "deaf": True},
            "DFF_NEIGHBOR_SET": {"neighbor": [{"ifindex": radio, "lladdr": mac}]},
        }

    def toml(self, relay: str = "e-cds") -> str:
        """The same for manetd, which finds its neighbours and members by itself."""
        return (f'relay = "{relay}"\n[[interface]]\nname = "wlan0"\n'
                '[[interface]]\nname = "eth*"\nrole = "edge"\n'
                f'[dff]\nprefixes = ["{DFF_PREFIX}"]\n'
                + "".join(f'[[group]]\nprefix = "{group}"\nmode = "{mode}"\n'
                          for mode in MODES for group in MODES[mode]))

    def check(self) -> None:
        """Every stream arrives."""
        for listener in [Listener(node, destination) for node, destination in self.streams]:
            listener.wait()
            listener.socket.close()


def running_workload() -> Workload:
    net = Workload()
    for router in net.mesh:
        net.configure(router)
    net.start()
    net.check()
    return net
