// SPDX-License-Identifier: GPL-2.0-only
#include "membership/querier.hpp"

#include <algorithm>

namespace manetfwd::membership {
namespace {

// RFC 3376 section 6.6.2; RFC 3810 section 7.6.2 compares interface identifiers only. Snooping
// switches query from 0.0.0.0 and route nothing, so they never win.
bool outranks(const Address& one, const Address& other) {
    if (one.is_unspecified() || other.is_unspecified()) {
        return !one.is_unspecified();
    }
    const std::size_t size = std::min<std::size_t>(one.size(), 8);
    return std::ranges::lexicographical_compare(one.bytes().last(size), other.bytes().last(size));
}

}  // namespace

Querier::Querier(Family family, Version version, const Settings& settings, Counters& counters,
                 Time now)
    : family_(family),
      version_(version),
      configured_(settings),
      counters_(&counters),
      address_(Address::unspecified(family)) {
    start(now);
}

void Querier::configure(Version version, const Settings& settings, Time now) {
    if (version != version_ || settings != configured_) {
        version_ = version;
        configured_ = settings;
        start(now);
    }
}

void Querier::set_address(const Address& address, Time now) {
    if (std::exchange(address_, address) != address &&
        (elected() || outranks(address_, other_querier_))) {
        start(now);
    }
}

void Querier::start(Time now) {
    settings_ = configured_;
    other_querier_until_ = never;
    startup_left_ = settings_.robustness;
    next_general_ = now;
}

void Querier::receive(const Query& query, const Address& sender, Time now) {
    if (sender == address_ && !sender.is_unspecified()) {
        return;
    }
    if (query.version != version_ && query.is_general()) {
        ++counters_->version_mismatch;
    }
    hold_election(query, sender, now);

    // Section 6.6.1. A querier that allows the hosts longer than we would gets its way.
    if (const auto found = groups_.find(query.group); found != groups_.end() && !query.suppress) {
        const auto interval = std::max(query.max_response, settings_.last_member_query_interval);
        found->second.lower_timers({query.sources.empty(), query.sources},
                                   now + settings_.robustness * interval);
        settle(found->first, found->second);
    }
}

void Querier::hold_election(const Query& query, const Address& sender, Time now) {
    if (!outranks(sender, address_)) {
        // A router that has just started forwards beside us until it hears us, so tell it now.
        if (elected() && query.is_general() && !sender.is_unspecified()) {
            const Time soonest = last_general_ + settings_.last_member_query_interval;
            next_general_ = std::min(next_general_, std::max(now, soonest));
        }
        return;
    }
    // Sections 4.1.6 and 4.1.7
    settings_.robustness = query.robustness != 0 ? query.robustness : configured_.robustness;
    settings_.query_interval =
        query.interval != Duration::zero() ? query.interval : configured_.query_interval;
    other_querier_ = sender;
    other_querier_until_ = now + settings_.other_querier_present_interval();
    next_general_ = never;
}

void Querier::receive(const Report& report, Time now) {
    for (const auto& record : report.records) {
        if (!is_routable(record.group)) {
            continue;
        }
        // RFC 4605 section 4.3
        if (is_source_specific(record.group) &&
            (record.is_exclude() || report.version != Version::v3)) {
            ++counters_->ssm_without_source;
            continue;
        }
        apply(record, report.version, now);
    }
}

void Querier::apply(const Record& record, Version version, Time now) {
    auto& state = groups_[record.group];
    const bool is_new = state.filter().empty();
    state.expire(now);
    auto doubts = state.apply(record, version, now, settings_, *counters_);

    if (is_new && groups_.size() > settings_.max_groups) {
        counters_->groups_refused += state.filter().empty() ? 0 : 1;
        groups_.erase(record.group);
        return;
    }
    // Section 7.3.1: v1 has no specific queries, and v2 none for sources.
    if (elected() && version_ != Version::v1) {
        if (version_ == Version::v2) {
            doubts.sources.clear();
        }
        state.ask(doubts, now, settings_);
    }
    settle(record.group, state);
}

void Querier::settle(const Address& group, const GroupState& state) {
    const auto& key = *touched_.insert(group).first;
    const bool ended = state.filter().empty();
    timers_.set(key, ended ? never : state.deadline());
    if (ended) {
        groups_.erase(key);
    }
}

Query Querier::general_query(Time now) {
    Query query{.group = Address::unspecified(family_),
                .max_response = settings_.query_response_interval};
    // Hosts that joined before we started get nothing until they answer, so hurry them once.
    if (startup_left_ == settings_.robustness) {
        query.max_response = std::min(query.max_response, settings_.last_member_query_interval);
    }
    if (startup_left_ != 0) {
        --startup_left_;
    }
    last_general_ = now;
    next_general_ = now + settings_.query_interval / (startup_left_ != 0 ? 4 : 1);
    return query;
}

std::vector<Query> Querier::advance(Time now) {
    if (other_querier_until_ <= now) {
        start(now);
    }
    std::vector<Query> queries;
    if (next_general_ <= now) {
        queries.push_back(general_query(now));
    }
    while (const auto group = timers_.take_due(now)) {
        auto& state = groups_.at(*group);
        state.expire(now);
        // Queries that began before a lost election go on, as their timers are already lowered.
        for (auto& query : state.take_queries(now, settings_)) {
            query.group = *group;
            query.max_response = settings_.last_member_query_interval;
            queries.push_back(std::move(query));
        }
        settle(*group, state);
    }
    for (auto& query : queries) {
        query.version = version_;
        query.robustness = settings_.robustness;
        query.interval = settings_.query_interval;
    }
    return queries;
}

Time Querier::deadline() const {
    return std::min({other_querier_until_, next_general_, timers_.next()});
}

}  // namespace manetfwd::membership
