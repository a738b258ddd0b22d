// SPDX-License-Identifier: GPL-2.0-only
// Remedies that are worked out from the configuration, and from the packet that was dropped last.
// Each changes as little as will let that packet through.
#pragma once

#include "doctor/examination.hpp"

namespace manetfwd::doctor {

// Nothing if the cause has gone since.
using Remedy = std::optional<std::string>;
// The event names a device, and a packet.
using RemedyMaker = Remedy(const Examination& exam, const netlink::LastEvent& last);

RemedyMaker raise_ttl;
RemedyMaker raise_ttl_at_source;
RemedyMaker unblock;
RemedyMaker open_boundary;
RemedyMaker allow_both_directions;
RemedyMaker lower_ttl_threshold;
RemedyMaker raise_rate;
RemedyMaker flood_group;
RemedyMaker join_statically;
RemedyMaker accept_unrouted_source;
RemedyMaker announce_lan;
RemedyMaker accept_in_firewall;
RemedyMaker restore_route;
RemedyMaker fit_mtu;
RemedyMaker change_mac;
RemedyMaker enlarge_duplicate_table;
RemedyMaker enlarge_flow_table;

// The mode in force on a device.
long rp_filter_mode(const std::string& device);
std::string turn_off_rp_filter(const Host& host, const std::string& device);
// For a device that drops what it is given to send.
std::string relieve_device(const Host::Link& link);

bool is_recent(const netlink::Counter& counter, const Period& period);

}  // namespace manetfwd::doctor
