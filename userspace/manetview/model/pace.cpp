// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/pace.hpp"

#include <algorithm>

#include "link/radio.hpp"

namespace manetfwd::view {

using link::Seconds;

const Router* busiest(const std::vector<Router>& routers) {
    const Router* found = nullptr;
    for (const Router& router : routers) {
        if (router.is_up() && router.answer.traffic &&
            (found == nullptr || router.traffic().load_percent > found->traffic().load_percent)) {
            found = &router;
        }
    }
    return found;
}

void Pace::end_round(const Topology& topology, const std::vector<std::size_t>& message_sizes) {
    const link::Rate rate = topology.multicast_rate();
    double seconds = 0;
    for (const std::size_t size : message_sizes) {
        seconds += topology.flood_cost() *
                   link::airtime(static_cast<double>(size + header_bytes), rate).count();
    }
    const double smoothed = (round_seconds_.value_or(seconds) * 2 + seconds) / 3;
    round_seconds_ = smoothed;

    const Router* loaded = busiest(topology.routers());
    busy_ = loaded != nullptr && loaded->traffic().load_percent >= (busy_ ? calm_load : busy_load);
    const Seconds affordable =
        std::max<Seconds>(Seconds(smoothed / airtime_budget), least_interval);
    interval_ = std::chrono::ceil<std::chrono::seconds>(
        std::min<Seconds>(affordable * (busy_ ? 2 : 1), longest_interval));
    reason_ = busy_                                 ? Reason::busy_channel
              : interval_ <= usual_interval         ? Reason::none
              : rate < link::default_multicast_rate ? Reason::slow_channel
                                                    : Reason::many_routers;
}

Duration Pace::round_time(link::Rate own_rate) const {
    if (!round_seconds_) {
        const std::uint32_t slowness =
            link::default_multicast_rate.kbps() / std::max(own_rate.kbps(), 1U);
        return std::clamp(least_round * slowness / 2, least_round, longest_round);
    }
    return std::clamp(interval_ / 3, least_round, longest_round);
}

double Pace::airtime() const {
    return round_seconds_.value_or(0) / Seconds(interval_).count();
}

}  // namespace manetfwd::view
