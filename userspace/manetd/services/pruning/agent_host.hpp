// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <set>

#include "flow/host.hpp"
#include "manetd/service.hpp"
#include "manetd/transport.hpp"

namespace manetfwd::manetd {

// The module and the other services, as a pruning protocol sees them in one address family.
// Make it in Service::start(), and keep it for the life of the service.
class AgentHost : public virtual flow::Host {
public:
    AgentHost(Agent& agent, netlink::Mode mode, Family family);
    AgentHost(const AgentHost&) = delete;
    AgentHost& operator=(const AgentHost&) = delete;

    const flow::Interfaces& interfaces() const override { return interfaces_; }
    std::optional<flow::Policy> policy(const flow::Key& key) const override;
    bool has_member(const flow::Key& key) const override;
    bool may_cross(const Address& group, IfIndex from, IfIndex to) const override;
    flow::LinkStatus link_status(const flow::Hop& neighbor) const override;
    std::optional<flow::Report> read_flow(const flow::Key& key) override;
    void open_gate(const flow::Key& key, const flow::Gate& gate) override;

    // On a manet interface that carries no control messages nobody can ask for a flow, so it is
    // flooded there. Call for each report of a packet.
    void flood_where_deaf(const netlink::Flow& flow);
    bool relays_for(IfIndex iface, const Address& link_source) const;
    // The longest RFC 5444 message that fits the interface.
    std::size_t max_message(IfIndex iface) const;
    // The fields that name a flow in "manetctl show flows", and whether it has a member.
    Value describe(const flow::Key& key) const;

protected:
    void change_flow(const flow::Key& key, netlink::FlowChange change);
    void transmit(IfIndex iface, Bytes message);

private:
    void read_interfaces();

    Agent& agent_;
    netlink::Mode mode_;
    Family family_;
    Transport& transport_;
    flow::Interfaces interfaces_;
    // Every IP and link-layer address of a symmetric link; read again on first use after a change.
    mutable std::optional<std::set<flow::Hop>> symmetric_;
};

flow::Key to_key(const netlink::FlowKey& key);
// Nothing for a flow that has had no packet.
std::optional<flow::Report> to_report(const netlink::Flow& flow);

}  // namespace manetfwd::manetd
