// SPDX-License-Identifier: GPL-2.0-only
#include "nhdp/database.hpp"

#include <algorithm>

namespace manetfwd::nhdp {
namespace {

bool is_link_to(const Link& link, IfIndex iface, const AddressList& sending) {
    return link.iface == iface && std::ranges::any_of(sending, [&](const Prefix& address) {
               return contains(link.addresses, address);
           });
}

bool expire_addresses(std::map<Prefix, Time>& set, Time now) {
    return std::erase_if(set, [now](const auto& entry) { return entry.second <= now; }) != 0;
}

// Every interface keeps its first address; the others are kept while the limit allows.
void limit_addresses(LocalInterfaces& interfaces) {
    std::erase_if(interfaces, [](const auto& entry) { return entry.second.addresses.empty(); });
    std::size_t spare = max_router_addresses - std::min(max_router_addresses, interfaces.size());
    for (auto& [index, interface] : interfaces) {
        AddressList& addresses = interface.addresses;
        addresses.resize(std::min(addresses.size(), 1 + spare));
        spare -= addresses.size() - 1;
        std::sort(addresses.begin(), addresses.end());
        addresses.erase(std::unique(addresses.begin(), addresses.end()), addresses.end());
    }
}

}  // namespace

// Section 5.5
void Database::set_parameters(const Parameters& parameters, Time now) {
    if (parameters == parameters_) {
        return;
    }
    const Duration longer = parameters.hold_time - parameters_.hold_time;
    parameters_ = parameters;
    for (Link& link : links_) {
        if (!link.pending) {
            link.expiry += longer;
        }
        link.apply_hysteresis(now, parameters_);
    }
    for (auto& [address, expiry] : lost_neighbors_) {
        expiry += longer;
    }
    reportable_change();
    expire(now);
}

void Database::set_interfaces(LocalInterfaces interfaces, Time now) {
    limit_addresses(interfaces);
    if (interfaces == interfaces_) {
        return;
    }
    interfaces_ = std::move(interfaces);
    std::erase_if(links_, [this](const Link& link) {
        const auto interface = interfaces_.find(link.iface);
        return interface == interfaces_.end() || !interface->second.manet;
    });

    AddressList current;
    for (const auto& [index, interface] : interfaces_) {
        current = united(current, interface.addresses);
    }
    for (const Prefix& address : local_addresses_) {
        if (!contains(current, address)) {
            remember(removed_addresses_, address, now);
        }
    }
    for (const Prefix& address : current) {
        if (!contains(local_addresses_, address)) {
            forget_uses_of(address);
        }
    }
    local_addresses_ = std::move(current);
    refresh_own_addresses();
    reportable_change();
    expire(now);
}

// Section 9.3
void Database::forget_uses_of(const Prefix& address) {
    const AddressList added{address};
    removed_addresses_.erase(address);
    std::erase_if(links_, [&](const Link& link) {
        const auto neighbor = neighbors_.find(link.neighbor);
        return overlaps(link.addresses, added) ||
               (neighbor != neighbors_.end() && overlaps(neighbor->second.addresses, added));
    });
    std::erase_if(neighbors_,
                  [&](const auto& entry) { return overlaps(entry.second.addresses, added); });
    std::erase_if(lost_neighbors_,
                  [&](const auto& entry) { return overlaps(entry.first, address); });
    for (Link& link : links_) {
        std::erase_if(link.two_hop,
                      [&](const TwoHop& tuple) { return overlaps(tuple.address, address); });
    }
}

void Database::refresh_own_addresses() {
    AddressList removed;
    for (const auto& [address, expiry] : removed_addresses_) {
        removed.push_back(address);
    }
    own_addresses_ = united(local_addresses_, removed);
}

Verdict Database::process(const Hello& hello, const rfc5444::Envelope& envelope, Time now) {
    if (deadline() <= now) {
        expire(now);
    }
    const AddressList sending =
        hello.this_if.empty() ? AddressList{Prefix::host(envelope.source)} : hello.this_if;
    const AddressList router = united(sending, hello.other_if);
    if (const Verdict verdict = check(hello, router, envelope.iface);
        verdict != Verdict::accepted) {
        return verdict;
    }
    if (!make_room(envelope.iface, sending)) {
        return Verdict::table_full;
    }

    const NeighborId neighbor = update_neighbor(router, now);
    Link& link = find_or_add_link(envelope.iface, sending, now);
    const LinkDetails before = link.details;
    if (link.addresses != sending || link.overdue()) {
        note_change(link);
    }
    link.neighbor = neighbor;
    link.addresses = sending;
    link.details.source = envelope.source;
    link.details.link_address = envelope.link_source;
    link.details.smf = hello.smf;
    link.details.experimental = hello.experimental;
    update_link(link, hello, now);
    version_ += link.details != before ? 1 : 0;

    // RFC 7466: also while the link is lost for its quality, so that it recovers in one step.
    if (link.symmetric_until > now &&
        link.update_two_hop(hello.neighbors, united(own_addresses_, router),
                            now + std::min(hello.validity, max_validity))) {
        ++version_;
    }
    const bool truncated = link.two_hop_truncated;
    update_statuses(now);
    return truncated ? Verdict::truncated : Verdict::accepted;
}

// What is left of section 12.1 after read_hello().
Verdict Database::check(const Hello& hello, const AddressList& router, IfIndex iface) const {
    const auto interface = interfaces_.find(iface);
    if (interface == interfaces_.end() || !interface->second.manet) {
        return Verdict::not_running;
    }
    const std::size_t size = local_addresses_.front().address.size();
    const auto unusable = [size](const Prefix& prefix) {
        return prefix.address.size() != size || prefix.address.is_multicast() ||
               prefix.address.is_unspecified();
    };
    if (address_size(hello.family) != size || std::ranges::any_of(router, unusable)) {
        return Verdict::invalid;
    }
    if (router.size() > max_router_addresses) {
        return Verdict::too_many_addresses;
    }
    return overlaps(router, own_addresses_) ? Verdict::own_address : Verdict::accepted;
}

bool Database::make_room(IfIndex iface, const AddressList& sending) {
    const auto matches = [&](const Link& link) { return is_link_to(link, iface, sending); };
    if (links_.size() < max_links || std::ranges::any_of(links_, matches)) {
        return true;
    }
    const auto victim = std::ranges::min_element(
        links_, {}, [](const Link& link) { return std::pair(link.symmetric(), link.last_hello); });
    if (victim->symmetric()) {
        return false;
    }
    links_.erase(victim);
    return true;
}

// Sections 12.3 and 12.4, and the first two steps of 12.5.
NeighborId Database::update_neighbor(const AddressList& router, Time now) {
    std::vector<NeighborId> matching;
    for (const auto& [id, neighbor] : neighbors_) {
        // Neighbours do not overlap, so one that is equal is the only match.
        if (neighbor.addresses == router) {
            return id;
        }
    }
    AddressList removed;
    bool symmetric = false;
    for (const auto& [id, neighbor] : neighbors_) {
        if (!overlaps(neighbor.addresses, router)) {
            continue;
        }
        matching.push_back(id);
        symmetric |= neighbor.symmetric;
        for (const Prefix& address : neighbor.addresses) {
            if (!contains(router, address)) {
                removed.push_back(address);
                if (neighbor.symmetric) {
                    remember(lost_neighbors_, address, now);
                }
            }
        }
    }

    const NeighborId id = matching.empty() ? ++last_id_ : matching.front();
    for (const NeighborId other : matching) {
        neighbors_.erase(other);
    }
    neighbors_[id] = {router, symmetric};
    for (Link& link : links_) {
        std::erase_if(link.addresses, [&](const Prefix& one) { return contains(removed, one); });
        if (std::ranges::count(matching, link.neighbor) != 0) {
            link.neighbor = id;
            std::erase_if(link.two_hop,
                          [&](const TwoHop& tuple) { return contains(router, tuple.address); });
        }
    }
    std::erase_if(links_, [](const Link& link) { return link.addresses.empty(); });
    if (symmetric) {
        std::erase_if(lost_neighbors_,
                      [&](const auto& entry) { return contains(router, entry.first); });
        reportable_change();
    }
    ++version_;
    return id;
}

// Section 12.5, steps 1 to 3.
Link& Database::find_or_add_link(IfIndex iface, const AddressList& sending, Time now) {
    const auto matches = [&](const Link& link) { return is_link_to(link, iface, sending); };
    const auto found = std::ranges::find_if(links_, matches);
    // Links of one interface share no address, so one that is equal is the only match.
    if (found != links_.end() &&
        (found->addresses == sending || std::none_of(found + 1, links_.end(), matches))) {
        return *found;
    }
    std::erase_if(links_, matches);
    return links_.emplace_back(Link{.iface = iface,
                                    .addresses = sending,
                                    .expiry = now,
                                    .quality = parameters_.initial_quality,
                                    .pending = parameters_.initial_pending()});
}

// Section 12.5, step 4.
void Database::update_link(Link& link, const Hello& hello, Time now) {
    const Time valid_until = now + std::min(hello.validity, max_validity);
    link.count_hello(now, parameters_);
    if (hello.interval) {
        link.interval = std::max(*hello.interval, least_interval(valid_until - now));
    }

    bool hears_us = false;
    bool lost_us = false;
    bool symmetric = false;
    std::optional<SmfType> about_us;
    for (const Prefix& address : interfaces_.at(link.iface).addresses) {
        const Advertised* us = find_advertised(hello, address);
        if (us != nullptr && us->link) {
            (us->link == LinkStatus::lost ? lost_us : hears_us) = true;
            symmetric |= us->link == LinkStatus::symmetric;
            about_us = about_us ? about_us : us->remarks.smf;
        }
    }
    // One part of a split HELLO says nothing about the addresses in the others.
    if (hears_us || lost_us) {
        link.details.smf_about_us = about_us;
        link.details.only_hears_us = hears_us && !symmetric;
    }
    if (hears_us) {
        link.symmetric_until = valid_until;
    } else if (lost_us && link.symmetric_until > now) {
        link.symmetric_until = Time::min();
        if (link.status_at(now) == LinkStatus::heard) {
            link.expiry = now + parameters_.hold_time;
        }
    }

    link.heard_until = std::max(valid_until, link.symmetric_until);
    if (link.pending) {
        link.expiry = std::max(link.expiry, link.heard_until);
    } else if (!link.lost) {
        link.expiry = std::max(link.expiry, link.heard_until + parameters_.hold_time);
    }
}

bool Database::mark_failed(IfIndex iface, const Address& link_address) {
    bool marked = false;
    for (Link& link : links_) {
        if (link.iface == iface && link.details.link_address == link_address && link.symmetric() &&
            !link.overdue()) {
            link.failed = marked = true;
            ++version_;
        }
    }
    return marked;
}

void Database::expire(Time now) {
    for (Link& link : links_) {
        const bool was_overdue = link.overdue();
        const unsigned missed = link.missed;
        link.count_missed_hellos(now, parameters_);
        version_ += missed == 0 && link.missed != 0 ? 1 : 0;
        if (link.overdue() != was_overdue && link.symmetric()) {
            note_change(link);
        }
    }
    const auto ended = [now](const Link& link) { return link.expiry <= now; };
    version_ += std::erase_if(links_, ended);
    expire_addresses(lost_neighbors_, now);
    if (expire_addresses(removed_addresses_, now)) {
        refresh_own_addresses();
    }
    update_statuses(now);
}

// Sections 13.1 to 13.3, by their outcome: a neighbour is symmetric while one of its links is, and
// exists while one is heard.
void Database::update_statuses(Time now) {
    struct Evidence {
        NeighborId neighbor;
        bool symmetric;
    };
    std::vector<Evidence> heard;
    heard.reserve(links_.size());
    bool minor = false;
    for (Link& link : links_) {
        if (const LinkStatus status = link.status_at(now); status != link.status) {
            link.status = status;
            minor |= !note_change(link);
        }
        version_ += link.expire_two_hop(now) ? 1 : 0;
        if (link.symmetric_until <= now) {
            link.symmetric_until = Time::min();
        }
        if (link.heard_until <= now) {
            link.heard_until = Time::min();
        } else {
            heard.push_back({link.neighbor, link.symmetric()});
        }
    }
    if (!std::ranges::is_sorted(heard, {}, &Evidence::neighbor)) {
        std::ranges::sort(heard, {}, &Evidence::neighbor);
    }

    auto evidence = heard.begin();
    for (auto entry = neighbors_.begin(); entry != neighbors_.end();) {
        auto& [id, neighbor] = *entry;
        bool exists = false;
        bool symmetric = false;
        for (; evidence != heard.end() && evidence->neighbor <= id; ++evidence) {
            exists |= evidence->neighbor == id;
            symmetric |= evidence->neighbor == id && evidence->symmetric;
        }
        if (symmetric != neighbor.symmetric) {
            neighbor.symmetric = symmetric;
            for (const Prefix& address : neighbor.addresses) {
                if (symmetric) {
                    lost_neighbors_.erase(address);
                } else {
                    remember(lost_neighbors_, address, now);
                }
            }
            if (!minor) {
                reportable_change();
            }
        }
        version_ += exists ? 0 : 1;
        entry = exists ? std::next(entry) : neighbors_.erase(entry);
    }
}

Time Database::deadline() const {
    Time earliest = never;
    for (const Link& link : links_) {
        earliest = std::min({earliest, link.expiry, link.two_hop_expiry, link.next_miss()});
        // update_statuses() sets these to the minimum once it has acted on them.
        for (const Time until : {link.heard_until, link.symmetric_until}) {
            earliest = until == Time::min() ? earliest : std::min(earliest, until);
        }
    }
    for (const auto* set : {&lost_neighbors_, &removed_addresses_}) {
        for (const auto& [address, expiry] : *set) {
            earliest = std::min(earliest, expiry);
        }
    }
    return earliest;
}

void Database::remember(std::map<Prefix, Time>& set, const Prefix& address, Time now) const {
    if (set.size() < max_former_addresses) {
        set.emplace(address, now + parameters_.hold_time);
    }
}

void Database::reportable_change() {
    ++version_;
    ++hello_version_;
}

// Returns whether the change is worth a HELLO of its own.
bool Database::note_change(const Link& link) {
    const bool urgent = !minor_.contains({link.iface, link.details.source});
    ++version_;
    hello_version_ += urgent ? 1 : 0;
    return urgent;
}

}  // namespace manetfwd::nhdp
