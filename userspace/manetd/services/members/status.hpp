// SPDX-License-Identifier: GPL-2.0-only
// What manetctl is told about membership.
#pragma once

#include "manetd/agent.hpp"
#include "membership/router.hpp"

namespace manetfwd::manetd {

Listing members_status(const membership::Router& router, const Links& links);
std::vector<netlink::Counter> members_counters(const membership::Counters& counters);
// What keeps gated groups from listeners at present.
std::vector<Problem> members_problems(const membership::Router& router, const Links& links,
                                      std::size_t max_groups);

}  // namespace manetfwd::manetd
