// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/pruning/ungating.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "flow/tuning.hpp"

namespace manetfwd::manetd {

UngatingService::UngatingService(Agent& agent, Transport& transport, const NhdpService& nhdp)
    : agent_(agent), transport_(transport), nhdp_(nhdp), timer_(agent.loop, [this] { update(); }) {
    agent.module.on_beacon([this](IfIndex iface, Family family) {
        states_[{iface, family}].beacon = now();
        update();
    });
}

void UngatingService::on_config() {
    std::vector<netlink::GroupPolicy> gated;
    for (const netlink::GroupPolicy& policy : agent_.module.config().groups) {
        if (!netlink::is_gated(policy.mode)) {
            continue;
        }
        gated.push_back(policy);
        if (std::ranges::none_of(gated_, [&](const netlink::GroupPolicy& old) {
                return old.has_key_of(policy) && old.mode == policy.mode;
            })) {
            starting_until_ = now() + flow::tuning::start_time;
        }
    }
    gated_ = std::move(gated);
    std::erase_if(states_, [&](const auto& one) { return !agent_.module.find(one.first.first); });
    // The lease may be new, or a device attached afresh.
    for (auto& [key, state] : states_) {
        state.in_doubt = state.pushed.ungated || state.pushed.deaf;
    }
    update();
}

void UngatingService::on_lease() {
    gated_.clear();
    on_config();
}

// Beacons answer HELLOs, so they come as often.
Duration UngatingService::hold_time() const {
    return flow::tuning::silent_hellos * nhdp_.slowest_parameters().hello_interval;
}

void UngatingService::update() {
    timer_.set(now() + flow::tuning::ungating_interval);
    for (const Family family : {Family::ipv4, Family::ipv6}) {
        std::vector<IfIndex> found;
        for (const Interface& interface : agent_.module.interfaces()) {
            if (update(interface, family)) {
                found.push_back(interface.index);
            }
        }
        if (found != members(family)) {
            members_.at(family == Family::ipv6) = std::move(found);
            for (const auto& listener : listeners_) {
                listener(family);
            }
        }
    }
}

// Returns whether flows are to be drawn to it.
bool UngatingService::update(const Interface& interface, Family family) {
    State& state = states_[{interface.index, family}];
    netlink::Control control{interface.index, family};
    bool member = false;
    if (interface.up && interface.rule.role == netlink::Role::manet) {
        const std::optional<Time> heard = transport_.last_heard(interface.index, family);
        // Without HELLOs, neighbours may well have nothing to say.
        control.deaf = !heard || (nhdp_.router_for(interface.index, family) != nullptr &&
                                  *heard + hold_time() <= now());
        member = !heard || state.beacon + hold_time() > now() ||
                 (control.deaf && transport_.is_tunnel(interface.index));
    }
    control.ungated = !gated_.empty() && (member || now() < starting_until_);
    if (std::exchange(state.in_doubt, false) || control.ungated != state.pushed.ungated ||
        control.deaf != state.pushed.deaf) {
        // A module of an earlier release refuses it, and is not asked again.
        agent_.module.with_lease([&](netlink::Client& module) { module.set_control(control); });
        state.pushed = control;
    }
    return member && control.ungated;
}

void UngatingService::problems(std::vector<Problem>& problems) const {
    for (const Interface& interface : agent_.module.interfaces()) {
        const bool beacons = std::ranges::any_of(states_, [&](const auto& one) {
            return one.first.first == interface.index && one.second.beacon + hold_time() > now();
        });
        if (beacons && !gated_.empty()) {
            problems.push_back(
                {"ungated",
                 fmt::format("a router on {} cannot ask for streams, so all are sent there as "
                             "multicast",
                             interface.name),
                 "find it with 'manetctl survey': its manetd has stopped or hears no neighbour, "
                 "or its interface has no address"});
        }
    }
}

}  // namespace manetfwd::manetd
