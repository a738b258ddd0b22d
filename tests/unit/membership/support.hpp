// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <gtest/gtest.h>

#include "membership/message.hpp"

namespace manetfwd::membership {

using namespace std::chrono_literals;

inline constexpr Time start = Time{} + 1h;

inline Address ip(std::string_view text) {
    return Address::parse_ip(text).value_or(Address{});
}

// Each letter stands for a source in 10.0.0.0/24.
inline Sources sources(std::string_view letters) {
    Sources set;
    for (const char letter : letters) {
        set.insert(Address(Bytes{10, 0, 0, static_cast<std::uint8_t>(letter)}));
    }
    return set;
}

inline SourceFilter include(std::string_view letters) {
    return {FilterMode::include, sources(letters)};
}

inline SourceFilter exclude(std::string_view letters) {
    return {FilterMode::exclude, sources(letters)};
}

// The address `offset` after `base`.
inline Address nth(const Address& base, unsigned offset) {
    Bytes octets(base.bytes().begin(), base.bytes().end());
    octets[octets.size() - 2] = static_cast<std::uint8_t>(offset >> 8);
    octets[octets.size() - 1] = static_cast<std::uint8_t>(offset);
    return Address(octets);
}

inline Sources many(const Address& base, unsigned count) {
    Sources set;
    for (unsigned i = 1; i <= count; ++i) {
        set.insert(nth(base, i));
    }
    return set;
}

}  // namespace manetfwd::membership
