// SPDX-License-Identifier: GPL-2.0-only
// Our extensions: the draft's next hop and Join Replies, as flow::Branch directs them.
#include "odmrp/router.hpp"

namespace manetfwd::odmrp {
namespace {

flow::StallDetector::Settings stall_settings(const Parameters& parameters) {
    return {parameters.stall_timeout,
            parameters.refresh_interval * tuning::slow_stall_check_percent / 100,
            tuning::stall_attempts};
}

}  // namespace

// Of a session's flows, the first that is fast is watched.
void Router::watch(const flow::Report& report, Session& session, Time now) {
    const flow::Key key = report.key.session();
    flow::Branch& branch = session.branch;
    branch.candidates.on_packet(report);
    if (branch.is_watching() && session.watched == report.key) {
        branch.packets = report.packets;
    } else if (!branch.is_watching() && session.route && report.rate >= flow::tuning::fast_rate &&
               parameters_.stall_timeout != Duration{} && is_needed(key, session)) {
        session.watched = report.key;
        session.packets_at_stall.reset();
        branch.packets = report.packets;
        branch.mean_size = report.mean_size();
        branch.start_watching(stall_settings(parameters_), report.rate, now);
        reschedule(key, session, now);
    }
}

// When the data stalls, the next hop gets one chance to show, by acknowledging a reply, that the
// fault is further upstream or that the source has paused.
void Router::check_for_stall(const flow::Key& key, Session& session, Time now) {
    flow::Branch& branch = session.branch;
    if (!branch.is_check_due(now)) {
        return;
    }
    if (!session.route || !is_needed(key, session) || parameters_.stall_timeout == Duration{}) {
        branch.stop_watching();
        return;
    }
    Route& route = *session.route;
    if (branch.check_for_stall(stall_settings(parameters_), {}, now) != 0 && route.acknowledged &&
        may_retry(session, now)) {
        ++counters_.stalls;
        session.packets_at_stall = branch.packets;
        route.acknowledged = false;
        route.pre_acknowledged_until = long_ago;
        route.pending = Pending{parameters_.on(route.next_hop.iface).reply_attempts - 1, never};
        join(key, route, true, now);
    }
}

void Router::on_link_failure(const flow::Hop& neighbor, Time now) {
    sessions_.for_each([&](const flow::Key& key, const Session& session) {
        if (session.route && session.route->next_hop.iface == neighbor.iface &&
            session.branch.is_watching()) {
            sessions_.schedule(key, now);
        }
    });
}

// Without Join Queries no listener can join, as behind a router whose agent has died. The flood
// begins before the gates of the last round close.
void Router::flood_without_queries(Session& session, Time now) {
    const Duration half = parameters_.refresh_interval / 2;
    if (session.source || session.flows.empty()) {
        session.flood_at = never;
    } else if (session.route && session.route->expiry - half > now) {
        session.flood_at = session.route->expiry - half;
    } else if (session.flood_at == never) {
        session.flood_at = now + tuning::first_query_wait;
    } else if (session.flood_at <= now) {
        ++counters_.no_query;
        session.flood_at = now + half;
        for (const auto& [key, expiry] : session.flows) {
            host_.flood(key, parameters_.refresh_interval);
        }
    }
}

// Follows the costs as offers come in and links change, and keeps up the requests.
void Router::update_branch(const flow::Key& key, Session& session, Time now) {
    flow::Branch& branch = session.branch;
    const bool first_join_due = session.first_join_at <= now;
    session.first_join_at = first_join_due ? never : session.first_join_at;
    std::optional<flow::Hop> asked;
    if (session.route && !session.route->own) {
        Route& route = *session.route;
        const auto cheapest =
            route.pinned
                ? std::nullopt
                : branch.select_upstream({.upstream = route.next_hop, .use_old_offers = true}, now);
        if (cheapest && *cheapest != route.next_hop) {
            change_next_hop(key, route, *cheapest, now);
        }
        if (first_join_due && !route.replied && host_.has_member(key)) {
            join(key, route, false, now);
        }
        if (flow::has_unicast(host_.interfaces()) &&
            (route.replied || session.first_join_at == never) && is_needed(key, session)) {
            asked = route.next_hop;
        }
    }
    if (session.route && session.route->relay_all &&
        branch.candidates.should_repeat_offer(session.route->upstream(), now)) {
        queue(key, now).query = true;
    }
    const auto may_repeat = [&] { return may_retry(session, now); };
    for (const auto& [hop, validity] : branch.request(asked, true, std::ref(may_repeat), now)) {
        queue(key, now).requests[hop] = validity;
    }
}

}  // namespace manetfwd::odmrp
