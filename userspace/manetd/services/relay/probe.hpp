// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetd/links.hpp"

namespace manetfwd::manetd {

// Sends a packet that a flooding neighbour repeats, and that goes no further: an empty RFC 5444
// packet to SL-MANET-ROUTERS, which no policy blocks, with a TTL of 2. False if the link has no
// routable address, or the kernel refused.
bool send_probe(const Link& link);

}  // namespace manetfwd::manetd
