// SPDX-License-Identifier: GPL-2.0-only
// Floods a pruned flow whose path does not deliver, whatever the protocol and the cause.
//
// The router where a fast flow enters the mesh floods sender reports, which count its packets. A
// listener's router compares that count with its own between two reports in a row.
//
//   The listener                            So its router
//   is starved                              floods a request, and all routers flood the flow
//   briefly is starved again as that flood ends     keeps asking, for longer each time is starved
//   in spite of the flood        waits before it asks again, for longer each time has a router that
//   floods the group      keeps asking: that router runs no protocol for the flow
//
// A flow that two hosts send from one address has two trees, which the protocols cannot tell
// apart. Every router sees that in the reports, and floods it.
#pragma once

#include <map>

#include "fallback/message.hpp"

namespace manetfwd::fallback {

// The router around it, in one address family. No call re-enters the monitor.
class Host {
public:
    virtual ~Host() = default;

    virtual bool has_member(const flow::Key& session) const = 0;
    // Packets a second that closed gates let through. Nothing unless the group is gated here.
    virtual std::optional<double> trickle_rate(const flow::Key& session) const = 0;
    virtual void flood(const flow::Key& key, Duration time) = 0;
    // To every router.
    virtual void send(const Message& message) = 0;
};

struct Counters {
    std::uint64_t reports_sent = 0;
    std::uint64_t requests_sent = 0;
    std::uint64_t floods = 0;
    std::uint64_t table_full = 0;
};

// A router where the flow enters the mesh, as of its latest report.
struct EntryRouter {
    SenderReport report;
    Time heard;
    std::uint64_t received = 0;  // Session::received at that time
    bool wanted = false;         // there was a member at that time
};

struct Session {
    struct Flow {
        std::uint64_t packets = 0;
        Time flooded_until = long_ago;  // as the forwarding plane has been told
    };

    std::map<flow::Key, Flow> flows;
    std::uint64_t received = 0;
    // By their addresses; this router's is the empty one.
    std::map<Address, EntryRouter> entry_routers;
    Time flooded_since = long_ago;
    Time flooded_until = long_ago;

    // Of the listeners here.
    bool flood_helped = false;
    Duration hold{};
    Time hold_until = long_ago;
    Duration backoff{};
    Time backoff_until = long_ago;

    bool has_two_senders() const;
};

class Monitor {
public:
    explicit Monitor(Host& host) : host_(host) {}

    // The forwarding plane's report of a packet. If the flow enters the mesh here and is to be
    // reported, `link_sender` is given.
    void on_packets(const flow::Report& report, const std::optional<Address>& link_sender,
                    Time now);
    // `hops` is how far it has come.
    void on_message(const Message& message, const Address& from, unsigned hops, Time now);
    // The forwarding plane has lost its flows.
    void forget_flows();

    Time deadline() const { return next_tick_; }
    void tick(Time now);

    const std::map<flow::Key, Session>& sessions() const { return sessions_; }
    const Counters& counters() const { return counters_; }

private:
    Session* find_or_add(const flow::Key& key, Time now);
    bool on_sender_report(const SenderReport& report, const Address& from, bool in_range, Time now);
    bool judge(Session& session, const EntryRouter& before, const EntryRouter& latest) const;
    void start_flood(const flow::Key& key, Session& session, Time now);
    void push_flood(Session& session, Time now);
    void send(const Message& message);

    Host& host_;
    // When full, new ones are refused.
    std::map<flow::Key, Session> sessions_;
    Time next_tick_ = never;
    Counters counters_;
};

}  // namespace manetfwd::fallback
