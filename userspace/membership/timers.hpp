// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <optional>
#include <set>
#include <utility>

#include "common/address.hpp"
#include "common/time.hpp"

namespace manetfwd::membership {

// One deadline for each group, so that a packet costs no scan of the table.
class GroupTimers {
public:
    // `never` stops the group's timer.
    void set(const Address& group, Time deadline) {
        if (const auto old = by_group_.extract(group)) {
            by_time_.erase({old.mapped(), group});
        }
        if (deadline != never) {
            by_group_.emplace(group, deadline);
            by_time_.emplace(deadline, group);
        }
    }

    Time next() const { return by_time_.empty() ? never : by_time_.begin()->first; }

    // Stops the earliest timer that has run out, and returns its group.
    std::optional<Address> take_due(Time now) {
        if (next() > now) {
            return std::nullopt;
        }
        const Address group = by_time_.begin()->second;
        set(group, never);
        return group;
    }

private:
    std::map<Address, Time> by_group_;
    std::set<std::pair<Time, Address>> by_time_;
};

}  // namespace manetfwd::membership
