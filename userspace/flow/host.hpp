// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/flow.hpp"

namespace manetfwd::flow {

// What neighbour discovery says of a link.
enum class LinkStatus : std::uint8_t {
    unknown,      // it knows of no link at all, so it may not be running
    unconfirmed,  // it knows of others, but not that this one works both ways
    symmetric,
};

struct Gate {
    IfIndex iface = 0;
    Duration open{};
    std::uint32_t packets = 0;  // it also closes after so many; 0 for no limit
};

// The router around a protocol, in one address family: manetd, or a test. No call re-enters the
// protocol.
class Host {
public:
    virtual ~Host() = default;

    virtual const Interfaces& interfaces() const = 0;
    // Nothing unless the flow's group is configured for this protocol.
    virtual std::optional<Policy> policy(const Key& key) const = 0;
    // Whether an application here, or a host behind an edge interface, listens to the flow.
    virtual bool has_member(const Key& key) const = 0;
    // Whether domains, directions and boundaries let the group pass between two interfaces.
    // 0 stands for the router itself.
    virtual bool may_cross(const Address& group, IfIndex from, IfIndex to) const = 0;
    virtual LinkStatus link_status(const Hop& neighbor) const = 0;

    // Nothing if the forwarding plane has seen no packet of the flow, or has forgotten it.
    virtual std::optional<Report> read_flow(const Key& key) = 0;
    virtual void open_gate(const Key& key, const Gate& gate) = 0;
};

}  // namespace manetfwd::flow
