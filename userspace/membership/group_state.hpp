// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>

#include "membership/message.hpp"
#include "membership/settings.hpp"

namespace manetfwd::membership {

// What a router knows of one group on one link: RFC 3376 sections 6.2 to 6.6.3 and 7.3.2.
// It holds max_sources sources. Further ones are refused, and so are not forwarded in INCLUDE
// mode and not blocked in EXCLUDE mode.
class GroupState {
public:
    // What to ask the link, as "Send Q(G)" and "Send Q(G,X)" in the RFC's tables.
    struct Doubts {
        bool group = false;
        Sources sources;
    };

    Doubts apply(Record record, Version version, Time now, const Settings& settings,
                 Counters& counters);
    // For the querier: lowers the timers and schedules the queries.
    void ask(const Doubts& doubts, Time now, const Settings& settings);
    // For a query that another router has sent.
    void lower_timers(const Doubts& doubts, Time limit);
    void expire(Time now);
    // The queries that are due, with only their sources and S flag filled in.
    std::vector<Query> take_queries(Time now, const Settings& settings);

    Time deadline() const;
    SourceFilter filter() const;
    // The Group Compatibility Mode.
    Version version(Time now) const;
    // When the membership ends unless it is reported again.
    Time expiry() const;

private:
    static constexpr Time stopped = Time::min();

    struct Source {
        Time timer = stopped;
        unsigned queries_left = 0;
    };

    bool translate_for_older_hosts(Record& record, Version version, Time now, Time until);
    void add_missing(const Sources& sources, Time timer, Counters& counters);
    void refresh(const Sources& sources, Time timer, Counters& counters);
    Sources requested() const;

    FilterMode mode_ = FilterMode::include;
    Time timer_ = stopped;
    std::map<Address, Source> sources_;
    Time v1_host_present_ = stopped;
    Time v2_host_present_ = stopped;
    unsigned queries_left_ = 0;
    Time next_query_ = never;
};

}  // namespace manetfwd::membership
