// SPDX-License-Identifier: GPL-2.0-only
#include "relay/silent_neighbors.hpp"

#include <algorithm>

namespace manetfwd::relay {
namespace {

constexpr Duration probe_spacing = std::chrono::seconds(2);
// For a neighbour that has shown no sign of life. Most such have simply left.
constexpr unsigned max_probes = 2;

}  // namespace

void SilentNeighbors::follow(const nhdp::Database& database, const nhdp::Meter& meter, Time now) {
    // A neighbour that has changed its address has two links for a while. The newer one counts.
    std::map<Hop, const nhdp::Link*> latest;
    for (const nhdp::Link& link : database.links()) {
        if (!link.details.link_address.empty()) {
            const nhdp::Link*& slot = latest[{link.iface, link.details.link_address}];
            slot = slot == nullptr || link.last_hello > slot->last_hello ? &link : slot;
        }
    }

    wants_data_ = false;
    for (auto& [hop, entry] : entries_) {
        entry.silent = true;
    }
    for (const auto& [hop, link] : latest) {
        if (!link->symmetric() && link->heard_until > now && link->missed == 0) {
            // Its agent is alive. If that has just started again, it needs time to hear us too;
            // otherwise NHDP has given up the link for another reason.
            const auto entry = entries_.find(hop);
            if (entry != entries_.end() && std::ranges::count(dependents_, hop) != 0) {
                Time& until = entry->second.until;
                until = std::min(until, now + database.parameters().hello_interval);
            } else {
                entries_.erase(hop);
            }
        } else if (link->symmetric() || entries_.contains(hop)) {
            const Duration interval = link->interval.value_or(database.parameters().hello_interval);
            Entry& entry = entries_[hop];
            entry.hello = link->last_hello;
            entry.doubt_until = link->last_hello + interval + interval / 2;
            entry.silent = !link->symmetric();
            entry.until = never;
            if (const auto peer = meter.peers().find(hop); !entry.silent) {
                entry.steady = peer == meter.peers().end() || peer->second.is_steady();
            }
            entry.probes = entry.silent ? entry.probes : 0;
            wants_data_ |= link->overdue();
        }
    }
    std::erase_if(entries_, [&](const auto& item) {
        const auto& [hop, entry] = item;
        return (entry.silent && !entry.steady) || !database.interfaces().contains(hop.first) ||
               entry.until <= now || (entry.silent && entry.last_heard() + watch_time <= now);
    });
    limit();

    dependents_.clear();
    deadline_ = never;
    for (const auto& [hop, entry] : entries_) {
        if (!entry.silent) {
            continue;
        }
        const bool depends = entry.data > entry.doubt_until && entry.data + patience > now;
        if (depends) {
            dependents_.push_back(hop);
        }
        deadline_ = std::min(
            {deadline_, entry.until, entry.last_heard() + (depends ? patience : watch_time)});
        wants_data_ = true;
    }
}

void SilentNeighbors::limit() {
    const auto is_silent = [](const auto& item) { return item.second.silent; };
    for (std::size_t count = std::ranges::count_if(entries_, is_silent); count > max_silent;
         --count) {
        entries_.erase(std::ranges::min_element(entries_, {}, [](const auto& item) {
            return std::pair(!item.second.silent, item.second.last_heard());
        }));
    }
}

bool SilentNeighbors::data_heard(const Hop& hop, Time when) {
    const auto found = entries_.find(hop);
    if (found == entries_.end() || when <= found->second.data) {
        return false;
    }
    Entry& entry = found->second;
    // Each report of one packet gives a slightly different time.
    entry.probes = when - entry.data > probe_spacing / 2 ? 0 : entry.probes;
    entry.data = when;
    return entry.silent && when > entry.doubt_until && std::ranges::count(dependents_, hop) == 0;
}

std::set<IfIndex> SilentNeighbors::take_probes(Time now) {
    std::set<IfIndex> interfaces;
    if (next_probe_ > now) {
        return interfaces;
    }
    const bool idle = std::ranges::all_of(
        entries_, [now](const auto& item) { return item.second.data + probe_spacing <= now; });
    for (auto& [hop, entry] : entries_) {
        const bool due = std::ranges::count(dependents_, hop) != 0
                             ? entry.data + patience / 2 <= now
                             : entry.silent && idle && entry.probes < max_probes;
        if (due) {
            ++entry.probes;
            interfaces.insert(hop.first);
            next_probe_ = now + probe_spacing;
        }
    }
    return interfaces;
}

std::vector<Hop> SilentNeighbors::watched() const {
    std::vector<Hop> hops;
    for (const auto& [hop, entry] : entries_) {
        hops.push_back(hop);
    }
    return hops;
}

}  // namespace manetfwd::relay
