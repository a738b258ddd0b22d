// SPDX-License-Identifier: GPL-2.0-only
// Our extensions: the draft's upstream neighbours and EM-ACKs, as flow::Branch directs them.
#include "elastic/router.hpp"

namespace manetfwd::elastic {
namespace {

flow::StallDetector::Settings stall_settings(const Parameters& parameters) {
    return {parameters.search_interval, parameters.ack_interval, parameters.search_attempts};
}

}  // namespace

// Otherwise the upstream is whoever delivers first, as in the draft. The costs of two routers that
// advertise one flow cannot be compared, and one of them may only hear what the mesh has delivered
// to its network.
bool Router::selects_by_cost(const Flow& state, Time now) const {
    return !state.branch.candidates.empty() && state.taggers.size() <= 1 &&
           now - state.last_advert <= parameters_.of_advert(tuning::offers_valid_percent) &&
           now - state.entered > parameters_.of_ack(tuning::stopped_percent);
}

void Router::select_upstream(Flow& state, Time now) {
    if (!selects_by_cost(state, now) || state.trial_until > now) {
        return;
    }
    const std::optional<flow::Hop> present =
        state.demand != Demand::none ? state.upstream() : std::nullopt;
    // A new flow's rate is not yet known, so a recent packet counts too.
    const Duration fast_gap = Duration(std::chrono::seconds(1)) / flow::tuning::fast_rate;
    const std::optional<flow::Hop> cheapest =
        state.branch.select_upstream({.upstream = present,
                                      .receiving = now - state.last_packet < fast_gap,
                                      .use_old_offers = state.relay_all,
                                      .await_upstream_offer = true},
                                     now);
    if (cheapest && cheapest != present) {
        counters_.path_changes += present ? 1 : 0;
        state.upstreams = {{*cheapest, now, true}};
    } else if (cheapest) {
        state.upstreams.resize(1);
    }
}

// When to pass on an advertisement that has come from this neighbour. That of a fast flow waits for
// the copy of the upstream, since our offer is based on that.
Time Router::relay_time(Flow& state, const flow::Hop& from, Time now) {
    if (!selects_by_cost(state, now)) {
        return now;
    }
    select_upstream(state, now);
    const bool awaited = state.relay_all && state.upstream().value_or(from) != from;
    return now + (awaited ? flow::tuning::upstream_offer_wait
                          : state.branch.candidates.relay_delay(from));
}

// The draft waits for another neighbour's trickle, which takes a second, and never helps if the
// first copy of each trickled packet comes over a one-way link.
void Router::check_for_stall(const flow::Key& key, Flow& state, Demand before, Time now) {
    flow::Branch& branch = state.branch;
    if (state.demand < Demand::downstream || state.upstreams.empty()) {
        branch.stop_watching();
        return;
    }
    const Upstream& upstream = state.upstreams.front();
    const flow::StallDetector::Settings settings = stall_settings(parameters_);
    if (!branch.is_watching() || before == Demand::none) {
        branch.start_watching(settings, state.last.rate, now);
        host_.set_reporting(key, parameters_.ack_interval, parameters_.ack_packets);
        if (settings.attempts > 0 && !selects_by_cost(state, now) &&
            host_.link_status(upstream.hop) == flow::LinkStatus::unconfirmed) {
            search(key, state, settings.attempts + 1, now);
        }
    } else if (branch.is_check_due(now)) {
        const flow::StallDetector::Trickle trickle{
            .rate = state.trickle().per_second(),
            .gate_may_be_closed =
                now - upstream.heard <= parameters_.of_ack(tuning::stopped_percent) &&
                host_.link_status(upstream.hop) != flow::LinkStatus::symmetric};
        if (const unsigned attempt = branch.check_for_stall(settings, trickle, now)) {
            search(key, state, attempt, now);
        }
    }
}

// Without an offer to turn to, other neighbours are asked for a trial: first one that is known to
// have the flow, then all.
void Router::search(const flow::Key& key, Flow& state, unsigned attempt, Time now) {
    if (!retries_.admit(host_, state.last.rate > tuning::priority_retry_rate, now)) {
        ++counters_.retries_withheld;
        return;
    }
    ++counters_.searches;
    const Upstream upstream = state.upstreams.front();
    // It may only have lost our acknowledgements.
    queue_ack(key, state, upstream.hop, false, now);

    if (selects_by_cost(state, now)) {
        const flow::Branch::Stall stall{upstream.hop, attempt, state.last_packet,
                                        upstream.request_overheard, state.relay_all};
        if (const auto next = state.branch.fail_over(stall_settings(parameters_), stall, now)) {
            if (*next != upstream.hop) {
                ++counters_.path_changes;
                state.upstreams = {{*next, now, true}};
            }
            return;
        }
    }
    const std::optional<flow::Hop>& alternate = state.last.alternate;
    if (attempt == 1 && alternate && *alternate != upstream.hop &&
        host_.link_status(*alternate) != flow::LinkStatus::unconfirmed) {
        state.trial_until = now + parameters_.ack_interval;
        queue_ack(key, state, *alternate, true, now);
    } else {
        ask_all_neighbors(key, state, now);
    }
}

void Router::on_link_failure(const flow::Hop& neighbor, Time now) {
    flows_.for_each([&](const flow::Key& key, Flow& state) {
        if (state.upstream() != neighbor || state.branch.rate() < flow::tuning::fast_rate) {
            return;
        }
        ++counters_.searches;
        flow::UpstreamCandidates& candidates = state.branch.candidates;
        candidates.drop(neighbor);
        if (!selects_by_cost(state, now) ||
            !candidates.select({.use_old_offers = state.relay_all}, now)) {
            ask_all_neighbors(key, state, now);
        }
        flows_.schedule(key, now);
    });
}

void Router::ask_all_neighbors(const flow::Key& key, Flow& state, Time now) {
    state.trial_until = now + parameters_.ack_interval;
    for (const flow::Interface& interface : host_.interfaces()) {
        if (host_.may_cross(key.group, interface.index, 0)) {
            queue_ack(key, state, {interface.index}, true, now);
        }
    }
}

void Router::queue_requests(const flow::Key& key, Flow& state, Time now) {
    flow::Branch& branch = state.branch;
    const bool by_cost = selects_by_cost(state, now);
    // Once begun, requests go on when advertisements end, or the upstream would be told to stop.
    const bool asks = state.demand >= Demand::downstream && (by_cost || !branch.requests().empty());
    const auto may_repeat = [&] {
        return retries_.admit(host_, branch.rate() > tuning::priority_retry_rate, now);
    };
    const std::optional<flow::Hop> asked = asks ? state.upstream() : std::nullopt;
    for (const auto& [hop, validity] : branch.request(asked, by_cost, std::ref(may_repeat), now)) {
        queue_ack(key, state, hop, false, now, validity);
    }
}

}  // namespace manetfwd::elastic
