// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <algorithm>
#include <random>
#include <set>

#include "flow/flow.hpp"

namespace manetfwd::flow {

// The next deadline of each flow, so that no step looks at all of them.
class Schedule {
public:
    // `slot` is the flow's own record of its deadline, `never` at first.
    void set(const Key& key, Time& slot, Time deadline) {
        if (slot == deadline) {
            return;
        }
        entries_.erase({slot, key});
        slot = deadline;
        if (deadline != never) {
            entries_.emplace(deadline, key);
        }
    }

    Time next() const { return entries_.empty() ? never : entries_.begin()->first; }

    std::vector<Key> due(Time now) const {
        std::vector<Key> keys;
        for (auto entry = entries_.begin(); entry != entries_.end() && entry->first <= now;
             ++entry) {
            keys.push_back(entry->second);
        }
        return keys;
    }

private:
    std::set<std::pair<Time, Key>> entries_;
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

private:
    Time full_ = long_ago;
};

class Random {
public:
    explicit Random(std::uint32_t seed) : engine_(seed) {}

    std::uint16_t sequence() { return static_cast<std::uint16_t>(engine_()); }
    // RFC 5148: uniform, from zero to `most`.
    Duration jitter(Duration most) { return most * static_cast<int>(engine_() % 1024) / 1023; }

private:
    std::mt19937 engine_;
};

}  // namespace manetfwd::flow
