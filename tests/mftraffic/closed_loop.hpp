// SPDX-License-Identifier: GPL-2.0-only
// The benchmark's load: sends a batch of frames in one namespace, waits for it in another, and
// repeats. Its own work is the same whatever lies between the two.
#pragma once

#include <vector>

#include "common/value.hpp"
#include "mftraffic/sockets.hpp"

namespace manetfwd::traffic {

inline constexpr std::uint32_t batch_size = 32;

struct ClosedLoop {
    enum class Expect : std::uint8_t { datagrams, frames, nothing };

    std::string from_namespace;
    std::string from_interface;
    std::string to_namespace;
    Endpoint to;
    Expect expect = Expect::datagrams;
    // Ethernet frames of UDP with an even length, whose last 8 octets are zero. Frame N is sent
    // from the Nth CPU, and expected on to.port + N.
    std::vector<Bytes> frames;
    // Where a frame has 16-bit sequence numbers that its UDP checksum does not cover.
    std::vector<std::size_t> sequence_offsets;
    // Packet N gets N % flows as the last 16 bits of its source address, which must be zero.
    std::uint32_t flows = 1;
    std::uint32_t first = 0;
    std::uint32_t warm_up = 0;
    std::uint32_t packets = 2048;  // in a round, from each CPU
    std::uint32_t rounds = 1;
    // Frames reach the device in pages, with only their Ethernet header in the linear part.
    bool paged = false;
    // For a router that holds packets: they go four at a time, with pauses that keep the channel
    // idle, and only the time in which the CPU works on them counts.
    bool paced = false;
    // With `paced`: the milliseconds within which the router sends what it holds.
    std::uint32_t hold_ms = 6;
    // Each frame is given a summary of the packets with the numbers before its own.
    bool summarized = false;
    // Each frame is followed by a copy that begins with these octets, if there are any.
    Bytes echo;
};

// Reports the nanoseconds of each round, and the packets that arrived in all of them.
Value run_closed_loop(const ClosedLoop& loop);

}  // namespace manetfwd::traffic
