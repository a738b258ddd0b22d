// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/journal.hpp"

#include <algorithm>

#include "manetview/model/tuning.hpp"

namespace manetfwd::view {
namespace {

std::string key_of(const Condition& one) {
    return one.kind + '\n' + one.router + '\n' + one.group + '\n' + one.detail;
}

}  // namespace

void Journal::add(Event event) {
    events_.push_front(std::move(event));
    if (events_.size() > max_events) {
        events_.pop_back();
    }
}

void Journal::set_conditions(std::vector<Condition> conditions, Timestamp now) {
    conditions.resize(std::min(conditions.size(), max_conditions));
    std::map<std::string, Timestamp> began;
    std::map<std::string, Condition*> current;
    for (Condition& condition : conditions) {
        current[key_of(condition)] = &condition;
    }
    for (const Condition& old : conditions_) {
        began[key_of(old)] = old.since;
        if (!current.contains(key_of(old)) && !old.text_at_end.empty()) {
            add({now, old.kind + "_ended", old.router, old.text_at_end});
        }
    }
    for (Condition& condition : conditions) {
        const auto [entry, is_new] = began.try_emplace(key_of(condition), now);
        condition.since = entry->second;
        if (is_new) {
            add({now, condition.kind, condition.router, condition.text, condition.is_trouble});
        }
    }
    conditions_ = std::move(conditions);
}

}  // namespace manetfwd::view
