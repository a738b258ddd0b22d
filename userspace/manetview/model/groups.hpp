// SPDX-License-Identifier: GPL-2.0-only
// Puts together what the routers say of each group: who sends it, how it travels, where it stops.
#pragma once

#include "manetview/model/topology.hpp"

namespace manetfwd::view {

struct Group {
    struct Sender {
        Index router = 0;
        survey::Stream stream;
        double airtime = 0;  // its estimated share of the channel's time
    };

    struct Stop {
        Index listener = 0;
        std::optional<Index> at;  // the router nearest to it that the group reaches
        std::string obstacle;
    };

    Address address;
    bool untracked = false;  // it is flooded, and so only its listeners and obstacles are known
    std::vector<Sender> senders;
    std::vector<Index> listeners;
    std::map<Index, Index> path;  // each router on it, and its upstream
    std::map<Index, std::string> obstacles;
    // By the latest answers alone. They are not of one moment, so this may be a passing illusion.
    std::vector<Stop> stops;

    double airtime() const;
};

// The heaviest first.
std::vector<Group> trace_groups(const Topology& topology);

}  // namespace manetfwd::view
