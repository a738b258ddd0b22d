// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "common/address.hpp"

struct mnl_socket;
struct nlmsghdr;

namespace manetfwd::doctor {

// What the doctor needs to know of Linux's own networking, in this namespace. It asks rtnetlink
// and not sysfs, which shows the namespace that it was mounted in.
class Host {
public:
    struct Link {
        std::string name;
        std::string kind;  // "bridge", "veth"; empty for hardware
        IfIndex master = 0;
        // Of a bridge.
        bool snooping = false;
        bool multicast_router = false;
    };

    Host();

    Link link(IfIndex index);
    // The device that a local sender's packet leaves by; nothing if there is no route. With a
    // `device`, only its routes count.
    std::optional<IfIndex> route(const Address& destination, IfIndex device = 0);
    bool has_ipv4_address(IfIndex index);
    // A number under /proc/sys/net; nothing if the kernel lacks it.
    static std::optional<long> sysctl(const std::string& path);

private:
    using Visitor = std::function<void(const nlmsghdr&)>;

    // Hands `read` each reply. A refusal gives none.
    void ask(std::uint16_t type, std::uint16_t flags, const std::function<void(nlmsghdr*)>& fill,
             Visitor read);

    std::unique_ptr<mnl_socket, int (*)(mnl_socket*)> socket_;
};

}  // namespace manetfwd::doctor
