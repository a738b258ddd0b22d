// SPDX-License-Identifier: GPL-2.0-only
#include "nhdp/speaker.hpp"

#include <algorithm>

namespace manetfwd::nhdp {

Hello compose_hello(const Database& database, IfIndex iface, const RemarkSource& remarks) {
    const LocalInterface& interface = database.interfaces().at(iface);
    Hello hello{.family = interface.addresses.front().address.family(),
                .validity = database.parameters().hold_time,
                .interval = database.parameters().hello_interval,
                .this_if = interface.addresses,
                .link_address = interface.link_address};
    std::ranges::set_difference(database.local_addresses(), interface.addresses,
                                std::back_inserter(hello.other_if));

    std::map<Prefix, Advertised> listed;
    for (const Link& link : database.links()) {
        if (link.iface != iface || link.status == LinkStatus::pending) {
            continue;
        }
        const Remarks said = link.symmetric() ? remarks(link.neighbor, &link) : Remarks{};
        for (const Prefix& address : link.addresses) {
            listed[address] = {.link = link.status, .remarks = said};
        }
    }
    for (const auto& [id, neighbor] : database.neighbors()) {
        if (!neighbor.symmetric) {
            continue;
        }
        for (const Prefix& address : neighbor.addresses) {
            if (Advertised& entry = listed[address]; entry.link != LinkStatus::symmetric) {
                entry.other = OtherNeighbor::symmetric;
                entry.remarks = remarks(id, nullptr);
            }
        }
    }
    for (const auto& [address, expiry] : database.lost_neighbors()) {
        listed.emplace(address, Advertised{.other = OtherNeighbor::lost});
    }
    for (auto& [address, entry] : listed) {
        entry.address = address;
        hello.neighbors.push_back(entry);
    }
    return hello;
}

void Schedule::follow(const Database& database, Time now) {
    if (database.hello_version() == hello_version_) {
        return;
    }
    hello_version_ = database.hello_version();
    std::map<IfIndex, Slot> slots;
    for (const auto& [index, interface] : database.interfaces()) {
        if (interface.manet) {
            slots[index] = slots_[index];
        }
    }
    slots_ = std::move(slots);
    trigger(database.parameters(), now);
}

// RFC 5148 section 5.2. The jitter is drawn once: the least of many draws would bunch up.
void Schedule::trigger(const Parameters& parameters, Time now) {
    for (auto& [index, slot] : slots_) {
        if (!slot.triggered || slot.next > now + listening_time(parameters.hello_interval)) {
            const Time earliest = std::min(slot.earliest, now + parameters.hello_min_interval());
            slot.next =
                std::min(slot.next, std::max(earliest, now + jitter(parameters.max_jitter())));
            slot.triggered = true;
        }
    }
}

void Schedule::listen_first(IfIndex iface, const Parameters& parameters, Time now) {
    const Duration interval = parameters.hello_interval;
    slots_.at(iface) = {.next = now + listening_time(interval) - jitter(grace_time(interval) / 2),
                        .triggered = true};
}

void Schedule::hasten(IfIndex iface, const Parameters& parameters, Time now) {
    if (const auto found = slots_.find(iface); found != slots_.end()) {
        Slot& slot = found->second;
        slot.next = std::clamp(slot.sent + hastened_hello_gap(parameters.hello_interval),
                               std::min(now, slot.next), slot.next);
        slot.hastened = true;
    }
}

std::vector<IfIndex> Schedule::take_due(const Parameters& parameters, Time now) {
    std::vector<IfIndex> due;
    for (auto& [index, slot] : slots_) {
        if (slot.next <= now) {
            const Duration least = parameters.hello_min_interval();
            const Duration wait = slot.hastened
                                      ? hastened_hello_gap(parameters.hello_interval)
                                      : parameters.hello_interval - jitter(parameters.max_jitter());
            slot = {.next = now + wait, .earliest = now + least - jitter(least / 2), .sent = now};
            due.push_back(index);
        }
    }
    return due;
}

Time Schedule::deadline() const {
    Time earliest = never;
    for (const auto& [index, slot] : slots_) {
        earliest = std::min(earliest, slot.next);
    }
    return earliest;
}

Duration Schedule::jitter(Duration limit) {
    return Duration(std::uniform_int_distribution<Duration::rep>(0, limit.count())(random_));
}

}  // namespace manetfwd::nhdp
