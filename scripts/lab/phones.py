# SPDX-License-Identifier: GPL-2.0-only
"""In the guest: a phone behind each router, for the modes that follow a guide to a whole network.

The lab's kernel has no bridge, so a veth leads straight to the phone.
"""

from typing import Iterable

from lib import Node
from lib.topology import veth


def plug_in(router: Node, device: str) -> Node:
    phone = Node(f"phone{router.number}", 0)
    veth(router, device, phone, "eth0", 1)
    router[device].up()
    phone["eth0"].up()
    return phone


def on_routed_lan(router: Node) -> Node:
    """With the IPv4 addresses of docs/guides/team.md."""
    phone, lan = plug_in(router, "br-lan"), f"10.1.{router.number}"
    router["br-lan"].add_address(f"{lan}.1/24")
    phone.first.add_address(f"{lan}.100/24")
    phone.first.add_route("0.0.0.0/0", via=f"{lan}.1")
    return phone


def on_flat_lan(router: Node, families: Iterable[int]) -> Node:
    """Behind the edge of docs/guides/batman-adv.md, which carries only multicast."""
    phone = plug_in(router, "mcast0")
    for family in families:
        phone.first.add_address(f"10.41.1.{router.number}/16" if family == 4
                                else f"fd41::1:{router.number:x}/64")
    return phone
