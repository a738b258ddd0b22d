// SPDX-License-Identifier: GPL-2.0-only
// Join Replies and their acknowledgement: sections 10.2 and 11.
#include "odmrp/router.hpp"

namespace manetfwd::odmrp {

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
    Session* found = sessions_.find(reply.session);
    if (found == nullptr) {
        counters_.replies_stale += for_us ? 1 : 0;
        return;
    }
    Session& session = *found;
    if (reply.next_hop.is_unspecified()) {
        resend_query(reply, session, from, now);
    } else if (for_us) {
        accept_reply(reply, session, from, now);
    } else if (session.route && !(reply.request && reply.request->is_withdrawal())) {
        overhear_reply(reply, *session.route, from, now);
    }
    advance(reply.session, session, now);
}

void Router::admit_downstream(const JoinReply& reply, Session& session, IfIndex iface, Time now) {
    if (const auto gate = session.branch.add_downstream(
            iface, {reply.request, parameters_.forwarding_timeout}, now)) {
        open_gate(reply.session, session, *gate);
    }
}

void Router::accept_reply(const JoinReply& reply, Session& session, const flow::Hop& from,
                          Time now) {
    const flow::Key& key = reply.session;
    std::optional<std::uint16_t>& forwarded = session.forwarded_sequence;
    if (reply.request) {
        session.branch.candidates.on_request(from, *reply.request);
    }
    // A reply can only answer a query that has passed through here. But a neighbour may stay with
    // us through a round that one of the two has missed.
    const bool gate_was_open = session.branch.downstream().contains(from.iface);
    if (reply.request && gate_was_open &&
        (reply.request->is_withdrawal() || !session.route ||
         reply.sequence != session.route->sequence)) {
        admit_downstream(reply, session, from.iface, now);
    }
    if (reply.request && reply.request->is_withdrawal()) {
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
        resend_query(reply, session, from, now);
    }
    if (forwarded && flow::is_newer(*forwarded, reply.sequence)) {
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

    const bool is_new = forwarded != reply.sequence;
    admit_downstream(reply, session, from.iface, now);
    forwarded = reply.sequence;
    std::erase(route.alternates, from);
    if (!is_new && gate_was_open && !reply.ack_required) {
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
    // unicast frames too, so only the data tells of a failure. Where the radio would have told of
    // one, even that only means that the talker has stopped.
    const bool stalled =
        session.branch.is_watching() && session.packets_at_stall == session.branch.packets;
    if (!session.branch.requests().empty() &&
        host_.link_status(route.next_hop) == flow::LinkStatus::symmetric &&
        (!stalled || host_.is_link_alive(route.next_hop))) {
        route.acknowledged = true;
        return;
    }
    // One that has acknowledged other sessions meanwhile is busy, or the link lossy, not one-way.
    if (!neighbors_.confirmed_since(route.next_hop, now - link.ack_timeout)) {
        neighbors_.blacklist(route.next_hop, now, now + link.blacklist_timeout);
        ++counters_.blacklisted;
    }
    session.branch.on_new_upstream();
    take_alternate(key, route, now);
}

// The "other means of joining": a neighbour whose copy of the query came later.
bool Router::take_alternate(const flow::Key& key, Route& route, Time now) {
    Session& session = sessions_.at(key);
    std::vector<flow::Hop>& others = route.alternates;
    session.branch.candidates.drop(route.next_hop);
    std::stable_partition(others.begin(), others.end(), [&](const flow::Hop& hop) {
        return !neighbors_.is_blacklisted(hop, now);
    });
    const std::optional<flow::Hop> cheapest = session.branch.select_upstream({}, now);
    if (!cheapest && others.empty()) {
        return false;
    }
    route.replied = true;
    route.pinned = true;
    change_next_hop(key, route, cheapest ? *cheapest : flow::Hop(others.front()), now);
    return true;
}

void Router::change_next_hop(const flow::Key& key, Route& route, const flow::Hop& hop, Time now) {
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

JoinReply Router::make_reply(const flow::Key& key, const Route& route, const flow::Hop& to,
                             Duration validity) const {
    return {key, route.sequence, to.address, false,
            flow::make_request(flow::find(host_.interfaces(), to.iface), validity)};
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
    JoinReply reply = make_reply(key, route, route.next_hop, session.branch.requests().validity());
    reply.ack_required = ack_required;
    send_reply(reply, route.next_hop.iface);
    for (const auto& [iface, downstream] : session.branch.downstream()) {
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
