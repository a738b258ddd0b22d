// SPDX-License-Identifier: GPL-2.0-only
#include "membership/group_state.hpp"

#include <algorithm>

namespace manetfwd::membership {

// The twelve rows of sections 6.4.1 and 6.4.2. INCLUDE (A) is held as EXCLUDE (X,Y) is, with
// X = A and Y empty, so that most rows of the two modes coincide.
GroupState::Doubts GroupState::apply(Record record, Version version, Time now,
                                     const Settings& settings, Counters& counters) {
    const Time until = now + settings.membership_interval();
    if (!translate_for_older_hosts(record, version, now, until)) {
        return {};
    }
    const Sources& reported = record.sources;
    const bool excluding = mode_ == FilterMode::exclude;

    switch (record.type) {
        case RecordType::is_in:
        case RecordType::allow:
            refresh(reported, until, counters);
            return {};
        case RecordType::to_in:
            refresh(reported, until, counters);
            return {excluding, difference(requested(), reported)};
        case RecordType::block:
            if (excluding) {
                add_missing(reported, timer_, counters);
            }
            return {false, intersection(requested(), reported)};
        case RecordType::is_ex:
        case RecordType::to_ex:
            break;
    }

    const bool change = record.type == RecordType::to_ex;
    std::erase_if(sources_, [&](const auto& entry) { return !reported.contains(entry.first); });
    add_missing(reported, excluding ? (change ? timer_ : until) : stopped, counters);
    mode_ = FilterMode::exclude;
    timer_ = until;
    return {false, change ? requested() : Sources{}};
}

// Section 7.3.2. Returns whether the record still counts.
bool GroupState::translate_for_older_hosts(Record& record, Version version, Time now, Time until) {
    if (version != Version::v3 && record.type == RecordType::is_ex) {
        (version == Version::v1 ? v1_host_present_ : v2_host_present_) = until;
    }
    const Version oldest = this->version(now);
    if (oldest == Version::v3) {
        return true;
    }
    if (record.type == RecordType::to_ex) {
        record.sources.clear();
    }
    return record.type != RecordType::block &&
           (record.type != RecordType::to_in || oldest != Version::v1);
}

void GroupState::add_missing(const Sources& sources, Time timer, Counters& counters) {
    for (const auto& source : sources) {
        if (sources_.size() < max_sources) {
            sources_.try_emplace(source, Source{timer});
        } else if (!sources_.contains(source)) {
            ++counters.sources_refused;
        }
    }
}

void GroupState::refresh(const Sources& sources, Time timer, Counters& counters) {
    add_missing(sources, timer, counters);
    for (auto& [address, source] : sources_) {
        if (sources.contains(address)) {
            source.timer = timer;
        }
    }
}

Sources GroupState::requested() const {
    Sources running;
    for (const auto& [address, source] : sources_) {
        if (source.timer != stopped) {
            running.insert(address);
        }
    }
    return running;
}

// Section 6.6.3
void GroupState::ask(const Doubts& doubts, Time now, const Settings& settings) {
    const Time limit = now + settings.last_member_query_time();
    if (doubts.group) {
        queries_left_ = settings.robustness;
        next_query_ = now;
    }
    for (auto& [address, source] : sources_) {
        if (source.timer > limit && doubts.sources.contains(address)) {
            source.queries_left = settings.robustness;
            next_query_ = now;
        }
    }
    lower_timers(doubts, limit);
}

void GroupState::lower_timers(const Doubts& doubts, Time limit) {
    if (doubts.group) {
        timer_ = std::min(timer_, limit);
    }
    for (auto& [address, source] : sources_) {
        if (doubts.sources.contains(address)) {
            source.timer = std::min(source.timer, limit);
        }
    }
}

// Sections 6.3 and 6.5
void GroupState::expire(Time now) {
    for (auto& [address, source] : sources_) {
        if (source.timer <= now) {
            source = {};
        }
    }
    if (timer_ <= now) {
        mode_ = FilterMode::include;
        timer_ = stopped;
        queries_left_ = 0;
        std::erase_if(sources_, [](const auto& entry) { return entry.second.timer == stopped; });
    }
}

std::vector<Query> GroupState::take_queries(Time now, const Settings& settings) {
    std::vector<Query> queries;
    if (now < next_query_) {
        return queries;
    }
    const Time limit = now + settings.last_member_query_time();
    bool more = false;
    if (queries_left_ != 0) {
        queries.push_back({.suppress = timer_ > limit});
        more = --queries_left_ != 0;
    }
    Query answered{.suppress = true};
    Query open;
    for (auto& [address, source] : sources_) {
        if (source.queries_left != 0) {
            (source.timer > limit ? answered : open).sources.insert(address);
            more = --source.queries_left != 0 || more;
        }
    }
    for (const auto* query : {&answered, &open}) {
        if (!query->sources.empty()) {
            queries.push_back(*query);
        }
    }
    next_query_ = more ? now + settings.last_member_query_interval : never;
    return queries;
}

Time GroupState::deadline() const {
    Time earliest = timer_ == stopped ? next_query_ : std::min(timer_, next_query_);
    for (const auto& [address, source] : sources_) {
        if (source.timer != stopped) {
            earliest = std::min(earliest, source.timer);
        }
    }
    return earliest;
}

SourceFilter GroupState::filter() const {
    SourceFilter filter{mode_, {}};
    for (const auto& [address, source] : sources_) {
        if (mode_ == FilterMode::include || source.timer == stopped) {
            filter.sources.insert(address);
        }
    }
    return filter;
}

Version GroupState::version(Time now) const {
    if (v1_host_present_ > now) {
        return Version::v1;
    }
    return v2_host_present_ > now ? Version::v2 : Version::v3;
}

Time GroupState::expiry() const {
    Time latest = timer_;
    for (const auto& [address, source] : sources_) {
        latest = std::max(latest, source.timer);
    }
    return latest;
}

}  // namespace manetfwd::membership
