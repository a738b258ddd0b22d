// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/flow.hpp"

namespace manetfwd::elastic {

// Tells, where a flow enters the mesh, whether it is too heavy to flood: whether one transmission
// of it takes over 3% of the channel's time. It is light again after two seconds under 2%.
class Gauge {
public:
    // The counts are the flow's totals at `when`.
    void update(std::uint64_t packets, std::uint64_t bytes, link::Rate bitrate, Time when);
    bool is_heavy() const { return heavy_; }

private:
    std::uint64_t packets_ = 0;
    std::uint64_t bytes_ = 0;
    Time since_ = never;
    bool heavy_ = false;
};

}  // namespace manetfwd::elastic
