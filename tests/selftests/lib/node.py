# SPDX-License-Identifier: GPL-2.0-only
"""Network namespaces and their interfaces, made and entered without starting a process."""

import ctypes
import fcntl
import itertools
import json
import os
import socket
import struct
import subprocess
import threading
from typing import Any, Optional

from . import netlink, process
from .case import defer, scratch, wait_for
from .genl import Events, Genl
from .netlink import attr, nest, u32

CLONE_NEWNET, MS_BIND, MNT_DETACH = 0x40000000, 0x1000, 2
RTM_NEWLINK, RTM_DELLINK, RTM_NEWADDR, RTM_DELADDR, RTM_NEWROUTE = 16, 17, 20, 21, 24
IFLA_ADDRESS, IFLA_IFNAME, IFLA_MTU, IFLA_MASTER, IFLA_NET_NS_FD = 1, 3, 4, 10, 28
IFLA_LINKINFO, IFLA_INFO_KIND, IFLA_INFO_DATA = 18, 1, 2
IFA_ADDRESS, IFA_LOCAL, IFA_F_NODAD = 1, 2, 0x02
RTA_DST, RTA_OIF, RTA_GATEWAY = 1, 4, 5
RT_TABLE_MAIN, RTPROT_STATIC, RT_SCOPE_LINK, RTN_UNICAST = 254, 4, 253, 1
IFF_UP = 1
RTF_LOCAL = 0x80000000
SIOCGIFHWADDR = 0x8927
OWN = "/proc/thread-self/ns/net"
NEW = netlink.CREATE | netlink.EXCL
AF = {4: socket.AF_INET, 6: socket.AF_INET6}

libc = ctypes.CDLL(None, use_errno=True)


def checked(result: int) -> None:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def family_of(address: str) -> int:
    return 6 if ":" in address else 4


def packed(address: str) -> bytes:
    return socket.inet_pton(AF[family_of(address)], address)


def ifinfo(index: int, flags: int = 0, change: int = 0) -> bytes:
    return struct.pack("=xxHiII", 0, index, flags, change)


class Namespace:
    """`with namespace:` moves the calling thread into it. It ends with the case."""

    serial = itertools.count(1)
    entered = threading.local()
    home = os.open(OWN, os.O_RDONLY)

    def __init__(self, name: str) -> None:
        self.name = name
        # Its name for `ip netns exec` and `ip link set ... netns`.
        self.netns = f"{name}-{os.getpid()}-{next(self.serial)}"
        self.path = f"/run/netns/{self.netns}"
        self.sockets: list[Any] = []
        os.makedirs("/run/netns", exist_ok=True)
        os.mknod(self.path)
        checked(libc.unshare(CLONE_NEWNET))
        try:
            self.fd = os.open(OWN, os.O_RDONLY)
            defer(self.delete)
            checked(libc.mount(OWN.encode(), self.path.encode(), None, MS_BIND, None))
            self.rtnetlink = netlink.Netlink(socket.NETLINK_ROUTE)
            self.sockets.append(self.rtnetlink)
        finally:
            checked(libc.setns(self.stack()[-1], CLONE_NEWNET))

    def __repr__(self) -> str:
        return self.name

    def stack(self) -> list[int]:
        stack: list[int] = self.entered.__dict__.setdefault("stack", [self.home])
        return stack

    def __enter__(self) -> None:
        checked(libc.setns(self.fd, CLONE_NEWNET))
        self.stack().append(self.fd)

    def __exit__(self, *_: object) -> None:
        self.stack().pop()
        checked(libc.setns(self.stack()[-1], CLONE_NEWNET))

    def delete(self) -> None:
        """Closes the library's sockets in it. The kernel frees it once no process is inside."""
        if self.fd >= 0:
            for each in self.sockets:
                each.close()
            os.close(self.fd)
            self.fd = -1
            checked(libc.umount2(self.path.encode(), MNT_DETACH))
            os.unlink(self.path)

    def socket(self, family: int, kind: int = socket.SOCK_DGRAM,
               protocol: int = 0) -> socket.socket:
        """`family` is 4, 6 or an AF_ constant."""
        with self:
            made = socket.socket(AF.get(family, family), kind, protocol)
        self.sockets.append(made)
        return made

    def run(self, command: process.Command, check: bool = True,
            **options: Any) -> "subprocess.CompletedProcess[str]":
        with self:
            return process.run(command, check, **options)

    def spawn(self, command: process.Command, **options: Any) -> process.Process:
        with self:
            return process.Process(command, self.name, **options)

    def ip(self, *commands: str) -> str:
        """Any number of commands for the price of one process."""
        return self.run("ip -batch -", input="\n".join(commands) + "\n").stdout

    def nft(self, script: str) -> str:
        return self.run(["nft", "-f", scratch("rules.nft", script + "\n")]).stdout

    def read(self, path: str) -> str:
        """A file under /proc/sys or /proc/net, as it is in here."""
        with self, open(path.replace("/proc/net/", "/proc/thread-self/net/")) as file:
            return file.read()

    def sysctl(self, name: str, value: object) -> None:
        with self:
            fd = os.open("/proc/sys/" + (name if "/" in name else name.replace(".", "/")),
                         os.O_WRONLY)
        try:
            os.write(fd, str(value).encode())
        finally:
            os.close(fd)

    def add_link(self, name: str, kind: str, index: int, data: bytes = b"",
                 more: bytes = b"") -> None:
        info = nest(IFLA_LINKINFO, attr(IFLA_INFO_KIND, kind), nest(IFLA_INFO_DATA, data))
        self.rtnetlink.request(RTM_NEWLINK, ifinfo(index) + attr(IFLA_IFNAME, name) + more + info,
                               NEW)


