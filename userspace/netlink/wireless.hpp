// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "netlink/socket.hpp"

namespace manetfwd::netlink {

// The kbit/s at which a Wi-Fi device sends multicast unless it is told otherwise: the lowest rate
// of its band and width. Linux does not report a rate that was set. Nothing for any other device.
std::optional<std::uint32_t> basic_rate(Socket& socket, IfIndex device);

}  // namespace manetfwd::netlink
