// SPDX-License-Identifier: GPL-2.0-only
#include "common/checksum.hpp"

namespace manetfwd {
namespace {

std::uint64_t sum_of_words(ByteView octets) {
    std::uint64_t sum = 0;
    for (std::size_t i = 0; i < octets.size(); ++i) {
        sum += i % 2 == 0 ? octets[i] << 8 : octets[i];
    }
    return sum;
}

std::uint16_t complement(std::uint64_t sum) {
    while (sum > 0xffff) {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    return static_cast<std::uint16_t>(~sum);
}

}  // namespace

std::uint16_t checksum(ByteView octets) {
    return complement(sum_of_words(octets));
}

std::uint16_t checksum(const Address& source, const Address& destination, std::uint8_t protocol,
                       ByteView payload) {
    return complement(sum_of_words(source.bytes()) + sum_of_words(destination.bytes()) + protocol +
                      payload.size() + sum_of_words(payload));
}

}  // namespace manetfwd
