// SPDX-License-Identifier: GPL-2.0-only
#include <algorithm>
#include <tuple>

#include "relay/algorithm.hpp"

namespace manetfwd::relay {
namespace {

using Node = Topology::Node;

// The choice of MPRs on one interface.
class Selection {
public:
    Selection(const Topology& topology, IfIndex iface, Algorithm algorithm)
        : topology_(topology), providers_(topology.nodes.size()) {
        for (const Topology::Link& link : topology.links) {
            const Rank& rank = topology.nodes[link.neighbor];
            // MPR-CDS is connected only if each of its routers selects; a flooder does not.
            const bool usable = rank.kind == Kind::peer ||
                                (rank.kind == Kind::flooder && algorithm == Algorithm::s_mpr);
            if (link.iface == iface && usable && rank.priority != priority_never) {
                add_candidate(link);
            }
        }
    }

    std::vector<Node> run() {
        for (Candidate& candidate : candidates_) {
            if (rank(candidate).priority == priority_always || candidate.link->reaches_more) {
                select(candidate);
            }
        }
        for (const auto& providers : providers_) {
            if (providers.size() == 1) {
                select(candidates_[providers.front()]);
            }
        }
        while (Candidate* best = best_candidate()) {
            select(*best);
        }
        return selected_;
    }

private:
    struct Candidate {
        const Topology::Link* link;
        std::size_t uncovered = 0;  // the size of N2(x)
    };

    const Rank& rank(const Candidate& candidate) const {
        return topology_.nodes[candidate.link->neighbor];
    }

    void add_candidate(const Topology::Link& link) {
        Candidate candidate{&link};
        for (const Node node : link.reaches) {
            if (!topology_.is_neighbor(node)) {
                providers_[node].push_back(candidates_.size());
                ++candidate.uncovered;
            }
        }
        candidates_.push_back(candidate);
    }

    void select(const Candidate& candidate) {
        selected_.push_back(candidate.link->neighbor);
        for (const Node node : candidate.link->reaches) {
            for (const std::size_t provider : providers_[node]) {
                --candidates_[provider].uncovered;
            }
            providers_[node].clear();
        }
    }

    // Step 8. The last tie goes to the higher ID, so that neighbours tend to agree.
    Candidate* best_candidate() {
        const auto merit = [this](const Candidate& one) {
            return std::tie(rank(one).priority, one.uncovered, rank(one).id);
        };
        Candidate* best = nullptr;
        for (Candidate& candidate : candidates_) {
            if (candidate.uncovered != 0 && (best == nullptr || merit(candidate) > merit(*best))) {
                best = &candidate;
            }
        }
        return best;
    }

    const Topology& topology_;
    std::vector<Candidate> candidates_;
    std::vector<std::vector<std::size_t>> providers_;  // N1(z), until z is covered
    std::vector<Node> selected_;
};

// Whether one of our neighbours misses another.
bool joins_neighbors(const Topology& topology) {
    const std::size_t count = topology.neighbors.size();
    return std::ranges::any_of(topology.links, [count](const Topology::Link& link) {
        const auto end = std::ranges::lower_bound(link.reaches, count);
        return static_cast<std::size_t>(end - link.reaches.begin()) + 1 < count;
    });
}

}  // namespace

MprSet select_mprs(const Topology& topology, Algorithm algorithm) {
    std::set<IfIndex> interfaces;
    for (const Topology::Link& link : topology.links) {
        interfaces.insert(link.iface);
    }
    MprSet mprs;
    for (const IfIndex iface : interfaces) {
        for (const Node node : Selection(topology, iface, algorithm).run()) {
            mprs.emplace(iface, topology.neighbors[node]);
        }
    }
    return mprs;
}

Reason elect_mpr_cds(const Topology& topology) {
    const auto neighbors = std::span(topology.nodes).first(topology.neighbors.size());
    if (topology.self.priority == priority_never) {
        return Reason::unwilling;
    }
    if (neighbors.size() < 2) {
        return Reason::too_few_neighbors;
    }
    // Such a neighbour selects nobody, so nothing else would carry its packets on.
    if (std::ranges::any_of(neighbors, [](const Rank& rank) { return rank.kind != Kind::peer; })) {
        return Reason::mixed_neighbors;
    }
    const Node highest = std::max_element(neighbors.begin(), neighbors.end()) - neighbors.begin();
    bool selected = false;
    bool selected_by_highest = false;
    for (const Topology::Link& link : topology.links) {
        selected |= link.selects_us;
        selected_by_highest |= link.selects_us && link.neighbor == highest;
    }
    // Step 2.A lets the highest router step down if nobody has selected it. But its MPRs relay
    // on its account, and it may be the only relay that joins them.
    if (topology.self > neighbors[highest] && (selected || joins_neighbors(topology))) {
        return Reason::highest_rank;
    }
    if (selected_by_highest) {
        return Reason::selected_by_highest;
    }
    return selected ? Reason::not_selected_by_highest : Reason::not_selected;
}

}  // namespace manetfwd::relay
