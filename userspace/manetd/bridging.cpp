// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/bridging.hpp"

#include <arpa/inet.h>
#include <libmnl/libmnl.h>
#include <linux/if_bridge.h>
#include <linux/rtnetlink.h>

#include <algorithm>

#include "manetd/links.hpp"
#include "netlink/message.hpp"

namespace manetfwd::manetd {
namespace {

using netlink::Attributes;
using VlanRange = Bridging::VlanRange;

int read_vlan(const nlattr* attribute, void* data) {
    auto& vlans = *static_cast<std::vector<VlanRange>*>(data);
    bridge_vlan_info info{};
    if (mnl_attr_get_type(attribute) != IFLA_BRIDGE_VLAN_INFO ||
        mnl_attr_get_payload_len(attribute) != sizeof(info)) {
        return MNL_CB_OK;
    }
    std::memcpy(&info, mnl_attr_get_payload(attribute), sizeof(info));
    if ((info.flags & BRIDGE_VLAN_INFO_RANGE_END) != 0 && !vlans.empty()) {
        vlans.back().last = info.vid;
    } else {
        vlans.push_back({info.vid, info.vid, (info.flags & BRIDGE_VLAN_INFO_UNTAGGED) != 0,
                         (info.flags & BRIDGE_VLAN_INFO_PVID) != 0});
    }
    return MNL_CB_OK;
}

// The VLAN that a frame with this tag, or none, belongs to when it comes in by `link`.
const VlanRange* find_vlan(const Link& link, const std::optional<VlanTag>& tag) {
    const auto found = std::ranges::find_if(link.bridging.vlans, [&](const VlanRange& range) {
        return tag ? range.first <= tag->id && tag->id <= range.last : range.pvid;
    });
    return found != link.bridging.vlans.end() ? &*found : nullptr;
}

}  // namespace

Bridging read_bridging(const nlmsghdr& message) {
    const Attributes attributes = netlink::attributes_after(message, sizeof(ifinfomsg));
    const Attributes info = attributes.nest(IFLA_LINKINFO).value_or(Attributes());
    const Attributes data = info.nest(IFLA_INFO_DATA).value_or(Attributes());
    const auto kind = info.string(IFLA_INFO_KIND);
    Bridging bridging;
    if (kind == "bridge") {
        bridging.snooping = data.u8(IFLA_BR_MCAST_SNOOPING).value_or(0) != 0;
        if (data.u8(IFLA_BR_VLAN_FILTERING).value_or(0) != 0) {
            bridging.filtered_protocol = ntohs(data.u16(IFLA_BR_VLAN_PROTOCOL).value_or(0));
        }
    }
    bridging.lower = netlink::lower_device(attributes);
    if (kind == "vlan") {
        bridging.tag = {ntohs(data.u16(IFLA_VLAN_PROTOCOL).value_or(0)),
                        data.u16(IFLA_VLAN_ID).value_or(0)};
    }
    return bridging;
}

std::vector<VlanRange> read_bridge_vlans(const nlmsghdr& message) {
    std::vector<VlanRange> vlans;
    if (const auto list =
            netlink::attributes_after(message, sizeof(ifinfomsg)).bytes(IFLA_AF_SPEC)) {
        mnl_attr_parse_payload(list->data(), list->size(), read_vlan, &vlans);
    }
    return vlans;
}

std::optional<std::vector<BridgeExit>> snooping_bridge_exits(const std::map<IfIndex, Link>& links,
                                                             const Link& link) {
    const auto lower = links.find(link.bridging.lower);
    const Link& bridge = lower != links.end() ? lower->second : link;
    const auto& filtered = bridge.bridging.filtered_protocol;
    std::optional<VlanTag> tag = link.bridging.tag;
    // A bridge does not snoop behind a tag of another kind than its own.
    if (!bridge.bridging.snooping || (filtered && tag && tag->protocol != *filtered)) {
        return std::nullopt;
    }
    std::vector<BridgeExit> exits;
    if (filtered) {
        const VlanRange* own = find_vlan(bridge, tag);
        if (own == nullptr) {
            return exits;
        }
        tag = {*filtered, tag ? tag->id : own->first};
    }
    for (const auto& [index, port] : links) {
        const VlanRange* vlan = filtered ? find_vlan(port, tag) : nullptr;
        if (port.master == bridge.index && port.up && (!filtered || vlan != nullptr)) {
            exits.push_back({index, vlan != nullptr && vlan->untagged ? std::nullopt : tag});
        }
    }
    return exits;
}

}  // namespace manetfwd::manetd
