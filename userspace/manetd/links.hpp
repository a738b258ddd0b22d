// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/address.hpp"
#include "manetd/bridging.hpp"
#include "manetd/loop.hpp"

struct mnl_socket;

namespace manetfwd::manetd {

struct Link {
    IfIndex index = 0;
    std::string name;
    std::uint16_t type = 0;  // ARPHRD_*
    bool up = false;         // and with carrier
    bool loopback = false;
    std::uint32_t mtu = 0;
    IfIndex master = 0;
    Address link_address;  // empty if the link has none
    Bridging bridging;
    // The usable ones, so no tentative ones, each with its subnet's length. In the kernel's order.
    std::vector<Prefix> addresses;

    bool operator==(const Link&) const = default;
};

// Every device of the namespace, and its addresses, as rtnetlink reports them.
class Links {
public:
    explicit Links(Loop& loop) : loop_(loop), timer_(loop, [this] { refresh(); }) {}

    void start();
    const std::map<IfIndex, Link>& all() const { return links_; }
    // Called after all() has changed.
    void on_change(Handler listener) { listeners_.push_back(std::move(listener)); }

    const Link* find(IfIndex index) const {
        const auto found = all().find(index);
        return found == all().end() ? nullptr : &found->second;
    }

    // One that routers forward from: of that device if it has any, and otherwise of another.
    std::optional<Address> routable_address(IfIndex preferred, Family family) const;

    // Gives the kernel a link-layer address to start from, if it has none for this neighbour.
    void suggest_neighbor(IfIndex index, const Address& address, const Address& link_address);

private:
    void take_events();
    void refresh();

    Loop& loop_;
    std::map<IfIndex, Link> links_;
    std::vector<Handler> listeners_;
    std::shared_ptr<mnl_socket> events_;
    std::optional<Watch> watch_;
    // Those that were suggested lately, and when they are forgotten.
    std::set<std::pair<IfIndex, Address>> suggested_;
    Time suggested_until_;
    Timer timer_;
};

}  // namespace manetfwd::manetd
