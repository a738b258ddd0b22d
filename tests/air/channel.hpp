// SPDX-License-Identifier: GPL-2.0-only
// The simulated channel, as the lab describes it. docs/guides/lab.md gives the model.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <tuple>
#include <vector>

#include "common/time.hpp"

namespace manetfwd::air {

// Seconds, then x and y in metres.
using Waypoint = std::array<double, 3>;
// The sending station, the receiving one, and the loss between them in dB.
using Wall = std::tuple<std::uint32_t, std::uint32_t, double>;

struct Channel {
    std::string standard;  // "802.11a" or "802.11b"
    std::uint16_t width_mhz = 0;
    double multicast_mbps = 0;
    std::string fading;  // "frame", "slow" or "none"
    // The routers run mac80211, which picks the rates. Otherwise they have taps, and ns-3 does.
    bool mac80211 = false;
    // Flows take turns at a radio. Otherwise it has one queue.
    bool fair_queues = false;
    // What a frame takes from the host to the radio, on top of 100 to 400 us.
    Duration host_delay{};
    std::uint32_t seed = 0;
    std::vector<std::vector<Waypoint>> paths;  // one for each station, from time 0
    std::vector<Wall> walls;
};

Channel read_channel(const char* json_path);

}  // namespace manetfwd::air
