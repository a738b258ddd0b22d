// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetd/agent.hpp"
#include "manetd/services/relay/nhdp_service.hpp"

namespace manetfwd::manetd {

std::unique_ptr<Service> make_dff(Agent& agent, const link::Table& table, NhdpService& nhdp);

}  // namespace manetfwd::manetd
