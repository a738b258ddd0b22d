// SPDX-License-Identifier: GPL-2.0-only
// The commands in remedies, as the system at hand has them. A stock OpenWrt image has BusyBox's
// "ip", and neither systemctl nor tc.
#pragma once

#include "netlink/config.hpp"

namespace manetfwd::doctor {

bool on_openwrt();

// For a shell, whatever the text holds. shell_word() adds quotation marks only if it must.
std::string shell_quoted(std::string_view text);
std::string shell_word(std::string_view text);

// "iface add" and "group add" replace all that was set before, so these repeat every option.
std::string iface_add(netlink::IfaceRule rule);
std::string group_add(netlink::GroupPolicy policy);
std::string group_del(const netlink::GroupPolicy& policy);

// An argument of "sysctl -w": net.FAMILY.conf.DEVICE.SETTING=VALUE
std::string sysctl_setting(std::string_view family, std::string device, std::string_view setting,
                           long value);
// `option` is "router" or "snooping".
std::string set_bridge_multicast(const std::string& bridge, std::string_view option, int value);
std::string start_agent(const netlink::Config& config);
// Words that say where manetd's settings are kept.
std::string agent_configuration();

}  // namespace manetfwd::doctor
