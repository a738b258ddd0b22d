// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstddef>

#include "common/time.hpp"

namespace manetfwd::view {

// A round is one watch: see survey::Request. A router that fails just after its answer is missed at
// the end of the next round, so after the sum of these two.
inline constexpr Duration least_interval = std::chrono::seconds(15);
inline constexpr Duration least_round = std::chrono::seconds(10);
// Up to this interval, a lost router still shows on the page within 30 s.
inline constexpr Duration usual_interval = std::chrono::seconds(17);
inline constexpr Duration longest_interval = std::chrono::minutes(10);
// The agent allows no more.
inline constexpr Duration longest_round = std::chrono::seconds(60);

// The share of the channel's time that rounds may take.
inline constexpr double airtime_budget = 0.009;
// Between these loads, in percent, the channel stays busy or not. When it is, rounds are half as
// frequent.
inline constexpr unsigned busy_load = 75;
inline constexpr unsigned calm_load = 65;
// Under cover, about so many of a router's good neighbours repeat a flooded packet, however many it
// has. A good link carries this share of frames, in percent. Both are fitted to the lab's `team`.
inline constexpr double cover_repeats = 3.5;
inline constexpr unsigned good_link = 50;
// IP, UDP and RFC 5444 headers before a message.
inline constexpr std::size_t header_bytes = 29;

// A lossy link is listed for long after its last HELLO, so only a better one, in percent, shows
// that a router which does not answer is still there.
inline constexpr unsigned vouching_link = 50;
// A link is one-way if it carries at least the first share of frames, in percent, and under the
// second the other way. Links at the edge of range come and go in each direction.
inline constexpr unsigned one_way_good = 50;
inline constexpr unsigned one_way_bad = 10;
// A listener that gets under this share of a pruned stream does not have it. Some always trickles.
inline constexpr double starved_share = 0.25;

// When the table of routers is full, the one that has been gone for longest makes room. If none is
// gone, the newcomer is counted and left out.
inline constexpr std::size_t max_routers = 1024;
// Of these, the first found and the heaviest are kept.
inline constexpr std::size_t max_strangers = 256;
inline constexpr std::size_t max_groups = 128;
inline constexpr std::size_t max_streams = 512;
inline constexpr std::size_t max_conditions = 2048;
// The oldest event, and the oldest load, makes room.
inline constexpr std::size_t max_events = 500;
inline constexpr Duration history_time = std::chrono::hours(1);
inline constexpr std::size_t max_history = history_time / least_interval + 1;

}  // namespace manetfwd::view
