// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>

#include "common/fd.hpp"
#include "manetd/links.hpp"
#include "manetd/loop.hpp"
#include "membership/local_sockets.hpp"
#include "membership/message.hpp"

namespace manetfwd::manetd {

// IGMP and MLD on one device. Older reports go to their own group, which only a packet socket or
// the kernel's one multicast routing socket hears, and the latter is left to PIM or smcroute.
class MembershipSocket {
public:
    using Receiver = std::function<void(ByteView packet)>;

    // Throws Error.
    MembershipSocket(Loop& loop, const Link& link, Receiver receiver);

    // Returns whether `device`, which is the socket's or a port of it, took the packet.
    bool send(const membership::Packet& packet, IfIndex device,
              const std::optional<VlanTag>& tag = {}) const;

private:
    void read();

    bool ethernet_;
    Receiver receiver_;
    Fd socket_;
    Fd ipv4_join_;
    Fd ipv6_join_;
    Watch watch_;
};

// Linux lists source filters only from the first device whose newest group has one, so often not
// at all. A filtered join on the loopback device, which comes first, makes it list every one.
class ProcReader {
public:
    // A file that cannot be read, as IPv6's on a kernel without it, counts as empty.
    membership::ProcFiles read();

private:
    Fd ipv4_primer_;
    Fd ipv6_primer_;
};

}  // namespace manetfwd::manetd
