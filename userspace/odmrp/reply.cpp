// SPDX-License-Identifier: GPL-2.0-only
// Join Replies and their acknowledgement: sections 10.2 and 11.
#include "odmrp/router.hpp"

namespace manetfwd::odmrp {
namespace {

// In packets a second. The stall of a slower flow shows no sooner than the next query.
constexpr std::uint32_t least_watched_rate = 5;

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
    } else if (session.route) {
        overhear_reply(reply, *session.route, from, now);
    }
    advance(reply.session, session, now);
}

void Router::accept_reply(const JoinReply& reply, Session& session, const flow::Hop& from,
                          Time now) {
    const flow::Key& key = reply.session;
    Forwarding& forwarding = session.forwarding;
    // A reply can only answer a query that has passed through here.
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
    const bool gate_was_closed = !forwarding.gates.contains(from.iface);
    forwarding.sequence = reply.sequence;
    forwarding.gates[from.iface] = now + parameters_.forwarding_timeout;
    open_gate(key, session, {from.iface, parameters_.forwarding_timeout});
    std::erase(route.alternates, from);
    if (reply.sequence != route.sequence || !(is_new || gate_was_closed || reply.ack_required)) {
        return;
    }

    // Section 10.2.4. The source's router has nobody to forward to, but must acknowledge.
    queue(key, now).acknowledgement = true;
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
    } else if (!session.watched && session.route && report.rate >= least_watched_rate &&
               parameters_.stall_timeout != Duration{} && is_needed(key, session)) {
        session.watched = {report.key,
                           report.packets,
                           {watchdog_settings(parameters_), report.packets,
                            static_cast<double>(report.rate), now}};
        reschedule(key, session);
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
    std::vector<flow::Hop>& others = route.alternates;
    if (others.empty()) {
        return false;
    }
    std::stable_partition(others.begin(), others.end(), [&](const flow::Hop& hop) {
        return !neighbors_.is_blacklisted(hop, now);
    });
    route.next_hop = others.front();
    others.erase(others.begin());
    route.pending.reset();
    route.acknowledged = false;
    route.pre_acknowledged_until = long_ago;
    join(key, route, true, now);
    return true;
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
    const JoinReply reply{key, route.sequence, route.next_hop.address, ack_required};
    send_reply(reply, route.next_hop.iface);
    for (const auto& [iface, expiry] : sessions_.at(key).forwarding.gates) {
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
