// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/extensions.hpp"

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
    // The neighbours that take unicast frames, and whether any other has asked too.
    std::vector<Address> downstream;
    bool others = false;
};

// The router around a protocol, in one address family: manetd, or a test. No call re-enters the
// protocol, or waits for anything. Before a tick, it reports the flows that have had packets.
class Host {
public:
    virtual ~Host() = default;

    virtual const Interfaces& interfaces() const = 0;
    // Nothing unless the flow's group is configured for this protocol.
    virtual std::optional<Policy> policy(const Key& key) const = 0;
    // Whether an application here, or a host behind an edge interface, listens to the flow; or a
    // neighbour may, that cannot ask for it.
    virtual bool has_member(const Key& key) const = 0;
    // Whether domains, directions and boundaries let the group pass between two interfaces.
    // 0 stands for the router itself.
    virtual bool may_cross(const Address& group, IfIndex from, IfIndex to) const = 0;
    virtual LinkStatus link_status(const Hop& neighbor) const = 0;
    // Nothing where links are not measured.
    virtual std::optional<Cost> link_cost(const Hop& neighbor) const = 0;
    // By its losses alone, however long or slow it is.
    virtual std::optional<Cost> loss_cost(const Hop& neighbor) const = 0;
    // Whether the radio would say at once if the link failed, and has not.
    virtual bool is_link_alive(const Hop& neighbor) const = 0;
    // The router is behind with its work. It then takes on no new flow, which the forwarding plane
    // floods meanwhile, and does not take silence for a failure.
    virtual bool is_late() const = 0;

    virtual void open_gate(const Key& key, const Gate& gate) = 0;
    // For at least this long, whatever its gates say.
    virtual void flood(const Key& key, Duration time) = 0;
};

}  // namespace manetfwd::flow
