// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "air/frame.hpp"

namespace manetfwd::air {

// Reads from the headers of an unencrypted 802.11 frame how it is to be queued and sent.
// Throws Error if they are cut short.
Frame parse_ieee80211(ByteView bytes);

}  // namespace manetfwd::air
