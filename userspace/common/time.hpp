// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <chrono>

namespace manetfwd {

// Protocol code never reads a clock. It is handed a Time, by manetd or by a test.
using Duration = std::chrono::steady_clock::duration;
using Time = std::chrono::steady_clock::time_point;

// The deadline of something that has nothing to do.
inline constexpr Time never = Time::max();
// Earlier than any event, and far enough from the limits to subtract.
inline constexpr Time long_ago = Time{} - std::chrono::hours(24 * 365);

}  // namespace manetfwd
