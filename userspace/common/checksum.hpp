// SPDX-License-Identifier: GPL-2.0-only
// The Internet checksum (RFC 1071). It is 0 over octets that hold their correct checksum.
#pragma once

#include "common/address.hpp"

namespace manetfwd {

std::uint16_t checksum(ByteView octets);
// With the pseudo-header of either family, as UDP and ICMPv6 have it.
std::uint16_t checksum(const Address& source, const Address& destination, std::uint8_t protocol,
                       ByteView payload);

}  // namespace manetfwd
