// SPDX-License-Identifier: GPL-2.0-only
// The figures that the module's cover rule works from: docs/reference/relays.md.
#pragma once

#include "relay/vicinity.hpp"

namespace manetfwd::relay {

// Added to a target's percentage in Rules::cover.
inline constexpr std::uint8_t worth_repeats = 0x80;
inline constexpr std::size_t max_cover_targets = 64;
inline constexpr std::size_t max_cover_hops = 128;

// Adds an interface's tables to `rules`, unless it has more neighbours than the limits allow.
void add_cover(Rules& rules, IfIndex iface, Family family, const Vicinity& vicinity,
               const nhdp::Meter& meter, Time now);

}  // namespace manetfwd::relay
