// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/flow.hpp"
#include "manetd/members.hpp"
#include "manetd/services/pruning/ungating.hpp"

namespace manetfwd::manetd {

// What ODMRP, Elastic Multicast and their fallback work with.
struct PruningParts {
    Agent& agent;
    Transport& transport;
    const link::Table& links;
    NhdpService& nhdp;
    const RelaySet& relays;
    Members& members;
    UngatingService& ungating;

    // As in flow::Host.
    bool has_member(const flow::Key& key) const;
    bool may_cross(const Address& group, IfIndex from, IfIndex to) const;
    void flood(const flow::Key& key, Duration time) const;
    void change_flow(const flow::Key& key, netlink::FlowChange change) const;
};

std::unique_ptr<Service> make_odmrp(const PruningParts& parts);
std::unique_ptr<Service> make_elastic(const PruningParts& parts);
std::unique_ptr<Service> make_fallback(const PruningParts& parts);

}  // namespace manetfwd::manetd
