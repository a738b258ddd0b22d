// SPDX-License-Identifier: GPL-2.0-only
#include "sim/network.hpp"

#include <algorithm>
#include <stdexcept>

namespace manetfwd::sim {

void Network::attach(NodeId id, Node* node) {
    nodes_[id].node = node;
    read_deadline(id);
}

void Network::set_links(const Graph& graph, double loss) {
    loss_.clear();
    for (NodeId node = 0; node < graph.size(); ++node) {
        for (const NodeId neighbor : graph[node]) {
            link_one_way({node}, {neighbor}, loss);
        }
    }
}

void Network::link(Port a, Port b, double loss) {
    link_one_way(a, b, loss);
    link_one_way(b, a, loss);
}

void Network::link_one_way(Port from, Port to, double loss) {
    loss_[from][to] = loss;
}

void Network::cut(Port a, Port b) {
    cut_one_way(a, b);
    cut_one_way(b, a);
}

void Network::cut_one_way(Port from, Port to) {
    loss_[from].erase(to);
}

std::vector<Port> Network::listeners(Port from) const {
    std::vector<Port> ports;
    if (const auto links = loss_.find(from); links != loss_.end()) {
        for (const auto& [to, loss] : links->second) {
            ports.push_back(to);
        }
    }
    return ports;
}

void Network::transmit(Port from, std::function<void(Port)> receive) {
    std::vector<Port> heard;
    for (const auto& [to, loss] : loss_[from]) {
        if (loss == 0 || static_cast<double>(random_()) >= loss * 4294967296.0) {
            heard.push_back(to);
        }
    }
    events_.emplace(now_ + delay, [this, heard, receive = std::move(receive)] {
        for (const Port& to : heard) {
            receive(to);
            read_deadline(to.node);
        }
    });
}

void Network::at(Time time, std::function<void()> action) {
    events_.emplace(time, [this, action = std::move(action)] {
        action();
        read_deadlines();
    });
}

void Network::run_for(Duration duration) {
    run_until([] { return false; }, duration);
}

bool Network::run_until(const std::function<bool()>& done, Duration limit) {
    const Time end = now_ + limit;
    read_deadlines();
    while (!done()) {
        if (!step(end)) {
            now_ = end;
            return done();
        }
    }
    return true;
}

void Network::read_deadline(NodeId id) {
    Attached& attached = nodes_[id];
    const Time deadline = attached.node != nullptr ? attached.node->deadline() : never;
    if (deadline != attached.deadline) {
        deadlines_.erase({attached.deadline, id});
        deadlines_.emplace(deadline, id);
        attached.deadline = deadline;
    }
}

void Network::read_deadlines() {
    for (const auto& [id, attached] : nodes_) {
        read_deadline(id);
    }
}

bool Network::step(Time end) {
    const Time event = events_.empty() ? never : events_.begin()->first;
    const Time deadline = deadlines_.empty() ? never : deadlines_.begin()->first;
    if (std::min(event, deadline) > end) {
        return false;
    }
    now_ = std::max(now_, std::min(event, deadline));
    if (event <= deadline) {
        events_.extract(events_.begin()).mapped()();
        return true;
    }
    const NodeId id = deadlines_.begin()->second;
    for (int calls = 0; nodes_[id].deadline <= now_; ++calls) {
        if (calls == 1000) {
            throw std::logic_error("a node's deadline is still due after its ticks");
        }
        nodes_[id].node->tick(now_);
        read_deadline(id);
    }
    return true;
}

}  // namespace manetfwd::sim
