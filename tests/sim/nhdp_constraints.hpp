// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <algorithm>
#include <set>
#include <string_view>

#include "nhdp/database.hpp"

namespace manetfwd::sim {

// Empty, or the rule of RFC 6130 appendix B that a database breaks. Erratum 3677 and RFC 7466
// apply.
inline std::string_view broken_constraint(const nhdp::Database& database, Time now) {
    std::set<std::pair<IfIndex, Prefix>> linked;
    std::map<nhdp::NeighborId, bool> symmetric;
    for (const nhdp::Link& link : database.links()) {
        if (link.addresses.empty() || nhdp::overlaps(link.addresses, database.local_addresses())) {
            return "a link has addresses, and none of ours";
        }
        for (const Prefix& address : link.addresses) {
            if (!linked.emplace(link.iface, address).second) {
                return "links share no address";
            }
        }
        if (link.status != link.status_at(now) || link.symmetric_until > link.heard_until ||
            (link.heard_until > link.expiry && !link.lost)) {
            return "a link's times are in order";
        }
        if (link.heard_until > now) {
            const auto neighbor = database.neighbors().find(link.neighbor);
            if (neighbor == database.neighbors().end() ||
                !std::ranges::includes(neighbor->second.addresses, link.addresses)) {
                return "a heard link has a neighbour with its addresses";
            }
            symmetric[link.neighbor] |= link.symmetric();
        }
        for (const nhdp::TwoHop& tuple : link.two_hop) {
            if (link.symmetric_until <= now || nhdp::contains(link.addresses, tuple.address) ||
                nhdp::overlaps({tuple.address}, database.local_addresses())) {
                return "a 2-hop address is beyond a symmetric link, and is not ours";
            }
        }
    }
    std::set<Prefix> known;
    for (const auto& [id, neighbor] : database.neighbors()) {
        if (!symmetric.contains(id) || symmetric[id] != neighbor.symmetric) {
            return "a neighbour is heard, and symmetric if a link is";
        }
        for (const Prefix& address : neighbor.addresses) {
            if (!known.insert(address).second ||
                (neighbor.symmetric && database.lost_neighbors().contains(address))) {
                return "an address is of one neighbour, and not lost while that is symmetric";
            }
        }
    }
    return {};
}

}  // namespace manetfwd::sim
