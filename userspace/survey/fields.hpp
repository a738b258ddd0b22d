// SPDX-License-Identifier: GPL-2.0-only
// Texts and addresses in a survey's messages. Each has its length in one octet before it.
#pragma once

#include "common/octets.hpp"
#include "survey/message.hpp"

namespace manetfwd::survey {

inline void put_text(Bytes& out, std::string_view text, std::size_t limit) {
    const std::string cut = as_text(text, limit);
    out.push_back(static_cast<std::uint8_t>(cut.size()));
    out.insert(out.end(), cut.begin(), cut.end());
}

inline std::string take_text(Reader& in, std::size_t limit) {
    const ByteView octets = in.take(in.u8());
    return as_text(std::string(octets.begin(), octets.end()), limit);
}

inline void put_address(Bytes& out, const Address& address) {
    out.push_back(static_cast<std::uint8_t>(address.size()));
    append(out, address.bytes());
}

inline Address take_address(Reader& in) {
    const ByteView octets = in.take(in.u8());
    if (octets.size() != address_size(Family::ipv4) &&
        octets.size() != address_size(Family::ipv6)) {
        in.fail();
        return {};
    }
    return Address(octets);
}

template <typename T>
std::span<const T> at_most(const std::vector<T>& items, std::size_t limit) {
    return {items.data(), std::min(items.size(), limit)};
}

}  // namespace manetfwd::survey
