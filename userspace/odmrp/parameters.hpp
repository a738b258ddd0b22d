// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <map>

#include "common/address.hpp"
#include "common/time.hpp"

namespace manetfwd::odmrp {

// Section 5.2, and BLACKLIST_TIMEOUT, which section 11 uses and the draft never lists.
struct InterfaceParameters {
    Duration route_timeout = std::chrono::seconds(9);
    unsigned reply_attempts = 3;  // JR_RETRIES, which section 11 counts from the first one
    Duration ack_timeout = std::chrono::milliseconds(200);
    Duration pre_ack_timeout = std::chrono::seconds(3);
    Duration local_address_timeout = std::chrono::seconds(30);
    Duration neighbor_address_timeout = std::chrono::seconds(30);
    Duration blacklist_timeout = std::chrono::seconds(30);
};

struct Parameters {
    // Section 5.1
    Duration refresh_interval = std::chrono::seconds(3);
    Duration forwarding_timeout = std::chrono::seconds(9);

    Duration max_jitter = std::chrono::milliseconds(10);
    // How long a fast flow may stall before the next hop is checked; 0 for never.
    Duration stall_timeout = std::chrono::milliseconds(250);
    // Sessions a second that other routers' queries may start (section 15.3): enough to fill the
    // table in one refresh interval.
    unsigned query_rate = 6000;
    std::size_t max_sessions = 16384;
    // Next hops are chosen by the cost of their paths, and not by whose query came first.
    bool by_cost = true;

    InterfaceParameters defaults;
    std::map<IfIndex, InterfaceParameters> interfaces;

    const InterfaceParameters& on(IfIndex iface) const {
        const auto found = interfaces.find(iface);
        return found == interfaces.end() ? defaults : found->second;
    }
};

}  // namespace manetfwd::odmrp
