// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/address.hpp"

struct nlmsghdr;

namespace manetfwd::doctor {

// What the doctor needs to know of Linux's own networking, in this namespace. It asks rtnetlink
// and not sysfs, which shows the namespace that it was mounted in.
class Host {
public:
    struct Link {
        IfIndex index = 0;
        std::string name;
        std::string kind;  // "bridge", "veth"; empty for hardware
        bool loopback = false;
        std::uint32_t mtu = 0;
        Address address;
        IfIndex master = 0;
        IfIndex lower = 0;      // of a VLAN or a macvlan
        IfIndex peer = 0;       // of a veth, if that is in this namespace
        bool isolated = false;  // as a port of a bridge
        std::uint64_t send_drops = 0;
        std::uint64_t receive_errors = 0;
        // Sent and received.
        std::uint64_t frames = 0;
        std::uint64_t bytes = 0;
        // Of a bridge.
        bool snooping = false;
        bool multicast_router = false;
        bool querier = false;  // it is one, or has heard one
    };

    Host();

    const std::map<IfIndex, Link>& links() const { return links_; }
    // An empty one if there is no such device.
    const Link& link(IfIndex index) const;
    // Whether it belongs to a bridge, a bond or the like, which takes its packets. A VRF does not.
    bool is_port(const Link& link) const;
    // Zero if it is in none.
    IfIndex vrf(IfIndex index) const;
    std::vector<IfIndex> ports(IfIndex master) const;

    // The device that a local sender's packet leaves by; nothing if there is no route. With a
    // `device`, only its routes count.
    static std::optional<IfIndex> route(const Address& destination, IfIndex device = 0);
    static bool has_ipv4_address(IfIndex index);
    // A number under /proc/sys/net; nothing if the kernel lacks it.
    static std::optional<long> sysctl(const std::string& path);

private:
    std::map<IfIndex, Link> links_;
};

// Makes one request of a netlink protocol, and hands `read` each reply. A refusal gives none.
void ask(int protocol, std::uint16_t type, std::uint16_t flags,
         const std::function<void(nlmsghdr*)>& fill, std::function<void(const nlmsghdr&)> read);

}  // namespace manetfwd::doctor
