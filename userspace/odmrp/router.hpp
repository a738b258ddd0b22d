// SPDX-License-Identifier: GPL-2.0-only
// The On-Demand Multicast Routing Protocol, draft-gerla-manet-odmrp-05, in one address family.
// docs/internals/conformance.md lists where it departs from the draft.
#pragma once

#include "flow/send_limits.hpp"
#include "flow/table.hpp"
#include "odmrp/neighbors.hpp"
#include "odmrp/parameters.hpp"
#include "odmrp/session.hpp"
#include "odmrp/tuning.hpp"

namespace manetfwd::odmrp {

// Its interfaces() are the Local Interface Set (section 9.1).
class Host : public virtual flow::Host {
public:
    virtual void send(IfIndex iface, const JoinQuery& query) = 0;
    virtual void send(IfIndex iface, const JoinReply& reply) = 0;
    // In a unicast frame if it can be, which the radio repeats.
    virtual void send_to(const flow::Hop& neighbor, const JoinReply& reply) = 0;
};

struct Counters : flow::Counters {
    std::uint64_t queries_originated = 0;
    std::uint64_t queries_relayed = 0;
    std::uint64_t queries_stale = 0;
    std::uint64_t queries_rate_limited = 0;
    std::uint64_t queries_solicited = 0;
    std::uint64_t replies_sent = 0;
    std::uint64_t replies_retransmitted = 0;
    std::uint64_t replies_stale = 0;
    std::uint64_t acknowledged = 0;
    std::uint64_t pre_acknowledged = 0;
    std::uint64_t stalls = 0;
    std::uint64_t blacklisted = 0;
    std::uint64_t no_query = 0;
};

class Router {
public:
    Router(Host& host, Parameters parameters, std::uint32_t seed);

    void configure(Parameters parameters) { parameters_ = std::move(parameters); }
    void set_sequence(std::uint16_t next) { sequence_ = next; }

    void on_report(const flow::Report& report, Time now);
    void on_query(const HeardQuery& heard, Time now);
    void on_reply(const JoinReply& reply, const flow::Hop& from, Time now);
    // The unspecified address stands for every group.
    void on_membership(const Address& group, Time now);
    // Forgets the sessions whose groups are no longer configured for ODMRP.
    // The link's cost has risen, so each session chooses its next hop afresh.
    void on_link_failure(const flow::Hop& neighbor, Time now);
    void on_policy();
    // The forwarding plane has lost its gates.
    void restore_gates(Time now);

    Time deadline() const;
    void tick(Time now);

    const std::map<flow::Key, Session>& sessions() const { return sessions_.entries(); }
    const Neighbors& neighbors() const { return neighbors_; }
    const Counters& counters() const { return counters_; }

private:
    // A tuple of the Sent JQ Set (section 9.8).
    struct SentQuery {
        Address address;
        Time expiry;
    };

    // router.cpp
    Session* create(const flow::Key& key, bool seen);
    void advance(const flow::Key& key, Session& session, Time now);
    void reschedule(const flow::Key& key, Session& session, Time now);
    void open_gate(const flow::Key& key, const Session& session, const flow::Gate& gate);
    bool is_needed(const flow::Key& key, const Session& session) const;
    bool may_retry(const Session& session, Time now);
    Queued& queue(const flow::Key& key, Time now);
    void flush(Time now);
    void send_queued(const flow::Key& key, Session& session, Route& route, const Queued& queued,
                     Time now);

    // query.cpp
    void originate(const flow::Key& key, Session& session, Source& source, Time now);
    bool is_overdue(const Route& route, Time now) const;
    bool is_new_round(const Session& session, const JoinQuery& query, Time now) const;
    unsigned hold_units(const flow::Key& key, const Session& session, const flow::Hop& from,
                        Time now) const;
    void hold(Session& session, const HeardQuery& heard, Time now);
    void start_round(const flow::Key& key, Session& session, Time now);
    void note_offer(Session& session, const HeardQuery& heard, Time now);
    void note_copy(Route& route, const HeardQuery& heard, Time now);
    Time solicitation_time(const flow::Key& key, const Session& session) const;
    void resend_query(const JoinReply& reply, Session& session, const flow::Hop& from, Time now);
    void send_query(const flow::Key& key, Session& session, const Route& route,
                    const Queued& queued, Time now);

    // reply.cpp
    void join(const flow::Key& key, Route& route, bool ack_required, Time now);
    void admit_downstream(const JoinReply& reply, Session& session, IfIndex iface, Time now);
    void accept_reply(const JoinReply& reply, Session& session, const flow::Hop& from, Time now);
    void overhear_reply(const JoinReply& reply, Route& route, const flow::Hop& from, Time now);
    void retry_join(const flow::Key& key, Route& route, unsigned attempts, Time now);
    bool take_alternate(const flow::Key& key, Route& route, Time now);
    void change_next_hop(const flow::Key& key, Route& route, const flow::Hop& hop, Time now);
    JoinReply make_reply(const flow::Key& key, const Route& route, const flow::Hop& to,
                         Duration validity) const;
    void send_join(const flow::Key& key, Route& route, bool ack_required, Time now);
    void send_reply(const JoinReply& reply, IfIndex iface);

    // branch.cpp
    void watch(const flow::Report& report, Session& session, Time now);
    void check_for_stall(const flow::Key& key, Session& session, Time now);
    void flood_without_queries(Session& session, Time now);
    void update_branch(const flow::Key& key, Session& session, Time now);

    Host& host_;
    Parameters parameters_;
    Counters counters_;
    flow::Jitter jitter_;
    std::uint16_t sequence_;
    flow::Table<Session> sessions_{host_, counters_};
    Neighbors neighbors_;
    std::map<IfIndex, SentQuery> sent_queries_;
    RateLimit new_sessions_;
    flow::RetryBudget retries_;
    flow::VolunteerBudget volunteered_;
    std::map<flow::Key, Queued> queued_;
};

}  // namespace manetfwd::odmrp
