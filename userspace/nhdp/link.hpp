// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "nhdp/hello.hpp"
#include "nhdp/parameters.hpp"

namespace manetfwd::nhdp {

using NeighborId = std::uint64_t;

bool overlaps(const Prefix& a, const Prefix& b);
bool overlaps(const AddressList& a, const AddressList& b);
bool contains(const AddressList& list, const Prefix& address);
AddressList united(const AddressList& a, const AddressList& b);

// A 2-Hop Tuple. Its N2_neighbor_iface_addr_list and N2_lost (RFC 7466) are those of its link.
struct TwoHop {
    Prefix address;
    Remarks remarks;
    Time expiry;
};

// What a neighbour's latest HELLO said, or showed, beyond what RFC 6130 records.
struct LinkDetails {
    Address source;
    Address link_address;
    std::optional<SmfType> smf;
    std::optional<SmfType> smf_about_us;  // its SMF_NBR_TYPE for our end of this link
    bool only_hears_us = false;           // it has yet to find the link symmetric
    rfc5444::Tlvs experimental;

    bool operator==(const LinkDetails&) const = default;
};

// A Link Tuple (section 7.1), and the 2-Hop Tuples that go through it.
struct Link {
    IfIndex iface = 0;
    NeighborId neighbor = 0;  // a lost link can outlive its neighbour
    AddressList addresses;
    Time heard_until = Time::min();
    Time symmetric_until = Time::min();
    Time expiry;
    double quality = 1;
    bool pending = false;
    bool lost = false;
    // As last acted on by section 13. Users of the link go by this.
    LinkStatus status = LinkStatus::pending;

    // By ascending address. Of use only while the link is symmetric.
    std::vector<TwoHop> two_hop;
    Time two_hop_expiry = never;  // the earliest
    bool two_hop_truncated = false;

    LinkDetails details;
    Time last_hello;
    std::optional<Duration> interval;
    unsigned missed = 0;  // HELLOs since the last
    bool failed = false;  // the radio has found it dead since then

    bool symmetric() const { return status == LinkStatus::symmetric; }
    bool overdue() const { return failed || missed >= overdue_hellos; }
    LinkStatus status_at(Time now) const;

    // Link quality (section 14) is a moving average of the HELLOs that arrive, out of those that
    // INTERVAL_TIME promised.
    void count_hello(Time now, const Parameters& parameters);
    void count_missed_hellos(Time now, const Parameters& parameters);
    Time next_miss() const;
    void apply_hysteresis(Time now, const Parameters& parameters);

    // Section 12.6, for a HELLO's neighbours less those in `own`. True if more than times changed.
    bool update_two_hop(std::span<const Advertised> neighbors, const AddressList& own, Time until);
    bool expire_two_hop(Time now);
};

}  // namespace manetfwd::nhdp
