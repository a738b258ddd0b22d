// SPDX-License-Identifier: GPL-2.0-only
#include "sim/graph.hpp"

#include <algorithm>
#include <random>
#include <stdexcept>
#include <tuple>

namespace manetfwd::sim {
namespace {

void join(Graph& graph, NodeId a, NodeId b) {
    graph[a].insert(b);
    graph[b].insert(a);
}

Graph scatter(std::size_t nodes, std::size_t links, std::mt19937& random) {
    std::vector<std::pair<std::int64_t, std::int64_t>> places(nodes);
    for (auto& [x, y] : places) {
        x = static_cast<std::int64_t>(random() >> 12);
        y = static_cast<std::int64_t>(random() >> 12);
    }
    std::vector<std::tuple<std::int64_t, NodeId, NodeId>> pairs;
    for (NodeId a = 0; a < nodes; ++a) {
        for (NodeId b = 0; b < a; ++b) {
            const auto dx = places[a].first - places[b].first;
            const auto dy = places[a].second - places[b].second;
            pairs.emplace_back(dx * dx + dy * dy, a, b);
        }
    }
    std::sort(pairs.begin(), pairs.end());
    pairs.resize(std::min(links, pairs.size()));
    Graph graph(nodes);
    for (const auto& [distance, a, b] : pairs) {
        join(graph, a, b);
    }
    return graph;
}

Address numbered(Bytes octets, NodeId node) {
    octets[octets.size() - 2] = static_cast<std::uint8_t>((node + 1) >> 8);
    octets[octets.size() - 1] = static_cast<std::uint8_t>(node + 1);
    return Address(octets);
}

}  // namespace

Graph line(std::size_t nodes) {
    return grid(nodes, 1, false);
}

Graph ring(std::size_t nodes) {
    Graph graph = line(nodes);
    join(graph, 0, nodes - 1);
    return graph;
}

Graph grid(std::size_t width, std::size_t height, bool diagonals) {
    Graph graph(width * height);
    for (NodeId a = 0; a < graph.size(); ++a) {
        for (NodeId b = 0; b < a; ++b) {
            const auto dx = std::max(a % width, b % width) - std::min(a % width, b % width);
            const auto dy = a / width - b / width;
            if (dx + dy == 1 || (diagonals && dx == 1 && dy == 1)) {
                join(graph, a, b);
            }
        }
    }
    return graph;
}

Graph random_graph(std::size_t nodes, double mean_degree, std::uint32_t seed) {
    std::mt19937 random(seed);
    const auto links = static_cast<std::size_t>(static_cast<double>(nodes) * mean_degree / 2);
    for (int attempt = 0; attempt < 1000; ++attempt) {
        if (Graph graph = scatter(nodes, links, random); is_connected(graph)) {
            return graph;
        }
    }
    throw std::invalid_argument("the mean degree is too low for a connected graph");
}

bool is_connected(const Graph& graph) {
    std::set<NodeId> reached{0};
    for (std::vector<NodeId> todo{0}; !todo.empty();) {
        const NodeId node = todo.back();
        todo.pop_back();
        for (const NodeId neighbor : graph.at(node)) {
            if (reached.insert(neighbor).second) {
                todo.push_back(neighbor);
            }
        }
    }
    return reached.size() == graph.size();
}

Address node_address(NodeId node, Family family, IfIndex iface) {
    const auto subnet = static_cast<std::uint8_t>(iface - 1);
    return numbered(family == Family::ipv4
                        ? Bytes{10, subnet, 0, 0}
                        : Bytes{0xfd, 0, 0, 0, 0, 0, 0, subnet, 0, 0, 0, 0, 0, 0, 0, 0},
                    node);
}

Address node_link_address(NodeId node, IfIndex iface) {
    return numbered({2, 0, 0, static_cast<std::uint8_t>(iface - 1), 0, 0}, node);
}

NodeId node_of(const Address& address) {
    const ByteView number = address.bytes().last(2);
    return number[0] * 256U + number[1] - 1;
}

}  // namespace manetfwd::sim
