// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>

#include "common/time.hpp"

namespace manetfwd::elastic {

// The timers that section 6.1 leaves open.
struct Parameters {
    // An EM-ACK follows the last after this time or this many packets, whichever comes first.
    Duration ack_interval = std::chrono::seconds(1);
    std::uint32_t ack_packets = 32;
    // A gate closes this long after the last EM-ACK, or, unless gate_packets is 0, after that
    // many packets or two seconds' worth, whichever is more.
    Duration gate_timeout = std::chrono::seconds(3);
    std::uint32_t gate_packets = 0;
    Duration advert_interval = std::chrono::seconds(1);
    // How often a wanted flow is checked for a stall, and other neighbours are asked for it.
    Duration search_interval = std::chrono::milliseconds(250);
    unsigned search_attempts = 3;
    Duration max_jitter = std::chrono::milliseconds(10);
    // How many neighbours are kept forwarding one flow to this router.
    std::size_t max_upstreams = 2;
    std::size_t max_flows = 16384;
    // Name the protocol and DSCP in every EM-ACK, also where they are not part of the key.
    bool exact_acks = false;
    // Advertisements carry costs, and on a radio there are some for every fast flow.
    bool by_cost = true;

    // For the constants of tuning.hpp.
    Duration of_ack(int percent) const { return ack_interval * percent / 100; }
    Duration of_advert(int percent) const { return advert_interval * percent / 100; }
};

// nrlsmf acknowledges every 10 packets or 30 s, and closes a gate after 60 packets.
inline Parameters for_nrlsmf(Parameters parameters) {
    parameters.ack_packets = 10;
    parameters.gate_timeout = std::chrono::seconds(30);
    parameters.gate_packets = 60;
    parameters.exact_acks = true;
    parameters.by_cost = false;
    return parameters;
}

}  // namespace manetfwd::elastic
