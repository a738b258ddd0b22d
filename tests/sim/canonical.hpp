// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <algorithm>

#include "rfc5444/message.hpp"

namespace manetfwd::sim {

// The order of an address's attributes of different types means nothing (RFC 8245 section 4.5).
inline rfc5444::Message canonical(rfc5444::Message message) {
    for (rfc5444::AddressEntry& entry : message.addresses) {
        std::stable_sort(entry.tlvs.begin(), entry.tlvs.end(), [](const auto& a, const auto& b) {
            return std::pair(a.type, a.extension) < std::pair(b.type, b.extension);
        });
    }
    return message;
}

}  // namespace manetfwd::sim
