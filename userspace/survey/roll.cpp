// SPDX-License-Identifier: GPL-2.0-only
#include "survey/roll.hpp"

#include <algorithm>

namespace manetfwd::survey {

void Roll::note(const Address& from, const Answer& answer, Time now) {
    // A router's number changes when its agent restarts, and its address may change meanwhile.
    const auto is_same = [&](const Entry& entry) {
        return entry.router == answer.router || entry.address == from;
    };
    const auto before = std::ranges::find_if(routers_, is_same);
    const std::string name = answer.brief && before != routers_.end() ? before->name : answer.name;
    std::erase_if(routers_, is_same);
    if (routers_.size() >= Inquiry::max_routers) {
        routers_.erase(routers_.begin());
    }
    routers_.push_back({answer.router, from, name, now});
}

Value Roll::gone(Time since, Time now) const {
    Value rows = Value::array();
    for (const Entry& entry : routers_) {
        if (entry.last_heard < since) {
            rows.push(
                Value::object({{"name", entry.name},
                               {"address", entry.address},
                               {"heard_ago_ms", Value::milliseconds(now - entry.last_heard)}}));
        }
    }
    return rows;
}

}  // namespace manetfwd::survey
