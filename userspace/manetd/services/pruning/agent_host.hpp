// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/host.hpp"
#include "flow/status.hpp"
#include "manetd/services/pruning/parts.hpp"

namespace manetfwd::manetd {

// The module and the other services, as a pruning protocol sees them in one address family.
class AgentHost : public virtual flow::Host {
public:
    AgentHost(const PruningParts& parts, netlink::Mode mode, Family family);
    AgentHost(const AgentHost&) = delete;
    AgentHost& operator=(const AgentHost&) = delete;

    const flow::Interfaces& interfaces() const override { return interfaces_; }
    std::optional<flow::Policy> policy(const flow::Key& key) const override;
    bool has_member(const flow::Key& key) const override { return parts_.has_member(key); }
    bool may_cross(const Address& group, IfIndex from, IfIndex to) const override {
        return parts_.may_cross(group, from, to);
    }
    flow::LinkStatus link_status(const flow::Hop& neighbor) const override;
    std::optional<flow::Cost> link_cost(const flow::Hop& neighbor) const override;
    std::optional<flow::Cost> loss_cost(const flow::Hop& neighbor) const override {
        return parts_.nhdp.snapshot(family_).loss_cost(neighbor);
    }
    bool is_link_alive(const flow::Hop& neighbor) const override;
    bool is_late() const override { return parts_.agent.module.is_late(); }
    void open_gate(const flow::Key& key, const flow::Gate& gate) override;
    void flood(const flow::Key& key, Duration time) override { parts_.flood(key, time); }

    // Without the neighbours that cannot ask.
    bool has_listener(const flow::Key& key) const {
        return parts_.members.database().wants(key.source, key.group);
    }
    bool relays_for(IfIndex iface, const Address& link_source) const;
    // The longest RFC 5444 message that fits the interface.
    std::size_t max_message(IfIndex iface) const;
    void read_interfaces();

protected:
    void change_flow(const flow::Key& key, netlink::FlowChange change) {
        parts_.change_flow(key, std::move(change));
    }
    void transmit(IfIndex iface, Bytes message);
    void transmit_to(const flow::Hop& neighbor, Bytes message);

private:
    PruningParts parts_;
    netlink::Mode mode_;
    Family family_;
    flow::Interfaces interfaces_;
};

// The fields that both protocols list for a flow.
Value describe(const flow::Status& status);
flow::Report to_report(const netlink::Flow& flow);

}  // namespace manetfwd::manetd
