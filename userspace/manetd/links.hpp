// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "common/address.hpp"

namespace manetfwd::manetd {

struct Link {
    IfIndex index = 0;
    std::string name;
    std::uint16_t type = 0;  // ARPHRD_*
    bool up = false;         // and with carrier
    bool loopback = false;
    std::uint32_t mtu = 0;
    Address link_address;  // empty if the link has none
    // The usable ones, so no tentative ones, each with its subnet's length. In the kernel's order.
    std::vector<Prefix> addresses;

    bool operator==(const Link&) const = default;
};

// Every device of the namespace, and its addresses, as rtnetlink reports them.
class Links {
public:
    virtual ~Links() = default;

    virtual const std::map<IfIndex, Link>& all() const = 0;
    // Called after all() has changed.
    virtual void on_change(std::function<void()> listener) = 0;

    const Link* find(IfIndex index) const {
        const auto found = all().find(index);
        return found == all().end() ? nullptr : &found->second;
    }
};

}  // namespace manetfwd::manetd
