// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetd/members.hpp"
#include "manetd/services/relay/nhdp_service.hpp"

namespace manetfwd::manetd {

// What ODMRP and Elastic Multicast work with.
struct PruningParts {
    Agent& agent;
    Transport& transport;
    const link::Table& links;
    NhdpService& nhdp;
    const RelaySet& relays;
    Members& members;
};

std::unique_ptr<Service> make_odmrp(const PruningParts& parts);
std::unique_ptr<Service> make_elastic(const PruningParts& parts);

}  // namespace manetfwd::manetd
