# SPDX-License-Identifier: GPL-2.0-only
"""manetd's memory and CPU time with 50 neighbours that all hear each other, in both families."""

import json
import random
import socket
import sys
import time

from lib import Node, Scope, artifact, cable, new_node, packets, scratch
from lib.nhdp import (E_CDS, LINK_ADDRESS, MPR_CDS, S_MPR, SMF_TYPE, SYMMETRIC, config,
                      control_datagram, counters, hello, links, tlv)
from lib.node import packed

NEIGHBORS = 50
# The mean gap between HELLOs with the default interval and jitter.
PERIOD = 1.75
WARM_UP, ROUNDS = 4, 12
KEY = (b"a", b"\x5a" * 32)
ROWS = {"e-cds": (E_CDS, False), "s-mpr": (S_MPR, False), "mpr-cds": (MPR_CDS, False),
        "e-cds, with a key": (E_CDS, True)}


def cpu_clock(pid: int) -> int:
    """What clock_getcpuclockid(3) gives on Linux."""
    return ~pid << 3 | 2


def frames(router: Node, algorithm: int, signed: bool) -> list[bytes]:
    """A HELLO from each neighbour in each family. IPv6 has a global and a link-local address."""
    draw, made = random.Random(1), []
    hosts = range(10, 10 + NEIGHBORS)
    tails = {host: ":".join(f"{draw.getrandbits(16):x}" for _ in range(4)) for host in hosts}
    value = bytes([NEIGHBORS if algorithm == E_CDS else 64])
    for ours, theirs in (([router.ip4], {host: [f"10.0.0.{host}"] for host in hosts}),
                         ([router.first.link_local, router.ip6],
                          {host: [f"fe80::{tails[host]}", f"fd00::{host}"] for host in hosts})):
        everyone = sorted(sum(theirs.values(), ours), key=packed)
        for host, own in theirs.items():
            mac = bytes([2, 0, 0, 0, 1, host])
            payload = hello(own, {SYMMETRIC: [one for one in everyone if one not in own]},
                            tlv(SMF_TYPE, value, algorithm) + tlv(LINK_ADDRESS, mac),
                            tlv(SMF_TYPE, value if algorithm == E_CDS else b"\0", algorithm),
                            KEY if signed else None)
            made.append(packets.ethernet(mac.hex(":"), control_datagram(own[0], payload)))
    return made


def measure(name: str) -> dict[str, float]:
    algorithm, signed = ROWS[name]
    router, crowd = new_node(), new_node()
    # The hand-made HELLOs are not compressed.
    cable(router, crowd, "wlan0", mtu=2000)
    keys = scratch("keys", f"a {KEY[1].hex()}\n")
    keys.chmod(0o600)
    agent = router.agent(config(name.split(",")[0], f'[authentication]\nkey_file = "{keys}"'
                                if signed else "")).wait_ready()
    radio = crowd.socket(socket.AF_PACKET, socket.SOCK_RAW)
    plain = frames(router, algorithm, False)

    def play(rounds: int) -> tuple[float, float]:
        """Returns the time, and the agent's CPU time, at the end."""
        for _ in range(rounds):
            start, due = time.monotonic(), frames(router, algorithm, True) if signed else plain
            for index, frame in enumerate(due):
                time.sleep(max(0, start + PERIOD * (index + 1) / len(due) - time.monotonic()))
                radio.sendto(frame, (crowd.first.name, 0))
        return time.monotonic(), time.clock_gettime(cpu_clock(agent.pid))

    (start, used_before), (end, used) = play(WARM_UP), play(ROUNDS)
    found, accepted = len(links(router)), counters(router)["nhdp_hellos_accepted"]
    if found != 2 * NEIGHBORS or accepted < ROUNDS * len(plain):
        sys.exit(f"error: {found} symmetric links and {accepted} HELLOs\n{agent.report()}")
    return {"resident_mb": agent.peak_megabytes(),
            "cpu_percent": 100 * (used - used_before) / (end - start)}


def main() -> None:
    print(f"\nmanetd with {NEIGHBORS} neighbours in both families\n")
    print(f"| {'':20} | Peak resident | Share of a core |")
    print(f"| {'-' * 20} | {'-' * 12}: | {'-' * 14}: |")
    results = {}
    for name in ROWS:
        with Scope("bench"):
            row = results[name] = measure(name)
        print(f"| {name:20} | {row['resident_mb']:10.1f} MB | {row['cpu_percent']:14.2f}% |")
    with Scope("agent"):
        artifact("json").write_text(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()
