# SPDX-License-Identifier: GPL-2.0-only
"""A live router between two recorded ones, of each byte order. make test ARCH=mips runs it too.

A guest has one byte order, so the other comes from recordings/. The case `fresh` records this
machine's routers, and leaves a file in build/out that can take the place of the one there.
"""

import sys
import time

from lib import (PORT, TOP, Capture, Listener, Scope, Sender, artifact, equal, inject_frames, line,
                 read_pcap, scratch, sequence_of, variants, write_pcap)
from lib.nhdp import counters
from lib.pruning import SETTLING, STREAMS, Stream, config

KERNELS = ("main",)
COUNTED_CLOCK = True
WEIGHT = 10

ALL = [*STREAMS, Stream("flood", 4), Stream("flood", 6)]
PACKETS, GAP = 24, 0.25
# A recorded reply must not reach the live router before that has dealt with the query.
LAG = 0.5
# Before these, the paths are still forming.
STEADY = range(PACKETS // 2, PACKETS)
REFUSALS = ("not_signed", "unknown_key", "forged", "control_stale", "replayed", "malformed",
            "far_refused")


def line_and_settings():
    keys = scratch("keys", "1 " + "5a" * 32 + "\n")
    keys.chmod(0o600)
    settings = config("e-cds", f'[authentication]\nkey_file = "{keys}"\ncheck_clock = false',
                      'dpd6 = "id"')
    # So that only an open gate lets every packet through.
    return line(3, attach=False), settings.replace("[[group]]", "[[group]]\ntrickle_depth = 2")


def record(path):
    """What the two ends of a line send: the first every stream and a survey, the last listens."""
    mesh, settings = line_and_settings()
    first, middle, last = mesh
    for router in first, last:
        router.run("ethtool -K wlan0 tx off")
    air = Capture(mesh)
    mesh.agents(settings)
    for stream in ALL:
        Listener(last, stream.group)
    time.sleep(SETTLING)
    senders = [Sender(first, stream.group) for stream in ALL]
    survey = first.spawn("manetctl survey --time 6s")
    for _ in range(PACKETS):
        for sender in senders:
            sender.send()
        time.sleep(GAP)
    equal(survey.wait(), 0)
    write_pcap(path, air.frames(lambda frame: frame.sender is not middle))


@variants(order=("little", "big", "fresh"))
def test_serves_recorded_neighbors(order):
    path = TOP / f"tests/selftests/recordings/{order}-endian.pcap"
    if order == "fresh":
        path = artifact(f"{sys.byteorder}-endian.pcap")
        with Scope("recording"):
            record(path)
    mesh, settings = line_and_settings()
    first, router, last = mesh
    router.agent(settings).wait_ready()
    air, frames = Capture(mesh), read_pcap(path)
    start = time.monotonic() - frames[0].time
    for frame in frames:
        frame.sender = first if frame.source_mac == first.mac else last
        frame.time += LAG * (frame.sender is last)
    for frame in sorted(frames, key=lambda frame: frame.time):
        time.sleep(max(0, start + frame.time - time.monotonic()))
        inject_frames(frame.sender, frame.data)

    neighbors = router.show("neighbors")["neighbors"]
    equal([row["status"] for row in neighbors], ["symmetric"] * 4)
    for stream in ALL:
        relayed = [sequence_of(frame.payload) for frame in
                   air.frames(sender=router, port=PORT, destination=stream.group)]
        equal((stream, [number for number in relayed if number in STEADY]), (stream, list(STEADY)))
    counted = counters(router)
    equal({name: counted[name] for name in counted if counted[name] and name.endswith(REFUSALS)},
          {})
    assert counted["survey_answers"], counted
