// SPDX-License-Identifier: GPL-2.0-only
// The figures that the module's cover rule works from. The rule is in the module's cover_rule.h,
// and its thresholds and waits in kernel/mcast/tuning.h.
//
// A *target* is a neighbour over a link that is counted on, and that hears us. A *sender* is any
// neighbour that the link table accounts for. For this router and for each sender, the module gets
// the percentage of its frames that each target hears, from the targets' own HELLOs.
//
// The *tree* is a local maximum spanning tree, as in LMST (Li, Hou and Sha, 2003). A router leaves
// out its link to a target only if better links among its targets lead there too. All routers rank
// links alike, so the links that are left connect the mesh, with about two for each router.
#pragma once

#include "link/neighborhood.hpp"
#include "relay/rules.hpp"
#include "relay/tuning.hpp"

namespace manetfwd::relay {

// Added to a target's percentage in Rules::cover.
inline constexpr std::uint8_t worth_repeats = 0x80;

// Adds the tables of our interface `self` to `rules`, unless it has more neighbours than the limits
// allow.
void add_cover(Rules& rules, const Hop& self, const link::Neighborhood& neighborhood, Time now);

}  // namespace manetfwd::relay
