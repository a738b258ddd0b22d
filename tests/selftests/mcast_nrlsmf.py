# SPDX-License-Identifier: GPL-2.0-only
"""A line of ours - nrlsmf - ours - nrlsmf. It needs NRLSMF."""

from lib import (FAMILIES, GROUP, PORT, Capture, Listener, Sender, equal, line, peer, variants,
                 wait_for)

KERNELS = ("main",)
ARGUMENTS = {"hash": "hash MD5", "id": "window on"}


@variants(mode=("hash", "id"))
def test_mixed_line(mode):
    program = peer("NRLSMF")
    mesh = line(5, attach=False)
    for index, node in enumerate(mesh):
        # nrlsmf would relay an unfinished checksum as it is.
        node.first.offload("tx off")
        if index % 2:
            node.spawn(f"{program} instance {node.netns} ipv6 {ARGUMENTS[mode]} cf wlan0")
        else:
            node.attach()
            node.set(dpd4=mode, dpd6=mode, option="nrlsmf")

    for family in FAMILIES:
        for source, target in (mesh[0], mesh[4]), (mesh[4], mesh[0]):
            listener, sender = Listener(target, GROUP[family]), Sender(source, GROUP[family])
            wait_for(lambda: sender.send() and listener.datagrams(sender), "nrlsmf to start")
            air, sender = Capture(mesh), Sender(source, GROUP[family], PORT + 1)
            listener = Listener(target, GROUP[family], PORT + 1)
            listener.expect_once(sender.send(20, rate=50))
            air.wait(100, port=PORT + 1)
            equal(air.transmissions(port=PORT + 1), {node: 20 for node in mesh})
