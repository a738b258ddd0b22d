// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>

#include "flow/flow.hpp"

namespace manetfwd::odmrp {

// The Neighbor Interface Set (section 9.2) and the Blacklist (section 9.7). Each holds at most
// tuning::max_neighbor_addresses. When full, it evicts the address that is nearest to its expiry.
class Neighbors {
public:
    // `last_address`, if given, is another address of the same neighbour interface.
    void heard(const flow::Hop& from, const std::optional<Address>& last_address, Time now,
               Time expiry);
    bool same_interface(const flow::Hop& a, const flow::Hop& b, Time now) const;

    // Covers every known address of the neighbour's interface.
    void blacklist(const flow::Hop& neighbor, Time now, Time expiry);
    // It has acknowledged a reply, which also takes it off the list.
    void confirm(const flow::Hop& neighbor, Time now);
    bool confirmed_since(const flow::Hop& neighbor, Time since) const;
    bool is_blacklisted(const flow::Hop& neighbor, Time now) const;

    void expire(Time now);
    // When expire() next has work, or earlier.
    Time deadline() const { return deadline_; }
    std::size_t size() const { return addresses_.size() + blacklist_.size(); }

private:
    struct Entry {
        Time expiry;
        std::uint64_t interface = 0;  // the same for all addresses of one neighbour interface
        Time confirmed = long_ago;
    };
    using Table = std::map<flow::Hop, Entry>;

    static const Entry* find(const Table& table, const flow::Hop& hop, Time now);
    void insert(Table& table, const flow::Hop& hop, const Entry& entry);

    Table addresses_;
    Table blacklist_;
    std::uint64_t interfaces_seen_ = 0;
    Time deadline_ = never;
};

}  // namespace manetfwd::odmrp
