// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "link/constants.hpp"

namespace manetfwd::link {

// From the shares of multicast frames that a link carries in each direction.
Cost cost_of_link(Share in, Share out);

// A link's cost within a path. Shares cannot tell a short link from a long one that still loses
// nothing at the lowest rate, but the long one's ends have few neighbours in common: `separation`
// runs from 0, if they have all, to 1. Its frames are slower, and meet more hidden senders.
Cost cost_of_hop(Cost link, double separation);

}  // namespace manetfwd::link
