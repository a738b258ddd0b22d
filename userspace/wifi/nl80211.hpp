// SPDX-License-Identifier: GPL-2.0-only
// Questions to nl80211. One that is refused, or that a driver cannot answer, gives nothing.
#pragma once

#include <functional>

#include "netlink/socket.hpp"
#include "wifi/device.hpp"

namespace manetfwd::wifi {

// Those of this namespace that are on a channel.
std::vector<Device> read_devices(netlink::Socket& socket);
// On a mesh, only its peers.
std::vector<Station> read_stations(netlink::Socket& socket, const Device& device);
std::optional<ChannelTime> read_channel_time(netlink::Socket& socket, const Device& device);
// What it has sent in multicast frames, in all. The count wraps.
std::uint32_t read_multicast_bytes(netlink::Socket& socket, const Device& device);
// A monitor interface on the same radio, which is down. It lasts until `socket` is closed.
std::optional<IfIndex> add_monitor(netlink::Socket& socket, const Device& device,
                                   const std::string& name);

// As rtnetlink gives them; 0 for none.
struct Stacking {
    IfIndex lower = 0;
    IfIndex master = 0;
};

// The radios that carry a device's frames: itself, what it is a VLAN on, or its ports. Those in
// mesh or ad hoc mode come first.
std::vector<Device> devices_under(IfIndex device, const std::vector<Device>& devices,
                                  const std::function<Stacking(IfIndex)>& stacking_of);

}  // namespace manetfwd::wifi
