// SPDX-License-Identifier: GPL-2.0-only
#include "flow/flow.hpp"

#include <algorithm>

namespace manetfwd::flow {

bool Key::is_valid() const {
    return (group.is_ipv4() || group.is_ipv6()) && group.is_multicast() && !group.is_link_local() &&
           source.size() == group.size() && !source.is_multicast() && !source.is_unspecified() &&
           dscp.value_or(0) < 64;
}

bool Interface::has(const Address& address) const {
    return !address.empty() &&
           (address == link_address ||
            std::find(addresses.begin(), addresses.end(), address) != addresses.end());
}

const Interface* find(const Interfaces& interfaces, IfIndex index) {
    for (const Interface& interface : interfaces) {
        if (interface.index == index) {
            return &interface;
        }
    }
    return nullptr;
}

bool is_local(const Interfaces& interfaces, const Address& address) {
    return std::any_of(interfaces.begin(), interfaces.end(),
                       [&](const Interface& interface) { return interface.has(address); });
}

bool has_unicast(const Interfaces& interfaces) {
    return std::ranges::any_of(interfaces, &Interface::unicast);
}

}  // namespace manetfwd::flow
