// SPDX-License-Identifier: GPL-2.0-only
// Routers that run the real ODMRP and Elastic code, through the real codecs, above sim::Module.
#pragma once

#include <deque>
#include <memory>

#include "elastic/router.hpp"
#include "link/cost.hpp"
#include "odmrp/router.hpp"
#include "sim/module.hpp"
#include "sim/network.hpp"

namespace manetfwd::test {

using namespace std::chrono_literals;
using sim::NodeId;
using sim::Packet;

enum class Mode : std::uint8_t { odmrp, elastic, advertised, automatic };

class Mesh;

class Router final : public sim::Node, public odmrp::Host, public elastic::Host {
public:
    Router(Mesh& mesh, NodeId id);

    void add_interface(IfIndex iface);
    void use_unicast(bool on) {
        module_.unicasts = interfaces_.front().unicast = interfaces_.front().volunteer = on;
    }
    void renumber(const Address& address);
    // A new agent, which takes a new lease.
    void restart();
    void join(const Address& source = {});
    void leave();
    void receive(const Packet& packet, flow::Origin origin, const flow::Hop& from,
                 bool in_unicast_frame = false);
    void receive(const Bytes& message, sim::Port from, IfIndex iface, const Address& source);
    bool has_state() const;
    bool is_open(const flow::Key& key, IfIndex iface = 1) const;

    Time deadline() const override;
    void tick(Time now) override;

    const flow::Interfaces& interfaces() const override { return interfaces_; }
    std::optional<flow::Policy> policy(const flow::Key& key) const override;
    bool has_member(const flow::Key& key) const override;
    bool may_cross(const Address& group, IfIndex from, IfIndex to) const override;
    flow::LinkStatus link_status(const flow::Hop& neighbor) const override;
    std::optional<flow::Cost> link_cost(const flow::Hop& neighbor) const override {
        return table_with(neighbor).hop_cost(neighbor);
    }
    std::optional<flow::Cost> loss_cost(const flow::Hop& neighbor) const override {
        return table_with(neighbor).loss_cost(neighbor);
    }
    link::Snapshot table_with(const flow::Hop& neighbor) const;
    bool is_link_alive(const flow::Hop& /*neighbor*/) const override { return links_alive; }
    bool is_late() const override { return late; }
    void open_gate(const flow::Key& key, const flow::Gate& gate) override;
    void set_reporting(const flow::Key& key, Duration interval, std::uint32_t packets) override;
    void set_trickle(const flow::Key& key, const flow::Trickle& trickle) override;
    void flood(const flow::Key& key, Duration time) override;
    void prune(const flow::Key& key, Duration time) override;
    void send(IfIndex iface, const odmrp::JoinQuery& query) override;
    void send(IfIndex iface, const odmrp::JoinReply& reply) override;
    void send_to(const flow::Hop& to, const odmrp::JoinReply& reply) override {
        send(to.iface, reply);
    }
    void send_to(const flow::Hop& to, const elastic::Ack& ack) override { send(to.iface, ack); }
    void send(IfIndex iface, const elastic::Ack& ack) override;
    void send(IfIndex iface, const elastic::Advert& advert) override;
    void send_to(const flow::Hop& to, const elastic::Advert& advert) override {
        send(to.iface, advert);
    }

    std::unique_ptr<odmrp::Router> odmrp;
    std::unique_ptr<elastic::Router> elastic;
    flow::Policy group_policy;
    // The previous hops that the relay set has it relay for; all of them if there is no set.
    std::optional<std::set<NodeId>> selectors;
    std::set<IfIndex> other_domain;
    bool reports = true;  // whether the module's events arrive
    bool hears_adverts = true;
    bool hears_replies = true;
    bool late = false;
    bool links_alive = false;
    std::optional<double> separation;  // of its links, if not the usual one
    std::function<void(const Packet&)> on_first_copy;

    std::set<unsigned> received;
    unsigned data_sent = 0;
    std::map<NodeId, unsigned> unicast_sent;  // these are not among data_sent
    unsigned control_sent = 0;
    std::vector<odmrp::JoinQuery> queries;
    std::vector<odmrp::JoinReply> replies;
    std::vector<elastic::Ack> acks;
    std::vector<elastic::Advert> adverts;

private:
    bool relays_for(NodeId neighbor) const;
    void read_flows();
    void transmit(IfIndex iface, const Bytes& message);

    Mesh& mesh_;
    NodeId id_;
    flow::Interfaces interfaces_;
    std::optional<Address> wanted_source_;
    sim::Module module_;
};

class Mesh : public sim::Network {
public:
    Mesh(const sim::Graph& graph, Mode protocol, Family ip = Family::ipv4, std::uint32_t seed = 1);

    Router& operator[](NodeId id) { return routers_.at(id); }
    // Restarts every agent, with the parameters below.
    void restart();
    // `source` defaults to the sender's own address; any other is behind an edge interface.
    void start(NodeId sender, Duration gap = 40ms, const Address& source = {});
    void stop() { ++generation_; }
    flow::Key session(NodeId sender) const { return {group, sim::node_address(sender, family)}; }
    // Of the packets sent so far. Lets those under way arrive.
    unsigned lost(NodeId receiver, unsigned from = 0);
    void clear_counts();
    unsigned data_sent() const;
    unsigned control_sent() const;
    bool has_state() const;
    std::uint32_t next_seed() { return ++seed_; }

    const Mode mode;
    const Family family;
    const Address group;
    odmrp::Parameters odmrp;
    elastic::Parameters elastic;
    bool discovery = false;  // whether routers know which of their links work both ways
    // If links are measured: the percentages of those that are not perfect, lower router first.
    std::optional<std::map<std::pair<NodeId, NodeId>, unsigned>> shares;
    unsigned size = 200;
    std::uint8_t dscp = 0;
    unsigned sent = 0;

private:
    void send_next(NodeId sender, Duration gap, const Address& source, unsigned generation);

    std::deque<Router> routers_;
    std::uint32_t seed_;
    unsigned generation_ = 0;
};

sim::Graph graph_of(std::size_t nodes, const std::vector<std::pair<NodeId, NodeId>>& links);
// 0 - 1 - 2 - 3, and 1 - 4 - 5 - 6.
sim::Graph line_with_branch();
// 0 - 1 - 4, and the longer 0 - 2 - 3 - 4.
sim::Graph two_paths();

}  // namespace manetfwd::test
