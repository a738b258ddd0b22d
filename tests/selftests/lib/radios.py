# SPDX-License-Identifier: GPL-2.0-only
"""Simulated radios under the real wireless stacks: mac80211_hwsim and mac802154_hwsim."""

import os
import socket
import struct
import sys
from pathlib import Path
from typing import Iterable, Optional

from . import netlink
from .capture import ETH_P_ALL, drain, keep_everything
from .case import defer, wait_for
from .genl import CTRL_ATTR_FAMILY_ID, CTRL_ATTR_FAMILY_NAME, CTRL_CMD_GETFAMILY, GENL_ID_CTRL
from .genl import header as genl_header
from .netlink import attr, nest, u32
from .node import IFLA_ADDRESS, IFLA_IFNAME, Agent, Interface, Namespace, Node
from .process import load_module, run, unload_module
from .topology import configure, indexes, new_node

IFLA_LINK = 5
NL80211_CMD_SET_WIPHY_NETNS, NL80211_ATTR_WIPHY, NL80211_ATTR_NETNS_FD = 49, 1, 219
NL802154_CMD_SET_PAN_ID, NL802154_CMD_SET_SHORT_ADDR, NL802154_CMD_SET_WPAN_PHY_NETNS = 10, 11, 20
NL802154_ATTR_WPAN_PHY, NL802154_ATTR_IFINDEX, NL802154_ATTR_NETNS_FD = 1, 3, 29
NL802154_ATTR_PAN_ID, NL802154_ATTR_SHORT_ADDR = 9, 10
HWSIM_CMD_NEW_RADIO, HWSIM_CMD_DEL_EDGE, HWSIM_CMD_NEW_EDGE = 3, 7, 8
HWSIM_ATTR_RADIO_ID, HWSIM_ATTR_RADIO_EDGE, HWSIM_EDGE_ATTR_ENDPOINT_ID = 1, 2, 1
PAN_ID = 0xbeef


def request(family: str, command: int, attributes: bytes = b"") -> int:
    """A generic netlink request in the current namespace. Some handlers answer with a number."""
    client = netlink.Netlink(netlink.NETLINK_GENERIC)
    try:
        body = genl_header(CTRL_CMD_GETFAMILY) + attr(CTRL_ATTR_FAMILY_NAME, family)
        found = dict(netlink.attributes(client.request(GENL_ID_CTRL, body)[0][4:]))
        client.request(int.from_bytes(found[CTRL_ATTR_FAMILY_ID], sys.byteorder),
                       genl_header(command) + attributes)
    except netlink.NetlinkError as error:
        if not error.errno or error.errno > 0:
            raise
        return -error.errno
    finally:
        client.close()
    return 0


def only_device(node: Namespace, prefix: str) -> str:
    with node:
        (name,) = [name for _, name in socket.if_nameindex() if name.startswith(prefix)]
    return name


class WifiMesh:
    """Routers with a wlan0 each in one ad hoc network. A radio hears those that share a group."""

    JOIN = {"ibss": "mesh 2412 fixed-freq 02:12:34:56:78:9a", "mesh": "mesh freq 2412"}

    def __init__(self, count: int, links: Iterable[tuple[int, int]], mode: str = "ibss",
                 options: str = "") -> None:
        """`options` follow `iw ... join`. Without a mode, the radios are left down and bare."""
        load_module("mac80211_hwsim", f"radios={count}")
        defer(unload_module, "mac80211_hwsim")
        phys = sorted(os.listdir("/sys/class/ieee80211"), key=lambda name: int(name[3:]))
        self.routers = [new_node() for _ in phys]
        self.phys = dict(zip(self.routers, phys))
        self.links = {frozenset((self.routers[a], self.routers[b])): 1 << bit
                      for bit, (a, b) in enumerate(links)}
        self.set_groups()
        for router, phy in self.phys.items():
            request("nl80211", NL80211_CMD_SET_WIPHY_NETNS,
                    u32(NL80211_ATTR_WIPHY, int(phy[3:])) + u32(NL80211_ATTR_NETNS_FD, router.fd))
            Interface(router, only_device(router, "wlan")).change(attr(IFLA_IFNAME, "wlan0"))
            if mode:
                router.run(f"iw dev wlan0 set type {mode}")
                configure(router, "wlan0", 0, (4, 6))
                router.run(f"iw dev wlan0 {mode} join {self.JOIN[mode]} {options}")
        for router in self.routers if mode else ():
            router.first.wait_ready()
            self.wait_for_stations(router)

    def __getitem__(self, index: int) -> Node:
        return self.routers[index]

    def agents(self, config: Optional[str] = None) -> list[Agent]:
        return [agent.wait_ready() for agent in [router.agent(config) for router in self.routers]]

    def set_signal(self, router: Node, dbm: int) -> None:
        """At which the others hear it. hwsim adds the transmit power of 20 dBm."""
        (self.folder(router) / "hwsim/rx_rssi").write_text(str((dbm - 20) % 2**64))

    def neighbors(self, router: Node) -> list[Node]:
        return [other for other in self.routers if frozenset((router, other)) in self.links]

    def folder(self, router: Node) -> Path:
        return Path("/sys/kernel/debug/ieee80211") / self.phys[router]

    def wait_for_stations(self, router: Node) -> None:
        """mac80211 sends nothing to a station before it has heard its beacon."""
        def known() -> bool:
            dump = router.run("iw dev wlan0 station dump").stdout
            return all(peer.mac in dump for peer in self.neighbors(router))
        wait_for(known, f"{router} to hear its neighbours", interval=0.3)

    def set_groups(self) -> None:
        for router in self.routers:
            groups = sum(bit for pair, bit in self.links.items() if router in pair)
            (self.folder(router) / "hwsim/group").write_text(hex(groups))

    def cut(self, a: Node, b: Node) -> None:
        del self.links[frozenset((a, b))]
        self.set_groups()


