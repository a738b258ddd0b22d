// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>

#include "common/address.hpp"

namespace manetfwd::wifi {

struct MulticastFrame {
    Address transmitter;
    std::uint32_t rate = 0;  // in kbit/s
};

// Reads the start of a frame from a monitor interface. Nothing unless it is a multicast data
// frame whose rate is given.
std::optional<MulticastFrame> read_multicast_frame(ByteView captured);

}  // namespace manetfwd::wifi
