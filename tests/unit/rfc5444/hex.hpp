// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

#include "common/address.hpp"

namespace manetfwd::rfc5444 {

// Spaces are for the reader.
inline Bytes hex(std::string text) {
    std::erase(text, ' ');
    Bytes octets;
    for (std::size_t i = 0; i < text.size(); i += 2) {
        octets.push_back(static_cast<std::uint8_t>(std::stoi(text.substr(i, 2), nullptr, 16)));
    }
    return octets;
}

inline Prefix prefix(std::string_view text) {
    return Prefix::parse(text).value_or(Prefix());
}

}  // namespace manetfwd::rfc5444
