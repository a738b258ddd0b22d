// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "link/table.hpp"
#include "manetd/agent.hpp"

namespace manetfwd::manetd {

class NhdpService;

// Runs link::FailureDetector for the neighbours on Wi-Fi, and tells NHDP of links that have died.
// It also tells the doctor of links that work one way, and of interfaces that have none.
std::unique_ptr<Service> make_failure_service(Agent& agent, link::Table& table, NhdpService& nhdp);

}  // namespace manetfwd::manetd
