// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/host.hpp"

#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/if_bridge.h>
#include <linux/rtnetlink.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <memory>

#include "common/error.hpp"
#include "netlink/message.hpp"

namespace manetfwd::doctor {
namespace {

using netlink::Attributes;

template <typename Header>
Header& put_header(nlmsghdr* message) {
    return *static_cast<Header*>(mnl_nlmsg_put_extra_header(message, sizeof(Header)));
}

Host::Link read_link(const nlmsghdr& reply) {
    const auto* header = static_cast<const ifinfomsg*>(mnl_nlmsg_get_payload(&reply));
    const Attributes attributes = netlink::attributes_after(reply, sizeof(*header));
    const Attributes info = attributes.nest(IFLA_LINKINFO).value_or(Attributes());
    const ByteView address = attributes.bytes(IFLA_ADDRESS).value_or(ByteView());
    Host::Link link{.index = static_cast<IfIndex>(header->ifi_index),
                    .name = attributes.string(IFLA_IFNAME).value_or(""),
                    .kind = info.string(IFLA_INFO_KIND).value_or(""),
                    .loopback = (header->ifi_flags & IFF_LOOPBACK) != 0,
                    .mtu = attributes.u32(IFLA_MTU).value_or(0),
                    .address = address.size() <= Address::max_size ? Address(address) : Address(),
                    .master = attributes.u32(IFLA_MASTER).value_or(0),
                    .lower = netlink::lower_device(attributes)};
    if (link.kind == "veth" && !attributes.has(IFLA_LINK_NETNSID)) {
        link.peer = attributes.u32(IFLA_LINK).value_or(0);
    }
    if (const auto port = info.nest(IFLA_INFO_SLAVE_DATA);
        port && info.string(IFLA_INFO_SLAVE_KIND) == "bridge") {
        link.isolated = port->u8(IFLA_BRPORT_ISOLATED).value_or(0) != 0;
    }
    if (const auto bytes = attributes.bytes(IFLA_STATS64)) {
        rtnl_link_stats64 stats{};
        std::memcpy(&stats, bytes->data(), std::min(bytes->size(), sizeof(stats)));
        link.send_drops = stats.tx_errors + stats.tx_dropped;
        // Not rx_dropped, which counts frames of protocols that this host does not speak.
        link.receive_errors = stats.rx_errors + stats.rx_missed_errors;
        link.frames = stats.tx_packets + stats.rx_packets;
        link.bytes = stats.tx_bytes + stats.rx_bytes;
    }
    if (const auto bridge = info.nest(IFLA_INFO_DATA); bridge && link.kind == "bridge") {
        const Attributes querier = bridge->nest(IFLA_BR_MCAST_QUERIER_STATE).value_or(Attributes());
        link.snooping = bridge->u8(IFLA_BR_MCAST_SNOOPING).value_or(0) != 0;
        link.multicast_router = bridge->u8(IFLA_BR_MCAST_ROUTER) == MDB_RTR_TYPE_PERM;
        link.querier =
            querier.has(BRIDGE_QUERIER_IP_ADDRESS) || querier.has(BRIDGE_QUERIER_IPV6_ADDRESS);
    }
    return link;
}

}  // namespace

void ask(int protocol, std::uint16_t type, std::uint16_t flags,
         const std::function<void(nlmsghdr*)>& fill, std::function<void(const nlmsghdr&)> read) {
    const std::unique_ptr<mnl_socket, int (*)(mnl_socket*)> socket(
        mnl_socket_open2(protocol, SOCK_CLOEXEC), mnl_socket_close);
    if (!socket && errno == EPROTONOSUPPORT) {
        return;
    }
    alignas(nlmsghdr) std::array<char, 32768> buffer{};
    nlmsghdr* request = mnl_nlmsg_put_header(buffer.data());
    request->nlmsg_type = type;
    request->nlmsg_flags = flags | NLM_F_REQUEST | NLM_F_ACK;
    fill(request);
    if (!socket || mnl_socket_sendto(socket.get(), request, request->nlmsg_len) < 0) {
        throw errno_error("cannot send to netlink");
    }
    const mnl_cb_t visit = [](const nlmsghdr* reply, void* visitor) {
        (*static_cast<decltype(read)*>(visitor))(*reply);
        return MNL_CB_OK;
    };
    for (int status = MNL_CB_OK; status == MNL_CB_OK;) {
        const ssize_t size = mnl_socket_recvfrom(socket.get(), buffer.data(), buffer.size());
        if (size < 0) {
            throw errno_error("cannot read from netlink");
        }
        status = mnl_cb_run(buffer.data(), size, 0, 0, visit, &read);
        // WireGuard's replies hold its keys.
        explicit_bzero(buffer.data(), size);
    }
}

Host::Host() {
    ask(NETLINK_ROUTE, RTM_GETLINK, NLM_F_DUMP, put_header<ifinfomsg>, [&](const nlmsghdr& reply) {
        const Link link = read_link(reply);
        links_[link.index] = link;
    });
}

const Host::Link& Host::link(IfIndex index) const {
    static const Link none;
    const auto found = links_.find(index);
    return found != links_.end() ? found->second : none;
}

bool Host::is_port(const Link& link) const {
    return link.master != 0 && this->link(link.master).kind != "vrf";
}

IfIndex Host::vrf(IfIndex index) const {
    return is_port(link(index)) ? 0 : link(index).master;
}

std::vector<IfIndex> Host::ports(IfIndex master) const {
    std::vector<IfIndex> found;
    for (const auto& [index, link] : links_) {
        if (link.master == master && is_port(link)) {
            found.push_back(index);
        }
    }
    return found;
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
    ask(NETLINK_ROUTE, RTM_GETROUTE, 0, fill, [&](const nlmsghdr& reply) {
        found = netlink::attributes_after(reply, sizeof(rtmsg)).u32(RTA_OIF);
    });
    return found;
}

bool Host::has_ipv4_address(IfIndex index) {
    bool found = false;
    const auto fill = [](nlmsghdr* request) {
        put_header<ifaddrmsg>(request).ifa_family = AF_INET;
    };
    ask(NETLINK_ROUTE, RTM_GETADDR, NLM_F_DUMP, fill, [&](const nlmsghdr& reply) {
        found |= static_cast<const ifaddrmsg*>(mnl_nlmsg_get_payload(&reply))->ifa_index == index;
    });
    return found;
}

std::optional<long> Host::sysctl(const std::string& path) {
    long value = 0;
    return std::ifstream("/proc/sys/net/" + path) >> value ? std::optional(value) : std::nullopt;
}

}  // namespace manetfwd::doctor
