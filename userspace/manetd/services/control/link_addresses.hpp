// SPDX-License-Identifier: GPL-2.0-only
// A UDP socket does not say which link-layer address a datagram came from. manetd and olsrd2 state
// theirs in each HELLO, where an ICV covers it. For other speakers a packet socket looks at the
// frames. That slows every packet on the device, so it is open only while such a speaker is heard.
#pragma once

#include <map>

#include "common/fd.hpp"
#include "link/table.hpp"
#include "manetd/links.hpp"
#include "manetd/loop.hpp"
#include "rfc5444/received.hpp"

namespace manetfwd::manetd::control {

// Whether frames on this link name their sender.
bool has_link_addresses(const Link& link);

class LinkAddresses {
public:
    // Of the addresses seen on each device. When full, drop all; the next frames bring them back.
    static constexpr std::size_t max_entries = 1024;

    LinkAddresses(Loop& loop, link::Table& table)
        : table_(table), timer_(loop, [this] { close_idle_taps(); }) {}

    // Empty if it is not known yet.
    Address sender_of(const rfc5444::Received& received, const Link& link);

private:
    struct Tap {
        Fd fd;
        Time expiry;
        std::map<Address, Address> seen;
    };

    Address look_at_frames(const Link& link, const Address& source);
    void close_idle_taps();

    link::Table& table_;
    std::map<IfIndex, Tap> taps_;
    Timer timer_;
};

}  // namespace manetfwd::manetd::control
