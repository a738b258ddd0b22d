// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/host.hpp"

#include <libmnl/libmnl.h>
#include <linux/if_bridge.h>
#include <linux/rtnetlink.h>

#include <array>
#include <fstream>

#include "common/error.hpp"
#include "netlink/message.hpp"

namespace manetfwd::doctor {
namespace {

using netlink::Attributes;

template <typename Header>
Header& put_header(nlmsghdr* message) {
    return *static_cast<Header*>(mnl_nlmsg_put_extra_header(message, sizeof(Header)));
}

}  // namespace

Host::Host() : socket_(mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC), mnl_socket_close) {
    if (!socket_) {
        throw errno_error("cannot open an rtnetlink socket");
    }
}

void Host::ask(std::uint16_t type, std::uint16_t flags, const std::function<void(nlmsghdr*)>& fill,
               Visitor read) {
    alignas(nlmsghdr) std::array<char, 32768> buffer{};
    nlmsghdr* request = mnl_nlmsg_put_header(buffer.data());
    request->nlmsg_type = type;
    request->nlmsg_flags = flags | NLM_F_REQUEST | NLM_F_ACK;
    fill(request);
    if (mnl_socket_sendto(socket_.get(), request, request->nlmsg_len) < 0) {
        throw errno_error("cannot send to rtnetlink");
    }
    const mnl_cb_t visit = [](const nlmsghdr* reply, void* visitor) {
        (*static_cast<Visitor*>(visitor))(*reply);
        return MNL_CB_OK;
    };
    for (int status = MNL_CB_OK; status == MNL_CB_OK;) {
        const ssize_t size = mnl_socket_recvfrom(socket_.get(), buffer.data(), buffer.size());
        if (size < 0) {
            throw errno_error("cannot read from rtnetlink");
        }
        status = mnl_cb_run(buffer.data(), size, 0, 0, visit, &read);
    }
}

Host::Link Host::link(IfIndex index) {
    Link link;
    const auto fill = [&](nlmsghdr* request) {
        put_header<ifinfomsg>(request).ifi_index = static_cast<int>(index);
    };
    ask(RTM_GETLINK, 0, fill, [&](const nlmsghdr& reply) {
        const Attributes attributes = netlink::attributes_after(reply, sizeof(ifinfomsg));
        const Attributes info = attributes.nest(IFLA_LINKINFO).value_or(Attributes());
        link.name = attributes.string(IFLA_IFNAME).value_or("");
        link.master = attributes.u32(IFLA_MASTER).value_or(0);
        link.kind = info.string(IFLA_INFO_KIND).value_or("");
        if (const auto bridge = info.nest(IFLA_INFO_DATA); bridge && link.kind == "bridge") {
            link.snooping = bridge->u8(IFLA_BR_MCAST_SNOOPING).value_or(0) != 0;
            link.multicast_router = bridge->u8(IFLA_BR_MCAST_ROUTER) == MDB_RTR_TYPE_PERM;
        }
    });
    return link;
}

std::optional<IfIndex> Host::route(const Address& destination, IfIndex device) {
    std::optional<IfIndex> found;
    const auto fill = [&](nlmsghdr* request) {
        auto& header = put_header<rtmsg>(request);
        header.rtm_family = destination.is_ipv4() ? AF_INET : AF_INET6;
        header.rtm_dst_len = Prefix::host(destination).length;
        mnl_attr_put(request, RTA_DST, destination.size(), destination.bytes().data());
        mnl_attr_put_u32(request, RTA_OIF, device);
    };
    ask(RTM_GETROUTE, 0, fill, [&](const nlmsghdr& reply) {
        found = netlink::attributes_after(reply, sizeof(rtmsg)).u32(RTA_OIF);
    });
    return found;
}

bool Host::has_ipv4_address(IfIndex index) {
    bool found = false;
    const auto fill = [](nlmsghdr* request) {
        put_header<ifaddrmsg>(request).ifa_family = AF_INET;
    };
    ask(RTM_GETADDR, NLM_F_DUMP, fill, [&](const nlmsghdr& reply) {
        found |= static_cast<const ifaddrmsg*>(mnl_nlmsg_get_payload(&reply))->ifa_index == index;
    });
    return found;
}

std::optional<long> Host::sysctl(const std::string& path) {
    long value = 0;
    return std::ifstream("/proc/sys/net/" + path) >> value ? std::optional(value) : std::nullopt;
}

}  // namespace manetfwd::doctor
