// SPDX-License-Identifier: GPL-2.0-only
// The life of a session: its packets, its timers and its end.
#include "odmrp/router.hpp"

#include <utility>

namespace manetfwd::odmrp {

Router::Router(Host& host, Parameters parameters, std::uint32_t seed)
    : host_(host),
      parameters_(std::move(parameters)),
      jitter_(seed),
      sequence_(jitter_.random_sequence()) {}

Session* Router::create(const flow::Key& key, bool seen) {
    return sessions_.find_or_add(key, parameters_.max_sessions, seen,
                                 [this] { return Session{flow::Branch(host_)}; });
}

void Router::on_report(const flow::Report& report, Time now) {
    const flow::Key key = report.key.session();
    const bool enters = report.origin != flow::Origin::mesh;
    const bool keyed = report.key != key;
    const std::optional<flow::Policy> policy = key.is_valid() ? host_.policy(key) : std::nullopt;
    // A flow from the mesh that has no session yet keeps a place for its query.
    Session* session = policy && report.age < policy->idle ? create(key, true) : nullptr;
    if (!policy || session == nullptr) {
        return;
    }
    if (!enters) {
        watch(report, *session, now);
    }
    if (keyed && !session->flows.contains(report.key)) {
        if (session->flows.size() >= tuning::max_flows_per_session) {
            ++counters_.table_full;
            return;
        }
        for (const flow::Gate& gate : session->branch.restore_gates(now)) {
            host_.open_gate(report.key, gate);
        }
    }
    session->flows[report.key] = now - report.age + policy->idle;
    if (enters) {
        Source source =
            session->source.value_or(Source{.last_packet = long_ago, .next_query = now});
        if (source.moved_away && now - report.age > source.last_packet + parameters_.max_jitter) {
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
    sessions_.for_group(group, [&](const flow::Key& key, Session& session) {
        std::optional<Route>& route = session.route;
        // The last query is as good as the next, and the listener need not wait.
        if (route && !route->own && !route->replied && host_.has_member(key)) {
            join(key, *route, true, now);
        }
        sessions_.schedule(key, now);
    });
}

void Router::on_policy() {
    sessions_.for_each([&](const flow::Key& key, const Session& /*session*/) {
        if (!host_.policy(key)) {
            sessions_.erase(key);
        }
    });
}

void Router::restore_gates(Time now) {
    sessions_.for_each([&](const flow::Key& key, Session& session) {
        for (const flow::Gate& gate : session.branch.restore_gates(now)) {
            open_gate(key, session, gate);
        }
    });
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
    return !session.branch.downstream().empty() || host_.has_member(key);
}

Time Router::deadline() const {
    return std::min({sessions_.deadline(), jitter_.deadline(), neighbors_.deadline()});
}

void Router::tick(Time now) {
    sessions_.run_due(now, [&](const flow::Key& key, Session& one) { advance(key, one, now); });
    if (jitter_.deadline() <= now) {
        flush(now);
    }
    neighbors_.expire(now);
}

// Does all that is due. The session may be gone afterwards.
void Router::advance(const flow::Key& key, Session& session, Time now) {
    for (const flow::Gate& gate : session.branch.expire_gates(std::nullopt, now)) {
        open_gate(key, session, gate);
    }
    std::erase_if(session.flows, [&](const auto& one) { return one.second <= now; });
    if (session.branch.downstream().empty()) {
        session.forwarded_sequence.reset();
    }
    if (session.route && session.route->expiry <= now) {
        session.route.reset();
        session.branch.stop_watching();
    }
    if (session.held_until <= now) {
        start_round(key, session, now);
    }
    if (session.source && session.source->next_query <= now) {
        originate(key, session, *session.source, now);
    }
    check_for_stall(key, session, now);
    update_branch(key, session, now);
    flood_without_queries(session, now);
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
        !session.branch.downstream().empty() || !session.flows.empty()) {
        reschedule(key, session, now);
    } else {
        sessions_.erase(key);
    }
}

bool Router::may_retry(const Session& session, Time now) {
    const bool allowed = retries_.admit(host_, session.branch.is_watching(), now);
    counters_.retries_withheld += allowed ? 0 : 1;
    return allowed;
}

void Router::reschedule(const flow::Key& key, Session& session, Time now) {
    Time next = std::min({session.held_until, session.first_join_at, session.flood_at,
                          solicitation_time(key, session), session.branch.deadline()});
    if (session.route && session.route->relay_all) {
        next = std::min(next, session.branch.candidates.deadline(now));
    }
    if (session.source) {
        next = std::min(next, session.source->next_query);
    }
    if (session.route) {
        next = std::min(
            {next, session.route->expiry, session.route->pending.value_or(Pending{}).expiry});
    }
    for (const auto& [one, expiry] : session.flows) {
        next = std::min(next, expiry);
    }
    sessions_.schedule(key, next);
}

// Section 10.4.
Queued& Router::queue(const flow::Key& key, Time now) {
    jitter_.start(parameters_.max_jitter, now);
    return queued_[key];
}

void Router::flush(Time now) {
    for (unsigned done = 0; done < tuning::sessions_per_flush && !queued_.empty(); ++done) {
        const auto entry = queued_.extract(queued_.begin());
        Session* session = sessions_.find(entry.key());
        if (session != nullptr && session->route) {
            send_queued(entry.key(), *session, *session->route, entry.mapped(), now);
            reschedule(entry.key(), *session, now);
        }
    }
    if (queued_.empty()) {
        jitter_.stop();
    }
}

void Router::send_queued(const flow::Key& key, Session& session, Route& route, const Queued& queued,
                         Time now) {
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
        const JoinReply reply = route.own ? JoinReply{key, route.sequence, key.source}
                                          : make_reply(key, route, route.next_hop,
                                                       session.branch.requests().validity());
        for (const auto& [iface, downstream] : session.branch.downstream()) {
            send_reply(reply, iface);
        }
    }
    if (queued.solicitation) {
        ++counters_.queries_solicited;
        for (const flow::Interface& interface : host_.interfaces()) {
            if (host_.may_cross(key.group, interface.index, 0)) {
                host_.send(interface.index, JoinReply{key, route.sequence,
                                                      Address::unspecified(key.group.family())});
            }
        }
    }
}

}  // namespace manetfwd::odmrp
