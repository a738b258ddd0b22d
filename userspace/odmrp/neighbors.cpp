// SPDX-License-Identifier: GPL-2.0-only
#include "odmrp/neighbors.hpp"

#include <algorithm>

#include "odmrp/tuning.hpp"

namespace manetfwd::odmrp {

const Neighbors::Entry* Neighbors::find(const Table& table, const flow::Hop& hop, Time now) {
    const auto found = table.find(hop);
    return found != table.end() && found->second.expiry > now ? &found->second : nullptr;
}

void Neighbors::insert(Table& table, const flow::Hop& hop, const Entry& entry) {
    if (table.size() >= tuning::max_neighbor_addresses && !table.contains(hop)) {
        table.erase(std::min_element(table.begin(), table.end(), [](const auto& a, const auto& b) {
            return a.second.expiry < b.second.expiry;
        }));
    }
    table[hop] = entry;
    deadline_ = std::min(deadline_, entry.expiry);
}

void Neighbors::heard(const flow::Hop& from, const std::optional<Address>& last_address, Time now,
                      Time expiry) {
    const flow::Hop before{from.iface, last_address.value_or(from.address)};
    const Entry* known = find(addresses_, before, now);
    if (known == nullptr) {
        known = find(addresses_, from, now);
    }
    Entry entry = known != nullptr ? *known : Entry{.interface = ++interfaces_seen_};
    entry.expiry = expiry;
    insert(addresses_, from, entry);
    if (before == from) {
        return;
    }
    insert(addresses_, before, entry);
    // A new address does not make a one-way link work.
    if (const Entry* listed = find(blacklist_, before, now)) {
        insert(blacklist_, from, Entry{listed->expiry});
    }
}

bool Neighbors::same_interface(const flow::Hop& a, const flow::Hop& b, Time now) const {
    const Entry* first = find(addresses_, a, now);
    const Entry* second = find(addresses_, b, now);
    return a == b ||
           (first != nullptr && second != nullptr && first->interface == second->interface);
}

void Neighbors::blacklist(const flow::Hop& neighbor, Time now, Time expiry) {
    insert(blacklist_, neighbor, {expiry});
    for (const auto& [hop, entry] : addresses_) {
        if (same_interface(hop, neighbor, now)) {
            insert(blacklist_, hop, {expiry});
        }
    }
}

void Neighbors::confirm(const flow::Hop& neighbor, Time now) {
    blacklist_.erase(neighbor);
    if (const auto found = addresses_.find(neighbor); found != addresses_.end()) {
        found->second.confirmed = now;
    }
}

bool Neighbors::confirmed_since(const flow::Hop& neighbor, Time since) const {
    const Entry* entry = find(addresses_, neighbor, since);
    return entry != nullptr && entry->confirmed >= since;
}

bool Neighbors::is_blacklisted(const flow::Hop& neighbor, Time now) const {
    return find(blacklist_, neighbor, now) != nullptr;
}

void Neighbors::expire(Time now) {
    if (now < deadline_) {
        return;
    }
    deadline_ = never;
    for (Table* table : {&addresses_, &blacklist_}) {
        std::erase_if(*table, [&](const auto& item) { return item.second.expiry <= now; });
        for (const auto& [hop, entry] : *table) {
            deadline_ = std::min(deadline_, entry.expiry);
        }
    }
}

}  // namespace manetfwd::odmrp
