// SPDX-License-Identifier: GPL-2.0-only
// The links between the roster's routers, at one moment.
#pragma once

#include <set>

#include "link/types.hpp"
#include "manetview/model/roster.hpp"

namespace manetfwd::view {

// A router's place in the roster. Strangers are numbered after the routers.
using Index = std::size_t;

class Topology {
public:
    // What `to` hears of `from`.
    struct Link {
        Index from = 0;
        Index to = 0;
        std::uint8_t percent = 0;
        std::int8_t signal = 0;
        bool one_way = false;
        bool former = false;  // an end is gone
    };

    // It refers to the roster, which must not change meanwhile.
    explicit Topology(const Roster& roster);

    const std::vector<Router>& routers() const { return routers_; }
    // Routers whose HELLOs are heard, but which have never answered.
    const std::vector<Address>& strangers() const { return strangers_; }
    std::string id(Index index) const;
    const std::vector<Link>& links() const { return links_; }
    const std::set<Index>& neighbors(Index index) const { return neighbors_.at(index); }
    // The neighbour that a router means by this tag.
    std::optional<Index> find_neighbor(Index router, survey::Tag tag) const;

    // That of the middle router, so that one odd answer does not decide it.
    link::Rate multicast_rate() const;
    // The greatest sum of the weights of routers that share a channel, taken to be those within two
    // hops of one place. Routers that are further apart can send at the same time.
    double heaviest_sum(const std::map<Index, double>& weights) const;
    // The transmissions of one flooded packet, at the place that hears most.
    double flood_cost() const { return flood_cost_; }

private:
    std::optional<Index> owner_of(const Address& address, const Router& hearer);
    void mark_one_way();

    const std::vector<Router>& routers_;
    std::vector<Address> strangers_;
    std::map<Address, Index> owners_;
    std::vector<Link> links_;
    std::vector<std::set<Index>> neighbors_;
    std::vector<std::vector<Index>> within_two_hops_;
    double flood_cost_ = 0;
};

}  // namespace manetfwd::view