class Interface:
    """A device that exists. `ip4` and `ip6` are the first addresses given to add_address."""

    def __init__(self, node: Namespace, name: str) -> None:
        self.node, self.name = node, name
        self.ip4 = self.ip6 = ""
        with node:
            self.index = socket.if_nametoindex(name)
        request = fcntl.ioctl(node.rtnetlink.socket, SIOCGIFHWADDR, name.encode().ljust(40, b"\0"))
        self.mac = request[18:24].hex(":")

    def __repr__(self) -> str:
        return f"{self.node}:{self.name}"

    def address(self, family: int) -> str:
        return self.ip4 if family == 4 else self.ip6

    @property
    def link_local(self) -> str:
        """Empty until the link has come up."""
        for line in self.node.read("/proc/net/if_inet6").splitlines():
            address, index, _, _, flags, _ = line.split()
            if address.startswith("fe80") and int(index, 16) == self.index:
                tentative = int(flags, 16) & 0x40
                return "" if tentative else socket.inet_ntop(AF[6], bytes.fromhex(address))
        return ""

    def change(self, attributes: bytes = b"", flags: int = 0, mask: int = 0) -> None:
        self.node.rtnetlink.request(RTM_NEWLINK, ifinfo(self.index, flags, mask) + attributes)

    def up(self) -> None:
        self.change(flags=IFF_UP, mask=IFF_UP)

    def down(self) -> None:
        """Linux then forgets the interface's routes and its IPv6 addresses."""
        self.change(mask=IFF_UP)

    def wait_ready(self) -> None:
        wait_for(lambda: self.link_local, f"{self} to come up", interval=0.01)

    def set_mtu(self, mtu: int) -> None:
        self.change(u32(IFLA_MTU, mtu))

    def delete(self) -> None:
        self.node.rtnetlink.request(RTM_DELLINK, ifinfo(self.index))
        if isinstance(self.node, Node):
            self.node.interfaces.pop(self.name, None)

    def address_message(self, prefix: str) -> bytes:
        address, length = prefix.split("/")
        return (struct.pack("=BBBBI", AF[family_of(address)], int(length), IFA_F_NODAD, 0,
                            self.index)
                + attr(IFA_LOCAL, packed(address)) + attr(IFA_ADDRESS, packed(address)))

    def add_address(self, prefix: str) -> None:
        self.node.rtnetlink.request(RTM_NEWADDR, self.address_message(prefix), NEW)
        address = prefix.split("/")[0]
        if family_of(address) == 4:
            self.ip4 = self.ip4 or address
        else:
            self.ip6 = self.ip6 or address
            wait_for(lambda: self.is_local(address), f"{address} to be usable", interval=0.01)

    def is_local(self, address: str) -> bool:
        """Whether packets for this IPv6 address are taken in. Linux adds that route from a work
        queue, some time after it has accepted the address."""
        routes = (line.split() for line in self.node.read("/proc/net/ipv6_route").splitlines())
        return any(route[0] == packed(address).hex() and int(route[8], 16) & RTF_LOCAL
                   for route in routes)

    def del_address(self, prefix: str) -> None:
        self.node.rtnetlink.request(RTM_DELADDR, self.address_message(prefix))

    def add_route(self, prefix: str, via: str = "") -> None:
        address, length = prefix.split("/")
        family = family_of(address)
        body = struct.pack("=BBxxBBBBI", AF[family], int(length), RT_TABLE_MAIN, RTPROT_STATIC,
                           RT_SCOPE_LINK if family == 4 and not via else 0, RTN_UNICAST, 0)
        body += attr(RTA_DST, packed(address)) + u32(RTA_OIF, self.index)
        self.node.rtnetlink.request(RTM_NEWROUTE, body + (attr(RTA_GATEWAY, packed(via))
                                                          if via else b""), netlink.CREATE)

    def offload(self, features: str) -> None:
        """As ethtool -K takes them: "tx off gso off"."""
        self.node.run(f"ethtool -K {self.name} {features}")

    def hold_for_gro(self) -> None:
        """A veth polls after each frame. With this it waits 20 ms for more, as a busy radio may."""
        process.run(["ip", "netns", "exec", self.node.netns, "sh", "-c",
                     f"echo 20000000 >/sys/class/net/{self.name}/gro_flush_timeout"])


