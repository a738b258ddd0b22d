# SPDX-License-Identifier: GPL-2.0-only
"""Unicast delivery on a 5 x 5 grid that loses a fifth of all frames, with and without DFF."""

import statistics
import sys
import time
from collections import Counter
from typing import Callable

from lib import Listener, Mesh, Node, Scope, Sender, dff, grid, wait_for

SIDE, LOSS, PACKETS, RATE = 5, 0.2, 1000, 50
AGENT = f'[[interface]]\nname = "wlan0"\n[dff]\nprefixes = ["{dff.DOMAIN}"]\n'


def route_to_corner(mesh: Mesh) -> None:
    """Shortest paths to mesh[0]. Next hops are resolved in advance, so only data is lost."""
    for index, router in list(enumerate(mesh))[1:]:
        y, x = divmod(index, SIDE)
        toward = mesh[index - 1 if x > y else index - SIDE]
        router.ip(f"route add {mesh[0].ip6} via {toward.first.link_local} dev wlan0",
                  f"neighbor add {toward.first.link_local} lladdr {toward.mac} dev wlan0")


def plain(mesh: Mesh) -> None:
    for router in mesh:
        router.sysctl("net.ipv6.conf.all.forwarding", 1)


def agents(mesh: Mesh) -> None:
    mesh.agents(AGENT)
    time.sleep(20)


ROWS: dict[str, Callable[[Mesh], object]] = {
    "Plain routing": plain,
    "DFF, neighbours set by hand": dff.enable_all,
    "DFF, neighbours from manetd": agents,
}


def data_frames(mesh: Mesh) -> int:
    first: int = sum(link["sent"] for router in mesh for link in dff.links(router).values())
    return first + dff.counters(*mesh)["retries"]


def measure(mesh: Mesh, sources: list[Node], port: int, searching: bool) -> str:
    listener = Listener(mesh[0], mesh[0].ip6, port)
    senders = [Sender(source, mesh[0].ip6, port, ttl=64) for source in sources]
    before, start = data_frames(mesh), time.monotonic()
    for number in range(PACKETS):
        time.sleep(max(0.0, start + number / RATE - time.monotonic()))
        senders[number % len(senders)].send(rate=RATE)
    time.sleep(5)
    wait_for(lambda: not searching or not any(dff.status(router)["pending"] for router in mesh))

    arrived = listener.datagrams()
    copies = Counter((each.stream, each.sequence) for each in arrived)
    median = statistics.median(each.latency for each in arrived) * 1000
    frames = f"{(data_frames(mesh) - before) / PACKETS:.1f}" if searching else "-"
    return (f"{len(copies) / PACKETS:.2%} | {len(arrived) - len(copies)} | {frames} | "
            f"{median:.1f} ms")


def main() -> None:
    print(f"\n{SIDE} x {SIDE} grid, {LOSS:.0%} loss on every link: {PACKETS} packets to a corner, "
          f"{RATE} a second\n")
    print("| Forwarding | From | Delivered | Duplicates | Data frames a packet | Median delay |")
    print("|---|---|--:|--:|--:|--:|")
    for title, setup in ROWS.items():
        if sys.argv[1:] and not any(word in title for word in sys.argv[1:]):
            continue
        with Scope("lossy_grid"):
            mesh = grid(SIDE, SIDE, loss=LOSS, families=(6,))
            route_to_corner(mesh)
            setup(mesh)
            traffic = {"the far corner": mesh.routers[-1:], "all others": mesh.routers[1:]}
            for port, (name, sources) in enumerate(traffic.items(), 5000):
                print(f"| {title} | {name} | {measure(mesh, sources, port, setup is not plain)} |")


if __name__ == "__main__":
    main()
