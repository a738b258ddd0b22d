// SPDX-License-Identifier: GPL-2.0-only
#include <algorithm>

#include "relay/algorithm.hpp"

namespace manetfwd::relay {
namespace {

bool runs(const std::optional<nhdp::SmfType>& smf, Algorithm algorithm) {
    return smf && smf->algorithm == static_cast<std::uint8_t>(algorithm);
}

}  // namespace

Rank rank_of(const std::optional<nhdp::SmfType>& smf, Algorithm ours, const Address& id) {
    if (runs(smf, Algorithm::cf)) {
        return {Kind::flooder, priority_always, id};
    }
    if (!smf || !runs(smf, ours)) {
        return {Kind::stranger, priority_never, id};
    }
    const auto priority = smf->value.value_or(priority_default) & priority_always;
    return {Kind::peer, static_cast<std::uint8_t>(priority), id};
}

bool selects_us(const nhdp::Link& link, Algorithm algorithm) {
    const auto& about_us = link.details.smf_about_us;
    return about_us && runs(about_us, algorithm) && (about_us->value.value_or(0) & mpr_bit) != 0;
}

Topology make_topology(const nhdp::Database& database, const link::Neighborhood& neighborhood,
                       Algorithm algorithm, std::uint8_t priority, Overdue overdue) {
    const bool strict = overdue == Overdue::exclude;
    std::vector<const nhdp::Link*> links;
    for (const nhdp::Link& link : database.links()) {
        if (link.symmetric() && neighborhood.counts(link) && !(strict && link.overdue())) {
            links.push_back(&link);
        }
    }
    // Of a neighbour's links, the one heard last has its current priority.
    std::ranges::sort(links, std::greater(), &nhdp::Link::last_hello);

    Topology topology{.self = {Kind::peer, priority, database.local_addresses().back().address}};
    std::map<Prefix, Topology::Node> node_at;
    for (const nhdp::Link* link : links) {
        const nhdp::AddressList& addresses = database.neighbors().at(link->neighbor).addresses;
        const auto [entry, added] = node_at.emplace(addresses.back(), topology.nodes.size());
        if (added) {
            for (const Prefix& address : addresses) {
                node_at.emplace(address, entry->second);
            }
            topology.nodes.push_back(
                rank_of(link->details.smf, algorithm, addresses.back().address));
            topology.neighbors.push_back(link->neighbor);
        }
        topology.links.push_back({.iface = link->iface,
                                  .neighbor = entry->second,
                                  .reaches_more = link->two_hop_truncated,
                                  .selects_us = selects_us(*link, algorithm)});
    }

    for (std::size_t i = 0; i < links.size(); ++i) {
        std::vector<Topology::Node>& reaches = topology.links[i].reaches;
        for (const nhdp::TwoHop& tuple : links[i]->two_hop) {
            if (tuple.remarks.spare || (strict && tuple.remarks.overdue)) {
                continue;
            }
            const auto [entry, added] = node_at.try_emplace(tuple.address, topology.nodes.size());
            reaches.push_back(entry->second);
            if (topology.is_neighbor(entry->second)) {
                continue;
            }
            // While reports differ, the lowest is the safe one: it makes more relays.
            const Rank rank = rank_of(tuple.remarks.smf, algorithm, tuple.address.address);
            if (added) {
                topology.nodes.push_back(rank);
            } else {
                topology.nodes[entry->second] = std::min(topology.nodes[entry->second], rank);
            }
        }
        std::sort(reaches.begin(), reaches.end());
        reaches.erase(std::unique(reaches.begin(), reaches.end()), reaches.end());
    }
    return topology;
}

}  // namespace manetfwd::relay
