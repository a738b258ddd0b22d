// SPDX-License-Identifier: GPL-2.0-only
// Join Replies and their acknowledgement: sections 10.2 and 11.
#include "odmrp/router.hpp"

namespace manetfwd::odmrp {
namespace {

flow::Watchdog::Settings watchdog_settings(const Parameters& parameters) {
    return {parameters.stall_timeout, parameters.refresh_interval / 2, 1};
}

}  // namespace

// Section 10.2.2.
void Router::join(const flow::Key& key, Route& route, bool ack_required, Time now) {
    route.replied = true;
    Queued& queued = queue(key, now);
    queued.join = true;
    queued.ack_required = ack_required;
}

// Sections 10.2.1 and 10.2.3.
void Router::on_reply(const JoinReply& reply, const flow::Hop& from, Time now) {
    const flow::Interface* interface = flow::find(host_.interfaces(), from.iface);
    if (interface == nullptr) {
        ++counters_.not_configured;
        return;
    }
    const bool for_us = interface->has(reply.next_hop);
    const auto found = sessions_.find(reply.session);
    if (found == sessions_.end()) {
        counters_.replies_stale += for_us ? 1 : 0;
        return;
    }
    Session& session = found->second;
    if (reply.next_hop.is_unspecified()) {
        offer_query(reply, session, from, now);
    } else if (for_us) {
        accept_reply(reply, session, from, now);
    } else if (session.route && !(reply.request && reply.request->leaves())) {
        overhear_reply(reply, *session.route, from, now);
    }
    advance(reply.session, session, now);
}

// Returns whether that has opened the gate.
bool Router::admit_downstream(const JoinReply& reply, Session& session, IfIndex iface, Time now) {
    const auto [gate, added] = session.forwarding.gates.try_emplace(iface);
    gate->second.ask(reply.request, parameters_.forwarding_timeout, now);
    open_gate(reply.session, session, gate->second.gate(iface, now));
    return added;
}

void Router::accept_reply(const JoinReply& reply, Session& session, const flow::Hop& from,
                          Time now) {
    const flow::Key& key = reply.session;
    Forwarding& forwarding = session.forwarding;
    // A reply can only answer a query that has passed through here. But a neighbour may stay with
    // us through a round that one of the two has missed.
    if (reply.request) {
        session.ways.note_downstream(from, !reply.request->leaves());
    }
    const bool stays = reply.request && forwarding.gates.contains(from.iface);
    if (stays &&
        (reply.request->leaves() || !session.route || reply.sequence != session.route->sequence)) {
        admit_downstream(reply, session, from.iface, now);
    }
    if (reply.request && reply.request->leaves()) {
        return;
    }
    if (!session.route || flow::is_newer(reply.sequence, session.route->sequence)) {
        ++counters_.replies_stale;
        return;
    }
    Route& route = *session.route;
    if (!host_.may_cross(key.group, route.next_hop.iface, from.iface)) {
        ++counters_.not_configured;
        return;
    }
    if (reply.sequence != route.sequence) {
        // Its sender would wait in vain, and blacklist us.
        offer_query(reply, session, from, now);
    }
    if (forwarding.sequence && flow::is_newer(*forwarding.sequence, reply.sequence)) {
        ++counters_.replies_stale;
        return;
    }

    // Our next hop has lost its own and turned to us. The link works, but leads nowhere.
    if (!route.own && reply.sequence == route.sequence && from == route.next_hop &&
        !take_alternate(key, route, now)) {
        route.pending.reset();
        if (reply.ack_required) {
            send_reply({key, route.sequence, from.address}, from.iface);
        }
        return;
    }

    const bool is_new = forwarding.sequence != reply.sequence;
    const bool gate_was_closed = admit_downstream(reply, session, from.iface, now);
    forwarding.sequence = reply.sequence;
    std::erase(route.alternates, from);
    if (!(is_new || gate_was_closed || reply.ack_required)) {
        return;
    }

    // Section 10.2.4. The source's router has nobody to forward to, but must acknowledge.
    if (reply.sequence == route.sequence) {
        queue(key, now).acknowledgement = true;
    }
    // Also for a neighbour that is a round behind, or the gates upstream would close on it.
    if (!route.own && !route.replied) {
        join(key, route, false, now);
    }
}

void Router::overhear_reply(const JoinReply& reply, Route& route, const flow::Hop& from, Time now) {
    if (route.own || reply.sequence != route.sequence ||
        !neighbors_.same_interface(from, route.next_hop, now)) {
        return;
    }
    if (route.replied && !route.acknowledged) {
        neighbors_.confirm(route.next_hop, now);
    }
    if (route.pending) {
        route.pending.reset();
        route.acknowledged = true;
        ++counters_.acknowledged;
    } else {
        route.pre_acknowledged_until = now + parameters_.on(from.iface).pre_ack_timeout;
    }
}

void Router::watch_report(const flow::Report& report, Time now) {
    const auto found = sessions_.find(report.key.session());
    if (found == sessions_.end()) {
        return;
    }
    auto& [key, session] = *found;
    if (session.watched && session.watched->flow == report.key) {
        session.watched->packets = report.packets;
    } else if (!session.watched && session.route && report.rate >= flow::fast_rate &&
               parameters_.stall_timeout != Duration{} && is_needed(key, session)) {
        session.watched = {
            report.key,
            report.packets,
            {watchdog_settings(parameters_), report.packets, static_cast<double>(report.rate), now},
            std::nullopt,
            report.mean_size()};
        reschedule(key, session, now);
    }
}

// When the data stalls, the next hop gets one chance to show that the fault is further upstream,
// or that the source has paused.
void Router::watch(const flow::Key& key, Session& session, Time now) {
    if (!session.watched || session.watched->watchdog.deadline() > now) {
        return;
    }
    Watched& watched = *session.watched;
    if (!session.route || !is_needed(key, session) || parameters_.stall_timeout == Duration{}) {
        session.watched.reset();
        return;
    }
    Route& route = *session.route;
    if (watched.watchdog.check(watchdog_settings(parameters_), {watched.packets}, now) != 0 &&
        route.acknowledged && may_retry(session, now)) {
        ++counters_.stalls;
        watched.stalled_at = watched.packets;
        route.acknowledged = false;
        route.pre_acknowledged_until = long_ago;
        route.pending = Pending{parameters_.on(route.next_hop.iface).reply_attempts - 1, never};
        join(key, route, true, now);
    }
}

// Section 11.
void Router::retry_join(const flow::Key& key, Route& route, unsigned attempts, Time now) {
    const InterfaceParameters& link = parameters_.on(route.next_hop.iface);
    Session& session = sessions_.at(key);
    route.pending.reset();
    if (attempts < link.reply_attempts) {
        if (may_retry(session, now)) {
            route.pending = Pending{attempts, never};
            join(key, route, true, now);
        }
        return;
    }
    if (host_.is_late()) {
        return;
    }
    // Beside a stream, multicast replies are lost many times in a row. Our requests have gone in
    // unicast frames too, so only the data tells of a failure.
    if (!session.requests.empty() &&
        host_.link_status(route.next_hop) == flow::LinkStatus::symmetric &&
        !(session.watched && session.watched->stalled_at == session.watched->packets)) {
        route.acknowledged = true;
        return;
    }
    // One that has acknowledged other sessions meanwhile is busy, or the link lossy, not one-way.
    if (!neighbors_.confirmed_since(route.next_hop, now - link.ack_timeout)) {
        neighbors_.blacklist(route.next_hop, now, now + link.blacklist_timeout);
        ++counters_.blacklisted;
    }
    if (std::optional<Watched>& watched = session.watched) {
        watched->watchdog.on_new_upstream();
    }
    take_alternate(key, route, now);
}

// The "other means of joining": a neighbour whose copy of the query came later.
bool Router::take_alternate(const flow::Key& key, Route& route, Time now) {
    Session& session = sessions_.at(key);
    std::vector<flow::Hop>& others = route.alternates;
    session.ways.shun(route.next_hop, now);
    std::stable_partition(others.begin(), others.end(), [&](const flow::Hop& hop) {
        return !neighbors_.is_blacklisted(hop, now);
    });
    const std::optional<flow::Hop> cheapest = session.ways.choose(host_, {}, now);
    if (!cheapest && others.empty()) {
        return false;
    }
    route.replied = true;
    route.sticks = true;
    turn_to(key, route, cheapest ? *cheapest : flow::Hop(others.front()), now);
    return true;
}

void Router::turn_to(const flow::Key& key, Route& route, const flow::Hop& hop, Time now) {
    std::erase(route.alternates, hop);
    route.next_hop = hop;
    route.pending.reset();
    route.acknowledged = false;
    route.pre_acknowledged_until = long_ago;
    if (route.replied) {
        ++counters_.path_changes;
        join(key, route, true, now);
    }
}

// Follows the costs, as offers come in and links change.
void Router::steer(const flow::Key& key, Session& session, Time now) {
    const bool is_fed = session.route && !session.route->own;
    const bool waited = session.join_at <= now;
    session.join_at = waited ? never : session.join_at;
    std::vector<flow::Hop> wanted;
    if (is_fed) {
        Route& route = *session.route;
        if (!route.sticks) {
            const auto cheapest =
                session.ways.choose(host_, standing(session, route.next_hop), never);
            if (cheapest && *cheapest != route.next_hop) {
                turn_to(key, route, *cheapest, now);
            }
        }
        if (waited && !route.replied && host_.has_member(key)) {
            join(key, route, false, now);
        }
        const flow::Interface* interface = flow::find(host_.interfaces(), route.next_hop.iface);
        if (interface != nullptr && interface->unicast && is_needed(key, session) &&
            (route.replied || session.join_at == never)) {
            wanted.push_back(route.next_hop);
        }
    }
    if (session.route && session.route->wide &&
        session.ways.should_announce(host_, session.route->upstream(), now)) {
        queue(key, now).query = true;
    }
    const double pace = session.watched ? session.watched->watchdog.pace() : 0;
    if (!wanted.empty() && session.watched && pace >= flow::fast_rate) {
        if (const auto second =
                session.ways.second(host_, wanted.front(), pace * session.watched->mean_size)) {
            wanted.push_back(*second);
        }
    }
    // Two senders with one address take turns, and each needs its path in the other's round. So
    // the Join Replies alone ask for the flow then, and last as long as the draft has it.
    if (session.ways.has_moved()) {
        session.requests = {};
        return;
    }
    if (wanted.empty() && session.requests.empty()) {
        return;
    }
    for (const auto& [hop, validity] : session.requests.follow(
             wanted, pace, [&] { return may_retry(session, now); }, now)) {
        queue(key, now).requests[hop] = validity;
    }
}

JoinReply Router::make_reply(const flow::Key& key, const Route& route, const flow::Hop& to,
                             Duration validity) const {
    JoinReply reply{key, route.sequence, to.address};
    const flow::Interface* interface = flow::find(host_.interfaces(), to.iface);
    if (interface != nullptr && interface->unicast) {
        reply.request = {interface->link_address, validity};
    }
    return reply;
}

// Section 10.2.5. The reply goes where it can matter: upstream, and to the routers that joined.
void Router::send_join(const flow::Key& key, Route& route, bool ack_required, Time now) {
    if (route.acknowledged) {
        ack_required = false;
    } else if (route.pre_acknowledged_until > now) {
        route.pre_acknowledged_until = long_ago;
        route.acknowledged = true;
        ack_required = false;
        ++counters_.pre_acknowledged;
    } else {
        const unsigned attempts = route.pending.value_or(Pending{}).attempts;
        counters_.replies_retransmitted += attempts > 0 ? 1 : 0;
        route.pending = {attempts + 1, now + parameters_.on(route.next_hop.iface).ack_timeout};
    }
    const Session& session = sessions_.at(key);
    JoinReply reply = make_reply(key, route, route.next_hop, session.requests.validity());
    reply.ack_required = ack_required;
    send_reply(reply, route.next_hop.iface);
    for (const auto& [iface, downstream] : session.forwarding.gates) {
        if (iface != route.next_hop.iface) {
            send_reply(reply, iface);
        }
    }
}

void Router::send_reply(const JoinReply& reply, IfIndex iface) {
    if (flow::find(host_.interfaces(), iface) != nullptr) {
        ++counters_.replies_sent;
        host_.send(iface, reply);
    }
}

}  // namespace manetfwd::odmrp
