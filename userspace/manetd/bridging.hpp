// SPDX-License-Identifier: GPL-2.0-only
// What rtnetlink says of bridges and VLANs: enough to send a frame as a bridge would flood it.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "common/address.hpp"

struct nlmsghdr;

namespace manetfwd::manetd {

struct Link;

struct VlanTag {
    std::uint16_t protocol = 0;  // an EtherType
    std::uint16_t id = 0;

    bool operator==(const VlanTag&) const = default;
};

struct Bridging {
    struct VlanRange {
        std::uint16_t first = 0;
        std::uint16_t last = 0;
        bool untagged = false;
        bool pvid = false;

        bool operator==(const VlanRange&) const = default;
    };

    // Of a bridge.
    bool snooping = false;
    std::optional<std::uint16_t> filtered_protocol;  // of its tags, if it filters by VLAN
    // Of such a bridge, and of its ports.
    std::vector<VlanRange> vlans;
    // Of a VLAN or a macvlan.
    IfIndex lower = 0;
    std::optional<VlanTag> tag;

    bool operator==(const Bridging&) const = default;
};

// From an RTM_NEWLINK message; the VLANs are in one of the family AF_BRIDGE.
Bridging read_bridging(const nlmsghdr& message);
std::vector<Bridging::VlanRange> read_bridge_vlans(const nlmsghdr& message);

struct BridgeExit {
    IfIndex port = 0;
    std::optional<VlanTag> tag;
};

// Where a frame that is sent on `link` leaves the snooping bridge that `link` is, or lies on.
// Nothing if there is no such bridge.
std::optional<std::vector<BridgeExit>> snooping_bridge_exits(const std::map<IfIndex, Link>& links,
                                                             const Link& link);

}  // namespace manetfwd::manetd
