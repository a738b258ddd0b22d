// SPDX-License-Identifier: GPL-2.0-only
// A radio network in one process, on a virtual clock. It knows no protocol.
#pragma once

#include <functional>
#include <map>
#include <random>

#include "common/time.hpp"
#include "sim/graph.hpp"

namespace manetfwd::sim {

// An interface of a node.
struct Port {
    NodeId node = 0;
    IfIndex iface = 1;

    auto operator<=>(const Port&) const = default;
};

// What the clock needs of a router.
class Node {
public:
    virtual ~Node() = default;
    virtual Time deadline() const = 0;
    // Must move the deadline past `now`, if need be over several calls.
    virtual void tick(Time now) = 0;
};

class Network {
public:
    static constexpr Duration delay = std::chrono::milliseconds(1);

    explicit Network(std::uint32_t seed = 1) : random_(seed) {}

    // The node is not owned. nullptr stops its clock; it still hears what its links carry.
    void attach(NodeId id, Node* node);

    // Replaces all links with the graph's, on interface 1.
    void set_links(const Graph& graph, double loss = 0);
    void link(Port a, Port b, double loss = 0);
    void link_one_way(Port from, Port to, double loss = 0);
    void cut(Port a, Port b);
    void cut_one_way(Port from, Port to);
    std::vector<Port> listeners(Port from) const;

    // One transmission: after `delay`, calls `receive` for each port that heard it.
    void transmit(Port from, std::function<void(Port to)> receive);
    void at(Time time, std::function<void()> action);

    Time now() const { return now_; }
    void run_for(Duration duration);
    // Checks after every event. False if `limit` passed first.
    bool run_until(const std::function<bool()>& done, Duration limit);

private:
    struct Attached {
        Node* node = nullptr;
        Time deadline = never;
    };

    void read_deadline(NodeId id);
    void read_deadlines();
    bool step(Time end);

    std::mt19937 random_;
    Time now_ = Time{} + std::chrono::hours(1);
    std::map<Port, std::map<Port, double>> loss_;
    std::map<NodeId, Attached> nodes_;
    std::set<std::pair<Time, NodeId>> deadlines_;
    std::multimap<Time, std::function<void()>> events_;
};

}  // namespace manetfwd::sim
