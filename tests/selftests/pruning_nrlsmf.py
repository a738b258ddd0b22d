# SPDX-License-Identifier: GPL-2.0-only
"""Elastic Multicast in nrlsmf's format, among our routers and with nrlsmf itself."""

import time

from lib import Capture, equal, line, peer, variants
from lib.pruning import (ACK, ADVERT, SETTLING, STREAMS, Audience, Source, Stream, config, control,
                         data, line_with_branch, start_agents)

KERNELS = ("main",)
COUNTED_CLOCK = True

FORMAT = '[elastic]\nipv4_format = "nrlsmf"'
NRLSMF_PORT = 5555


def test_among_our_routers():
    mesh = line_with_branch()
    streams = [stream for stream in STREAMS if stream.mode != "odmrp"]
    audience = Audience(mesh[3], streams)
    start_agents(mesh, more=FORMAT)
    air, source = Capture(mesh), Source(mesh[0], streams)
    end = source.send(4)
    audience.expect_all(source)
    equal({frame.family for frame in control(air, ACK, ADVERT, before=end)}, {6})
    frames = air.frames(port=NRLSMF_PORT)
    equal({(frame.sender, frame.destination_mac) for frame in frames if frame.payload[0] == 1},
          {(mesh[index], mesh[index - 1].mac) for index in (1, 2, 3)})
    equal({frame.destination_mac for frame in frames if frame.payload[0] == 2},
          {"01:00:5e:00:00:37"})

    # The gates close by their count of packets, long before their 30 s.
    audience.leave()
    source.send(9)
    air.clear()
    source.send(2)
    equal(data(air, Stream("advertised", 4))[mesh[1]], 0)


@variants(mode=("elastic", "advertised"), first=("ours", "nrlsmf"))
def test_mixed_line(mode, first):
    program = peer("NRLSMF_ELASTIC")
    mesh, stream = line(5, attach=False, families=[4]), Stream(mode, 4)
    audience = Audience(mesh[4], [stream])
    for index, router in enumerate(mesh):
        router.first.offload("tx off")
        if index % 2 == (first == "nrlsmf"):
            router.agent(config("cf", FORMAT)).wait_ready()
            continue
        router.spawn([program, "instance", router.netns, "boost", "off", "hash", "MD5",
                      *(["advertise"] if mode == "advertised" else []),
                      "add", "net,cf,wlan0", "elastic", "net",
                      *(["join", stream.group] if index == 4 else [])])
    time.sleep(SETTLING)
    air, source = Capture(mesh), Source(mesh[0], [stream])
    source.send(10)
    audience.expect_healed(source, 0, {mode: 2})
    equal({frame.sender for frame in air.frames(port=NRLSMF_PORT) if frame.payload[0] == 1},
          set(mesh.routers[1:]))
