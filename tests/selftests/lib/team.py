# SPDX-License-Identifier: GPL-2.0-only
"""For the guides to a whole network: routers that follow them, phones, and real programs."""

import os
import sys
import wave
from collections import Counter
from pathlib import Path
from typing import Iterable

from . import manual
from .capture import Capture
from .case import TOP, equal, scratch, wait_for
from .node import Agent, Node, packed
from .process import Process, run
from .radios import WifiMesh
from .topology import new_node, next_subnet, veth

BUSYBOX = "/run/busybox"
SHARE = Path("/usr/share/manetfwd")
DHCP_HOOK = """#!/bin/sh
[ "$1" = bound ] || exit 0
ip address add "$ip/$mask" dev eth0
ip route add default via "$router"
echo "bound $ip $dns"
"""
# GStreamer would otherwise load each of its hundred plugins once, to list them.
PLUGINS = ("coreelements", "udp", "rtp", "mulaw", "wavenc", "audiotestsrc", "videotestsrc", "jpeg",
           "multifile")
# The guide's, as /proc/net/igmp writes them.
RTP_GROUPS = [f"{int.from_bytes(packed(group), sys.byteorder):08X}"
              for group in ("239.255.255.7", "239.20.0.1")]


def radios(count: int, links: Iterable[tuple[int, int]]) -> WifiMesh:
    """802.11s as the radio guide leaves it, but with no address. The examples are installed."""
    if not (SHARE / "examples").exists():
        run(["make", "-s", "-C", TOP, "install-examples", "PREFIX=/usr"])
    mesh = WifiMesh(count, links, "mesh", "mcast-rate 6 mesh_fwding=0 mesh_nolearn=1")
    for router in mesh.routers:
        router.ip("address flush dev wlan0 scope global")
    return mesh


def etc(router: Node) -> Path:
    """Its /etc/manetfwd."""
    folder = scratch(f"{router.netns}.etc")
    folder.mkdir(exist_ok=True)
    return folder


def follow(router: Node, commands: str, hosts: str = "") -> None:
    """Runs them on a router that has files of its own. `hosts` is its /etc/hosts."""
    private = {"/etc/manetfwd": etc(router), "/etc/resolv.conf": scratch("resolv.conf", ""),
               "/etc/hosts": scratch(f"{router.netns}.hosts", hosts)}
    for path, own in private.items():
        if own.is_dir():
            os.makedirs(path, exist_ok=True)
        elif not os.path.isfile(path):
            Path(path).unlink(missing_ok=True)
            Path(path).touch()
    os.makedirs("/var/lib/misc", exist_ok=True)
    manual.shell(router, "".join(f"mount --bind {own} {path}\n" for path, own in private.items())
                 + "mount -t tmpfs run /run\nmount -t tmpfs leases /var/lib/misc\n" + commands)


def start_agent(router: Node) -> Agent:
    return router.agent((etc(router) / "manetd.toml").read_text()).wait_ready()


def plug_in(router: Node, port: str = "eth1") -> Node:
    """A phone with no address yet, on a port of the router."""
    phone = new_node()
    phone.sysctl("net.ipv6.conf.default.router_solicitations", 3)
    veth(router, port, phone, "eth0", next_subnet())
    phone["eth0"].up()
    return phone


def lease_addresses(phones: Iterable[Node]) -> list[str]:
    """By DHCP, and from router advertisements. Returns each phone's DNS server."""
    hook = scratch("dhcp-hook", DHCP_HOOK)
    hook.chmod(0o755)
    servers = []
    for phone, client in [(phone, phone.spawn(f"{BUSYBOX} udhcpc -fq -i eth0 -s {hook}"))
                          for phone in phones]:
        equal(client.wait(), 0)
        phone.first.ip4, server = client.log().split("bound ")[1].split()[:2]
        servers.append(server)
        phone.first.ip6 = wait_for(lambda: phone.ip("address show dev eth0 scope global").partition(
            "inet6 ")[2].partition("/")[0], "an IPv6 address", interval=1)
    return servers


def serve_file(server: Node, size: int) -> bytes:
    """By HTTP, as /file."""
    folder, content = scratch(f"{server.netns}.www"), os.urandom(size)
    if not folder.exists():
        folder.mkdir()
        server.spawn(f"{BUSYBOX} httpd -f -h {folder}")
        wait_for(lambda: ":0050 " in server.read("/proc/net/tcp6"), "the web server")
    (folder / "file").write_bytes(content)
    return content


def fetch(client: Node, address: str) -> Process:
    """Starts curl. fetched() has the result."""
    return client.spawn(["curl", "-sSg", "--noproxy", "*", "-m", "50", "-o", scratch("download"),
                         f"http://{f'[{address}]' if ':' in address else address}/file"])


def fetched(download: Process) -> bytes:
    equal(download.wait(), 0)
    return scratch("download").read_bytes()


def try_real_programs(sender: Node, receiver: Node) -> None:
    """The blocks of that section of the team guide, and a download in each family."""
    plugins, folder = scratch("plugins"), scratch("recorded")
    for each in plugins, folder:
        each.mkdir()
    for name in PLUGINS:
        library, = Path("/usr/lib").glob(f"*/gstreamer-1.0/libgst{name}.so")
        (plugins / library.name).symlink_to(library)
    settings = os.environ | {"GST_PLUGIN_SYSTEM_PATH": str(plugins), "GST_REGISTRY_FORK": "no",
                             "GST_REGISTRY": str(scratch("registry")), "ORC_CODE": "backup"}

    def start(node: Node, index: int) -> Process:
        return node.spawn(["sh", "-ec", manual.block("team", "Trying it", "sh", index)],
                          env=settings, cwd=folder)

    wire, recorder = Capture(receiver), start(receiver, 0)
    wait_for(lambda: all(group in receiver.read("/proc/net/igmp") for group in RTP_GROUPS),
             "GStreamer to join", interval=0.5)
    equal((start(sender, 1).wait(), recorder.wait()), (0, 0))
    with wave.open(str(folder / "voice.wav")) as voice:
        equal(voice.getnframes() / voice.getframerate(), 5)
    pictures = [path.read_bytes() for path in folder.glob("*.jpg")]
    equal([(each[:2], each[-2:]) for each in pictures], [(b"\xff\xd8", b"\xff\xd9")] * 20)
    # Each RTP sequence number comes once, until the recorder has left the group.
    for port, recorded in (5004, 250), (5006, 80):
        numbers = [int.from_bytes(each.payload[2:4], "big") for each in wire.frames(port=port)]
        copies = Counter((number - numbers[0]) % 2**16 for number in numbers)
        equal(([copies[index] for index in range(recorded)], max(copies.values())),
              ([1] * recorded, 1))

    publisher, subscriber = start(sender, 2), start(receiver, 3)
    equal((subscriber.wait(), publisher.wait()), (0, 0))

    content = serve_file(sender, 100_000)
    for address in sender.ip4, sender.ip6:
        assert fetched(fetch(receiver, address)) == content
