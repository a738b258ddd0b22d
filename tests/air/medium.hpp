// SPDX-License-Identifier: GPL-2.0-only
// The channel and its stations, as objects of ns-3.
#pragma once

#include <ns3/net-device-container.h>
#include <ns3/type-id.h>

#include "air/channel.hpp"

namespace manetfwd::air {

// One ad hoc device for each station, resting at the start of its path.
// Throws Error for a channel that there is no model of.
ns3::NetDeviceContainer make_devices(const Channel& channel, const std::string& rate_control);
// Makes the present moment time 0 of the paths.
void start_moving(const Channel& channel, const ns3::NetDeviceContainer& devices);

}  // namespace manetfwd::air
