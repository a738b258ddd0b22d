// SPDX-License-Identifier: GPL-2.0-only
#include "mesh.hpp"

#include "link/cost.hpp"

namespace manetfwd::test {
namespace {

constexpr IfIndex edge_interface = 9;
constexpr std::size_t max_message = 1400;
// These routers have no positions. At this separation a hop costs what its link does.
constexpr double usual_separation = 0.23;

template <typename T>
T checked(const std::optional<T>& parsed) {
    if (!parsed) {
        throw std::logic_error("a router wrote what another cannot read");
    }
    return *parsed;
}

}  // namespace

Router::Router(Mesh& mesh, NodeId id) : mesh_(mesh), id_(id) {
    group_policy.idle = 10s;
    group_policy.advertise = mesh.mode == Mode::advertised;
    group_policy.trickle.rate = mesh.mode == Mode::elastic ? 1000 : 0;
    group_policy.automatic = mesh.mode == Mode::automatic;
    group_policy.trickle.depth = mesh.mode == Mode::odmrp ? 32 : group_policy.automatic ? 0 : 10;
    add_interface(1);
    restart();
}

void Router::add_interface(IfIndex iface) {
    const Address address = sim::node_address(id_, mesh_.family, iface);
    interfaces_.push_back({iface, address, sim::node_link_address(id_, iface), {address}});
}

void Router::renumber(const Address& address) {
    interfaces_.front().source = address;
    interfaces_.front().addresses = {address};
}

void Router::restart() {
    module_.end_lease();
    odmrp = std::make_unique<odmrp::Router>(*this, mesh_.odmrp, mesh_.next_seed());
    elastic = std::make_unique<elastic::Router>(*this, mesh_.elastic, mesh_.next_seed());
}

void Router::join(const Address& source) {
    wanted_source_ = source;
    odmrp->on_membership(mesh_.group, mesh_.now());
    elastic->on_membership(mesh_.group, mesh_.now());
}

void Router::leave() {
    wanted_source_.reset();
    odmrp->on_membership(mesh_.group, mesh_.now());
    elastic->on_membership(mesh_.group, mesh_.now());
}

bool Router::has_state() const {
    return !odmrp->sessions().empty() || odmrp->neighbors().size() != 0 ||
           !elastic->flows().empty() || deadline() != never;
}

bool Router::is_open(const flow::Key& key, IfIndex iface) const {
    return module_.is_open(key, iface, mesh_.now());
}

Time Router::deadline() const {
    return std::min(odmrp->deadline(), elastic->deadline());
}

void Router::tick(Time now) {
    read_flows();
    odmrp->tick(now);
    elastic->tick(now);
}

std::optional<flow::Policy> Router::policy(const flow::Key& key) const {
    return key.group == mesh_.group ? std::optional(group_policy) : std::nullopt;
}

bool Router::has_member(const flow::Key& key) const {
    return wanted_source_ && (wanted_source_->empty() || wanted_source_ == key.source);
}

bool Router::may_cross(const Address& /*group*/, IfIndex from, IfIndex to) const {
    return from == 0 || to == 0 || other_domain.contains(from) == other_domain.contains(to);
}

flow::LinkStatus Router::link_status(const flow::Hop& neighbor) const {
    if (!mesh_.discovery) {
        return flow::LinkStatus::unknown;
    }
    for (const sim::Port& port : mesh_.listeners({id_, neighbor.iface})) {
        if (port.node == sim::node_of(neighbor.address)) {
            return flow::LinkStatus::symmetric;
        }
    }
    return flow::LinkStatus::unconfirmed;
}

link::Snapshot Router::table_with(const flow::Hop& neighbor) const {
    link::Snapshot table;
    if (mesh_.shares && !neighbor.address.empty()) {
        const NodeId other = sim::node_of(neighbor.address);
        const auto found = mesh_.shares->find({std::min(id_, other), std::max(id_, other)});
        const link::Share share(found != mesh_.shares->end() ? static_cast<int>(found->second)
                                                             : 100);
        table.links[neighbor] = {.cost = link::cost_of_link(share, share),
                                 .separation = separation.value_or(usual_separation)};
    }
    return table;
}

void Router::prune(const flow::Key& key, Duration time) {
    module_.prune(key, time, mesh_.now());
}

bool Router::relays_for(NodeId neighbor) const {
    return !selectors || selectors->contains(neighbor);
}

void Router::open_gate(const flow::Key& key, const flow::Gate& gate) {
    module_.open_gate(key, gate, mesh_.now());
}

void Router::set_reporting(const flow::Key& key, Duration interval, std::uint32_t packets) {
    module_.set_reporting(key, interval, packets);
}

void Router::flood(const flow::Key& key, Duration time) {
    module_.flood(key, mesh_.now() + time);
}

void Router::set_trickle(const flow::Key& key, const flow::Trickle& trickle) {
    module_.set_trickle(key, trickle);
}

void Router::read_flows() {
    for (const flow::Report& report : module_.take_reports(mesh_.now())) {
        if (mesh_.mode == Mode::odmrp) {
            odmrp->on_report(report, mesh_.now());
        } else {
            elastic->on_report(report, mesh_.now());
        }
    }
}

void Router::receive(const Packet& packet, flow::Origin origin, const flow::Hop& from,
                     bool in_unicast_frame) {
    std::vector<IfIndex> targets;
    for (const flow::Interface& interface : interfaces_) {
        if (may_cross(mesh_.group, from.iface, interface.index)) {
            targets.push_back(interface.index);
        }
    }
    const bool relay = origin != flow::Origin::mesh || relays_for(sim::node_of(from.address));
    const auto outcome = module_.receive(
        packet, {origin, from, relay ? MF_RELAY_YES : MF_RELAY_NO, in_unicast_frame}, targets,
        &group_policy, mesh_.now());
    received.insert(packet.number);

    Packet copy = packet;
    --copy.ttl;
    for (const IfIndex iface : outcome.out) {
        const auto named =
            outcome.unicast.contains(iface) ? outcome.unicast.at(iface) : std::vector<Address>();
        data_sent += named.empty() ? 1 : 0;
        for (const Address& neighbor : named) {
            ++unicast_sent[sim::node_of(neighbor)];
        }
        const Address sender = flow::find(interfaces_, iface)->link_address;
        mesh_.transmit({id_, iface}, [this, copy, sender, named](sim::Port to) {
            if (named.empty() ||
                std::ranges::count(named, sim::node_link_address(to.node, to.iface)) != 0) {
                mesh_[to.node].receive(copy, flow::Origin::mesh, {to.iface, sender},
                                       !named.empty());
            }
        });
    }
    if (outcome.event && reports) {
        read_flows();
    }
    if (outcome.first && on_first_copy) {
        on_first_copy(copy);
    }
}

void Router::transmit(IfIndex iface, const Bytes& message) {
    ++control_sent;
    const sim::Port from{id_, iface};
    const Address source = flow::find(interfaces_, iface)->source;
    mesh_.transmit(from, [this, message, from, source](sim::Port to) {
        mesh_[to.node].receive(message, from, to.iface, source);
    });
}

void Router::receive(const Bytes& message, sim::Port from, IfIndex iface, const Address& source) {
    const rfc5444::Message decoded = checked(rfc5444::decode_message(message));
    const Time now = mesh_.now();
    const bool relay = relays_for(from.node);
    if (decoded.type == odmrp::default_query_type) {
        odmrp->on_query({checked(odmrp::parse_query(decoded)), {iface, source}, relay}, now);
    } else if (decoded.type == odmrp::default_reply_type) {
        if (hears_replies) {
            odmrp->on_reply(checked(odmrp::parse_reply(decoded)), {iface, source}, now);
        }
    } else if (decoded.type == elastic::default_ack_type) {
        elastic->on_ack(checked(elastic::parse_ack(decoded)), iface, now);
    } else if (hears_adverts) {
        elastic->on_advert(checked(elastic::parse_advert(decoded)), iface, relay, now);
    }
}

void Router::send(IfIndex iface, const odmrp::JoinQuery& query) {
    queries.push_back(query);
    transmit(iface, encode(query));
}

void Router::send(IfIndex iface, const odmrp::JoinReply& reply) {
    replies.push_back(reply);
    transmit(iface, encode(reply));
}

void Router::send(IfIndex iface, const elastic::Ack& ack) {
    acks.push_back(ack);
    for (const Bytes& message : encode(ack, max_message)) {
        transmit(iface, message);
    }
}

void Router::send(IfIndex iface, const elastic::Advert& advert) {
    adverts.push_back(advert);
    for (const Bytes& message : encode(advert, max_message)) {
        transmit(iface, message);
    }
}

Mesh::Mesh(const sim::Graph& graph, Mode protocol, Family ip, std::uint32_t seed)
    : Network(seed),
      mode(protocol),
      family(ip),
      group(checked(Address::parse_ip(ip == Family::ipv4 ? "239.1.2.3" : "ff05::1:2:3"))),
      seed_(seed * 1000) {
    set_links(graph);
    for (NodeId id = 0; id < graph.size(); ++id) {
        attach(id, &routers_.emplace_back(*this, id));
    }
}

void Mesh::restart() {
    for (Router& router : routers_) {
        router.restart();
    }
}

void Mesh::start(NodeId sender, Duration gap, const Address& source) {
    send_next(sender, gap, source, generation_);
}

void Mesh::send_next(NodeId sender, Duration gap, const Address& source, unsigned generation) {
    if (generation != generation_) {
        return;
    }
    const Packet packet{
        {group, source.empty() ? session(sender).source : source, 17, dscp}, sent++, 32, size};
    if (source.empty()) {
        routers_[sender].receive(packet, flow::Origin::local, {});
    } else {
        routers_[sender].receive(packet, flow::Origin::edge, {edge_interface});
    }
    at(now() + gap, [=, this] { send_next(sender, gap, source, generation); });
}

unsigned Mesh::lost(NodeId receiver, unsigned from) {
    const unsigned end = sent;
    run_for(50ms);
    unsigned count = 0;
    for (unsigned number = from; number < end; ++number) {
        count += routers_[receiver].received.contains(number) ? 0 : 1;
    }
    return count;
}

void Mesh::clear_counts() {
    for (Router& router : routers_) {
        router.data_sent = router.control_sent = 0;
        router.unicast_sent.clear();
        router.queries.clear();
        router.replies.clear();
        router.acks.clear();
        router.adverts.clear();
    }
}

unsigned Mesh::data_sent() const {
    unsigned total = 0;
    for (const Router& router : routers_) {
        total += router.data_sent;
    }
    return total;
}

unsigned Mesh::control_sent() const {
    unsigned total = 0;
    for (const Router& router : routers_) {
        total += router.control_sent;
    }
    return total;
}

bool Mesh::has_state() const {
    return std::any_of(routers_.begin(), routers_.end(),
                       [](const Router& router) { return router.has_state(); });
}

sim::Graph graph_of(std::size_t nodes, const std::vector<std::pair<NodeId, NodeId>>& links) {
    sim::Graph graph(nodes);
    for (const auto& [a, b] : links) {
        graph[a].insert(b);
        graph[b].insert(a);
    }
    return graph;
}

sim::Graph line_with_branch() {
    return graph_of(7, {{0, 1}, {1, 2}, {2, 3}, {1, 4}, {4, 5}, {5, 6}});
}

sim::Graph two_paths() {
    return graph_of(5, {{0, 1}, {1, 4}, {0, 2}, {2, 3}, {3, 4}});
}

}  // namespace manetfwd::test
