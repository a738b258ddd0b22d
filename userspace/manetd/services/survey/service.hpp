// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetd/members.hpp"
#include "manetd/transport.hpp"

namespace manetfwd::manetd {

// Answers other routers' surveys, and makes those of "manetctl survey".
std::unique_ptr<Service> make_survey(Agent& agent, Transport& transport, const link::Table& links,
                                     Members& members);

}  // namespace manetfwd::manetd
