// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>
#include <vector>

#include "link/table.hpp"
#include "manetd/agent.hpp"
#include "rfc5444/received.hpp"

namespace manetfwd::manetd {

// A manet interface that is up and has an address of this family.
struct Channel {
    IfIndex iface = 0;
    Family family = Family::ipv4;
    Address source;  // of what is sent there; for IPv6, the link-local address if it has one
    std::size_t max_message = 0;  // the longest message that needs no IP fragments, once signed

    bool operator==(const Channel&) const = default;
};

// RFC 5444 messages to and from the neighbours, over UDP. Every message is signed and checked hop
// by hop when keys are set, so a protocol may change one that it forwards.
class Transport : public Service {
public:
    using Handler = std::function<void(const rfc5444::Received&)>;

    virtual const std::vector<Channel>& channels() const = 0;
    // Called after channels() has changed.
    virtual void on_change(std::function<void()> listener) = 0;
    // When a channel last brought an authentic message, or else was opened. Nothing without one,
    // and `long_ago` while the firewall keeps us from answering.
    virtual std::optional<Time> last_heard(IfIndex iface, Family family) const = 0;
    // The link may cross IP routers: it floods by itself, or has no Ethernet header.
    virtual bool is_tunnel(IfIndex iface) const = 0;

    // One handler to a message type; an empty one removes it. We never hear our own messages.
    virtual void handle(std::uint8_t type, Handler handler) = 0;
    // To LL-MANET-Routers. What is sent in one turn of the event loop shares packets, but HELLOs go
    // at once and alone. Without such a channel the message is dropped and counted.
    virtual void send(IfIndex iface, Family family, Bytes message) = 0;
    // To one neighbour, whose link-layer address is known, so that nothing waits for ARP.
    virtual void send_to(IfIndex iface, const Address& neighbor, const Address& link_address,
                         Bytes message) = 0;
    virtual std::uint16_t port() const = 0;

    // Far messages go to SL-MANET-Routers on port 269, whatever port() is. The modules flood them,
    // so they also cross routers whose agent is absent, older or set up otherwise.
    virtual void handle_far(std::uint8_t type, Handler handler) = 0;
    // Nothing without such a channel, or an address that routers forward from.
    virtual std::optional<Address> far_source(IfIndex iface, Family family) const = 0;
    // One interface with a far_source() in each domain. The module takes a packet on to the others.
    virtual std::vector<IfIndex> far_interfaces(Family family) const = 0;
    // What goes to another group is not signed, since no agent takes it.
    virtual void send_far(IfIndex iface, const Address& group, Bytes message) = 0;
    // An empty packet, which a neighbour that floods repeats once. Returns whether it was sent.
    virtual bool send_probe(IfIndex iface) = 0;
};

std::unique_ptr<Transport> make_transport(Agent& agent, link::Table& links);

}  // namespace manetfwd::manetd
