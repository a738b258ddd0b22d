// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "rfc5444/message.hpp"

namespace manetfwd::rfc5444 {

// What the datagram says about the messages in it.
struct Envelope {
    IfIndex iface = 0;
    Address source;
    Address destination;
    Address link_source;  // the sender's link-layer address; empty while it is not known
    std::optional<std::uint16_t> packet_sequence;
    std::uint8_t hops = 0;  // that it has come, if it was flooded
};

// A message that is well formed, authentic if keys are set, and within the rate limit. The TLVs
// that authenticated it are gone (RFC 8245 section 4.4.2).
struct Received {
    Envelope envelope;
    Message message;
    Bytes octets;  // for forward_message()
};

}  // namespace manetfwd::rfc5444
