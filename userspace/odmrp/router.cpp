// SPDX-License-Identifier: GPL-2.0-only
// The life of a session: its packets, its timers and its end.
#include "odmrp/router.hpp"

#include <utility>

namespace manetfwd::odmrp {

Router::Router(Host& host, Parameters parameters, std::uint32_t seed)
    : host_(host),
      parameters_(std::move(parameters)),
      random_(seed),
      sequence_(random_.sequence()) {}

Session* Router::create(const flow::Key& key, std::size_t limit) {
    if (const auto found = sessions_.find(key); found != sessions_.end()) {
        return &found->second;
    }
    if (sessions_.size() >= limit || host_.is_late()) {
        ++(sessions_.size() >= limit ? counters_.table_full : counters_.put_off);
        return nullptr;
    }
    return &sessions_[key];
}

void Router::on_report(const flow::Report& report, Time now) {
    const flow::Key key = report.key.session();
    const bool enters = report.origin != flow::Origin::mesh;
    const bool keyed = report.key != key;
    if (!enters) {
        watch_report(report, now);
    }
    // A flow from the mesh that has no session yet keeps a place for its query.
    const bool noted = keyed || (!enters && !sessions_.contains(key));
    const std::optional<flow::Policy> policy =
        (enters || noted) && key.is_valid() ? host_.policy(key) : std::nullopt;
    Session* session =
        policy && report.age < policy->idle ? create(key, parameters_.max_sessions) : nullptr;
    if (!policy || session == nullptr) {
        return;
    }
    if (keyed && !session->flows.contains(report.key)) {
        if (session->flows.size() >= Session::max_flows) {
            ++counters_.table_full;
            return;
        }
        for (const auto& [iface, downstream] : session->forwarding.gates) {
            host_.open_gate(report.key, downstream.gate(iface, now));
        }
    }
    if (noted) {
        session->flows[report.key] = now - report.age + policy->idle;
    }
    if (enters) {
        Source source =
            session->source.value_or(Source{.last_packet = long_ago, .next_query = now});
        if (source.has_left && now - report.age > source.last_packet + parameters_.max_jitter) {
            source.next_query = now;
        }
        source.last_packet = std::max(source.last_packet, now - report.age);
        source.rate = report.rate;
        if (report.origin == flow::Origin::edge) {
            source.edge = report.upstream.iface;
            // Never lowered, or the other routers would take us for a worse gateway.
            source.entry_ttl = std::max(source.entry_ttl.value_or(0), report.ttl);
        }
        session->source = source;
    }
    advance(key, *session, now);
}

void Router::on_membership(const Address& group, Time now) {
    const bool all = group.is_unspecified();
    for (auto item = all ? sessions_.begin() : sessions_.lower_bound({group});
         item != sessions_.end() && (all || item->first.group == group); ++item) {
        std::optional<Route>& route = item->second.route;
        // The last query is as good as the next, and the listener need not wait.
        if (route && !route->own && !route->replied && host_.has_member(item->first)) {
            join(item->first, *route, true, now);
        }
        schedule_.set(item->first, now);
    }
}

void Router::on_policy() {
    for (auto item = sessions_.begin(); item != sessions_.end();) {
        if (host_.policy(item->first)) {
            ++item;
            continue;
        }
        schedule_.set(item->first, never);
        item = sessions_.erase(item);
    }
}

void Router::restore_gates(Time now) {
    for (const auto& [key, session] : sessions_) {
        for (const auto& [iface, downstream] : session.forwarding.gates) {
            open_gate(key, session, downstream.gate(iface, now));
        }
    }
}

void Router::open_gate(const flow::Key& key, const Session& session, const flow::Gate& gate) {
    const std::optional<flow::Policy> policy = host_.policy(key);
    if (!policy) {
        return;
    }
    if (!policy->key_protocol && !policy->key_dscp) {
        host_.open_gate(key, gate);
        return;
    }
    for (const auto& [one, expiry] : session.flows) {
        if (one.protocol.has_value() == policy->key_protocol &&
            one.dscp.has_value() == policy->key_dscp) {
            host_.open_gate(one, gate);
        }
    }
}

bool Router::is_needed(const flow::Key& key, const Session& session) const {
    return !session.forwarding.gates.empty() || host_.has_member(key);
}

Time Router::deadline() const {
    return std::min({schedule_.next(), flush_at_, neighbors_.deadline()});
}

void Router::tick(Time now) {
    for (unsigned done = 0; done < flow::flows_per_tick; ++done) {
        if (const std::optional<flow::Key> key = schedule_.take_due(now)) {
            advance(*key, sessions_.at(*key), now);
        }
    }
    if (flush_at_ <= now) {
        flush(now);
    }
    neighbors_.expire(now);
}

// Does all that is due. The session may be gone afterwards.
void Router::advance(const flow::Key& key, Session& session, Time now) {
    for (auto& [iface, downstream] : session.forwarding.gates) {
        if (downstream.expire(now)) {
            open_gate(key, session, downstream.gate(iface, now));
        }
    }
    std::erase_if(session.forwarding.gates,
                  [&](const auto& gate) { return gate.second.expiry() <= now; });
    std::erase_if(session.flows, [&](const auto& one) { return one.second <= now; });
    if (session.forwarding.gates.empty()) {
        session.forwarding.sequence.reset();
    }
    if (session.route && session.route->expiry <= now) {
        session.route.reset();
        session.watched.reset();
    }
    if (session.held_until <= now) {
        start_round(key, session, now);
    }
    if (session.source && session.source->next_query <= now) {
        originate(key, session, *session.source, now);
    }
    watch(key, session, now);
    steer(key, session, now);
    if (session.route) {
        Route& route = *session.route;
        if (route.pending && route.pending->expiry <= now) {
            retry_join(key, route, route.pending->attempts, now);
        }
        if (solicitation_time(key, session) <= now) {
            ++route.solicitations;
            if (may_retry(session, now)) {
                queue(key, now).solicitation = true;
            }
        }
    }

    if (session.route || session.source || !session.held.empty() ||
        !session.forwarding.gates.empty() || !session.flows.empty()) {
        reschedule(key, session, now);
    } else {
        schedule_.set(key, never);
        sessions_.erase(key);
    }
}

bool Router::may_retry(const Session& session, Time now) {
    const bool allowed = !host_.is_late() && retries_.admit(now, session.watched.has_value());
    counters_.retries_withheld += allowed ? 0 : 1;
    return allowed;
}

void Router::reschedule(const flow::Key& key, Session& session, Time now) {
    Time next =
        std::min({session.held_until, session.join_at, solicitation_time(key, session),
                  session.requests.deadline(),
                  session.route && session.route->wide ? session.ways.deadline(now) : never});
    if (session.watched) {
        next = std::min(next, session.watched->watchdog.deadline());
    }
    if (session.source) {
        next = std::min(next, session.source->next_query);
    }
    if (session.route) {
        next = std::min(
            {next, session.route->expiry, session.route->pending.value_or(Pending{}).expiry});
    }
    for (const auto& [iface, downstream] : session.forwarding.gates) {
        next = std::min(next, downstream.deadline());
    }
    for (const auto& [one, expiry] : session.flows) {
        next = std::min(next, expiry);
    }
    schedule_.set(key, next);
}

// Section 10.4. Messages that fall due while one waits leave with it (RFC 5148 section 5.3).
Queued& Router::queue(const flow::Key& key, Time now) {
    if (flush_at_ == never) {
        flush_at_ = now + random_.jitter(parameters_.max_jitter);
    }
    return queued_[key];
}

void Router::flush(Time now) {
    // More than all else that queues messages can add between two ticks.
    for (unsigned done = 0; done < 8 * flow::flows_per_tick && !queued_.empty(); ++done) {
        const auto entry = queued_.extract(queued_.begin());
        const flow::Key& key = entry.key();
        const Queued& queued = entry.mapped();
        const auto found = sessions_.find(key);
        if (found == sessions_.end()) {
            continue;
        }
        Session& session = found->second;
        if (!session.route) {
            continue;
        }
        Route& route = *session.route;
        // A listener's own reply goes before the query that it relays. After it, the routers
        // downstream would take it for proof that this one forwards.
        if (queued.join) {
            send_join(key, route, queued.ack_required, now);
        }
        for (const auto& [hop, validity] : queued.requests) {
            const JoinReply reply = make_reply(key, route, hop, validity);
            if (reply.request) {
                ++counters_.replies_sent;
                host_.send_to(hop, reply);
            }
        }
        send_query(key, session, route, queued, now);
        if (queued.acknowledgement && !queued.join) {
            const JoinReply reply =
                route.own ? JoinReply{key, route.sequence, key.source}
                          : make_reply(key, route, route.next_hop, session.requests.validity());
            for (const auto& [iface, downstream] : session.forwarding.gates) {
                send_reply(reply, iface);
            }
        }
        if (queued.solicitation) {
            ++counters_.queries_solicited;
            for (const flow::Interface& interface : host_.interfaces()) {
                if (host_.may_cross(key.group, interface.index, 0)) {
                    host_.send(
                        interface.index,
                        JoinReply{key, route.sequence, Address::unspecified(key.group.family())});
                }
            }
        }
        reschedule(key, session, now);
    }
    flush_at_ = queued_.empty() ? never : flush_at_;
}

}  // namespace manetfwd::odmrp
