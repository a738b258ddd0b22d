// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <algorithm>
#include <map>
#include <optional>

#include "common/time.hpp"

namespace manetfwd {

// One deadline for each entry of a table, so that no step looks at all of them.
template <typename Key>
class Schedule {
public:
    Schedule() = default;
    Schedule(Schedule&&) noexcept = default;
    Schedule& operator=(Schedule&&) noexcept = default;

    // `never` stops the key's timer.
    void set(const Key& key, Time deadline) {
        const auto [entry, added] = by_key_.try_emplace(key);
        if (!added && entry->second->first == deadline) {
            return;
        }
        if (!added) {
            by_time_.erase(entry->second);
        }
        if (deadline == never) {
            by_key_.erase(entry);
        } else {
            entry->second = by_time_.emplace(deadline, &entry->first);
        }
    }

    Time next() const { return by_time_.empty() ? never : by_time_.begin()->first; }

    // Stops the earliest timer that has run out, and returns its key.
    std::optional<Key> take_due(Time now) {
        if (next() > now) {
            return std::nullopt;
        }
        const Key key = *by_time_.begin()->second;
        set(key, never);
        return key;
    }

private:
    using ByTime = std::multimap<Time, const Key*>;

    ByTime by_time_;
    std::map<Key, typename ByTime::iterator> by_key_;
};

// A token bucket that starts full, kept as the time at which it will be full again.
class RateLimit {
public:
    bool admit(Time now, Duration per_token, unsigned depth) {
        const Time full = std::max(full_, now) + per_token;
        if (full - now > per_token * depth) {
            return false;
        }
        full_ = full;
        return true;
    }

    bool is_full(Time now) const { return full_ <= now; }

private:
    Time full_ = long_ago;
};

}  // namespace manetfwd
