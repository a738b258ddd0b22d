// SPDX-License-Identifier: GPL-2.0-only
// The tuned constants and the limits of relay election, each with its unit and its reason.
#pragma once

#include "link/tuning.hpp"

namespace manetfwd::relay {

// ---- Elections

// The least time between two elections. It bounds the work that a stream of changes can cause.
inline constexpr Duration election_spacing = std::chrono::milliseconds(100);
// The default `relay_handover`, in units of NHDP's greatest jitter. S-MPR needs time for two
// triggered HELLOs and the elections that follow. A shared relay set gets twice that: it has fewer
// spare copies, and changes less often.
inline constexpr int s_mpr_handover_jitters = 3;
inline constexpr int shared_handover_jitters = 6;

// ---- Spare links: link_selection.hpp has the rules

// A link this good is never spare, since a way round could gain little.
inline constexpr link::Share good_share{95};
// In percentage points: how much better a way round must be. Less is within the estimates' noise.
inline constexpr int detour_margin = 10;
// In percentage points: how far `good_share`, `bad_share` and `detour_margin` move in favour of
// the previous verdict, so that one lost HELLO does not cause an election.
inline constexpr int hysteresis = 6;
// In percentage points: how far a lossless link's two directions may differ. The estimates of a
// young link are still rising, and the neighbour's report lags ours.
inline constexpr int young_link_margin = 20;
// A link that carries less is only a last resort. A way round may be longer than we can see.
inline constexpr link::Share bad_share{30};
// A link that carries less is always spare: most of the time NHDP does not have it at all.
inline constexpr link::Share useless_share{10};

// ---- Cover

// In percentage points. A target that has a link better than ours by more than this is left to
// that link for repeats.
inline constexpr int repeat_margin = 10;
// In percentage points. The tree ranks links in such steps, so that it does not move with every
// HELLO.
inline constexpr int tree_share_step = 6;
// Two HELLOs missed in a row mean that a link is broken only if it was this good. Chance alone
// does that 4% of the time.
inline constexpr link::Share broken_link_share{80};
// Targets, and senders, on one interface. The module keeps a figure for each pair of them. With
// more, the interface floods.
inline constexpr std::size_t max_cover_targets = 64;
inline constexpr std::size_t max_cover_hops = 128;

}  // namespace manetfwd::relay
