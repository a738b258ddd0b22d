// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <utility>

#include "common/timing.hpp"
#include "membership/group_state.hpp"

namespace manetfwd::membership {

// The router part of IGMP or MLD on one link (RFC 3376 section 6, RFC 3810 section 7). It tracks
// the members whether or not it is the elected querier.
class Querier {
public:
    Querier(Family family, Version version, const Settings& settings, Counters& counters, Time now);

    // Keeps the members, and asks for them again under the new settings.
    void configure(Version version, const Settings& settings, Time now);
    // The source of our queries, which decides the election. Unspecified loses to every other.
    void set_address(const Address& address, Time now);
    void receive(const Query& query, const Address& sender, Time now);
    void receive(const Report& report, Time now);
    // Runs the timers, and returns the queries to send.
    std::vector<Query> advance(Time now);
    Time deadline() const;

    bool elected() const { return other_querier_until_ == never; }
    const Address& querier() const { return elected() ? address_ : other_querier_; }
    const std::map<Address, GroupState>& groups() const { return groups_; }
    // The groups whose filter may have changed since the last call.
    std::set<Address> take_touched() { return std::exchange(touched_, {}); }

private:
    void start(Time now);
    void hold_election(const Query& query, const Address& sender, Time now);
    void apply(const Record& record, Version version, Time now);
    void settle(const Address& group, const GroupState& state);
    Query general_query(Time now);

    Family family_;
    Version version_;
    Settings configured_;
    Settings settings_;  // with what was adopted from the elected querier
    Counters* counters_;
    Address address_;
    Address other_querier_;
    Time other_querier_until_ = never;
    Time next_general_ = never;
    Time last_general_ = Time::min();
    unsigned startup_left_ = 0;
    std::map<Address, GroupState> groups_;
    Schedule<Address> timers_;
    std::set<Address> touched_;
};

}  // namespace manetfwd::membership
