// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <random>

#include <utility>

#include "common/timing.hpp"
#include "membership/message.hpp"
#include "membership/settings.hpp"

namespace manetfwd::membership {

// The host part of IGMP or MLD (RFC 3376 sections 5 and 7.2, RFC 3810 sections 6 and 8.2), which
// a proxy speaks on its upstream link. The kernel's own is of no use here: it allows a socket 20
// groups and a group 10 sources, and would leave them all the moment the agent died.
class Reporter {
public:
    // `newest` is the version to speak while no older querier is heard.
    Reporter(Version newest, const Settings& settings, std::uint32_t seed);

    void configure(Version newest, const Settings& settings, Time now);
    void set(const Address& group, const SourceFilter& filter, Time now);
    // Reports every group as if it had just been joined.
    void announce(Time now);
    void receive(const Query& query, Time now);
    // Runs the timers, and returns the records to send.
    Report advance(Time now);
    Time deadline() const { return timers_.next(); }

    // The Host Compatibility Mode.
    Version version(Time now) const;
    std::map<Address, SourceFilter> filters() const;

private:
    struct Group {
        SourceFilter filter;
        // A pending State-Change Report.
        Time change_at = never;
        unsigned mode_changes_left = 0;
        std::map<Address, unsigned> source_changes_left;
        // A pending response, for these sources or, with none, for the whole group.
        Time response_at = never;
        Sources queried;
    };

    void follow_version(Time now);
    void schedule_response(const Address& address, Group& group, const Sources& sources, Time at);
    void add_change(const Address& address, Group& group, Report& report, Time now);
    static void add_response(const Address& address, Group& group, Report& report);
    void reschedule(const Address& address, const Group& group);
    Duration random_delay(Duration limit);

    Version newest_;
    Version spoken_;
    Settings settings_;
    std::minstd_rand random_;
    Time v1_querier_present_ = Time::min();
    Time v2_querier_present_ = Time::min();
    std::map<Address, Group> groups_;
    Schedule<Address> timers_;
};

}  // namespace manetfwd::membership
