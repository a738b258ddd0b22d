// SPDX-License-Identifier: GPL-2.0-only
#include "sim/module.hpp"

#include <utility>

namespace manetfwd::sim {
namespace {

using namespace std::chrono_literals;

unsigned long jiffies(Duration duration) {
    return duration / (Duration(1s) / HZ);
}

unsigned long jiffies(Time time) {
    return jiffies(time.time_since_epoch());
}

}  // namespace

mf_relay_verdict judge(const relay::Rules& rules, const relay::Hop& hop) {
    const auto found = rules.hops.find(hop);
    const relay::HopFlags flags = found != rules.hops.end() ? found->second : relay::HopFlags{};
    return mf_relay_judge(static_cast<u8>(rules.mode), !hop.address.empty(), flags.symmetric,
                          flags.selector);
}

Module::Outcome Module::receive(const Packet& packet, const Arrival& arrival,
                                std::vector<IfIndex> targets, const flow::Policy* policy,
                                Time now) {
    const auto [record, first] = done_.try_emplace(packet.number);
    std::set<IfIndex>& done = record->second;
    const bool relaying = arrival.relay == MF_RELAY_YES;
    const flow::Key key{
        packet.key.group, packet.key.source,
        policy != nullptr && policy->key_protocol ? packet.key.protocol : std::nullopt,
        policy != nullptr && policy->key_dscp ? packet.key.dscp : std::nullopt};
    std::erase_if(targets, [&](IfIndex iface) {
        return !(relaying || is_open(key, iface, now)) || !done.insert(iface).second;
    });
    if (arrival.relay == MF_RELAY_BAR) {
        done.insert(arrival.from.iface);
    }
    if (policy == nullptr) {
        return {first, false, std::move(targets)};
    }

    Flow& state = flows_[key];
    const flow::Trickle trickle = state.trickle.value_or(policy->trickle);
    state.gated_since = std::min(state.gated_since, now);
    const bool flooded =
        state.flooded_until > now || (policy->automatic && state.pruned_until <= now);
    const bool forming =
        (policy->automatic || !arrival.in_unicast_frame) &&
        mf_paths_are_forming(jiffies(now - state.gated_since),
                             state.last.bytes - state.ungated_bytes, policy->automatic, unicasts,
                             trickle.depth, MF_DEFAULT_BITRATE);
    std::map<IfIndex, std::vector<Address>> unicast;
    std::erase_if(targets, [&](IfIndex iface) {
        mf_gate& gate = state.gates[iface];
        const auto token = [&](bool in_unicast) {
            return relaying &&
                   (flooded || mf_gate_take_token(&gate, trickle.rate, trickle.depth, forming,
                                                  in_unicast, now.time_since_epoch() / 1ns));
        };
        if (!mf_gate_forward(&gate, jiffies(now))) {
            return arrival.origin != flow::Origin::local &&
                   !mf_gate_trickle(&gate, token(arrival.in_unicast_frame));
        }
        if (!state.named[iface].empty() && !forming && !token(true)) {
            unicast[iface] = state.named[iface];
        }
        return false;
    });
    if (first) {
        state.last.key = key;
        unreported_.insert(key);
    } else if (arrival.origin == flow::Origin::mesh && arrival.from != state.last.upstream &&
               packet.ttl >= state.last.ttl) {
        state.last.alternate = arrival.from;
    }
    return {first, first && count(state, packet, arrival, now), std::move(targets),
            std::move(unicast)};
}

// Returns whether an event is due.
bool Module::count(Flow& state, const Packet& packet, const Arrival& arrival, Time now) {
    flow::Report& last = state.last;
    ++last.packets;
    last.bytes += packet.size;
    last.origin = arrival.origin;
    last.upstream = arrival.from;
    last.ttl = packet.ttl;
    last.relaying = arrival.relay == MF_RELAY_YES;
    last.protocol = packet.key.protocol.value_or(0);
    last.dscp = packet.key.dscp.value_or(0);
    state.heard = now;

    const Duration since = now - state.reported_at;
    const std::uint64_t packets = last.packets - state.reported.packets;
    if (!mf_report_is_due(jiffies(since), packets, last.upstream != state.reported.upstream,
                          state.report_packets, static_cast<u32>(state.report_interval / 1ms))) {
        return false;
    }
    last.rate = static_cast<std::uint32_t>(packets * 1s / since);
    state.reported = last;
    state.reported_at = now;
    return true;
}

std::vector<flow::Report> Module::take_reports(Time now) {
    std::vector<flow::Report> reports;
    for (const flow::Key& key : std::exchange(unreported_, {})) {
        reports.emplace_back(flows_.at(key).last).age = now - flows_.at(key).heard;
    }
    return reports;
}

void Module::open_gate(const flow::Key& key, const flow::Gate& gate, Time now) {
    mf_gate& state = flows_[key].gates[gate.iface];
    state.open = true;
    state.closes = jiffies(now + gate.open);
    state.packets_left = gate.packets;
    flows_[key].named[gate.iface] = gate.others ? std::vector<Address>() : gate.downstream;
}

bool Module::is_open(const flow::Key& key, IfIndex iface, Time now) const {
    const auto found = flows_.find(key);
    return found != flows_.end() && found->second.gates.contains(iface) &&
           mf_gate_is_open(&found->second.gates.at(iface), jiffies(now));
}

void Module::set_reporting(const flow::Key& key, Duration interval, std::uint32_t packets) {
    flows_[key].report_interval = interval;
    flows_[key].report_packets = packets;
}

void Module::set_trickle(const flow::Key& key, const flow::Trickle& trickle) {
    flows_[key].trickle = trickle;
}

void Module::prune(const flow::Key& key, Duration time, Time now) {
    Flow& state = flows_[key];
    if (state.pruned_until <= now) {
        state.gated_since = now;
        state.ungated_bytes = state.last.bytes;
    }
    state.pruned_until = now + time;
}

void Module::flood(const flow::Key& key, Time until) {
    flows_[key].flooded_until = std::max(flows_[key].flooded_until, until);
}

void Module::end_lease() {
    flows_.clear();
    unreported_.clear();
}

}  // namespace manetfwd::sim