class Node(Namespace):
    """A router or a host. Where an interface is wanted, a node stands for its first."""

    def __init__(self, name: str, number: int) -> None:
        super().__init__(name)
        self.number = number
        self.interfaces: dict[str, Interface] = {}
        self.client: Optional[Genl] = None
        self.sysctl("net.ipv6.conf.default.accept_dad", 0)
        self.sysctl("net.ipv6.conf.default.router_solicitations", 0)
        self.rtnetlink.request(RTM_NEWLINK, ifinfo(1, IFF_UP, IFF_UP))

    def __getitem__(self, name: str) -> Interface:
        """Also finds a device that was made with ip()."""
        if name not in self.interfaces:
            self.interfaces[name] = Interface(self, name)
        return self.interfaces[name]

    @property
    def first(self) -> Interface:
        return next(iter(self.interfaces.values()))

    @property
    def ip4(self) -> str:
        return self.first.ip4

    @property
    def ip6(self) -> str:
        return self.first.ip6

    @property
    def mac(self) -> str:
        return self.first.mac

    def address(self, family: int) -> str:
        return self.first.address(family)

    def new_genl(self) -> Genl:
        """A socket of its own, which matters for the lease."""
        with self:
            client = Genl()
        self.sockets.append(client)
        return client

    @property
    def genl(self) -> Genl:
        if not self.client:
            process.load_module()
            self.client = self.new_genl()
        return self.client

    def events(self) -> Events:
        with self:
            events = Events()
        self.sockets.append(events)
        return events

    def attach(self, name: str = "wlan0", **attributes: Any) -> None:
        """What `manetctl iface add` does: attach("eth0", role="edge")."""
        self.genl("IFACE_ADD", name=name, **attributes)

    def set(self, **settings: Any) -> None:
        """What `manetctl set` does: set(dpd6="id")."""
        self.genl("SETTINGS_SET", **settings)

    def stats(self) -> dict[str, int]:
        return {stat["name"]: stat["value"] for stat in self.genl.dump("STATS_GET")}

    def device(self, name: str = "wlan0") -> dict[str, Any]:
        """An attached device's counters: received, duplicates, forwarded, originated."""
        devices = [device for rule in self.genl.dump("IFACE_GET") for device in rule["device"]]
        return {device["name"]: device for device in devices}.get(name, {})

    def ctl(self, arguments: process.Command, check: bool = True,
            **options: Any) -> "subprocess.CompletedProcess[str]":
        return self.run(["manetctl", *process.words(arguments)], check, **options)

    def show(self, what: str) -> Any:
        return json.loads(self.ctl(f"--json show {what}").stdout)

    def agent(self, config: Optional[str] = None, arguments: process.Command = ()) -> "Agent":
        """Starts manetd with this TOML, or else on the first interface. It does not wait."""
        with self:
            return Agent(self, config, arguments)


class Agent(process.Process):
    def __init__(self, node: Node, config: Optional[str], arguments: process.Command) -> None:
        self.node = node
        self.config = scratch(f"{node.netns}.toml", config)
        given = process.words(arguments)
        if config is not None:
            given += ["-c", str(self.config)]
        super().__init__(["manetd", *(given or [node.first.name])], node.name)

    def wait_ready(self) -> "Agent":
        """Waits until an agent holds the module's lease."""
        def leased() -> bool:
            assert self.running(), f"{self.label} has ended"
            return bool(self.node.genl("LEASE_GET")["time"])
        wait_for(leased, f"{self.label} to take the lease", interval=0.1)
        return self


def interface_of(where: Node | Interface) -> Interface:
    return where.first if isinstance(where, Node) else where
