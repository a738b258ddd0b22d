// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/pruning/agent_host.hpp"

#include "flow/tuning.hpp"

namespace manetfwd::manetd {

Value describe(const flow::Status& status) {
    const flow::Key& key = status.key;
    Value row = Value::object({{"source", key.source},
                               {"group", key.group},
                               {"protocol", key.protocol},
                               {"dscp", key.dscp},
                               {"member", status.member}});
    if (status.upstream.iface != 0) {
        row.set("upstream_ifindex", status.upstream.iface);
        row.set("next_hop", status.upstream.address);
        row.set("joined", status.joined);
    }
    return row;
}

flow::Report to_report(const netlink::Flow& flow) {
    const netlink::Hop upstream = flow.upstream.value_or(netlink::Hop{});
    flow::Report report{
        .key = {flow.key.group, flow.key.source, flow.key.protocol, flow.key.dscp},
        .packets = flow.packets,
        .rate = flow.rate,
        .age = flow.heard_ago.value_or(netlink::Millis{}),
        .upstream = {upstream.ifindex, upstream.lladdr},
        .ttl = upstream.ttl,
        .relaying = flow.relaying,
        .protocol = flow.last_protocol,
        .dscp = flow.last_dscp,
        .bytes = flow.bytes,
    };
    if (flow.origin != netlink::Origin::mesh) {
        report.origin =
            flow.origin == netlink::Origin::edge ? flow::Origin::edge : flow::Origin::local;
    }
    if (flow.alternate) {
        report.alternate = {flow.alternate->ifindex, flow.alternate->lladdr};
    }
    return report;
}

AgentHost::AgentHost(const PruningParts& parts, netlink::Mode mode, Family family)
    : parts_(parts), mode_(mode), family_(family) {
    parts.transport.on_change([this] { read_interfaces(); });
    parts.agent.links.on_change([this] { read_interfaces(); });
}

void AgentHost::read_interfaces() {
    interfaces_.clear();
    for (const Channel& channel : parts_.transport.channels()) {
        const Link* link = parts_.agent.links.find(channel.iface);
        const Interface* attached = parts_.agent.module.find(channel.iface);
        if (channel.family != family_ || link == nullptr || attached == nullptr) {
            continue;
        }
        flow::Interface interface {
            channel.iface, channel.source, link->link_address, { channel.source }
        };
        interface.unicast = attached->unicast;
        interface.volunteer =
            attached->unicast && parts_.nhdp.settings().priority != relay::priority_never;
        interface.bitrate = parts_.links.radio(channel.iface).multicast_rate();
        for (const Prefix& prefix : link->addresses) {
            if (prefix.address.family() == family_ && prefix.address != channel.source) {
                interface.addresses.push_back(prefix.address);
            }
        }
        interfaces_.push_back(std::move(interface));
    }
}

std::optional<flow::Policy> AgentHost::policy(const flow::Key& key) const {
    const netlink::GroupPolicy* policy = parts_.agent.module.config().policy(key.group, key.source);
    const bool automatic = policy != nullptr && policy->mode == netlink::Mode::automatic;
    if (policy == nullptr || (automatic ? netlink::Mode::elastic : policy->mode) != mode_) {
        return std::nullopt;
    }
    return flow::Policy{
        .key_protocol = policy->key_protocol,
        .key_dscp = policy->key_dscp,
        .advertise = policy->advertise,
        .trickle = {policy->trickle_rate.value_or(0),
                    static_cast<std::uint16_t>(policy->trickle_depth.value_or(0))},
        .idle = parts_.agent.module.config().settings.flow_idle,
        .automatic = automatic,
    };
}

flow::LinkStatus AgentHost::link_status(const flow::Hop& neighbor) const {
    const auto symmetric = parts_.nhdp.snapshot(family_).is_symmetric(neighbor);
    if (!symmetric) {
        return flow::LinkStatus::unknown;
    }
    return *symmetric ? flow::LinkStatus::symmetric : flow::LinkStatus::unconfirmed;
}

std::optional<flow::Cost> AgentHost::link_cost(const flow::Hop& neighbor) const {
    return parts_.nhdp.snapshot(family_).hop_cost(neighbor);
}

bool AgentHost::is_link_alive(const flow::Hop& neighbor) const {
    const auto* link = parts_.nhdp.snapshot(family_).find(neighbor);
    return link != nullptr && link->by_airtime && *link->by_airtime < link::weakest_signal;
}

void AgentHost::transmit_to(const flow::Hop& neighbor, Bytes message) {
    const auto* link = parts_.nhdp.snapshot(family_).find(neighbor);
    // On a poor link a unicast frame would hold up the radio with its retries, and mostly fail.
    if (link != nullptr && link->by_airtime.value_or(link::Cost()) < flow::tuning::poor_link_cost &&
        link->source.family() == family_ &&
        link->link_address.size() == link::ethernet_address_size) {
        parts_.transport.send_to(neighbor.iface, link->source, link->link_address,
                                 std::move(message));
    } else {
        transmit(neighbor.iface, std::move(message));
    }
}

bool AgentHost::relays_for(IfIndex iface, const Address& link_source) const {
    return parts_.relays.relays_for(iface, family_, link_source);
}

std::size_t AgentHost::max_message(IfIndex iface) const {
    for (const Channel& channel : parts_.transport.channels()) {
        if (channel.iface == iface && channel.family == family_) {
            return channel.max_message;
        }
    }
    return 0;
}

void AgentHost::open_gate(const flow::Key& key, const flow::Gate& gate) {
    if (const flow::Interface* interface = flow::find(interfaces_, gate.iface)) {
        const auto open = std::chrono::ceil<netlink::Millis>(gate.open);
        const auto downstream = interface->unicast ? gate.downstream : std::vector<Address>();
        change_flow(key, {.gates = {{gate.iface, open, gate.packets, downstream, gate.others}}});
    }
}

void AgentHost::transmit(IfIndex iface, Bytes message) {
    parts_.transport.send(iface, family_, std::move(message));
}

}  // namespace manetfwd::manetd
