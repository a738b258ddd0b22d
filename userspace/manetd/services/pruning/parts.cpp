// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/pruning/parts.hpp"

#include <algorithm>

namespace manetfwd::manetd {
namespace {

bool is_bounded(const netlink::IfaceRule& rule, const Address& group) {
    const bool scoped = group.is_ipv6() && (group.bytes()[1] & 0x0f) <= rule.scope_boundary;
    return scoped || std::any_of(rule.boundaries.begin(), rule.boundaries.end(),
                                 [&](const Prefix& prefix) { return prefix.contains(group); });
}

}  // namespace

bool PruningParts::has_member(const flow::Key& key) const {
    return members.database().wants(key.source, key.group) ||
           std::ranges::any_of(ungating.members(key.group.family()),
                               [&](IfIndex iface) { return may_cross(key.group, 0, iface); });
}

bool PruningParts::may_cross(const Address& group, IfIndex from, IfIndex to) const {
    const netlink::IfaceRule* in = nullptr;
    const netlink::IfaceRule* out = nullptr;
    for (const Interface& interface : agent.module.interfaces()) {
        in = interface.index == from ? &interface.rule : in;
        out = interface.index == to ? &interface.rule : out;
    }
    if (in != nullptr && (in->direction == netlink::Direction::out || is_bounded(*in, group))) {
        return false;
    }
    if (out != nullptr && (out->direction == netlink::Direction::in || is_bounded(*out, group))) {
        return false;
    }
    return in == nullptr || out == nullptr ||
           (in->domain == out->domain && !(from == to && in->self_flooding));
}

void PruningParts::flood(const flow::Key& key, Duration time) const {
    change_flow(key, {.flood = std::chrono::ceil<netlink::Millis>(time)});
}

void PruningParts::change_flow(const flow::Key& key, netlink::FlowChange change) const {
    change.key = {key.source, key.group, key.protocol, key.dscp};
    agent.flows.change(std::move(change));
}

}  // namespace manetfwd::manetd