class Pan:
    """Routers with a lowpan0 each on IEEE 802.15.4.

    Router N has the extended address 02:00:00:00:00:00:00:N, from which come fe80::N and fd00::N.
    With `short` it has the short address N too, and is fd00::ff:fe00:N.
    """

    def __init__(self, count: int, links: Iterable[tuple[int, int]],
                 short: Iterable[int] = ()) -> None:
        run("modprobe -a mac802154_hwsim ieee802154_6lowpan nhc_udp")
        defer(unload_module, "mac802154_hwsim")
        self.routers = [new_node() for _ in range(count)]
        self.short = {self.routers[index] for index in short}
        self.links: set[frozenset[Node]] = set()
        self.radios: dict[Node, int] = {}
        self.taps: dict[Node, socket.socket] = {}
        for router in self.routers:
            self.add_radio(router)
        for a, b in links:
            self.link(self.routers[a], self.routers[b])

    def add_radio(self, router: Node) -> None:
        before = set(os.listdir("/sys/class/ieee802154"))
        self.radios[router] = request("MAC802154_HWSIM", HWSIM_CMD_NEW_RADIO)
        (phy,) = set(os.listdir("/sys/class/ieee802154")) - before
        request("nl802154", NL802154_CMD_SET_WPAN_PHY_NETNS,
                u32(NL802154_ATTR_WPAN_PHY, int(phy[3:])) + u32(NL802154_ATTR_NETNS_FD, router.fd))
        wpan = Interface(router, only_device(router, "wpan"))
        wpan.change(attr(IFLA_ADDRESS, bytes.fromhex(self.extended(router).replace(":", ""))))
        device = u32(NL802154_ATTR_IFINDEX, wpan.index)
        with router:
            request("nl802154", NL802154_CMD_SET_PAN_ID,
                    device + attr(NL802154_ATTR_PAN_ID, struct.pack("<H", PAN_ID)))
            if router in self.short:
                request("nl802154", NL802154_CMD_SET_SHORT_ADDR,
                        device + attr(NL802154_ATTR_SHORT_ADDR, struct.pack("<H", router.number)))
        router.add_link("lowpan0", "lowpan", next(indexes), more=u32(IFLA_LINK, wpan.index))
        wpan.up()
        lowpan = router["lowpan0"]
        lowpan.up()
        lowpan.add_address(f"fd00::{'ff:fe00:' if router in self.short else ''}{router.number}/64")
        lowpan.wait_ready()
        self.taps[router] = router.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.taps[router].bind((wpan.name, ETH_P_ALL))
        keep_everything(self.taps[router])

    def extended(self, router: Node) -> str:
        return f"02:00:00:00:00:00:00:{router.number:02x}"

    def address(self, router: Node, seen_from: Node) -> str:
        """Short if both have one."""
        both = {router, seen_from} <= self.short
        return f"00:{router.number:02x}" if both else self.extended(router)

    def neighbors(self, router: Node) -> list[Node]:
        return [other for other in self.routers if frozenset((router, other)) in self.links]

    def change_edge(self, command: int, a: Node, b: Node) -> None:
        for near, far in ((a, b), (b, a)):
            request("MAC802154_HWSIM", command, u32(HWSIM_ATTR_RADIO_ID, self.radios[near]) + nest(
                HWSIM_ATTR_RADIO_EDGE, u32(HWSIM_EDGE_ATTR_ENDPOINT_ID, self.radios[far])))

    def link(self, a: Node, b: Node) -> None:
        self.change_edge(HWSIM_CMD_NEW_EDGE, a, b)
        self.links.add(frozenset((a, b)))

    def cut(self, a: Node, b: Node) -> None:
        self.change_edge(HWSIM_CMD_DEL_EDGE, a, b)
        self.links.remove(frozenset((a, b)))

    def sent(self, router: Node) -> list[bytes]:
        """Its frames since the last call, without their checksums."""
        return [data for data, address, _, _ in drain(self.taps[router])
                if address[2] == socket.PACKET_OUTGOING]
