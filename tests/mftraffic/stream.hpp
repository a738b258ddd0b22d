// SPDX-License-Identifier: GPL-2.0-only
// Numbered datagrams. A payload starts with the stream (4 octets), the sequence number (4) and
// the time of sending in nanoseconds (8), in network byte order, as in the selftest library.
#pragma once

#include "common/value.hpp"
#include "mftraffic/sockets.hpp"

namespace manetfwd::traffic {

inline constexpr std::size_t header_size = 16;

struct Stream {
    std::uint32_t id = 0;
    std::uint32_t count = 0;  // 0: until a signal
    double rate = 0;          // 0: as fast as possible
    std::size_t size = 64;
    int ttl = 32;
    std::uint32_t sources = 0;  // IPv4 addresses from 10.16.0.1 on, in turn; 0 for this host's own
};

// Both end on SIGINT or SIGTERM too, and return their report.
Value send_stream(const Endpoint& endpoint, const Stream& stream);
// Ends after `count` distinct datagrams, unless that is 0.
Value receive_streams(const Endpoint& endpoint, std::uint32_t count);

}  // namespace manetfwd::traffic
