// SPDX-License-Identifier: GPL-2.0-only
#include <algorithm>

#include "relay/algorithm.hpp"

namespace manetfwd::relay {

Reason elect_e_cds(const Topology& topology) {
    using Node = Topology::Node;
    const auto neighbors = std::span(topology.nodes).first(topology.neighbors.size());
    if (neighbors.size() < 2) {
        return Reason::too_few_neighbors;
    }
    const auto highest = std::max_element(neighbors.begin(), neighbors.end());
    if (topology.self > *highest) {
        return Reason::highest_rank;
    }

    std::vector<std::vector<Node>> adjacent(topology.nodes.size());
    for (const Topology::Link& link : topology.links) {
        for (const Node node : link.reaches) {
            adjacent[link.neighbor].push_back(node);
            // A neighbour's own HELLO says whom it reaches. For the others we have only this.
            if (!topology.is_neighbor(node)) {
                adjacent[node].push_back(link.neighbor);
            }
        }
    }
    std::vector<bool> visited(topology.nodes.size());
    std::vector<Node> queue{static_cast<Node>(highest - neighbors.begin())};
    visited[queue.front()] = true;
    for (std::size_t head = 0; head < queue.size(); ++head) {
        for (const Node node : adjacent[queue[head]]) {
            if (!visited[node] && topology.nodes[node] > topology.self) {
                queue.push_back(node);
            }
            visited[node] = true;
        }
    }
    visited.resize(neighbors.size());
    return std::ranges::count(visited, false) == 0 ? Reason::covered : Reason::no_other_path;
}

}  // namespace manetfwd::relay
