// SPDX-License-Identifier: GPL-2.0-only
// The commands and events of linux/manetfwd_dff.h.
#pragma once

#include <functional>
#include <optional>

#include "dff/config.hpp"
#include "netlink/config.hpp"
#include "netlink/socket.hpp"

namespace manetfwd::dff {

// A device that DFF runs on.
struct Port {
    IfIndex ifindex = 0;
    std::string name;
    bool mesh_under = false;
    netlink::Feedback feedback = netlink::Feedback::none;

    bool operator==(const Port&) const = default;
};

// All zero while DFF is off. Rates are packets a second.
struct Status {
    std::vector<Port> ports;
    std::uint32_t sequence = 0;
    std::uint32_t processed = 0;
    std::uint32_t pending = 0;
    std::uint32_t pending_bytes = 0;
    std::uint32_t table_bytes = 0;
    std::uint32_t originated_rate = 0;
    std::uint32_t forwarded_rate = 0;
    std::uint32_t delivered_rate = 0;
};

struct State {
    std::uint32_t generation = 0;  // 0 until the first change
    Config config;
    Status status;
};

enum class Source : std::uint8_t { config, lease, traffic };

// A neighbour in force, and what the module has measured of it.
struct Link {
    Neighbor neighbor;
    Source source = Source::config;
    netlink::Feedback feedback = netlink::Feedback::none;
    std::optional<std::uint32_t> rtt_us;
    std::uint32_t timeout_us = 0;
    std::uint64_t sent = 0;
    std::uint64_t failures = 0;
    bool avoided = false;
};

struct Event {
    enum class Kind : std::uint8_t { failure, returned, loop };

    Kind kind = Kind::failure;
    Address originator;
    Address destination;
    std::uint16_t sequence = 0;
    std::optional<Neighbor> next_hop;
    std::optional<Neighbor> previous_hop;
};

// Nothing if the module was built without IPv6, and so has no DFF.
std::optional<State> read_state(netlink::Socket& module);
// The same, but that is an Error.
State require_state(netlink::Socket& module);
std::vector<Link> read_links(netlink::Socket& module);

void replace_config(netlink::Socket& module, const Config& config);
// Applies `edit` to the configuration in force, again if another program changes it meanwhile.
void change_config(netlink::Socket& module, const std::function<void(Config&)>& edit);
// On the socket that holds the lease.
void lease_neighbors(netlink::Socket& module, const std::vector<Neighbor>& neighbors);

std::optional<Event> read_event(const netlink::Message& message);

}  // namespace manetfwd::dff
