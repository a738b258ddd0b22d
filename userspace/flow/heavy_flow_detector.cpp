// SPDX-License-Identifier: GPL-2.0-only
#include "flow/heavy_flow_detector.hpp"

#include <algorithm>

#include "link/radio.hpp"

namespace manetfwd::flow {

using namespace tuning;

void HeavyFlowDetector::update(const Report& report, const Interfaces& interfaces, Time when) {
    // The module's counts start again when it forgets a flow.
    if (since_ != never && report.packets >= packets_ && report.bytes >= bytes_) {
        const std::chrono::duration<double> window = when - since_;
        if (window < (heavy_ ? light_window : longest_burst)) {
            return;
        }
        const link::Rate bitrate =
            interfaces.empty()
                ? link::default_multicast_rate
                : std::ranges::min_element(interfaces, {}, &Interface::bitrate)->bitrate;
        const auto frames = static_cast<double>(report.packets - packets_);
        const auto bytes = static_cast<double>(report.bytes - bytes_);
        const auto airtime = frames * link::airtime(bytes / std::max(frames, 1.0), bitrate);
        // A flow that has used up the whole window's share need not be watched to its end.
        heavy_ = airtime / std::max<link::Seconds>(window, heavy_window) >
                 (heavy_ ? light_airtime : heavy_airtime);
        if (!heavy_ && window < heavy_window) {
            return;
        }
    }
    packets_ = report.packets;
    bytes_ = report.bytes;
    since_ = when;
}

}  // namespace manetfwd::flow
