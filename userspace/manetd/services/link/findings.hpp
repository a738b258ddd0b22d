// SPDX-License-Identifier: GPL-2.0-only
// What the link table shows to be wrong, for "manetctl doctor". doctor/radio.cpp has the checks
// that need no agent.
#pragma once

#include "link/table.hpp"
#include "manetd/module_session.hpp"

namespace manetfwd::manetd {

// Neighbours are expected on an interface that has been up for `hold_time`.
void find_neighbor_problems(std::vector<Problem>& problems, ModuleSession& module,
                            const link::Table& table, Duration hold_time);
void find_rate_problems(std::vector<Problem>& problems, const Interface& interface,
                        const link::Radio& radio);

}  // namespace manetfwd::manetd
