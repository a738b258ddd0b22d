# SPDX-License-Identifier: GPL-2.0-only
"""The selftest library. A test file looks like this:

    from lib import FAMILIES, GROUP, PORT, Capture, Listener, Sender, equal, ring, variants

    KERNELS = ("main",)      # default: main, oldest and debug
    WEIGHT = 5               # rough seconds, to share files out among guests; default: 15
    COUNTED_CLOCK = True     # default: False
    ON_DEBUG = ("ring.6",)   # default: every case


    @variants(family=FAMILIES)
    def test_ring(family):
        mesh = ring(5)
        air, listener = Capture(mesh), Listener(mesh[2], GROUP[family])
        listener.expect_once(Sender(mesh[0], GROUP[family]).send(20))
        equal(air.transmissions(port=PORT), {router: 20 for router in mesh})

Namespaces, sockets and processes end with the case that made them. `peer` and `shared` are the only
ways to skip. Starting a program is the slowest thing that a test does. For more traffic than Python
can send, there is mftraffic.

An emulated debug kernel is about ten times slower, so "make test-all" runs only the ON_DEBUG cases
there. Name one for each path that allocates or locks.

With COUNTED_CLOCK, the guest has one CPU whose clock advances a nanosecond with each instruction,
and skips idle time. A test of protocol timers then gives the same result on a busy machine, and
waiting costs almost nothing. Without it the guest has two CPUs and real time.
"""

from . import packets, uapi
from .capture import Capture, inject, inject_frames, read_pcap, settle, write_pcap
from .case import (FAMILIES, TOP, Scope, Skip, artifact, defer, equal, note, on_failure, peer,
                   scratch, shared, variants, wait_equal, wait_for)
from .netlink import NetlinkError
from .node import Agent, Interface, Namespace, Node
from .packets import Frame
from .process import Process, load_module, loaded, run, unload_module
from .topology import Air, Lan, Mesh, cable, diamond, grid, line, new_node, ring
from .traffic import GROUP, PORT, Listener, Sender, numbered, sequence_of
from .tshark import check_tshark

__all__ = [
    "FAMILIES", "GROUP", "PORT", "TOP", "Agent", "Air", "Capture", "Frame", "Interface", "Lan",
    "Listener", "Mesh", "Namespace", "NetlinkError", "Node", "Process", "Scope", "Sender", "Skip",
    "artifact", "cable", "check_tshark", "defer", "diamond", "equal", "grid", "inject",
    "inject_frames", "line", "load_module", "loaded", "new_node", "note", "numbered", "on_failure",
    "packets", "peer", "read_pcap", "ring", "run", "scratch", "sequence_of", "settle", "shared",
    "uapi", "unload_module", "variants", "wait_equal", "wait_for", "write_pcap",
]
