// SPDX-License-Identifier: GPL-2.0-only
// Join Queries: section 10.1.
#include <utility>

#include "odmrp/router.hpp"

namespace manetfwd::odmrp {
namespace {

using namespace std::chrono_literals;

// Several routers may see one source's packets come in by an edge interface, some of them only
// because the mesh delivered them to that network. The nearest to the source sends queries.
// Those that are equally near take turns: they may be two gateways, or stand for two senders with
// one address, or for where a sender was and where it is now.
unsigned nearness(const std::optional<std::uint8_t>& entry_ttl) {
    return entry_ttl ? *entry_ttl : 256;
}

bool same_round(const JoinQuery& a, std::uint16_t sequence,
                const std::optional<std::uint8_t>& entry_ttl) {
    return a.sequence == sequence && a.entry_ttl == entry_ttl;
}

}  // namespace

// Sections 10.1.2 and 10.3.
void Router::originate(const flow::Key& key, Session& session, Source& source, Time now) {
    const std::optional<flow::Policy> policy = host_.policy(key);
    if (!policy || now - source.last_packet >= policy->idle) {
        session.source.reset();
        return;
    }
    source.next_query = now + parameters_.refresh_interval + parameters_.max_jitter;
    const std::optional<Route>& last = session.route;
    const bool rival = last && !last->own && !is_overdue(*last, now);
    source.moved_away =
        rival && last->entry_ttl == source.entry_ttl && source.last_packet < last->heard;
    if (source.moved_away || (rival && nearness(last->entry_ttl) > nearness(source.entry_ttl))) {
        return;
    }
    // Whoever made the last query, the routers must take this one for newer.
    const bool behind = last && !flow::is_newer(sequence_, last->sequence);
    const auto sequence = static_cast<std::uint16_t>(behind ? last->sequence + 1 : sequence_++);
    const bool relay_all = flow::needs_all_relays(host_.interfaces(), !last, source.rate);
    session.branch.candidates.begin_round(now, last && !last->own);
    session.route = Route{
        .sequence = sequence,
        .entry_ttl = source.entry_ttl,
        .own = true,
        .next_hop = {source.edge},
        .heard = now,
        .expiry = now + parameters_.defaults.route_timeout,
        .relay_all = relay_all,
        .relayed = true,
    };
    session.forwarded_sequence.reset();
    session.held.clear();
    session.held_until = never;
    queued_.erase(key);
    queue(key, now).query = true;
}

// The next query is so late that no copy of an earlier one can still be on its way. Whatever
// comes now is from a source that has restarted, or from the next best gateway.
bool Router::is_overdue(const Route& route, Time now) const {
    return now - route.heard > parameters_.refresh_interval * tuning::query_overdue_percent / 100;
}

// Section 10.1.1.
bool Router::is_new_round(const Session& session, const JoinQuery& query, Time now) const {
    if (session.source && nearness(query.entry_ttl) < nearness(session.source->entry_ttl)) {
        return false;
    }
    if (!session.route) {
        return true;
    }
    const Route& route = *session.route;
    if (same_round(query, route.sequence, route.entry_ttl)) {
        return false;
    }
    if (is_overdue(route, now) || nearness(query.entry_ttl) > nearness(route.entry_ttl)) {
        return true;
    }
    return query.entry_ttl == route.entry_ttl && flow::is_newer(query.sequence, route.sequence);
}

// Section 10.1.3.
void Router::on_query(const HeardQuery& heard, Time now) {
    const flow::Key& key = heard.query.session;
    if (!host_.policy(key) || flow::find(host_.interfaces(), heard.from.iface) == nullptr ||
        !host_.may_cross(key.group, heard.from.iface, 0)) {
        ++counters_.not_configured;
        return;
    }
    neighbors_.heard(heard.from, heard.query.last_address, now,
                     now + parameters_.on(heard.from.iface).neighbor_address_timeout);
    if (flow::is_local(host_.interfaces(), key.source)) {
        ++counters_.queries_stale;
        return;
    }
    if (sessions_.find(key) == nullptr &&
        !new_sessions_.admit(now, Duration(1s) / parameters_.query_rate, parameters_.query_rate)) {
        ++counters_.queries_rate_limited;
        return;
    }
    Session* session = create(key, false);
    if (session == nullptr) {
        return;
    }
    if (is_new_round(*session, heard.query, now)) {
        hold(*session, heard, now);
    } else {
        ++counters_.queries_stale;
        std::optional<Route>& route = session->route;
        if (route && !route->own && same_round(heard.query, route->sequence, route->entry_ttl)) {
            note_offer(*session, heard, now);
            note_copy(*route, heard, now);
        }
    }
    advance(key, *session, now);
}

// How long a copy from this neighbour waits for a better one. Lower is better.
unsigned Router::hold_units(const flow::Key& key, const Session& session, const flow::Hop& from,
                            Time now) const {
    if (neighbors_.is_blacklisted(from, now)) {
        return tuning::hold_blacklisted;
    }
    const std::optional<Route>& route = session.route;
    const bool working =
        route && route->acknowledged && route->solicitations == 0 && is_needed(key, session);
    if (working && neighbors_.same_interface(from, route->next_hop, now)) {
        return tuning::hold_preferred;
    }
    if (host_.link_status(from) == flow::LinkStatus::unconfirmed) {
        return tuning::hold_unconfirmed;
    }
    return working ? tuning::hold_other : tuning::hold_preferred;
}

void Router::hold(Session& session, const HeardQuery& heard, Time now) {
    const flow::Key& key = heard.query.session;
    std::vector<HeardQuery>& held = session.held;
    if (!held.empty()) {
        const JoinQuery& waiting = held.front().query;
        if (!same_round(heard.query, waiting.sequence, waiting.entry_ttl)) {
            const bool better = heard.query.entry_ttl == waiting.entry_ttl
                                    ? flow::is_newer(heard.query.sequence, waiting.sequence)
                                    : nearness(heard.query.entry_ttl) > nearness(waiting.entry_ttl);
            if (!better) {
                ++counters_.queries_stale;
                return;
            }
            held.clear();
        }
    } else if (!session.rounds.admit(now,
                                     parameters_.refresh_interval / tuning::rounds_per_interval,
                                     tuning::rounds_per_interval)) {
        ++counters_.queries_rate_limited;
        return;
    }

    const flow::UpstreamCandidates& candidates = session.branch.candidates;
    const unsigned rank = hold_units(key, session, heard.from, now);
    const auto order = [&](const HeardQuery& one) {
        return std::pair(
            hold_units(key, session, one.from, now),
            parameters_.by_cost ? candidates.path_cost(one.from, one.query.offer) : flow::Cost());
    };
    const auto worse = std::find_if(held.begin(), held.end(), [&](const HeardQuery& other) {
        return order(other) > order(heard);
    });
    held.insert(worse, heard);
    if (held.size() > tuning::max_alternates + 1) {
        held.front().relay |= held.back().relay;
        held.pop_back();
    }
    const Duration wait =
        std::max(std::max(parameters_.max_jitter, tuning::min_hold_unit) * rank,
                 parameters_.by_cost ? candidates.relay_delay(heard.from) : Duration{});
    session.held_until = std::min(session.held_until, now + wait);
}

void Router::start_round(const flow::Key& key, Session& session, Time now) {
    const std::vector<HeardQuery> copies = std::exchange(session.held, {});
    session.held_until = never;
    const HeardQuery& best = copies.front();
    std::optional<std::uint16_t>& forwarded = session.forwarded_sequence;
    if (forwarded && !flow::is_newer(best.query.sequence, *forwarded)) {
        forwarded.reset();
    }
    if (!session.route && best.query.offer && best.query.offer->relay_all && parameters_.by_cost) {
        session.first_join_at = now + flow::tuning::first_request_delay;
    }
    if (session.source && session.source->entry_ttl == best.query.entry_ttl) {
        session.source->next_query =
            now + parameters_.refresh_interval * tuning::gateway_turn_percent / 100;
    }
    session.branch.candidates.begin_round(now, best.query.offer && best.query.offer->source_moved);
    for (const HeardQuery& copy : copies) {
        note_offer(session, copy, now);
    }
    const std::optional<flow::Hop> before =
        session.route && is_needed(key, session) ? session.route->upstream() : std::nullopt;
    const flow::Hop next_hop =
        session.branch.select_upstream({.upstream = before, .use_old_offers = true}, now)
            .value_or(best.from);
    counters_.path_changes += before.value_or(next_hop) != next_hop ? 1 : 0;
    Route& route = session.route.emplace(Route{
        .sequence = best.query.sequence,
        .entry_ttl = best.query.entry_ttl,
        .next_hop = next_hop,
        .heard = now,
        .expiry = now + parameters_.on(next_hop.iface).route_timeout,
    });
    queued_.erase(key);
    for (const HeardQuery& copy : copies) {
        note_copy(route, copy, now);
    }
    if (session.first_join_at == never && host_.has_member(key)) {
        join(key, route, false, now);
    }
}

void Router::note_offer(Session& session, const HeardQuery& heard, Time now) {
    if (parameters_.by_cost && !neighbors_.is_blacklisted(heard.from, now)) {
        session.branch.candidates.add(heard.from, heard.query.offer);
    }
}

void Router::note_copy(Route& route, const HeardQuery& heard, Time now) {
    const bool usable = heard.from == route.next_hop || !neighbors_.is_blacklisted(heard.from, now);
    // Section 12. Under S-MPR the copy that obliges us to relay need not be the first.
    const std::optional<flow::Offer> offer = parameters_.by_cost ? heard.query.offer : std::nullopt;
    route.relay_all |= offer && offer->relay_all;
    if (usable && !route.relayed &&
        (heard.relay ||
         volunteered_.admit(flow::find(host_.interfaces(), heard.from.iface), offer, now))) {
        route.relayed = true;
        queue(heard.query.session, now).query = true;
    }
    std::vector<flow::Hop>& others = route.alternates;
    if (heard.from != route.next_hop && others.size() < tuning::max_alternates &&
        std::find(others.begin(), others.end(), heard.from) == others.end()) {
        others.push_back(heard.from);
    }
}

// A relay set recovers more slowly than ODMRP refreshes. So a router that misses a query asks its
// neighbours, which may have heard it without relaying it: once, or until it gives up if it is
// in the forwarding group.
Time Router::solicitation_time(const flow::Key& key, const Session& session) const {
    if (!session.route || session.route->own || !session.held.empty()) {
        return never;
    }
    const Route& route = *session.route;
    const InterfaceParameters& link = parameters_.on(route.next_hop.iface);
    if (route.solicitations >= link.reply_attempts ||
        (route.solicitations > 0 && !is_needed(key, session))) {
        return never;
    }
    return route.heard + parameters_.refresh_interval +
           link.ack_timeout * (route.solicitations + 1);
}

// `reply` shows which query its sender has last heard.
void Router::resend_query(const JoinReply& reply, Session& session, const flow::Hop& from,
                          Time now) {
    const std::optional<Route>& route = session.route;
    if (route && flow::is_newer(route->sequence, reply.sequence) && from != route->next_hop &&
        session.resends.admit(now, parameters_.refresh_interval / tuning::resends_per_interval,
                              tuning::resends_per_interval)) {
        queue(reply.session, now).resend_on.insert(from.iface);
    }
}

// Section 10.1.4.
void Router::send_query(const flow::Key& key, Session& session, const Route& route,
                        const Queued& queued, Time now) {
    if (!queued.query && queued.resend_on.empty()) {
        return;
    }
    std::optional<flow::Offer> offer;
    if (parameters_.by_cost) {
        const bool has_flow = route.own || is_needed(key, session);
        offer = session.branch.candidates.make_offer(
            route.upstream(), {.relay_all = route.relay_all, .has_flow = has_flow}, now);
    }
    std::erase_if(sent_queries_, [&](const auto& sent) { return sent.second.expiry <= now; });
    for (const flow::Interface& interface : host_.interfaces()) {
        if ((!queued.query && !queued.resend_on.contains(interface.index)) ||
            !host_.may_cross(key.group, route.next_hop.iface, interface.index)) {
            continue;
        }
        JoinQuery query{key, route.sequence, std::nullopt, route.entry_ttl, offer};
        SentQuery& sent = sent_queries_[interface.index];
        if (!sent.address.empty() && sent.address != interface.source) {
            query.last_address = sent.address;
        }
        sent = {interface.source, now + parameters_.on(interface.index).local_address_timeout};
        ++(route.own ? counters_.queries_originated : counters_.queries_relayed);
        host_.send(interface.index, query);
    }
}

}  // namespace manetfwd::odmrp
