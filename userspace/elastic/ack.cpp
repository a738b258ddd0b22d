// SPDX-License-Identifier: GPL-2.0-only
// EM-ACK: sections 5.1, 6 and 7.
#include <utility>

#include "elastic/router.hpp"

namespace manetfwd::elastic {
namespace {

constexpr Duration min_ack_spacing = std::chrono::milliseconds(100);

flow::Watchdog::Settings watchdog_settings(const Parameters& parameters) {
    return {parameters.search_interval, parameters.ack_interval, parameters.search_attempts};
}

}  // namespace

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
             resolve(named, !ack.trial && !(ack.request && ack.request->leaves()))) {
            Flow& state = flows_.at(key);
            const bool from_upstream = !ack.sender.empty() && !state.upstreams.empty() &&
                                       state.upstreams.front().hop == flow::Hop{iface, ack.sender};
            if (!(ack.trial && from_upstream)) {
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
        const auto found = flows_.find(key);
        if (found != flows_.end() && !found->second.upstreams.empty() &&
            found->second.upstreams.front().hop == flow::Hop{iface, ack.request->link_address}) {
            found->second.upstreams.front().overheard = now;
        }
    }
}

void Router::open_gate(const flow::Key& key, Flow& state, IfIndex iface, const Ack& ack, Time now) {
    ++counters_.acks_accepted;
    const Duration hold = ack.trial ? parameters_.ack_interval : parameters_.gate_timeout;
    OpenGate& open = state.gates[iface];
    if (ack.trial && !open.downstream.has_named() && open.downstream.expiry() >= now + hold) {
        return;
    }
    open.downstream.ask(ack.trial ? std::nullopt : ack.request, hold, now);
    if (ack.request) {
        state.ways.note_downstream({iface, ack.request->link_address}, !ack.request->leaves());
    }
    if (!ack.trial) {
        open.asked = now;
        open.extended = false;
        open.firm_until = ack.request ? open.firm_until : now + hold;
    }
    if (parameters_.gate_packets != 0) {
        open.last_packet =
            state.last.packets + std::max(parameters_.gate_packets, 2 * state.last.rate);
    }
    push_gate(key, state, iface, now);
}

void Router::push_gate(const flow::Key& key, const Flow& state, IfIndex iface, Time now) {
    const OpenGate& open = state.gates.at(iface);
    flow::Gate gate = open.downstream.gate(iface, now);
    gate.packets =
        open.last_packet ? static_cast<std::uint32_t>(*open.last_packet - state.last.packets) : 0;
    host_.open_gate(key, gate);
}

// Only packets are acknowledged, so while the source pauses, silence is no reason to close. Returns
// when there is next something to do.
Time Router::tend_gates(const flow::Key& key, Flow& state, Time end, Time now) {
    std::erase_if(state.gates, [&](const auto& item) {
        const OpenGate& gate = item.second;
        return gate.downstream.expiry() <= now ||
               (gate.last_packet && state.last.packets >= *gate.last_packet);
    });
    Time next = never;
    for (auto& [iface, gate] : state.gates) {
        bool changed = gate.downstream.expire(now);
        const Time review = gate.asked + parameters_.gate_timeout * 5 / 6;
        if (review > now) {
            next = std::min(next, review);
        } else if (!std::exchange(gate.extended, true) && end > gate.downstream.expiry() &&
                   state.last_packet < gate.asked + parameters_.gate_timeout / 2 &&
                   !state.policy.advertise) {
            gate.downstream.extend(end);
            gate.firm_until = gate.firm_until > now ? end : gate.firm_until;
            changed = true;
        }
        if (changed) {
            push_gate(key, state, iface, now);
        }
        next = std::min(next, gate.downstream.deadline());
    }
    return next;
}

void Router::note_upstream(Flow& state, const Upstream& heard, Time now) {
    std::vector<Upstream>& upstreams = state.upstreams;
    if (!upstreams.empty() && is_guided(state, now) && state.trial_until <= now) {
        upstreams.front().heard = std::max(upstreams.front().heard, heard.heard);
        return;
    }
    // A search has found another. The offer of the one that failed must not lead us back to it.
    if (!upstreams.empty() && state.trial_until > now && upstreams.front().hop != heard.hop) {
        state.ways.shun(upstreams.front().hop, now);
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
        const bool makes_way = now - oldest.heard > parameters_.ack_interval * 3 / 2 ||
                               (state.watchdog && state.watchdog->is_searching()) ||
                               (heard.relaying && !oldest.relaying) ||
                               (host_.link_status(oldest.hop) == flow::LinkStatus::unconfirmed &&
                                host_.link_status(heard.hop) == flow::LinkStatus::symmetric);
        if (!makes_way) {
            return;
        }
        upstreams.resize(parameters_.max_upstreams - 1);
    }
    upstreams.insert(upstreams.begin(), heard);
    if (state.watchdog) {
        state.watchdog->on_new_upstream();
    }
}

