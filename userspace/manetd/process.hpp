// SPDX-License-Identifier: GPL-2.0-only
// manetd's dealings with the system that runs it.
#pragma once

#include <optional>
#include <string_view>

#include "common/time.hpp"

namespace manetfwd::manetd {

// Runs modprobe. Throws Error with its words if that fails.
void load_module();

// For good, all but CAP_NET_ADMIN (the module), CAP_NET_RAW (IGMP, MLD, neighbours' link-layer
// addresses) and CAP_NET_BIND_SERVICE (port 269).
void drop_capabilities();

// sd_notify(3), if a service manager asked for it.
void notify_manager(std::string_view state);
// How soon that manager takes silence for a hang, if it watches for one.
std::optional<Duration> watchdog_timeout();

}  // namespace manetfwd::manetd
