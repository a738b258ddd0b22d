// SPDX-License-Identifier: GPL-2.0-only
// What a router tells a survey of its channel, and of the groups that pass it.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "common/address.hpp"
#include "common/octets.hpp"

namespace manetfwd::survey {

// Of one router. The lightest are left out.
inline constexpr std::size_t max_groups = 10;
inline constexpr std::size_t max_streams = 8;

// Stands for a neighbour's address in two octets. It is never 0.
using Tag = std::uint16_t;
Tag tag_of(const Address& address);

// Packets a second, in tenths.
using PacketRate = std::uint16_t;

// One source's packets, where they enter the mesh.
struct Stream {
    Address source;  // empty if it is the address that the answer comes from
    PacketRate rate = 0;
    std::uint16_t packet_size = 0;  // the mean, with the IP header
    bool pruned = false;
    bool current = false;  // a packet has come in the last few seconds
    // Both are 0 unless it is being shed now.
    std::uint32_t fit_kbits = 0;
    std::uint32_t shed = 0;  // packets in all

    // To a tenth.
    double kbits() const { return std::round(rate * 0.008 * packet_size) / 10; }
    bool operator==(const Stream&) const = default;
};

struct GroupTraffic {
    Address group;
    bool listens = false;
    bool selective = false;  // it listens to named sources only
    bool untracked = false;  // the module keeps no flows of this group, so there are no rates
    PacketRate received = 0;
    // Where the heaviest flow comes from, or 0; and the unicast rate of that link, or 0.
    Tag upstream = 0;
    std::uint8_t upstream_mbits = 0;
    std::string obstacle;  // a counter of the module that its packets have lately moved
    std::vector<Stream> streams;

    bool operator==(const GroupTraffic&) const = default;
};

struct Traffic {
    // Of the busiest radio's time.
    std::uint8_t load_percent = 0;
    bool load_measured = false;        // by the radio; otherwise estimated from the frames counted
    bool partial = false;              // groups or streams were left out
    std::uint32_t multicast_kbps = 0;  // of the slowest radio, to the nearest 10
    PacketRate untracked = 0;          // entering the mesh here, in groups without flows
    std::vector<GroupTraffic> groups;  // the most important first

    bool operator==(const Traffic&) const = default;
};

// In at most `room` octets, or none if not even the load fits.
Bytes encode(const Traffic& traffic, std::size_t room);
// Leaves `in` failed if it is ill-formed.
Traffic read_traffic(Reader& in);

}  // namespace manetfwd::survey
