// SPDX-License-Identifier: GPL-2.0-only
#include "membership/message.hpp"

#include "membership/wire.hpp"

namespace manetfwd::membership {

std::string protocol_name(Family family, Version version) {
    const int number = static_cast<int>(version);
    return family == Family::ipv4 ? "IGMPv" + std::to_string(number)
                                  : "MLDv" + std::to_string(number - 1);
}

Address report_destination(Family family) {
    return wire::link_group(family, 0x16);
}

bool is_routable(const Address& group) {
    return group.is_multicast() && !group.is_link_local();
}

bool is_source_specific(const Address& group) {
    const auto octets = group.bytes();
    return group.is_ipv4() ? octets[0] == 232
                           : octets[1] >> 4 == 3 && octets[2] == 0 && octets[3] == 0;
}

namespace wire {

Address link_group(Family family, std::uint8_t last_octet) {
    Bytes octets = family == Family::ipv4 ? Bytes{224} : Bytes{0xff, 0x02};
    octets.resize(address_size(family));
    octets.back() = last_octet;
    return Address(octets);
}

std::uint16_t message_checksum(const Address& sender, const Address& destination,
                               ByteView message) {
    return sender.is_ipv4() ? checksum(message)
                            : checksum(sender, destination, protocol_icmpv6, message);
}

std::uint32_t decode_float(std::uint32_t code, unsigned mantissa_bits) {
    const std::uint32_t one = 1U << mantissa_bits;
    if (code < one << 3) {
        return code;
    }
    return (code % one | one) << (code / one % 8 + 3);
}

std::uint32_t encode_float(std::int64_t value, unsigned mantissa_bits) {
    const std::uint32_t one = 1U << mantissa_bits;
    if (value < one << 3) {
        return static_cast<std::uint32_t>(value);
    }
    for (unsigned exponent = 0; exponent < 8; ++exponent) {
        if (const auto mantissa = (value >> (exponent + 3)) - one; mantissa < one) {
            return (8 + exponent) * one + static_cast<std::uint32_t>(mantissa);
        }
    }
    return 16 * one - 1;
}

}  // namespace wire
}  // namespace manetfwd::membership
