// SPDX-License-Identifier: GPL-2.0-only
#include "mesh.hpp"

#include <mcast/cover_rule.h>

#include <limits>
#include <numeric>
#include <stdexcept>

#include "sim/module.hpp"

namespace manetfwd::relay {

using namespace std::chrono_literals;

namespace {

// Whether cover sends a packet that has been heard from these hops, the first of them first. The
// module's probes for unknown routers are left out, so only the agent's figures serve anybody.
bool cover_sends(const Rules& rules, IfIndex iface, const std::vector<Hop>& heard) {
    const Bytes& own = rules.cover.at(iface);
    const auto targets = static_cast<unsigned>(own.size());
    std::vector<u16> miss_probability(targets, MF_COVER_SURE);
    for (const Hop& hop : heard) {
        const auto found = rules.hops.find(hop);
        const auto reach =
            hop.iface == iface && found != rules.hops.end() ? found->second.reach : std::nullopt;
        if (reach) {
            mf_cover_account(miss_probability.data(), reach->data(), targets, 0, 0);
        } else if (&hop == &heard.front()) {
            return true;
        }
    }
    return mf_cover_gain(miss_probability.data(), own.data(), targets, false, mf_cover_price(0)) !=
           0;
}

}  // namespace

class Mesh::Node : public sim::Node {
public:
    Node(Mesh& mesh, NodeId id)
        : router(static_cast<std::uint32_t>(mesh.random_()), table), mesh_(mesh), id_(id) {}

    Time deadline() const override { return router.deadline(); }

    void tick(Time now) override {
        for (const auto& [iface, hello] : router.tick(now)) {
            for (const Bytes& octets : nhdp::write_hello(hello, 1200)) {
                transmit(iface, octets);
            }
        }
    }

    link::Table table;
    Router router;

private:
    void transmit(IfIndex iface, const Bytes& octets) {
        const auto message = rfc5444::decode_message(octets);
        const auto hello = message ? nhdp::read_hello(*message) : std::nullopt;
        if (!hello) {
            throw std::logic_error("a router wrote an invalid HELLO");
        }
        const Address source = hello->this_if.front().address;
        const std::uint16_t sequence = sequences_[iface]++;
        mesh_.network_.transmit({id_, iface}, [&mesh = mesh_, hello = *hello, source,
                                               sequence](sim::Port to) {
            if (const auto& node = mesh.nodes_[to.node]) {
                node->router.receive(hello, {to.iface, source, {}, hello.link_address, sequence},
                                     mesh.network_.now());
            }
        });
    }

