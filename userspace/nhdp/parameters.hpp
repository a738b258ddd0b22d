// SPDX-License-Identifier: GPL-2.0-only
// NHDP's parameters, tuned constants and limits.
#pragma once

#include <cstddef>

#include "common/time.hpp"

namespace manetfwd::nhdp {

// RFC 6130 section 5. What is not set here follows from the proposals of section 15.
struct Parameters {
    Duration hello_interval = std::chrono::seconds(2);  // and REFRESH_INTERVAL
    Duration hold_time = std::chrono::seconds(6);       // H_, L_, N_ and I_HOLD_TIME
    double hyst_accept = 0.5;
    double hyst_reject = 0.3;
    double initial_quality = 1;

    Duration hello_min_interval() const { return hello_interval / 4; }
    Duration max_jitter() const { return hello_interval / 4; }  // HP_ and HT_MAXJITTER
    bool initial_pending() const { return initial_quality < hyst_accept; }

    bool operator==(const Parameters&) const = default;
};

// In HELLO intervals: the default hold time, as section 15 proposes. Two HELLOs may then be lost.
inline constexpr int hold_intervals = 3;
// In HELLOs missed in a row. One is common on any radio, and a third ends the link.
inline constexpr unsigned overdue_hellos = 2;
// The weight of the latest HELLO in a link's quality. With the default `hyst_reject`, a perfect
// link is given up after six misses, so only a lossy one goes before its hold time.
inline constexpr double quality_weight = 0.2;

// A HELLO is missed once it is this late. Jitter only makes HELLOs earlier, but queues delay them.
constexpr Duration grace_time(Duration interval) {
    return interval / 8;
}
// Within this time every neighbour is heard, unless its HELLO is lost.
constexpr Duration listening_time(Duration interval) {
    return interval + grace_time(interval);
}
// Messages that follow each other within this time are parts of one HELLO, split to fit the MTU.
constexpr Duration split_hello_time(Duration interval) {
    return interval / 32;
}
// Whole HELLOs are an eighth of the interval apart, and those that tell of a dead link this much.
constexpr Duration hastened_hello_gap(Duration interval) {
    return 3 * split_hello_time(interval) / 2;
}
// A shorter INTERVAL_TIME is taken as this, or it would keep us busy counting misses.
constexpr Duration least_interval(Duration validity) {
    return validity / 64;
}

// Links of one router. When they are used up, a newcomer replaces the link that has been silent
// longest among those that are not symmetric; if all are, it is refused.
inline constexpr std::size_t max_links = 256;
// Addresses of one router. We announce no more, and refuse a HELLO that does.
inline constexpr std::size_t max_router_addresses = 32;
// 2-hop addresses through one link. Further ones are not recorded.
inline constexpr std::size_t max_two_hop = 1024;
// The Lost Neighbor Set and the Removed Interface Address Set, each. Further addresses are not
// recorded, and so time out at the neighbours.
inline constexpr std::size_t max_former_addresses = 1024;
// A longer VALIDITY_TIME is taken as this.
inline constexpr Duration max_validity = std::chrono::hours(1);

}  // namespace manetfwd::nhdp
