// SPDX-License-Identifier: GPL-2.0-only
// EM-ACK: sections 5.1, 6 and 7.
#include "elastic/router.hpp"

namespace manetfwd::elastic {

void Router::on_ack(const Ack& ack, IfIndex iface, Time now) {
    const flow::Interface* interface = flow::find(host_.interfaces(), iface);
    const bool for_anyone = ack.upstream.empty();
    if (interface == nullptr || (!for_anyone && !interface->has(ack.upstream))) {
        overhear(ack, iface, now);
        return;
    }
    for (const flow::Key& named : ack.flows) {
        if (!host_.may_cross(named.group, 0, iface)) {
            ++counters_.not_configured;
            continue;
        }
        // The acknowledgement of a flow's first packet may overtake our own report of it.
        for (const flow::Key& key :
             resolve(named, !ack.trial && !(ack.request && ack.request->is_withdrawal()))) {
            Flow& state = flows_.at(key);
            const flow::Hop sender{iface, ack.sender};
            const auto is_from_upstream = [&] {
                return ack.trial && !ack.sender.empty() && state.upstream() == sender;
            };
            // It has lost the flow, so a router off the path that would ask it turns to another.
            if (is_from_upstream() && state.demand == Demand::none) {
                state.branch.candidates.drop(sender);
                select_upstream(state, now);
            }
            if (!is_from_upstream()) {
                open_gate(key, state, iface, ack, now);
            }
            advance(key, state, now);
        }
    }
}

void Router::overhear(const Ack& ack, IfIndex iface, Time now) {
    if (!ack.request) {
        return;
    }
    for (const flow::Key& key : ack.flows) {
        Flow* state = flows_.find(key);
        if (state != nullptr && state->upstream() == flow::Hop{iface, ack.request->link_address}) {
            state->upstreams.front().request_overheard = now;
        }
    }
}

void Router::open_gate(const flow::Key& key, Flow& state, IfIndex iface, const Ack& ack, Time now) {
    ++counters_.acks_accepted;
    flow::Downstream::Ask ask{
        ack.request, ack.trial ? parameters_.ack_interval : parameters_.gate_timeout, ack.trial};
    if (parameters_.gate_packets != 0) {
        ask.packet_limit =
            std::max(parameters_.gate_packets, tuning::min_gate_seconds * state.last.rate);
    }
    if (const std::optional<flow::Gate> gate = state.branch.add_downstream(iface, ask, now)) {
        if (ack.request) {
            state.branch.candidates.on_request({iface, ack.request->link_address}, *ack.request);
        }
        host_.open_gate(key, *gate);
    }
}

void Router::note_upstream(Flow& state, const Upstream& heard, Time now) {
    std::vector<Upstream>& upstreams = state.upstreams;
    if (!upstreams.empty() && selects_by_cost(state, now) && state.trial_until <= now) {
        upstreams.front().heard = std::max(upstreams.front().heard, heard.heard);
        return;
    }
    // A search has found another. The offer of the one that failed must not lead us back to it.
    if (!upstreams.empty() && state.trial_until > now && upstreams.front().hop != heard.hop) {
        state.branch.candidates.drop(upstreams.front().hop);
    }
    const auto known = std::find_if(upstreams.begin(), upstreams.end(),
                                    [&](const Upstream& other) { return other.hop == heard.hop; });
    if (known != upstreams.end()) {
        known->heard = std::max(known->heard, heard.heard);
        known->relaying = heard.relaying;
        std::rotate(upstreams.begin(), known, known + 1);
        return;
    }
    if (state.demand == Demand::none) {
        upstreams.clear();
    }
    if (upstreams.size() >= parameters_.max_upstreams) {
        // Otherwise every neighbour that wins a race now and then would be kept forwarding.
        const Upstream& oldest = upstreams.back();
        const bool replaces_oldest =
            now - oldest.heard > parameters_.of_ack(tuning::delivering_percent) ||
            state.branch.is_searching() || (heard.relaying && !oldest.relaying) ||
            (host_.link_status(oldest.hop) == flow::LinkStatus::unconfirmed &&
             host_.link_status(heard.hop) == flow::LinkStatus::symmetric);
        if (!replaces_oldest) {
            return;
        }
        upstreams.resize(parameters_.max_upstreams - 1);
    }
    upstreams.insert(upstreams.begin(), heard);
    state.branch.on_new_upstream();
}

void Router::update_demand(const flow::Key& key, Flow& state, Time now) {
    const Demand before = state.demand;
    const auto& gates = state.branch.downstream();
    const bool flooded =
        state.policy.automatic &&
        now - state.last_advert > parameters_.of_advert(tuning::automatic_request_percent);
    if (now >= state.first_request_at && !flooded && host_.has_member(key)) {
        state.demand = Demand::member;
    } else if (std::ranges::all_of(
                   gates, [&](const auto& gate) { return gate.second.is_trial_only(now); })) {
        state.demand = gates.empty() ? Demand::none : Demand::trial;
    } else {
        state.demand = Demand::downstream;
    }
    // Graft at once, rather than on the next packet, which may be a second away or never come.
    if (state.demand > before && before < Demand::downstream && !state.upstreams.empty()) {
        state.upstreams.front().acked = long_ago;
    }
}

// Sends the acknowledgements that are due, and returns when the next may be.
Time Router::acknowledge(const flow::Key& key, Flow& state, Time now) {
    if (state.demand == Demand::none) {
        return never;
    }
    // Section 7: a forwarder acknowledges the neighbours that it relays for. It turns to others
    // only if none of those delivers, and a listener, which need not be a relay at all, takes any.
    const bool selectors_only =
        state.demand != Demand::member &&
        std::any_of(state.upstreams.begin(), state.upstreams.end(), [&](const Upstream& upstream) {
            return upstream.relaying &&
                   now - upstream.heard <= parameters_.of_ack(tuning::delivering_percent) &&
                   host_.link_status(upstream.hop) != flow::LinkStatus::unconfirmed;
        });
    const bool trial = state.demand == Demand::trial;
    const Duration interval =
        trial ? parameters_.of_ack(tuning::trial_renewal_percent) : parameters_.ack_interval;

    Time next = never;
    for (Upstream& upstream : state.upstreams) {
        const bool is_latest = &upstream == &state.upstreams.front();
        if (upstream.heard <= upstream.acked || (selectors_only && !upstream.relaying) ||
            (!is_latest && now - upstream.heard > parameters_.of_ack(tuning::stopped_percent))) {
            continue;
        }
        const bool counted = is_latest && parameters_.ack_packets != 0 &&
                             state.last.packets - upstream.acked_packets >= parameters_.ack_packets;
        const Time due = upstream.acked + (counted ? tuning::min_ack_spacing : interval);
        if (due > now) {
            next = std::min(next, due);
            continue;
        }
        upstream.acked = now;
        upstream.acked_packets = state.last.packets;
        queue_ack(key, state, upstream.hop, trial, now);
    }
    return next;
}

void Router::queue_ack(const flow::Key& key, const Flow& state, const flow::Hop& to, bool trial,
                       Time now, std::optional<Duration> validity) {
    flow::Key named = key;
    if (parameters_.exact_acks) {
        named.protocol = key.protocol.value_or(state.last.protocol);
        named.dscp = key.dscp.value_or(state.last.dscp);
    }
    acks_[{to, trial, validity.has_value(), validity.value_or(state.branch.requests().validity())}]
        .insert(named);
    jitter_.start(parameters_.max_jitter, now);
}

}  // namespace manetfwd::elastic
