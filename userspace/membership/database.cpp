// SPDX-License-Identifier: GPL-2.0-only
#include "membership/database.hpp"

#include <utility>

namespace manetfwd::membership {

template <typename Visitor>
void Database::visit(const Address& group, Visitor visitor) const {
    for (const auto& key : {group, Address::unspecified(group.family())}) {
        if (const auto found = groups_.find(key); found != groups_.end()) {
            for (const auto& [listener, filter] : found->second) {
                visitor(listener, filter);
            }
        }
    }
}

bool Database::set(const Address& group, const Listener& listener, const SourceFilter& filter) {
    auto& listeners = groups_[group];
    if (!filter.empty()) {
        return std::exchange(listeners[listener], filter) != filter;
    }
    const bool removed = listeners.erase(listener) != 0;
    if (listeners.empty()) {
        groups_.erase(group);
    }
    return removed;
}

bool Database::wants(const Address& source, const Address& group) const {
    bool wanted = false;
    visit(group, [&](const Listener&, const SourceFilter& filter) {
        wanted = wanted || filter.accepts(source);
    });
    return wanted;
}

bool Database::wants_beyond(IfIndex interface, const Address& source, const Address& group) const {
    bool wanted = false;
    visit(group, [&](const Listener& listener, const SourceFilter& filter) {
        wanted = wanted || (listener.interface != interface && filter.accepts(source));
    });
    return wanted;
}

SourceFilter Database::filter(const Address& group) const {
    SourceFilter merged;
    visit(group, [&](const Listener&, const SourceFilter& filter) { merged.merge(filter); });
    return merged;
}

}  // namespace manetfwd::membership
