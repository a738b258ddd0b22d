// SPDX-License-Identifier: GPL-2.0-only
#include "flow/branch.hpp"

#include <algorithm>

namespace manetfwd::flow {

Time Branch::deadline() const {
    Time next = std::min(requests_.deadline(), detector_ ? detector_->deadline() : never);
    for (const auto& [iface, neighbors] : downstream_) {
        next = std::min(next, neighbors.deadline());
    }
    return next;
}

std::optional<Hop> Branch::select_upstream(UpstreamState state, Time now) const {
    state.receiving |= rate() >= tuning::fast_rate;
    return candidates.select(state, now);
}

// A second path adds to the load. So an upstream that sends unicast frames is kept while some
// packets still come, and until the last attempt while the fault seems to lie further up.
std::optional<Hop> Branch::fail_over(const StallDetector::Settings& settings, const Stall& stall,
                                     Time now) {
    UpstreamCandidates others = candidates;
    others.drop(stall.upstream, now + tuning::failure_penalty_time);
    const std::optional<Hop> next = others.select({.use_old_offers = stall.use_old_offers}, now);

    const auto cost = [&](const Hop& hop) { return host_->link_cost(hop).value_or(Cost()); };
    const bool packets_come =
        now - stall.last_packet < settings.interval * tuning::recent_packet_quarters / 4;
    const bool upstream_asks =
        now - stall.request_overheard < settings.interval * tuning::recent_request_quarters / 4;
    const auto poorer_by = [&](unsigned steps) {
        return next && cost(*next) > cost(stall.upstream) + steps * tuning::poor_link_cost;
    };
    // The stream is shed, or waits in queues, or the router next to the fault is mending it. Or the
    // talker has stopped, and requests over a poor link would only block the radio.
    const bool not_ours =
        host_->is_link_alive(stall.upstream) &&
        (now - stall.last_packet < settings.attempts * settings.interval || poorer_by(1));
    if (!requests_.empty() &&
        (packets_come || not_ours ||
         (stall.attempt < settings.attempts && (upstream_asks || poorer_by(stall.attempt))))) {
        return stall.upstream;
    }
    if (next) {
        candidates = std::move(others);
    }
    return next;
}

UnicastRequests::Due Branch::request(const std::optional<Hop>& upstream, bool allow_backup,
                                     const std::function<bool()>& may_repeat, Time now) {
    std::vector<Hop> wanted;
    const Interface* interface = upstream ? find(host_->interfaces(), upstream->iface) : nullptr;
    if (upstream && interface != nullptr && interface->unicast && !upstream->address.empty()) {
        wanted.push_back(*upstream);
        if (allow_backup && rate() >= tuning::fast_rate) {
            if (const auto backup = candidates.select_backup(*upstream, rate() * mean_size)) {
                wanted.push_back(*backup);
            }
        }
    }
    // Two senders with one address take turns, and each needs its path in the other's round. So
    // only the protocol's own messages ask for the flow then, and last as long as the draft says.
    if (candidates.source_moved()) {
        requests_ = {};
        return {};
    }
    if (wanted.empty() && requests_.empty()) {
        return {};
    }
    return requests_.update(wanted, rate(), may_repeat, now);
}

void Branch::on_new_upstream() {
    if (detector_) {
        detector_->on_new_upstream();
    }
}

std::optional<Gate> Branch::add_downstream(IfIndex iface, const Downstream::Ask& ask, Time now) {
    Downstream& neighbors = downstream_[iface];
    if (!neighbors.add(ask, packets, now)) {
        return std::nullopt;
    }
    return neighbors.gate(iface, packets, now);
}

std::vector<Gate> Branch::expire_gates(const std::optional<Downstream::Pause>& pause, Time now) {
    std::erase_if(downstream_, [&](const auto& one) { return one.second.is_closed(packets, now); });
    std::vector<Gate> changed;
    for (auto& [iface, neighbors] : downstream_) {
        const bool expired = neighbors.expire(now);
        if ((pause && neighbors.extend_for(*pause, now)) || expired) {
            changed.push_back(neighbors.gate(iface, packets, now));
        }
    }
    return changed;
}

std::vector<Gate> Branch::restore_gates(Time now) {
    std::vector<Gate> gates;
    for (auto& [iface, neighbors] : downstream_) {
        neighbors.clear_packet_limit();
        gates.push_back(neighbors.gate(iface, packets, now));
    }
    return gates;
}

}  // namespace manetfwd::flow
