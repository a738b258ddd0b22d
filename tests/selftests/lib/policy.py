# SPDX-License-Identifier: GPL-2.0-only
"""Host policy as lines of text, for the tables that compare us with Linux's own forwarding.

A line is NODES TOOL ARGUMENTS, with commas between the nodes. The tools:

    link     `ip link`, once
    ip       for each family; ip4 and ip6 for one. {names} are filled in for that family.
    nft      a hook, and a rule for a chain of the inet family there
    sysctl   a name and a value
    run      any program
    module   one that is loaded first, for this case
"""

import struct
import time
from collections import defaultdict
from typing import Mapping

from . import netlink
from .case import defer, equal
from .node import Node
from .process import load_module, unload_module

KEY = "aead rfc4106(gcm(aes)) 0x000102030405060708090a0b0c0d0e0f10111213 128"
SECRET = b"readable by anyone"
NFQUEUE_PACKET, NFQUEUE_VERDICT, NFQUEUE_CONFIG = 0x300, 0x301, 0x302


def state(nodes: str, ends: str, mode: str, more: str = "") -> str:
    """An ESP association. `ends` is "src A dst B"."""
    return f"{nodes} ip xfrm state add {ends} proto esp spi {{spi}} mode {mode} {KEY} {more}"


def wants(node: str, selector: str, direction: str, ends: str, mode: str, more: str = "") -> str:
    """A policy that asks for such an association."""
    return (f"{node} ip xfrm policy add {selector} dir {direction} "
            f"tmpl {ends} proto esp mode {mode} {more}")


def chain(hook: str, rule: str) -> str:
    """The hook may be prerouting@PRIORITY, or ingress@DEVICE or egress@DEVICE."""
    hook, _, detail = hook.partition("@")
    family, where = (("netdev", f"device {detail} priority 0") if hook.endswith("gress")
                     else ("inet", f"priority {detail or 0}"))
    return (f"table {family} t {{ chain {hook}{detail} {{ type filter hook {hook} {where};\n"
            f"{rule}\n}}; }}")


def apply(lines: list[str], nodes: Mapping[str, Node],
          names: Mapping[int, Mapping[str, object]]) -> None:
    """Runs each node's links first, then its other `ip` commands, then the rest."""
    batches: dict[tuple[int, str], list[str]] = defaultdict(list)
    rules: dict[str, list[str]] = defaultdict(list)
    rest = []
    for line in lines:
        who, tool, arguments = line.split(" ", 2)
        for name in who.split(","):
            if tool == "link":
                batches[0, name].append(f"link {arguments}")
            elif tool == "module":
                load_module(arguments)
                defer(unload_module, arguments)
            elif tool == "nft":
                rules[name].append(chain(*arguments.split(" ", 1)))
            elif tool.startswith("ip"):
                for family in names.keys() & map(int, tool[2:] or "46"):
                    batches[family, name].append(arguments.format_map(names[family]))
            else:
                rest.append((nodes[name], tool, arguments))
    for (family, name), commands in sorted(batches.items()):
        nodes[name].run(["ip", *([f"-{family}"] if family else []), "-batch", "-"],
                        input="\n".join(commands) + "\n")
    for name, tables in rules.items():
        nodes[name].nft("\n".join(tables))
    for node, tool, arguments in rest:
        if tool == "sysctl":
            node.sysctl(*arguments.split())
        else:
            equal(tool, "run")
            node.run(arguments)


def finish_decrypting() -> None:
    """Transport mode ends in a kernel thread. A counted clock stands still until that has run."""
    time.sleep(0.1)


class Queue:
    """Netfilter queue 0."""

    def __init__(self, router: Node) -> None:
        with router:
            self.link = netlink.Netlink(netlink.NETLINK_NETFILTER)
        defer(self.link.close)
        self.link.request(NFQUEUE_CONFIG, bytes(4) + netlink.attr(1, struct.pack("!BxH", 1, 0))
                          + netlink.attr(2, struct.pack("!IB", 0, 1)))

    def accept_one(self) -> None:
        message = self.link.socket.recv(4096)
        equal(struct.unpack_from("=H", message, 4), (NFQUEUE_PACKET,))
        self.link.socket.send(netlink.message(
            NFQUEUE_VERDICT, 0, bytes(4) + netlink.attr(2, struct.pack("!I", 1) + message[24:28])))
