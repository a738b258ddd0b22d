// SPDX-License-Identifier: GPL-2.0-only
// How often the routers are asked, so that watching stays within its share of the channel.
#pragma once

#include "manetview/model/topology.hpp"
#include "manetview/model/tuning.hpp"

namespace manetfwd::view {

class Pace {
public:
    enum class Reason : std::uint8_t { none, busy_channel, slow_channel, many_routers };

    // `message_sizes` are those of all that a round has flooded.
    void end_round(const Topology& topology, const std::vector<std::size_t>& message_sizes);

    // From the start of one round to that of the next.
    Duration interval() const { return interval_; }
    // The time over which a round's answers are spread. Before the first, only this router's own
    // multicast rate is known.
    Duration round_time(link::Rate own_rate) const;
    // Why the interval is longer than usual.
    Reason reason() const { return reason_; }
    bool is_busy() const { return busy_; }
    // The estimated share of the channel's time that rounds take.
    double airtime() const;

private:
    std::optional<double> round_seconds_;  // on the air, smoothed
    Duration interval_ = least_interval;
    Reason reason_ = Reason::none;
    bool busy_ = false;
};

// The router that is up and has the highest load; null if none tells its load.
const Router* busiest(const std::vector<Router>& routers);

}  // namespace manetfwd::view
