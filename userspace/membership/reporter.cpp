// SPDX-License-Identifier: GPL-2.0-only
#include "membership/reporter.hpp"

#include <algorithm>

namespace manetfwd::membership {
namespace {

constexpr Duration unsolicited_report_interval = std::chrono::seconds(1);
// The answer to a General Query is spread over its response time, this many records at once.
constexpr unsigned records_per_burst = 64;

// Before v3 a record says only whether there is a member, and v1 has no leave.
void add_record(Report& report, Record record, bool member) {
    if (report.version != Version::v3) {
        record = {member ? RecordType::is_ex : RecordType::to_in, record.group};
    }
    if (member || report.version != Version::v1) {
        report.records.push_back(std::move(record));
    }
}

}  // namespace

Reporter::Reporter(Version newest, const Settings& settings, std::uint32_t seed)
    : newest_(newest), spoken_(newest), settings_(settings), random_(seed) {}

void Reporter::configure(Version newest, const Settings& settings, Time now) {
    newest_ = newest;
    settings_ = settings;
    follow_version(now);
}

Version Reporter::version(Time now) const {
    if (v1_querier_present_ > now) {
        return Version::v1;
    }
    return std::min(newest_, v2_querier_present_ > now ? Version::v2 : Version::v3);
}

// Section 7.2.1: a change of version cancels all that is pending.
void Reporter::follow_version(Time now) {
    if (std::exchange(spoken_, version(now)) == version(now)) {
        return;
    }
    timers_ = {};
    std::erase_if(groups_, [](const auto& entry) { return entry.second.filter.empty(); });
    for (auto& [address, group] : groups_) {
        group = {group.filter};
    }
}

// Section 5.1
void Reporter::set(const Address& address, const SourceFilter& filter, Time now) {
    follow_version(now);
    if (filter.empty() && !groups_.contains(address)) {
        return;
    }
    auto& group = groups_[address];
    const auto old = std::exchange(group.filter, filter);
    // RFC 4605 section 4.1: an older querier hears only of groups that come and go.
    if (spoken_ == Version::v3 ? old == filter : old.empty() == filter.empty()) {
        return;
    }
    if (spoken_ == Version::v3 && old.mode == filter.mode) {
        for (const auto& changed :
             {difference(old.sources, filter.sources), difference(filter.sources, old.sources)}) {
            for (const auto& source : changed) {
                group.source_changes_left[source] = settings_.robustness;
            }
        }
    } else {
        group.mode_changes_left = settings_.robustness;
        group.source_changes_left.clear();
    }
    group.change_at = now;
    reschedule(address, group);
}

void Reporter::announce(Time now) {
    follow_version(now);
    for (auto& [address, group] : groups_) {
        group.mode_changes_left = settings_.robustness;
        group.change_at = now;
        reschedule(address, group);
    }
}

// Section 5.2, with the group timers standing in for the interface timer.
void Reporter::receive(const Query& query, Time now) {
    if (query.version != Version::v3 && (query.is_general() || query.group.is_ipv6())) {
        (query.version == Version::v1 ? v1_querier_present_ : v2_querier_present_) =
            now + settings_.membership_interval();
    }
    follow_version(now);

    Time at = now + random_delay(query.max_response);
    if (const auto found = groups_.find(query.group); found != groups_.end()) {
        schedule_response(found->first, found->second, query.sources, at);
    } else if (query.is_general()) {
        unsigned count = 0;
        for (auto& [address, group] : groups_) {
            schedule_response(address, group, {}, at);
            if (spoken_ != Version::v3 || ++count % records_per_burst == 0) {
                at = now + random_delay(query.max_response);
            }
        }
    }
}

void Reporter::schedule_response(const Address& address, Group& group, const Sources& sources,
                                 Time at) {
    const bool whole_group_pending = group.response_at != never && group.queried.empty();
    group.queried.insert(sources.begin(), sources.end());
    // Section 9.1: rather than record sources without end, answer for all of them.
    if (whole_group_pending || sources.empty() || group.queried.size() > max_sources) {
        group.queried.clear();
    }
    group.response_at = std::min(group.response_at, at);
    reschedule(address, group);
}

void Reporter::add_change(const Address& address, Group& group, Report& report, Time now) {
    const auto& filter = group.filter;
    if (group.mode_changes_left != 0) {
        --group.mode_changes_left;
        const auto type =
            filter.mode == FilterMode::include ? RecordType::to_in : RecordType::to_ex;
        add_record(report, {type, address, filter.sources}, !filter.empty());
    } else {
        Record allow{RecordType::allow, address};
        Record block{RecordType::block, address};
        for (auto& [source, left] : group.source_changes_left) {
            (filter.accepts(source) ? allow : block).sources.insert(source);
            --left;
        }
        std::erase_if(group.source_changes_left,
                      [](const auto& entry) { return entry.second == 0; });
        for (const auto* record : {&allow, &block}) {
            if (!record->sources.empty()) {
                report.records.push_back(*record);
            }
        }
    }
    const bool more = group.mode_changes_left != 0 || !group.source_changes_left.empty();
    group.change_at = more ? now + random_delay(unsolicited_report_interval) : never;
}

void Reporter::add_response(const Address& address, Group& group, Report& report) {
    const auto& filter = group.filter;
    Record record{filter.mode == FilterMode::include ? RecordType::is_in : RecordType::is_ex,
                  address, filter.sources};
    if (!group.queried.empty()) {
        record = {RecordType::is_in, address, std::exchange(group.queried, {})};
        std::erase_if(record.sources,
                      [&](const Address& source) { return !filter.accepts(source); });
    }
    if (record.is_exclude() || !record.sources.empty()) {
        add_record(report, std::move(record), true);
    }
    group.response_at = never;
}

Report Reporter::advance(Time now) {
    follow_version(now);
    Report report{spoken_, {}};
    while (const auto address = timers_.take_due(now)) {
        auto& group = groups_.at(*address);
        if (group.change_at <= now) {
            add_change(*address, group, report, now);
        }
        if (group.response_at <= now) {
            add_response(*address, group, report);
        }
        if (group.filter.empty() && group.change_at == never) {
            groups_.erase(*address);
        } else {
            reschedule(*address, group);
        }
    }
    return report;
}

std::map<Address, SourceFilter> Reporter::filters() const {
    std::map<Address, SourceFilter> filters;
    for (const auto& [address, group] : groups_) {
        if (!group.filter.empty()) {
            filters.emplace(address, group.filter);
        }
    }
    return filters;
}

void Reporter::reschedule(const Address& address, const Group& group) {
    timers_.set(address, std::min(group.change_at, group.response_at));
}

// Never zero, and short of the limit by enough for the report to arrive within it.
Duration Reporter::random_delay(Duration limit) {
    const auto longest = std::max<Duration::rep>(limit.count() / 10 * 9, 1);
    return Duration(std::uniform_int_distribution<Duration::rep>(1, longest)(random_));
}

}  // namespace manetfwd::membership
