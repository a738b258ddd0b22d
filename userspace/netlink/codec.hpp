// SPDX-License-Identifier: GPL-2.0-only
// The types of config.hpp and state.hpp, to and from their attributes.
#pragma once

#include "netlink/config.hpp"
#include "netlink/state.hpp"

namespace manetfwd::netlink {

// Puts what differs from `base`.
void put_settings(Request& request, const Settings& settings, const Settings& base);
void put_iface(Request& request, const IfaceRule& rule);
void put_group_key(Request& request, const Prefix& prefix, const std::optional<Prefix>& source);
void put_group(Request& request, const GroupPolicy& policy);
void put_link(Request& request, const RelayLink& link);
void put_flow_key(Request& request, const FlowKey& key);
void put_flow_change(Request& request, const FlowChange& change);
void put_member(Request& request, const Member& member);

Settings read_settings(const Attributes& attributes);
IfaceRule read_iface(const Attributes& attributes);
GroupPolicy read_group(const Attributes& attributes);
Counter read_counter(const Attributes& attributes);
Lease read_lease(const Attributes& attributes);
RelayLink read_link(const Attributes& attributes);
Flow read_flow(const Attributes& attributes);
Member read_member(const Attributes& attributes);

}  // namespace manetfwd::netlink
