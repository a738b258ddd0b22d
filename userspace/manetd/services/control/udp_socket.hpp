// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>

#include "common/address.hpp"
#include "common/error.hpp"
#include "common/fd.hpp"

namespace manetfwd::manetd::control {

struct PortInUse : Error {
    using Error::Error;
};

// A UDP port on one device, in one family, joined to the routers' groups. It does not share the
// port: two NHDP speakers on one interface overwrite each other's state at the neighbours.
class UdpSocket {
public:
    struct Datagram {
        ByteView payload;
        Address source;
        Address destination;
        std::uint8_t hop_limit = 0;
    };

    static constexpr std::uint8_t far_hop_limit = 64;

    // With `far_only` it is bound to SL-MANET-Routers, and leaves the rest of the port to others.
    // Throws PortInUse, or another Error.
    UdpSocket(IfIndex iface, Family family, std::uint16_t port, bool far_only = false);

    int fd() const { return fd_.get(); }
    std::uint16_t port() const { return port_; }

    // For one hop; to a routable group, across the mesh and to port 269. False, with errno set, if
    // the kernel refused it.
    bool send(ByteView payload, const Address& source, const Address& destination,
              int hop_limit = far_hop_limit) const;
    // The memory of what has been sent, but waits in the device's queue.
    std::size_t unsent() const;
    // Of what goes to link-local groups.
    void set_multicast_ttl(int ttl) const;
    // Nothing if none is waiting. The payload is in `buffer`.
    std::optional<Datagram> receive(std::span<std::uint8_t> buffer);
    // Datagrams that found the socket's buffer full, since this was last asked.
    std::uint32_t take_drops();

private:
    Fd fd_;
    IfIndex iface_;
    Family family_;
    std::uint16_t port_;
    std::uint32_t drops_ = 0;
    std::uint32_t drops_taken_ = 0;
};

}  // namespace manetfwd::manetd::control
