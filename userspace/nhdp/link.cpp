// SPDX-License-Identifier: GPL-2.0-only
#include "nhdp/link.hpp"

#include <algorithm>

namespace manetfwd::nhdp {
namespace {

Time earliest_expiry(const std::vector<TwoHop>& tuples) {
    Time earliest = never;
    for (const TwoHop& tuple : tuples) {
        earliest = std::min(earliest, tuple.expiry);
    }
    return earliest;
}

bool overlaps_any(const AddressList& list, const Prefix& address) {
    return std::ranges::any_of(list, [&](const Prefix& one) { return overlaps(one, address); });
}

}  // namespace

bool overlaps(const Prefix& a, const Prefix& b) {
    const unsigned length = std::min(a.length, b.length);
    if (length == 8 * a.address.size()) {
        return a.address == b.address;
    }
    return a.address.masked(length) == b.address.masked(length);
}

bool overlaps(const AddressList& a, const AddressList& b) {
    for (const Prefix& one : a) {
        for (const Prefix& other : b) {
            if (overlaps(one, other)) {
                return true;
            }
        }
    }
    return false;
}

bool contains(const AddressList& list, const Prefix& address) {
    return std::find(list.begin(), list.end(), address) != list.end();
}

AddressList united(const AddressList& a, const AddressList& b) {
    AddressList both;
    std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
    return both;
}

LinkStatus Link::status_at(Time now) const {
    if (pending) {
        return LinkStatus::pending;
    }
    if (lost || heard_until <= now) {
        return LinkStatus::lost;
    }
    return symmetric_until > now ? LinkStatus::symmetric : LinkStatus::heard;
}

void Link::count_hello(Time now, const Parameters& parameters) {
    // The parts of a HELLO that was split to fit the MTU count once.
    if (!interval || now - last_hello >= split_hello_time(*interval)) {
        quality += (1 - quality) * quality_weight;
    }
    last_hello = now;
    missed = 0;
    failed = false;
    apply_hysteresis(now, parameters);
}

void Link::count_missed_hellos(Time now, const Parameters& parameters) {
    while (next_miss() <= now) {
        ++missed;
        quality *= 1 - quality_weight;
        apply_hysteresis(now, parameters);
    }
}

Time Link::next_miss() const {
    if (!interval) {
        return never;
    }
    const Time due = last_hello + (missed + 1) * *interval + grace_time(*interval);
    return due < heard_until ? due : never;
}

// Section 14.3
void Link::apply_hysteresis(Time now, const Parameters& parameters) {
    if (quality >= parameters.hyst_accept) {
        pending = false;
        lost = false;
        if (heard_until > now) {
            expiry = std::max(expiry, heard_until + parameters.hold_time);
        }
    } else if (!pending && !lost && quality < parameters.hyst_reject) {
        lost = true;
        expiry = std::min(expiry, now + parameters.hold_time);
    }
}

bool Link::update_two_hop(std::span<const Advertised> neighbors, const AddressList& own,
                          Time until) {
    std::vector<TwoHop> merged;
    merged.reserve(std::min(max_two_hop, std::max(two_hop.size(), neighbors.size())));
    bool changed = false;
    auto old = two_hop.cbegin();
    for (const Advertised& advertised : neighbors) {
        bool known = old != two_hop.cend() && old->address == advertised.address;
        if (!known) {
            while (old != two_hop.cend() && old->address < advertised.address) {
                merged.push_back(*old++);
            }
            known = old != two_hop.cend() && old->address == advertised.address;
        }
        if (known) {
            changed |= !advertised.symmetric() || old->remarks != advertised.remarks;
            ++old;
        }
        if (!advertised.symmetric() || (!known && overlaps_any(own, advertised.address))) {
            continue;
        }
        if (!known && merged.size() + (two_hop.cend() - old) >= max_two_hop) {
            changed |= !two_hop_truncated;
            two_hop_truncated = true;
            continue;
        }
        changed |= !known;
        merged.push_back({advertised.address, advertised.remarks, until});
    }
    merged.insert(merged.end(), old, two_hop.cend());
    two_hop = std::move(merged);
    two_hop_expiry = earliest_expiry(two_hop);
    two_hop_truncated &= two_hop.size() >= max_two_hop;
    return changed;
}

bool Link::expire_two_hop(Time now) {
    const bool all = symmetric_until <= now;
    if (two_hop_expiry > now && (!all || two_hop.empty())) {
        return false;
    }
    std::erase_if(two_hop, [&](const TwoHop& tuple) { return all || tuple.expiry <= now; });
    two_hop_expiry = earliest_expiry(two_hop);
    return true;
}

}  // namespace manetfwd::nhdp
