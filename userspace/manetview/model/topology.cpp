// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/topology.hpp"

#include <algorithm>

#include "link/tuning.hpp"
#include "manetview/model/tuning.hpp"

namespace manetfwd::view {
namespace {

// Of the packets that are flooded.
double share_repeated(const survey::Answer& answer) {
    if (answer.algorithm != "cover") {
        return answer.relay ? 1 : 0;
    }
    const auto good = std::ranges::count_if(
        answer.links, [](const survey::Link& link) { return link.percent >= good_link; });
    return cover_repeats / std::max(cover_repeats, static_cast<double>(good));
}

}  // namespace

Topology::Topology(const Roster& roster) : routers_(roster.routers()) {
    for (Index index = 0; index < routers_.size(); ++index) {
        for (const Address& own : routers_[index].answer.addresses) {
            Index& owner = owners_.try_emplace(own, index).first->second;
            owner = routers_[owner].is_up() ? owner : index;
        }
    }
    const auto is_gone = [this](Index index) {
        return index < routers_.size() && routers_[index].state == Router::State::gone;
    };
    std::set<std::pair<Index, Index>> seen;
    for (Index to = 0; to < routers_.size(); ++to) {
        for (const survey::Link& link : routers_[to].answer.links) {
            // Of several links between two routers, the best comes first.
            const auto from = owner_of(link.neighbor, routers_[to]);
            if (from && *from != to && seen.emplace(*from, to).second) {
                links_.push_back({*from, to, link.percent, link.signal, false,
                                  is_gone(*from) || !routers_[to].is_up()});
            }
        }
    }
    mark_one_way();

    neighbors_.resize(routers_.size() + strangers_.size());
    for (const Link& link : links_) {
        if (!link.former) {
            neighbors_[link.from].insert(link.to);
            neighbors_[link.to].insert(link.from);
        }
    }
    std::map<Index, double> repeats;
    for (Index index = 0; index < neighbors_.size(); ++index) {
        std::set<Index> near{index};
        for (const Index neighbor : neighbors_[index]) {
            near.insert(neighbor);
            near.insert(neighbors_[neighbor].begin(), neighbors_[neighbor].end());
        }
        within_two_hops_.emplace_back(near.begin(), near.end());
        if (!is_gone(index)) {
            repeats[index] = index < routers_.size() ? share_repeated(routers_[index].answer) : 1;
        }
    }
    flood_cost_ = 1 + heaviest_sum(repeats);
}

std::optional<Index> Topology::owner_of(const Address& address, const Router& hearer) {
    if (const auto owner = owners_.find(address); owner != owners_.end()) {
        return owner->second;
    }
    // An address that a router has given up is no stranger, and would have that router's id.
    if (!hearer.is_up() || strangers_.size() >= max_strangers ||
        std::ranges::count(routers_, address.to_string(), &Router::id) != 0) {
        return std::nullopt;
    }
    strangers_.push_back(address);
    return owners_[address] = routers_.size() + strangers_.size() - 1;
}

void Topology::mark_one_way() {
    std::map<std::pair<Index, Index>, unsigned> shares;
    for (const Link& link : links_) {
        shares[{link.from, link.to}] = link.percent;
    }
    for (Link& link : links_) {
        // A router with many neighbours does not list the weakest.
        const bool way_back_is_known = link.from < routers_.size() && routers_[link.from].is_up() &&
                                       routers_[link.from].answer.links.size() < survey::max_links;
        link.one_way = !link.former && way_back_is_known && link.percent >= one_way_good &&
                       shares[{link.to, link.from}] < one_way_bad;
    }
}

std::string Topology::id(Index index) const {
    return index < routers_.size() ? routers_[index].id
                                   : strangers_.at(index - routers_.size()).to_string();
}

std::optional<Index> Topology::find_neighbor(Index router, survey::Tag tag) const {
    for (const survey::Link& link : routers_.at(router).answer.links) {
        const auto owner = owners_.find(link.neighbor);
        if (survey::tag_of(link.neighbor) == tag && owner != owners_.end()) {
            return owner->second;
        }
    }
    return std::nullopt;
}

link::Rate Topology::multicast_rate() const {
    std::vector<std::uint32_t> rates;
    for (const Router& router : routers_) {
        if (router.is_up() && router.traffic().multicast_kbps != 0) {
            rates.push_back(router.traffic().multicast_kbps);
        }
    }
    std::ranges::sort(rates);
    return rates.empty() ? link::default_multicast_rate
                         : link::Rate::from_kbps(rates[(rates.size() - 1) / 2]);
}

double Topology::heaviest_sum(const std::map<Index, double>& weights) const {
    std::vector<double> sums(within_two_hops_.size() + 1);
    for (const auto& [index, weight] : weights) {
        for (const Index place : within_two_hops_.at(index)) {
            sums[place] += weight;
        }
    }
    return std::ranges::max(sums);
}

}  // namespace manetfwd::view
