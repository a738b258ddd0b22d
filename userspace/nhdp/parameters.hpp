// SPDX-License-Identifier: GPL-2.0-only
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
