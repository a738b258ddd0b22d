// SPDX-License-Identifier: GPL-2.0-only
// The tuned constants of the link table, each with its unit and its reason.
#pragma once

#include "link/types.hpp"

namespace manetfwd::link {

// ---- Costs. Routers add up each other's costs, so the scale is part of the wire format.

// A link that loses nothing. It is large enough for a quarter of it to be a whole number.
inline constexpr Cost perfect_link{16};
// No link costs more: 128 perfect links, which is reached at 54% each way.
inline constexpr Cost worst_link{2048};
// The power of the expected transmission count (ETX) by which a link's cost grows. A radio repeats
// a unicast frame and lowers its rate, so a few lost HELLOs already mean much more airtime.
inline constexpr int etx_exponent = 4;
// A hop's cost is its link's, less the bonus, plus the weight times the square of the separation.
// The two cancel at a separation of 0.23.
inline constexpr Cost nearness_bonus{10};
inline constexpr Cost separation_weight{192};

// ---- Rates

// The multicast rate of a device that is not Wi-Fi and has no `bitrate`: the lowest of OFDM.
inline constexpr Rate default_multicast_rate = Rate::from_kbps(6000);

}  // namespace manetfwd::link