    Mesh& mesh_;
    NodeId id_;
    std::map<IfIndex, std::uint16_t> sequences_;
};

Mesh::Mesh(const sim::Graph& graph, const std::function<Settings(NodeId)>& settings,
           const Options& options)
    : network_(options.seed), options_(options), random_(options.seed), nodes_(graph.size()) {
    for (NodeId node = 0; node < graph.size(); ++node) {
        for (const NodeId neighbor : graph[node]) {
            const auto iface = static_cast<IfIndex>(1 + (node + neighbor) % options.interfaces);
            network_.link({node, iface}, {neighbor, iface});
        }
        start(node, settings(node));
    }
}

Mesh::Mesh(const sim::Graph& graph, Algorithm algorithm)
    : Mesh(graph, [algorithm](NodeId) { return Settings{.algorithm = algorithm}; }, {}) {}

Mesh::~Mesh() = default;

Router& Mesh::router(NodeId node) {
    return nodes_.at(node)->router;
}

const link::Table& Mesh::links(NodeId node) {
    return nodes_.at(node)->table;
}

void Mesh::kill(NodeId node) {
    network_.attach(node, nullptr);
    nodes_[node].reset();
}

nhdp::LocalInterfaces Mesh::interfaces_of(NodeId node, NodeId number) const {
    nhdp::LocalInterfaces interfaces;
    for (const IfIndex iface : all_interfaces()) {
        interfaces[iface] = {{Prefix::host(sim::node_address(number, options_.family, iface))},
                             true,
                             sim::node_link_address(node, iface)};
    }
    return interfaces;
}

void Mesh::start(NodeId node, const Settings& settings, bool resumes) {
    const std::vector<IfIndex> resumed = resumes ? all_interfaces() : std::vector<IfIndex>();
    nodes_[node] = std::make_unique<Node>(*this, node);
    router(node).configure(settings, network_.now());
    router(node).set_interfaces(interfaces_of(node, node), network_.now(),
                                {resumed.begin(), resumed.end()});
    network_.attach(node, nodes_[node].get());
}

void Mesh::renumber(NodeId node, NodeId number) {
    router(node).set_interfaces(interfaces_of(node, number), network_.now());
}

Flood Mesh::flood(NodeId source) {
    return send(source, all_interfaces(), std::numeric_limits<unsigned>::max());
}

std::vector<IfIndex> Mesh::all_interfaces() const {
    std::vector<IfIndex> interfaces(options_.interfaces);
    std::iota(interfaces.begin(), interfaces.end(), 1);
    return interfaces;
}

Flood Mesh::send(NodeId source, const std::vector<IfIndex>& interfaces, unsigned ttl) {
    Flood result{.reached = {source}};
    std::vector<sim::Module> modules(size());
    std::vector<std::pair<sim::Port, unsigned>> waiting;  // with the copy's TTL
    const auto arrive = [&](NodeId node, const sim::Module::Arrival& how,
                            const std::vector<IfIndex>& targets, unsigned hops_left) {
        for (const IfIndex iface : modules[node].receive({}, how, targets, nullptr, {}).out) {
            waiting.push_back({{node, iface}, hops_left});
        }
    };
    const std::vector<IfIndex> everywhere = all_interfaces();
    arrive(source, {flow::Origin::local}, interfaces, ttl);
    std::vector<std::vector<Hop>> heard(size());
    // Without an agent, the module has the rules that it starts with.
    const auto rules_of = [this](NodeId node) -> const Rules& {
        static const Rules flooding;
        return nodes_[node] ? outcome(node).rules : flooding;
    };
    while (!waiting.empty()) {
        std::swap(waiting[random_() % waiting.size()], waiting.back());
        const auto [from, hops_left] = waiting.back();
        waiting.pop_back();
        if (from.node != source && rules_of(from.node).cover.contains(from.iface) &&
            !cover_sends(rules_of(from.node), from.iface, heard[from.node])) {
            continue;
        }
        ++result.transmissions;
        for (const sim::Port& to : network_.listeners(from)) {
            result.reached.insert(to.node);
            const Hop hop{to.iface, sim::node_link_address(from.node, from.iface)};
            const Rules& rules = rules_of(to.node);
            heard[to.node].push_back(hop);
            if (rules.hops.contains(hop) && router(to.node).wants_data()) {
                router(to.node).data_heard(hop, network_.now());
            }
            if (hops_left > 1) {
                const auto relay =
                    rules.cover.contains(to.iface) ? MF_RELAY_YES : sim::judge(rules, hop);
                arrive(to.node, {.from = hop, .relay = relay}, everywhere, hops_left - 1);
            }
        }
    }
    return result;
}

int Mesh::idle(Duration time) {
    int probes = 0;
    for (; time > 0s; time -= link::data_poll_interval) {
        for (NodeId node = 0; node < size(); ++node) {
            if (!nodes_[node] || !router(node).wants_data()) {
                continue;
            }
            for (const IfIndex iface : router(node).take_probes(network_.now())) {
                send(node, {iface}, link::probe_ttl);
                ++probes;
            }
        }
        network_.run_for(link::data_poll_interval);
    }
    return probes;
}

double Mesh::flood_from_all() {
    // In a large mesh, a spread of sources.
    const std::size_t step = 1 + size() / 64;
    double transmissions = 0;
    double floods = 0;
    for (NodeId source = 0; source < size(); source += step, ++floods) {
        const Flood result = flood(source);
        if (result.reached.size() != size()) {
            return 0;
        }
        transmissions += static_cast<double>(result.transmissions);
    }
    return transmissions / floods;
}

int Mesh::stream(NodeId source, NodeId receiver, Duration time) {
    int lost = 0;
    for (; time > 0s; time -= 100ms) {
        lost += flood(source).reached.contains(receiver) ? 0 : 1;
        network_.run_for(100ms);
    }
    return lost;
}

}  // namespace manetfwd::relay
