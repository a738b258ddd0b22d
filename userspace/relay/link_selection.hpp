// SPDX-License-Identifier: GPL-2.0-only
// Which of the measured links an election counts on.
//
// A link is worth its worse direction. It is left out if both its ends find it spare:
//
//   Its share is under   and
//   good_share           a path leads to the same router, each of whose links is better by
//                        detour_margin. Dropping the worst link of a cycle parts nothing.
//   bad_share            each end has some link of link::weak_share or more
//   useless_share        (always)
//
// So a router that has only poor links keeps the best of them, but two clusters that only a link
// under bad_share joins count as parted. The last two rows do not hold while unicast frames cross
// the link. No link is spare under classic flooding, or beside a router that runs our algorithm
// and measures nothing, since that one counts on all our links.
#pragma once

#include "link/neighborhood.hpp"
#include "relay/algorithm.hpp"

namespace manetfwd::relay {

// Gives each fresh sample its verdict. Returns whether `counted` or `weak` has changed in any.
// `own` has this router's addresses.
bool select_links(link::Neighborhood& neighborhood, const nhdp::AddressList& own,
                  Algorithm algorithm, Time now);

}  // namespace manetfwd::relay
