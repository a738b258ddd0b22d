// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>

#include "common/fd.hpp"
#include "flow/flow.hpp"
#include "manetd/loop.hpp"

namespace manetfwd::manetd {

// The frames of nrlsmf's Elastic Multicast on one Ethernet-like interface.
class NrlsmfSocket {
public:
    // `payload` is nothing for a datagram that is damaged.
    using Receiver =
        std::function<void(const Address& link_source, std::optional<ByteView> payload)>;

    // Throws Error.
    NrlsmfSocket(Loop& loop, IfIndex iface, Receiver receiver);

    // To the group's link-layer address if `link_destination` is empty. False if it was not sent.
    bool send(const Address& source, const Address& link_destination, ByteView payload) const;

private:
    void receive();

    IfIndex iface_;
    Receiver receiver_;
    Fd socket_;
    Watch watch_;
};

}  // namespace manetfwd::manetd
