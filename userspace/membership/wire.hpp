// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/checksum.hpp"
#include "common/octets.hpp"
#include "membership/message.hpp"

// What the reader and the writer share.
namespace manetfwd::membership::wire {

inline constexpr std::uint8_t protocol_hop_by_hop = 0;
inline constexpr std::uint8_t protocol_igmp = 2;
inline constexpr std::uint8_t protocol_icmpv6 = 58;
inline constexpr std::uint8_t option_router_alert = 5;
inline constexpr std::uint8_t igmpv1_report = 0x12;
inline constexpr std::uint8_t suppress_flag = 0x08;
inline constexpr std::uint8_t max_robustness = 7;
inline constexpr unsigned interval_mantissa_bits = 4;

struct Dialect {
    std::uint8_t query;
    std::uint8_t v2_report;
    std::uint8_t v2_leave;
    std::uint8_t v3_report;
    unsigned response_mantissa_bits;
    std::chrono::milliseconds response_unit;
};

constexpr Dialect dialect(Family family) {
    return family == Family::ipv4
               ? Dialect{0x11, 0x16, 0x17, 0x22, 4, std::chrono::milliseconds(100)}
               : Dialect{130, 131, 132, 143, 12, std::chrono::milliseconds(1)};
}

// 224.0.0.N or ff02::N.
Address link_group(Family family, std::uint8_t last_octet);

inline Address all_systems(Family family) {
    return link_group(family, 1);
}

std::uint16_t message_checksum(const Address& sender, const Address& destination, ByteView message);

// The codes of RFC 3376 sections 4.1.1 and 4.1.7 and RFC 3810 section 5.1.3: a flag, three bits
// of exponent and a mantissa. Encoding rounds down.
std::uint32_t decode_float(std::uint32_t code, unsigned mantissa_bits);
std::uint32_t encode_float(std::int64_t value, unsigned mantissa_bits);

}  // namespace manetfwd::membership::wire
