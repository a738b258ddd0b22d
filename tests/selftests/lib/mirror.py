# SPDX-License-Identifier: GPL-2.0-only
"""A radio channel made with tc, for the MIPS guest, which has no nft."""

from .node import Interface, Namespace, Node


def mirror_links(hub: Namespace, ports: dict[Node, Interface],
                 links: dict[tuple[Node, Node], float]) -> None:
    """Each port copies what it gets to its hearers' ports, and keeps it from the bridge."""
    assert not any(links.values()), "lossy links need nft"
    commands = []
    for sender, port in ports.items():
        copies = "".join(f"action mirred egress mirror dev {ports[hearer].name} "
                         for near, hearer in links if near is sender)
        commands += [f"qdisc replace dev {port.name} clsact",
                     f"filter del dev {port.name} ingress",
                     f"filter add dev {port.name} ingress matchall {copies} action drop"]
    hub.run("tc -batch -", input="\n".join(commands) + "\n")
