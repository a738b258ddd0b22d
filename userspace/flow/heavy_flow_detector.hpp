// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/flow.hpp"

namespace manetfwd::flow {

// Tells, where a flow of an automatic group enters the mesh, whether it takes too much airtime to
// be flooded on the slowest of the interfaces.
class HeavyFlowDetector {
public:
    // The report's counts are the flow's totals at `when`.
    void update(const Report& report, const Interfaces& interfaces, Time when);
    bool is_heavy() const { return heavy_; }

private:
    std::uint64_t packets_ = 0;
    std::uint64_t bytes_ = 0;
    Time since_ = never;
    bool heavy_ = false;
};

}  // namespace manetfwd::flow
