// SPDX-License-Identifier: GPL-2.0-only
// The tuned constants of the fallback to flooding. Flooded video can fill a radio channel, so they
// lean toward waiting for proof.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/time.hpp"

namespace manetfwd::fallback::tuning {

using namespace std::chrono_literals;

// Between two sender reports. ODMRP and Elastic mend a broken path in less time.
inline constexpr Duration report_interval = 2s;
// A flood request, and a sender report, hold for this long, so that one may be lost.
inline constexpr Duration validity = report_interval * 5 / 2;
// Packets that must have been sent between two reports before their absence means anything.
inline constexpr std::uint32_t min_sent = 8;
// A listener is starved if it gets no more than the trickle, and less than one packet in so many.
inline constexpr std::uint32_t starved_ratio = 3;
// Each time that a flow stops again as its flood ends, the next flood is so many times as long.
inline constexpr int hold_factor = 8;
// The longest flood before the pruned path is tried again, and the longest wait after a flood
// that brought nothing.
inline constexpr Duration longest_wait = 10min;

// Sources and groups that are followed: more fast flows than one radio channel carries.
inline constexpr std::size_t max_sessions = 128;
// For each of them: the routers where it enters the mesh, and its flows by protocol or DSCP.
inline constexpr std::size_t max_entry_routers = 4;
inline constexpr std::size_t max_flows_per_session = 64;
// Reports or requests in one message, so that it fits 1,280 octets when it is signed.
inline constexpr std::size_t max_per_message = 16;

}  // namespace manetfwd::fallback::tuning
