// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <set>
#include <vector>

#include "common/address.hpp"

namespace manetfwd::sim {

using NodeId = std::size_t;

// Who hears whom, both ways: element N holds the neighbours of node N.
using Graph = std::vector<std::set<NodeId>>;

Graph line(std::size_t nodes);
Graph ring(std::size_t nodes);
// Node N is in column N % width.
Graph grid(std::size_t width, std::size_t height, bool diagonals);
// Nodes scattered over a square, with the radio range that gives this mean degree. It is
// connected, and the same for a seed on every machine.
Graph random_graph(std::size_t nodes, double mean_degree, std::uint32_t seed);
bool is_connected(const Graph& graph);

// 10.I.x.x or fd00:0:0:I::x, where I is the interface less one and x the node plus one.
Address node_address(NodeId node, Family family, IfIndex iface = 1);
// 02:00:00:I:x:x, likewise.
Address node_link_address(NodeId node, IfIndex iface = 1);
// The node that has one of these addresses.
NodeId node_of(const Address& address);

}  // namespace manetfwd::sim
