// SPDX-License-Identifier: GPL-2.0-only
#include "relay/link_selection.hpp"

#include <algorithm>
#include <utility>

#include "relay/tuning.hpp"

namespace manetfwd::relay {
namespace {

using link::Share;

// The routers within two hops, and the links between them. Node 0 is this router.
class Graph {
public:
    using Node = std::size_t;

    explicit Graph(const nhdp::AddressList& own) { add_router(own); }

    Node add_router(const nhdp::AddressList& addresses) {
        const Node first = node(addresses.back());
        for (const Prefix& address : addresses) {
            nodes_.emplace(address, first);
        }
        return first;
    }

    Node node(const Prefix& address) {
        const auto [entry, added] = nodes_.try_emplace(address, edges_.size());
        edges_.resize(edges_.size() + (added ? 1 : 0));
        return entry->second;
    }

    void add_edge(Node from, Node to, Share share) { edges_[from].emplace_back(to, share); }

    // For each node, the worst link of the best path to it.
    std::vector<Share> widest_paths() const {
        std::vector<Share> width(edges_.size());
        width[0] = Share(100);
        for (std::set<std::pair<Share, Node>> open{{width[0], 0}}; !open.empty();) {
            const auto [here, node] = open.extract(std::prev(open.end())).value();
            for (const auto& [next, share] : edges_[node]) {
                if (std::min(here, share) > width[next]) {
                    open.erase({width[next], next});
                    width[next] = std::min(here, share);
                    open.emplace(width[next], next);
                }
            }
        }
        return width;
    }

private:
    std::map<Prefix, Node> nodes_;
    std::vector<std::vector<std::pair<Node, Share>>> edges_;
};

struct Candidate {
    link::Sample* link;
    const link::LastHello* hello;
    const link::LossEstimator* loss;
    bool failed;
    bool acknowledges;

    // In percentage points, in favour of the previous verdict.
    int bias() const { return link->spare ? hysteresis : -hysteresis; }

    bool is_poor() const {
        const bool young = loss->is_lossless() && link->in - link->worse() <= young_link_margin;
        return !young && link->worse() - good_share < bias();
    }

    Share its_best_link() const {
        Share best;
        for (const link::ReportedLink& listed : hello->links) {
            best = std::max(best, listed.worse());
        }
        return best;
    }
};

// Paths lead only through routers that judge links as we do, and are willing to relay.
std::vector<Share> best_paths(const std::vector<Candidate>& candidates,
                              const nhdp::AddressList& own, Algorithm algorithm, Time now) {
    Graph graph(own);
    std::vector<Graph::Node> nodes;
    std::map<Graph::Node, const link::LastHello*> hellos;
    for (const Candidate& candidate : candidates) {
        nodes.push_back(graph.add_router(candidate.hello->addresses));
        hellos[nodes.back()] = candidate.hello;
    }
    // Of a router that we do not hear, only a shared relay set tells that it is willing.
    const auto relays = [&](const std::optional<nhdp::SmfType>& smf, bool heard) {
        const Rank rank = rank_of(smf, algorithm, {});
        return rank.kind == Kind::peer &&
               (!selects_mprs(smf->algorithm) || (heard && rank.priority != priority_never));
    };
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        const link::LastHello& hello = *candidates[i].hello;
        if (!hello.overdue(now) && !candidates[i].failed) {
            graph.add_edge(0, nodes[i], candidates[i].link->worse());
        }
        for (const link::ReportedLink& listed : hello.links) {
            if (!listed.symmetric || listed.remarks.overdue) {
                continue;
            }
            const Graph::Node other = graph.node(listed.address);
            const link::LastHello* its = hellos.contains(other) ? hellos.at(other) : nullptr;
            if (relays(hello.smf, true)) {
                const bool out_unknown = its != nullptr && !its->reports_shares;
                graph.add_edge(nodes[i], other, out_unknown ? listed.in : listed.worse());
            }
            if (other != 0 &&
                relays(its != nullptr ? its->smf : listed.remarks.smf, its != nullptr)) {
                graph.add_edge(other, nodes[i], listed.worse());
            }
        }
    }
    const std::vector<Share> width = graph.widest_paths();
    std::vector<Share> best;
    best.reserve(nodes.size());
    for (const Graph::Node node : nodes) {
        best.push_back(width[node]);
    }
    return best;
}

}  // namespace

bool select_links(link::Neighborhood& neighborhood, const nhdp::AddressList& own,
                  Algorithm algorithm, Time now) {
    std::vector<Candidate> candidates;
    bool must_count_all = algorithm == Algorithm::cf;
    Share our_best_link;
    for (link::Neighbor* neighbor : neighborhood.neighbors()) {
        auto& sample = neighbor->sample[neighborhood.family()];
        const link::LastHello* hello = neighbor->hello(neighborhood.family(), now);
        if (sample && hello != nullptr) {
            candidates.push_back({&*sample, hello, &neighbor->loss(),
                                  neighbor->failure.has_failed(), neighbor->acknowledges(now)});
            our_best_link = std::max(our_best_link, sample->worse());
            must_count_all |= !hello->reports_shares && !hello->links.empty() &&
                              rank_of(hello->smf, algorithm, {}).kind == Kind::peer;
        }
    }
    const bool any_spare = !must_count_all && std::ranges::any_of(candidates, &Candidate::is_poor);
    const std::vector<Share> best =
        any_spare ? best_paths(candidates, own, algorithm, now) : std::vector<Share>();

    bool changed = false;
    for (std::size_t i = 0; i < candidates.size(); ++i) {
        const Candidate& candidate = candidates[i];
        link::Sample& link = *candidate.link;
        const std::pair before(link.counted, link.weak);
        // While the neighbour has yet to list us, a link is as good as we hear it.
        const Share share = link.out ? link.worse() : link.in;
        const bool needless =
            share - bad_share < candidate.bias() &&
            std::min(our_best_link, candidate.its_best_link()) >= link::weak_share;
        link.spare = any_spare && candidate.is_poor() &&
                     (((share < useless_share || needless) && !candidate.acknowledges) ||
                      best[i] - share >= detour_margin - candidate.bias());
        link.counted = !link.spare || link.counts_us;
        link.weak = link.counted && share < link::weak_share &&
                    (link.reported_out || candidate.loss->is_lossy());
        changed |= before != std::pair(link.counted, link.weak);
    }
    return changed;
}

}  // namespace manetfwd::relay
