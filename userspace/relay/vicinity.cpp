// SPDX-License-Identifier: GPL-2.0-only
#include "relay/vicinity.hpp"

#include <algorithm>
#include <utility>

namespace manetfwd::relay {
namespace {

// In percent. Each threshold moves by the hysteresis in favour of the previous verdict.
constexpr int good_link = 95;
constexpr int better_by = 10;
constexpr int hysteresis = 6;
// NHDP often loses a link that carries less.
constexpr int weak_link = 60;
// One that carries less is counted only as a last resort; and below that, not at all.
constexpr int bad_link = 30;
constexpr int useless_link = 10;
// What a peer is taken to hear of us at most, if it has not heard us lately.
constexpr std::uint8_t unconfirmed_reach = 25;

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

    void add_edge(Node from, Node to, int share) { edges_[from].emplace_back(to, share); }

    // For each node, the worst link of the best path to it.
    std::vector<int> widest_paths() const {
        std::vector<int> width(edges_.size());
        width[0] = 100;
        for (std::set<std::pair<int, Node>> open{{100, 0}}; !open.empty();) {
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
    std::vector<std::vector<std::pair<Node, int>>> edges_;
};

struct Heard {
    Vicinity::Link* link;
    const nhdp::Voice* voice;
    bool was_spare = false;
    const nhdp::Peer* measured = nullptr;
    bool counts_us = false;

    int share() const { return std::min(link->shares.in, link->reach); }

    int best_link() const {
        int best = 0;
        for (const nhdp::Advertised& listed : voice->links) {
            best = std::max<int>(best, listed.shares.both());
        }
        return best;
    }
};

void read_about_us(Heard& peer, const nhdp::AddressList& own) {
    Vicinity::Link& link = *peer.link;
    // A peer that we hear well, and that does not list us, cannot hear us.
    link.reach = link.shares.in < weak_link ? std::min(link.shares.in, unconfirmed_reach) : 0;
    for (const nhdp::Advertised& listed : peer.voice->links) {
        if (!nhdp::contains(own, listed.address)) {
            continue;
        }
        link.shares.out = listed.shares.in;
        peer.counts_us = listed.shares.in != 0 && !listed.remarks.spare;
        if (listed.shares.in != 0 || listed.link != nhdp::LinkStatus::lost) {
            link.reach = listed.shares.in != 0 ? listed.shares.in : link.shares.in;
        }
    }
}

// Paths lead only through routers that judge links as we do, and are willing to relay.
std::vector<int> best_paths(const std::vector<Heard>& peers, const nhdp::Database& database,
                            Algorithm algorithm, Time now) {
    Graph graph(database.local_addresses());
    std::vector<Graph::Node> nodes;
    std::map<Graph::Node, const nhdp::Voice*> voices;
    for (const Heard& peer : peers) {
        nodes.push_back(graph.add_router(peer.voice->addresses));
        voices[nodes.back()] = peer.voice;
    }
    // Of a router that we do not hear, only a shared relay set tells that it is willing.
    const auto relays = [&](const std::optional<nhdp::SmfType>& smf, bool heard) {
        const Rank rank = rank_of(smf, algorithm, {});
        return rank.kind == Kind::peer &&
               (!selects_mprs(smf->algorithm) || (heard && rank.priority != priority_never));
    };
    for (std::size_t i = 0; i < peers.size(); ++i) {
        const nhdp::Voice& voice = *peers[i].voice;
        if (!voice.overdue(now)) {
            graph.add_edge(0, nodes[i], peers[i].share());
        }
        for (const nhdp::Advertised& listed : voice.links) {
            if (!listed.symmetric() || listed.remarks.overdue) {
                continue;
            }
            const Graph::Node other = graph.node(listed.address);
            const nhdp::Voice* its = voices.contains(other) ? voices.at(other) : nullptr;
            if (relays(voice.smf, true)) {
                const bool mute = its != nullptr && !its->measures;
                graph.add_edge(nodes[i], other, mute ? listed.shares.in : listed.shares.both());
            }
            if (other != 0 &&
                relays(its != nullptr ? its->smf : listed.remarks.smf, its != nullptr)) {
                graph.add_edge(other, nodes[i], listed.shares.both());
            }
        }
    }
    const std::vector<int> width = graph.widest_paths();
    std::vector<int> best;
    best.reserve(nodes.size());
    for (const Graph::Node node : nodes) {
        best.push_back(width[node]);
    }
    return best;
}

}  // namespace

bool Vicinity::judge(const nhdp::Meter& meter, const nhdp::Database& database, Algorithm algorithm,
                     Time now) {
    const std::map<Hop, Link> before = std::exchange(links_, {});
    std::vector<Heard> peers;
    // Such a peer elects as if all our links were counted.
    bool old_peer = false;
    for (const auto& [hop, peer] : meter.peers()) {
        const auto interface = database.interfaces().find(hop.first);
        const nhdp::Voice* voice =
            interface == database.interfaces().end() ? nullptr : peer.voice(database.family(), now);
        if (voice == nullptr) {
            continue;
        }
        Link& link = links_[hop] = {.source = voice->source, .shares = {peer.percent(now)}};
        const auto known = before.find(hop);
        peers.push_back({&link, voice, known == before.end() || known->second.spare, &peer});
        read_about_us(peers.back(), interface->second.addresses);
        old_peer |= !voice->measures && !voice->links.empty() &&
                    rank_of(voice->smf, algorithm, {}).kind == Kind::peer;
    }

    const auto is_poor = [](const Heard& peer) {
        if (peer.measured->is_flawless() && peer.share() + 2 * better_by >= peer.link->shares.in) {
            return false;
        }
        return peer.share() < good_link + (peer.was_spare ? hysteresis : -hysteresis);
    };
    const bool choosy =
        !old_peer && algorithm != Algorithm::cf && std::ranges::any_of(peers, is_poor);
    const std::vector<int> best =
        choosy ? best_paths(peers, database, algorithm, now) : std::vector<int>();
    int best_of_ours = 0;
    for (const Heard& peer : peers) {
        best_of_ours = std::max(best_of_ours, peer.share());
    }
    for (std::size_t i = 0; i < peers.size(); ++i) {
        const Heard& peer = peers[i];
        const int margin = better_by + (peer.was_spare ? -hysteresis : hysteresis);
        // While it has yet to list us, a link is as good as we hear it.
        const int share = peer.link->reach == 0 ? peer.link->shares.in : peer.share();
        // A way round may be longer than we can see. Near useless links are not worth that doubt.
        const bool needless = share < bad_link + (peer.was_spare ? hysteresis : -hysteresis) &&
                              std::min(best_of_ours, peer.best_link()) >= weak_link;
        peer.link->spare = choosy && is_poor(peer) &&
                           (share < useless_link || needless || best[i] >= share + margin);
        peer.link->counted = !peer.link->spare || peer.counts_us;
        peer.link->weak = peer.link->counted && share < weak_link &&
                          (peer.link->shares.out != 0 || peer.measured->is_poor());
    }
    return !std::ranges::equal(before, links_, [](const auto& a, const auto& b) {
        return a.first == b.first && a.second.counted == b.second.counted &&
               a.second.weak == b.second.weak;
    });
}

const Vicinity::Link* Vicinity::find(const nhdp::Link& link) const {
    const auto found =
        links_.find(nhdp::Meter::key(link.iface, link.details.link_address, link.details.source));
    return found == links_.end() ? nullptr : &found->second;
}

bool Vicinity::counts(const nhdp::Link& link) const {
    const Link* judged = find(link);
    return judged == nullptr || judged->counted;
}

std::set<std::pair<IfIndex, Address>> Vicinity::unsteady() const {
    std::set<std::pair<IfIndex, Address>> sources;
    for (const auto& [hop, link] : links_) {
        if (!link.counted || link.weak) {
            sources.emplace(hop.first, link.source);
        }
    }
    return sources;
}

std::map<Hop, double> Vicinity::separations(const nhdp::Meter& meter, Time now) const {
    std::map<std::pair<IfIndex, Address>, int> ours;
    std::map<IfIndex, int> our_sums;
    for (const auto& [hop, link] : links_) {
        ours[{hop.first, link.source}] = link.shares.in;
        our_sums[hop.first] += link.shares.in;
    }
    std::map<Hop, double> result;
    for (const auto& [hop, link] : links_) {
        const auto peer = meter.peers().find(hop);
        const nhdp::Voice* voice =
            peer != meter.peers().end() ? peer->second.voice(link.source.family(), now) : nullptr;
        if (voice == nullptr) {
            continue;
        }
        // Each end hears itself without loss. Whom only the peer hears, we cannot tell apart from
        // the further addresses of the others, so they are left out.
        int sum = our_sums[hop.first] + link.reach + 200;
        int common = link.shares.in + link.reach;
        for (const nhdp::Advertised& listed : voice->links) {
            if (const auto our = ours.find({hop.first, listed.address.address});
                our != ours.end() && our->first.second != link.source) {
                const int share =
                    voice->measures ? listed.shares.in : (listed.symmetric() ? 100 : 0);
                sum += share;
                common += std::min(share, our->second);
            }
        }
        result[hop] = std::max(1 - 2.0 * common / sum, 0.0);
    }
    return result;
}

}  // namespace manetfwd::relay
