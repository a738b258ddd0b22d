// SPDX-License-Identifier: GPL-2.0-only
#include "air/channel.hpp"

#include <fstream>
#include <nlohmann/json.hpp>

namespace manetfwd::air {

Channel read_channel(const char* json_path) {
    const auto json = nlohmann::json::parse(std::ifstream(json_path));
    return {.standard = json.at("standard"),
            .width_mhz = json.at("width"),
            .multicast_mbps = json.at("rate"),
            .fading = json.at("fading"),
            .mac80211 = json.at("mac80211"),
            .fair_queues = json.at("link") != "tap",
            .host_delay = std::chrono::microseconds(json.at("host_delay_us")),
            .seed = json.at("seed"),
            .paths = json.at("paths"),
            .walls = json.at("walls")};
}

}  // namespace manetfwd::air
