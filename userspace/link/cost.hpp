// SPDX-License-Identifier: GPL-2.0-only
// What links cost, for path choice and for DFF.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "link/radio.hpp"

namespace manetfwd::link {

// From the shares of multicast frames that a link carries in each direction.
Cost cost_of_link(Share in, Share out);

// A link's cost within a path, from the time that a packet takes on it and from its shares.
Cost cost_of_airtime(Seconds packet_time, Share in, Share out);

// The same where the radio gives no signal. Shares cannot tell a short link from a long one that
// still loses nothing at the lowest rate, but the long one's ends have few neighbours in common:
// `separation` runs from 0, if they have all, to 1. Its frames are slower, and meet more hidden
// senders.
Cost cost_of_hop(Cost link, double separation);

// The link table at one moment, for readers that look a neighbour up for every message.
struct Snapshot {
    struct Link {
        Address source;  // of its HELLOs
        Address link_address;
        Cost cost;
        double separation = 1;
        std::optional<Cost> by_airtime;

        Cost hop_cost() const { return by_airtime.value_or(cost_of_hop(cost, separation)); }
    };

    // Each has a neighbour under its link-layer address and under the sources of its HELLOs.
    std::map<Hop, Link> links;
    std::set<Hop> symmetric;
    // False if NHDP runs in the other family alone, and so knows nobody by the reader's addresses.
    bool knows_ip_addresses = true;

    const Link* find(const Hop& neighbor) const;
    // The cost of a hop within a path. A neighbour whose HELLOs are not heard has the worst, unless
    // that says nothing about it: then, and where no link is measured, there is none.
    std::optional<Cost> hop_cost(const Hop& neighbor) const;
    std::optional<Cost> loss_cost(const Hop& neighbor) const {
        const Link* link = find(neighbor);
        return link != nullptr ? std::optional(link->cost) : std::nullopt;
    }
    // Nothing if no link is symmetric, since NHDP may then not be running.
    std::optional<bool> is_symmetric(const Hop& neighbor) const;
};

}  // namespace manetfwd::link
