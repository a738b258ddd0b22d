# SPDX-License-Identifier: GPL-2.0-only
"""What `make demo` shows. It runs in the guest, and fails if a datagram is lost or doubled."""

import textwrap
import time
from typing import Iterable, Sequence

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Mesh, Node, Scope, Sender, grid, run,
                 wait_for)

COUNT, RATE = 50, 25
MODES = {"flood": "239.1.0.1", "odmrp": "239.2.0.1", "elastic": "239.3.0.1"}


def table(*rows: Sequence[object]) -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows)]
    print()
    for first, *rest in rows:
        print("   ", str(first).ljust(widths[0]),
              *(str(cell).rjust(width + 2) for cell, width in zip(rest, widths[1:])))


def deliver(sender: Sender, listeners: Iterable[Listener]) -> None:
    sent = sender.send(COUNT, rate=RATE)
    for listener in listeners:
        listener.expect_once(sent, sender)


def wait_elected(routers: Iterable[Node]) -> None:
    """A new agent floods until it knows its neighbours."""
    time.sleep(12)
    for router in routers:
        wait_for(lambda: not any(each["reason"] in ("starting", "handover")
                                 for each in router.show("relays")["relays"]),
                 f"the election on {router}", interval=1)


def flooding() -> None:
    print(f"""
1. The module alone floods a mesh with a loop in it

          r2 --- r3
         /         \\
       r1           r6 --- r7
         \\         /
          r4 --- r5

    # modprobe manetfwd
    # manetctl iface add wlan0          (on each router)

    r1 sends {COUNT} UDP datagrams to {GROUP[4]} and {COUNT} to {GROUP[6]}. The others listen.""")
    mesh = Mesh(7, [(0, 1), (1, 2), (2, 5), (0, 3), (3, 4), (4, 5), (5, 6)], attach=False)
    run("modprobe manetfwd")
    for router in mesh:
        router.ctl("iface add wlan0")
    delivered = dict.fromkeys(mesh, 0)
    for family in FAMILIES:
        listeners = {router: Listener(router, GROUP[family]) for router in mesh.routers[1:]}
        deliver(Sender(mesh[0], GROUP[family]), listeners.values())
        for router, listener in listeners.items():
            delivered[router] += len(listener.datagrams())
    counters = {router: router.device() for router in mesh}
    table(("router", "sent", "relayed", "suppressed", "delivered"),
          *((router, count["originated"], count["forwarded"],
             count["received"] - count["forwarded"], delivered[router])
            for router, count in counters.items()))
    print("\n    Each router transmitted each datagram once, and suppressed every later copy.")


def election() -> None:
    print("""
2. With manetd, a router repeats only what a neighbour still lacks

       r1 -- r2 -- r3 -- r4
       |  X  |  X  |  X  |
       r5 -- r6 -- r7 -- r8
       |  X  |  X  |  X  |
       r9 -- r10 - r11 - r12

    # manetd wlan0                      (on each router; then 12 s to settle)""")
    mesh = grid(4, 3, diagonals=True)
    air, sender = Capture(mesh), Sender(mesh[0], GROUP[4])
    listeners = [Listener(router, GROUP[4]) for router in mesh.routers[1:]]

    def measure(name: str) -> tuple[str, float, str, str]:
        air.clear()
        for listener in listeners:
            listener.clear()
        deliver(sender, listeners)
        sent = air.transmissions(port=PORT)
        received = sum(len(listener.datagrams()) for listener in listeners)
        return (name, sent.total() / COUNT, f"{received}/{COUNT * len(listeners)}",
                " ".join(router.name for router in mesh.routers[1:] if sent[router]))

    before = measure("flooding")
    mesh.agents()
    wait_elected(mesh)
    # The first packets are flooded, in case some router has no agent.
    deliver(sender, listeners)
    after = measure("cover")
    table(("", "transmissions a datagram", "delivered", "relays"), before, after)
    print(f"\n    The same delivery with {1 - after[1] / before[1]:.0%} fewer transmissions.")


def pruning() -> None:
    print(f"""
3. Three groups in three modes on the same routers

       r1 --- r2 --- r3 --- r4          r1 sends and r4 listens.
               \\
                r5 --- r6 --- r7        Nobody listens on this branch.

    [[group]]
    prefix = "{MODES['odmrp']}"
    mode = "odmrp"                      (and likewise "elastic" for {MODES['elastic']})""")
    mesh = Mesh(7, [(0, 1), (1, 2), (2, 3), (1, 4), (4, 5), (5, 6)], attach=False)
    groups = "".join(f'[[group]]\nprefix = "{group}"\nmode = "{mode}"\n'
                     for mode, group in MODES.items())
    for router in mesh:
        router.agent(f'[survey]\nname = "{router}"\n[[interface]]\nname = "wlan0"\n{groups}')
    listeners = {mode: Listener(mesh[3], group) for mode, group in MODES.items()}
    wait_elected(mesh)
    air, rows = Capture(mesh), []
    for mode, group in MODES.items():
        sender = Sender(mesh[0], group)
        listeners[mode].expect_once(sender.send(4 * RATE, rate=RATE))
        air.clear()
        listeners[mode].clear()
        deliver(sender, [listeners[mode]])
        sent = air.transmissions(destination=group, port=PORT)
        rows.append((mode, *(sent[router] for router in mesh), sent.total(),
                     len(listeners[mode].datagrams())))
    print(f"\n    Transmissions of {COUNT} datagrams, 4 s into a stream of {RATE} a second:")
    table(("mode", *mesh, "total", "delivered"), *rows)
    print("\n    A flooded group goes to every router. ODMRP keeps the branch silent. Elastic"
          "\n    lets a trickle through, so that a new listener there finds the stream.")
    survey(mesh)


def survey(mesh: Mesh) -> None:
    group = MODES["odmrp"]
    print(f"""
4. One router shows where a group stops

    Now r7 listens too, but the firewall of r5 drops the group.

    # manetctl survey {group}         (on r1)
""")
    mesh[4].nft("table ip fw { chain forward { type filter hook forward priority 0; "
                f"ip daddr {group} drop; }}; }}")
    Listener(mesh[6], group)
    text = mesh[0].ctl(f"survey {group}").stdout
    print(textwrap.indent(text, "    "), end="")
    assert "r7 (10.0.0.7) listens, but the group stops at r5" in text


def main() -> None:
    for part in (flooding, election, pruning):
        with Scope("demo"):
            part()
    print("\nNext: `make lab` compares the modes on 25 routers with simulated 802.11.")


if __name__ == "__main__":
    main()
