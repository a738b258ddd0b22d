// SPDX-License-Identifier: GPL-2.0-only
// Finds the rate at which a radio sends multicast. nl80211 does not report the setting, and a
// station's rate is that of unicast frames. Only a monitor interface shows the rate of each frame,
// so one is added until our next HELLO has gone out, and removed again.
#pragma once

#include "common/fd.hpp"
#include "link/table.hpp"
#include "manetd/loop.hpp"
#include "netlink/socket.hpp"

namespace manetfwd::manetd {

class RateMeter {
public:
    // Calls `done` when it has finished. Does nothing if the driver is not known to be suitable.
    RateMeter(Loop& loop, const wifi::Device& device, const link::Table& table, IfIndex iface,
              Handler done);

    // Fills in the rates that it has seen, once it has finished.
    void report(link::Radio& radio) const;

private:
    bool open(const wifi::Device& device);
    void read_frames();
    void finish();

    const link::Table& table_;
    IfIndex iface_;
    Address own_address_;
    Handler done_;
    std::optional<link::Rate> own_rate_;
    std::optional<link::Rate> lowest_heard_;
    std::optional<netlink::Socket> owner_;  // the monitor interface ends with it
    Fd capture_;
    std::optional<Watch> watch_;
    Timer timer_;
};

}  // namespace manetfwd::manetd