void Router::update_demand(const flow::Key& key, Flow& state, Time now) {
    const Demand before = state.demand;
    if (is_wanted_here(key, state, now)) {
        state.demand = Demand::member;
    } else if (std::any_of(state.gates.begin(), state.gates.end(), [&](const auto& gate) {
                   return gate.second.firm_until > now || gate.second.downstream.has_named();
               })) {
        state.demand = Demand::downstream;
    } else {
        state.demand = state.gates.empty() ? Demand::none : Demand::trial;
    }
    if (state.demand > before && before < Demand::downstream) {
        // Graft at once, rather than on the next packet, which may be a second away or never come.
        if (!state.upstreams.empty()) {
            state.upstreams.front().acked = long_ago;
        }
    }

    if (state.demand < Demand::downstream || state.upstreams.empty()) {
        state.watchdog.reset();
    } else if (!state.watchdog || before == Demand::none) {
        state.watchdog.emplace(watchdog_settings(parameters_), state.last.packets, state.last.rate,
                               now);
        host_.set_reporting(key, parameters_.ack_interval, parameters_.ack_packets);
        if (parameters_.search_attempts > 0 && !is_guided(state, now) &&
            host_.link_status(state.upstreams.front().hop) == flow::LinkStatus::unconfirmed) {
            search(key, state, parameters_.search_attempts + 1, now);
        }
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
            return upstream.relaying && now - upstream.heard <= parameters_.ack_interval * 3 / 2 &&
                   host_.link_status(upstream.hop) != flow::LinkStatus::unconfirmed;
        });
    const bool trial = state.demand == Demand::trial;
    // A trial lasts one ack_interval, so it is renewed sooner.
    const Duration interval = trial ? parameters_.ack_interval / 2 : parameters_.ack_interval;

    Time next = never;
    for (Upstream& upstream : state.upstreams) {
        const bool is_latest = &upstream == &state.upstreams.front();
        if (upstream.heard <= upstream.acked || (selectors_only && !upstream.relaying) ||
            (!is_latest && now - upstream.heard > parameters_.ack_interval * 2)) {
            continue;
        }
        const bool counted = is_latest && parameters_.ack_packets != 0 &&
                             state.last.packets - upstream.acked_packets >= parameters_.ack_packets;
        const Time due = upstream.acked + (counted ? min_ack_spacing : interval);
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

// The draft waits for another neighbour's trickle, which takes a second, and never helps if the
// first copy of each trickled packet comes over a one-way link.
void Router::watch(const flow::Key& key, Flow& state, flow::Watchdog& watchdog, Time now) {
    if (watchdog.deadline() > now) {
        return;
    }
    const Upstream& upstream = state.upstreams.front();
    const flow::Watchdog::Sample sample{
        .packets = state.last.packets,
        .trickle = state.adopted.value_or(state.policy.trickle).per_second(),
        .doubtful = now - upstream.heard <= 2 * parameters_.ack_interval &&
                    host_.link_status(upstream.hop) != flow::LinkStatus::symmetric,
    };
    const unsigned attempt = watchdog.check(watchdog_settings(parameters_), sample, now);
    if (attempt != 0) {
        search(key, state, attempt, now);
    }
}

// The first attempt goes to a neighbour that is known to have the flow, later ones to all.
void Router::search(const flow::Key& key, Flow& state, unsigned attempt, Time now) {
    if (host_.is_late() || !retries_.admit(now, state.last.rate > 1)) {
        ++counters_.retries_withheld;
        return;
    }
    ++counters_.searches;
    const flow::Hop upstream = state.upstreams.front().hop;
    // It may only have lost our acknowledgements.
    queue_ack(key, state, upstream, false, now);

    if (is_guided(state, now) && search_by_cost(state, attempt, now)) {
        return;
    }
    state.trial_until = now + parameters_.ack_interval;

    const std::optional<flow::Hop>& alternate = state.last.alternate;
    if (attempt == 1 && alternate && *alternate != upstream &&
        host_.link_status(*alternate) != flow::LinkStatus::unconfirmed) {
        queue_ack(key, state, *alternate, true, now);
        return;
    }
    for (const flow::Interface& interface : host_.interfaces()) {
        if (host_.may_cross(key.group, interface.index, 0)) {
            queue_ack(key, state, {interface.index}, true, now);
        }
    }
}

void Router::queue_ack(const flow::Key& key, const Flow& state, const flow::Hop& to, bool trial,
                       Time now, std::optional<Duration> validity) {
    flow::Key named = key;
    if (parameters_.exact_acks) {
        named.protocol = key.protocol.value_or(state.last.protocol);
        named.dscp = key.dscp.value_or(state.last.dscp);
    }
    acks_[{to, trial, validity.has_value(), validity.value_or(state.requests.validity())}].insert(
        named);
    delay_flush(now);
}

}  // namespace manetfwd::elastic
