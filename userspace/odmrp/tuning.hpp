// SPDX-License-Identifier: GPL-2.0-only
// ODMRP's tuned constants. Those shared with Elastic are in flow/tuning.hpp, and what an operator
// can set is in parameters.hpp.
#pragma once

#include "flow/tuning.hpp"

namespace manetfwd::odmrp::tuning {

using namespace std::chrono_literals;

// ---- Tables and rates

// Other neighbours remembered for each query, to turn to if the next hop fails.
inline constexpr std::size_t max_alternates = 3;
// Flows of one session that differ by protocol or DSCP: one for each DSCP.
inline constexpr std::size_t max_flows_per_session = 64;
// Addresses in the Neighbor Interface Set, and in the Blacklist: far more than one channel holds.
inline constexpr std::size_t max_neighbor_addresses = 1024;
// In one refresh interval, the rounds that a session may start (section 15.3), and the times that
// its query is sent again for a neighbour that has missed it.
inline constexpr int rounds_per_interval = 4;
inline constexpr int resends_per_interval = 16;
// Sessions whose messages leave in one tick: more than can be queued between two ticks.
inline constexpr unsigned sessions_per_flush = 8 * flow::tuning::flows_per_tick;

// ---- How long a query is held for a better copy, by its sender, in units of max_jitter. The
// first copy takes a random path each round, and the forwarding group would grow by each.

inline constexpr unsigned hold_preferred = 0;     // the next hop that works, or any if none does
inline constexpr unsigned hold_other = 4;         // not the next hop that works
inline constexpr unsigned hold_unconfirmed = 6;   // NHDP has not seen its link work both ways
inline constexpr unsigned hold_blacklisted = 10;  // better than being cut off
// The least unit, so that the order holds where jitter is turned off.
inline constexpr Duration min_hold_unit = 5ms;

// ---- In percent of the refresh interval

// After this, no copy of a route's query can still be on its way, so any query is taken for new.
inline constexpr int query_overdue_percent = 150;
// An equally near gateway sends its query this long after the other's, so that they take turns.
inline constexpr int gateway_turn_percent = 50;
// The longest time between stall checks, so that a stall is found before the next query.
inline constexpr int slow_stall_check_percent = 50;

// A new flow is flooded if its first query is not here this long after its first packet. The
// query's three copies take less, and the flow's first tokens last longer.
inline constexpr Duration first_query_wait = 400ms;

// Attempts after a stall. The retries of section 11 follow the one.
inline constexpr unsigned stall_attempts = 1;

}  // namespace manetfwd::odmrp::tuning
