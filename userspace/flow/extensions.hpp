// SPDX-License-Identifier: GPL-2.0-only
// What we add to the messages of both drafts. docs/reference/wire-formats.md has the layouts.
#pragma once

#include "flow/flow.hpp"

namespace manetfwd::flow {

using link::Cost;
using link::perfect_link;
using link::worst_link;

// The most that an offer can say.
inline constexpr Cost max_path{0xffff};
// A path through a router that gives no cost counts from here, behind every path that has one.
inline constexpr Cost unknown_path{0x8000};

// With a Join Query or a flow description: what the flow would cost from its sender.
struct Offer {
    static constexpr std::uint8_t max_age = 15;

    Cost cost;
    bool relay_all = false;  // routers outside the relay set are to pass it on too
    bool has_flow = false;   // its sender has the flow, or will have it anyway
    // In rounds: how old the source's offer is that this one goes back to.
    std::uint8_t age = 0;
    // The round before began at another router, so the paths of that round lead there.
    bool source_moved = false;

    bool operator==(const Offer&) const = default;
};

// With a Join Reply or an EM-ACK: its sender takes the flow in unicast frames.
struct Request {
    static constexpr Duration unit = std::chrono::milliseconds(10);  // of its validity
    static constexpr Duration indefinite = Duration::max();  // the protocol's timeout applies

    Address link_address;
    // It will ask again well within this time. Zero withdraws the request.
    Duration validity = indefinite;

    bool is_withdrawal() const { return validity == Duration{}; }
    bool operator==(const Request&) const = default;
};

// Whether the source's router sets Offer::relay_all. A new flow may turn out to be fast. `rate` is
// in packets a second.
bool needs_all_relays(const Interfaces& interfaces, bool is_new, std::uint32_t rate);
// Nothing unless the interface exists and uses unicast frames.
std::optional<Request> make_request(const Interface* interface, Duration validity);

Bytes encode(const Offer& offer);
Bytes encode(const Request& request);
// Nothing for a value that is too short, or names no single station.
std::optional<Offer> parse_offer(ByteView value);
std::optional<Request> parse_request(ByteView value);

}  // namespace manetfwd::flow
