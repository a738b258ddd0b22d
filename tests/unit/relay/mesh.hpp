// SPDX-License-Identifier: GPL-2.0-only
// Real routers exchanging encoded HELLOs, above sim::Module.
#pragma once

#include <memory>

#include "relay/router.hpp"
#include "sim/network.hpp"

namespace manetfwd::relay {

using sim::NodeId;

struct Flood {
    std::set<NodeId> reached;
    std::size_t transmissions = 0;  // the source's included
};

class Mesh {
public:
    struct Options {
        Family family = Family::ipv4;
        IfIndex interfaces = 1;
        std::uint32_t seed = 1;
    };

    Mesh(const sim::Graph& graph, const std::function<Settings(NodeId)>& settings,
         const Options& options);
    Mesh(const sim::Graph& graph, Algorithm algorithm);
    ~Mesh();

    sim::Network& network() { return network_; }
    Router& router(NodeId node);
    const link::Table& links(NodeId node);
    const Outcome& outcome(NodeId node) { return router(node).outcome(); }
    std::size_t size() const { return nodes_.size(); }

    // The agent ends, and the module floods.
    void kill(NodeId node);
    // With `resumes`, the agent finds the module forwarding.
    void start(NodeId node, const Settings& settings, bool resumes = false);
    // It takes the IP addresses that a node of this number would have.
    void renumber(NodeId node, NodeId number);

    // One packet, its transmissions in a random order.
    Flood flood(NodeId source);
    // The mean transmissions of a packet from each router; 0 if one misses any router.
    double flood_from_all();
    // Ten packets a second. Returns how many did not reach `receiver`.
    int stream(NodeId source, NodeId receiver, Duration time);
    // No traffic but the routers' own probes. Returns how many there were.
    int idle(Duration time);

private:
    class Node;

    std::vector<IfIndex> all_interfaces() const;
    nhdp::LocalInterfaces interfaces_of(NodeId node, NodeId number) const;
    Flood send(NodeId source, const std::vector<IfIndex>& interfaces, unsigned ttl);

    sim::Network network_;
    Options options_;
    std::mt19937 random_;
    std::vector<std::unique_ptr<Node>> nodes_;
};

}  // namespace manetfwd::relay
