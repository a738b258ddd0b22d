// SPDX-License-Identifier: GPL-2.0-only
// The doctor's checks of Wi-Fi settings. Those that need the link table are manetd's.
#pragma once

#include "doctor/doctor.hpp"
#include "wifi/device.hpp"

namespace manetfwd::doctor {

// A radio under a manet interface.
struct MeshRadio {
    wifi::Device device;
    bool self_flooding = false;   // as in force on that interface
    bool filters_groups = false;  // it passes only those that were joined, in any mode
};

std::vector<Finding> examine_radio(const MeshRadio& radio);

}  // namespace manetfwd::doctor
