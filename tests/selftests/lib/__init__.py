# SPDX-License-Identifier: GPL-2.0-only
"""The selftest library. docs/internals/contributing.md shows how to write a test with it."""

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
