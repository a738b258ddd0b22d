// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <stdexcept>
#include <string>

#include "common/address.hpp"
#include "common/text.hpp"

namespace manetfwd {

// Spaces are for the reader.
inline Bytes hex(std::string text) {
    std::erase(text, ' ');
    const std::optional<Bytes> octets = parse_hex(text);
    if (!octets) {
        throw std::invalid_argument("not hexadecimal: " + text);
    }
    return *octets;
}

inline Prefix prefix(std::string_view text) {
    return Prefix::parse(text).value_or(Prefix());
}

}  // namespace manetfwd
