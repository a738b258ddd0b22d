// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/time.hpp"

namespace manetfwd::doctor {

// A counter is reported for so long after it last rose: time to send a test packet, then to ask.
inline constexpr Duration recent_time = std::chrono::seconds(30);
// Linux keeps no time with a device's counters, so they are read twice, so far apart.
inline constexpr Duration sampling_time = std::chrono::seconds(1);
// So many bytes in that time are a stream, and not a LAN's own multicast.
inline constexpr std::uint32_t stream_bytes = 10000;
// The TTL that a remedy gives to a group: more hops than a usable path has.
inline constexpr std::uint8_t suggested_ttl = 16;

}  // namespace manetfwd::doctor
