// SPDX-License-Identifier: GPL-2.0-only
#include "flow/upstream_candidates.hpp"

#include <algorithm>
#include <utility>

namespace manetfwd::flow {
namespace {

using namespace tuning;

// Only the measured part of a path's cost is noisy.
Cost margin(Cost path) {
    return switch_margin + Cost(path.value() % unknown_path.value()) / switch_margin_divisor;
}

}  // namespace

void UpstreamCandidates::begin_round(Time now, bool source_moved) {
    source_moved_ = source_moved;
    std::erase_if(candidates_,
                  [&](const Candidate& one) { return source_moved || one.age == max_offer_age; });
    for (Candidate& one : candidates_) {
        ++one.age;
    }
    rounds_ = rounds_ == 0 ? 1 : 2;
    repeat_offer_at_ = never;
    if (feasibility_distance_.age < Offer::max_age) {
        ++feasibility_distance_.age;
    } else {
        feasibility_distance_.cost = max_path;
    }
    least_offered_ = max_path;
    offers_made_ = 0;
    upstream_offer_due_ = now + upstream_offer_wait;
}

void UpstreamCandidates::add(const Hop& from, const std::optional<Offer>& offer) {
    if (!host_->link_cost(from)) {
        return;
    }
    // A neighbour that no longer has the flow is no longer downstream of us.
    const Candidate* known = find(from);
    const bool downstream = known != nullptr && known->downstream && offer && offer->has_flow;
    std::erase_if(candidates_, [&](const Candidate& one) { return one.hop == from; });
    if (offer && offer->cost == max_path) {
        return;
    }
    candidates_.push_back({from, offer, 0, offers_made_ == 0, downstream});
    if (candidates_.size() > max_candidates) {
        candidates_.erase(std::ranges::max_element(
            candidates_, {}, [&](const Candidate& one) { return path_cost(one.hop, one.offer); }));
    }
}

void UpstreamCandidates::on_request(const Hop& from, const Request& request) {
    for (Candidate& one : candidates_) {
        one.downstream = one.hop == from ? !request.is_withdrawal() : one.downstream;
    }
}

void UpstreamCandidates::drop(const Hop& hop, Time penalty_until) {
    std::erase_if(candidates_, [&](const Candidate& one) { return one.hop == hop; });
    penalized_ = hop;
    penalty_until_ = penalty_until;
}

const UpstreamCandidates::Candidate* UpstreamCandidates::find(const Hop& hop) const {
    const auto found = std::ranges::find(candidates_, hop, &Candidate::hop);
    return found == candidates_.end() ? nullptr : &*found;
}

Cost UpstreamCandidates::path_cost(const Hop& from, const std::optional<Offer>& offer) const {
    return (offer ? offer->cost : unknown_path) + link_cost(from);
}

UpstreamCandidates::Distance UpstreamCandidates::distance_of(const Candidate& candidate) {
    const Offer offer = candidate.offer.value_or(Offer{unknown_path});
    return {std::min<std::uint8_t>(offer.age + candidate.age, Offer::max_age), offer.cost};
}

UpstreamCandidates::Distance UpstreamCandidates::distance_via(
    const std::optional<Hop>& upstream) const {
    if (!upstream) {
        return {};
    }
    const Candidate* candidate = find(*upstream);
    const auto [age, cost] = distance_of(candidate != nullptr ? *candidate : Candidate{});
    const Cost last_link = link_cost(*upstream) / (has_flow_ ? shared_link_divisor : 1);
    return {age, std::min(cost + last_link, max_path)};
}

bool UpstreamCandidates::is_feasible(const Candidate& candidate) const {
    const Distance distance = distance_of(candidate);
    const bool loop_free = distance.cost < unknown_path ? distance < feasibility_distance_
                                                        : candidate.heard_before_ours;
    return !candidate.downstream && (loop_free || candidate.hop == offered_via_);
}

std::optional<Hop> UpstreamCandidates::select(const UpstreamState& state, Time now) const {
    const Candidate* best = state.upstream ? find(*state.upstream) : nullptr;
    const bool awaited = state.await_upstream_offer && now < upstream_offer_due_;
    if (best != nullptr && best->age != 0 && !state.receiving && !awaited) {
        best = nullptr;
    }
    Cost least(~0U);
    if (best != nullptr) {
        least = path_cost(best->hop, best->offer);
        least = least - (state.receiving ? margins_to_leave_active_path : 1) * margin(least);
    }
    for (const Candidate& one : candidates_) {
        const Cost cost =
            distance_of(one).cost + (1U << one.age) * link_cost(one.hop) +
            (one.hop == penalized_ && now < penalty_until_ ? failure_penalty : Cost());
        if (cost < least && (one.age == 0 || state.use_old_offers) && is_feasible(one)) {
            best = &one;
            least = cost;
        }
    }
    return best != nullptr ? std::optional(best->hop) : std::nullopt;
}

std::optional<Hop> UpstreamCandidates::select_backup(const Hop& upstream, double bytes_per_second) {
    const Interface* interface = flow::find(host_->interfaces(), upstream.iface);
    const std::optional<Hop> before = std::exchange(backup_, std::nullopt);
    if (interface == nullptr ||
        8 * bytes_per_second > max_backup_load * interface->bitrate.bits_per_second() ||
        host_->loss_cost(upstream).value_or(Cost()) <
            (before ? backup_stop_cost : backup_start_cost)) {
        return std::nullopt;
    }
    const Cost own = std::min(distance_via(upstream).cost, unknown_path);
    Cost least = max_backup_cost;
    for (const Candidate& one : candidates_) {
        const Cost cost = host_->loss_cost(one.hop).value_or(worst_link) /
                          (one.hop == before ? backup_hysteresis : 1);
        if (one.hop != upstream && !one.downstream && one.offer && one.offer->has_flow &&
            one.offer->cost < own && cost < least) {
            backup_ = one.hop;
            least = cost;
        }
    }
    return backup_;
}

Time UpstreamCandidates::deadline(Time now) const {
    return std::min(upstream_offer_due_ > now && !empty() ? upstream_offer_due_ : never,
                    repeat_offer_at_ > now ? repeat_offer_at_ : never);
}

Duration UpstreamCandidates::relay_delay(const Hop& from) const {
    const Cost extra = link_cost(from) - perfect_link;
    return std::min(relay_delay_step * extra.value() / perfect_link.value(), max_relay_delay);
}

Offer UpstreamCandidates::make_offer(const std::optional<Hop>& upstream, Offer offer, Time now) {
    has_flow_ = offer.has_flow;
    offered_via_ = upstream;
    const Distance distance = distance_via(upstream);
    offer.cost = ttl_used_up_ ? max_path : distance.cost;
    offer.age = distance.age;
    offer.source_moved = source_moved_;
    feasibility_distance_ = std::min(feasibility_distance_, distance);
    least_offered_ = std::min(least_offered_, distance.cost);
    offers_made_ = std::min(offers_made_, first_round_offers) + 1;
    if (rounds_ == 1 && offers_made_ < first_round_offers) {
        repeat_offer_at_ = now + offer_repeat_step * offers_made_;
    }
    return offer;
}

bool UpstreamCandidates::should_repeat_offer(const std::optional<Hop>& upstream, Time now) {
    if (repeat_offer_at_ <= now) {
        repeat_offer_at_ = never;
        return true;
    }
    const Cost cost = distance_via(upstream).cost;
    return offers_made_ != 0 && offers_made_ <= (rounds_ == 1 ? first_round_offers : 1) &&
           cost + margins_to_repeat_offer * margin(cost) < least_offered_;
}

}  // namespace manetfwd::flow
