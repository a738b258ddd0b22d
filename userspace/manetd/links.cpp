// SPDX-License-Identifier: GPL-2.0-only
// Follows devices and addresses. An rtnetlink event is taken only as a hint to read both tables
// again, so lost events need no handling of their own.
#include "manetd/links.hpp"

#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "common/error.hpp"
#include "netlink/message.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;
using netlink::Attributes;
using LinkMap = std::map<IfIndex, Link>;
using Socket = std::unique_ptr<mnl_socket, decltype(&mnl_socket_close)>;

constexpr Duration gather_time = 20ms;
constexpr Duration suggestion_time = 30s;
constexpr Duration retry_time = 200ms;
// The most that the kernel puts in one datagram of a dump.
constexpr std::size_t buffer_size = 32768;

Socket open_socket(int flags, unsigned groups) {
    Socket socket(mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | flags), mnl_socket_close);
    if (!socket || mnl_socket_bind(socket.get(), groups, MNL_SOCKET_AUTOPID) < 0) {
        throw errno_error("cannot open an rtnetlink socket");
    }
    return socket;
}

int read_link(const nlmsghdr* message, void* links) {
    const auto* header = static_cast<const ifinfomsg*>(mnl_nlmsg_get_payload(message));
    const Attributes attributes = netlink::attributes_after(*message, sizeof(*header));
    const ByteView address = attributes.bytes(IFLA_ADDRESS).value_or(ByteView());
    const Link link{
        .index = static_cast<IfIndex>(header->ifi_index),
        .name = attributes.string(IFLA_IFNAME).value_or(""),
        .type = header->ifi_type,
        .up = (header->ifi_flags & IFF_UP) != 0 && (header->ifi_flags & IFF_RUNNING) != 0,
        .loopback = (header->ifi_flags & IFF_LOOPBACK) != 0,
        .mtu = attributes.u32(IFLA_MTU).value_or(0),
        .master = attributes.u32(IFLA_MASTER).value_or(0),
        .link_address = address.size() <= Address::max_size ? Address(address) : Address(),
        .bridging = read_bridging(*message)};
    (*static_cast<LinkMap*>(links))[link.index] = link;
    return MNL_CB_OK;
}

int read_address(const nlmsghdr* message, void* data) {
    auto& links = *static_cast<LinkMap*>(data);
    const auto* header = static_cast<const ifaddrmsg*>(mnl_nlmsg_get_payload(message));
    const Attributes attributes = netlink::attributes_after(*message, sizeof(*header));
    // On a point-to-point link IFA_ADDRESS is the far end's.
    const ByteView address =
        attributes.bytes(attributes.has(IFA_LOCAL) ? IFA_LOCAL : IFA_ADDRESS).value_or(ByteView());
    const bool ip = (header->ifa_family == AF_INET && address.size() == 4) ||
                    (header->ifa_family == AF_INET6 && address.size() == 16);
    const auto link = links.find(header->ifa_index);
    if (ip && link != links.end() && !(header->ifa_flags & (IFA_F_TENTATIVE | IFA_F_DADFAILED))) {
        link->second.addresses.push_back({Address(address), header->ifa_prefixlen});
    }
    return MNL_CB_OK;
}

// A switch's driver may describe a port a second time, without the VLANs.
int read_vlans(const nlmsghdr* message, void* data) {
    auto& links = *static_cast<LinkMap*>(data);
    const auto link =
        links.find(static_cast<const ifinfomsg*>(mnl_nlmsg_get_payload(message))->ifi_index);
    if (link != links.end() && link->second.bridging.vlans.empty()) {
        link->second.bridging.vlans = read_bridge_vlans(*message);
    }
    return MNL_CB_OK;
}

// False if the table changed while it was being read.
bool dump(std::uint16_t type, std::size_t header_size, mnl_cb_t reader, LinkMap& links,
          std::uint8_t family = AF_UNSPEC) {
    const Socket socket = open_socket(0, 0);
    Bytes buffer(buffer_size);
    nlmsghdr* request = mnl_nlmsg_put_header(buffer.data());
    request->nlmsg_type = type;
    request->nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP;
    static_cast<rtgenmsg*>(mnl_nlmsg_put_extra_header(request, header_size))->rtgen_family = family;
    if (family == AF_BRIDGE) {
        mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_BRVLAN_COMPRESSED);
    }
    int status =
        mnl_socket_sendto(socket.get(), request, request->nlmsg_len) < 0 ? MNL_CB_ERROR : MNL_CB_OK;
    while (status == MNL_CB_OK) {
        const ssize_t size = mnl_socket_recvfrom(socket.get(), buffer.data(), buffer.size());
        status = size < 0 ? MNL_CB_ERROR : mnl_cb_run(buffer.data(), size, 0, 0, reader, &links);
    }
    if (status == MNL_CB_ERROR && errno != EINTR) {
        throw errno_error("cannot read the devices and their addresses");
    }
    return status == MNL_CB_STOP;
}

}  // namespace

void Links::start() {
    events_ = open_socket(SOCK_NONBLOCK, RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR);
    watch_.emplace(loop_, mnl_socket_get_fd(events_.get()), [this] { take_events(); });
    refresh();
}

std::optional<Address> Links::routable_address(IfIndex preferred, Family family) const {
    std::optional<Address> found;
    for (const auto& [index, link] : links_) {
        const auto routable = std::ranges::find_if(link.addresses, [family](const Prefix& one) {
            const Address& address = one.address;
            return address.family() == family && !address.is_link_local() &&
                   !address.is_multicast() && !address.is_loopback();
        });
        if (routable != link.addresses.end() && (index == preferred || !found)) {
            found = routable->address;
        }
    }
    return found;
}

void Links::suggest_neighbor(IfIndex index, const Address& address, const Address& link_address) {
    if (now() >= suggested_until_) {
        suggested_.clear();
        suggested_until_ = now() + suggestion_time;
    }
    if (!suggested_.emplace(index, address).second) {
        return;
    }
    alignas(nlmsghdr) std::array<std::uint8_t, 128> buffer{};
    nlmsghdr* request = mnl_nlmsg_put_header(buffer.data());
    request->nlmsg_type = RTM_NEWNEIGH;
    request->nlmsg_flags = NLM_F_REQUEST | NLM_F_CREATE | NLM_F_EXCL;
    auto* header = static_cast<ndmsg*>(mnl_nlmsg_put_extra_header(request, sizeof(ndmsg)));
    header->ndm_family = address.is_ipv4() ? AF_INET : AF_INET6;
    header->ndm_ifindex = static_cast<int>(index);
    header->ndm_state = NUD_STALE;
    mnl_attr_put(request, NDA_DST, address.size(), address.bytes().data());
    mnl_attr_put(request, NDA_LLADDR, link_address.size(), link_address.bytes().data());
    // If it fails, the kernel asks the neighbour itself.
    mnl_socket_sendto(open_socket(0, 0).get(), request, request->nlmsg_len);
}

void Links::take_events() {
    for (int i = 0; i < 256; ++i) {
        if (recv(mnl_socket_get_fd(events_.get()), nullptr, 0, 0) < 0 && errno != ENOBUFS) {
            break;
        }
    }
    timer_.set(std::min(timer_.deadline(), now() + gather_time));
}

void Links::refresh() {
    timer_.set(now() + retry_time);
    LinkMap links;
    if (!dump(RTM_GETLINK, sizeof(ifinfomsg), read_link, links) ||
        !dump(RTM_GETADDR, sizeof(ifaddrmsg), read_address, links)) {
        return;
    }
    const auto filters = [](const auto& entry) {
        return entry.second.bridging.filtered_protocol.has_value();
    };
    if (std::ranges::any_of(links, filters) &&
        !dump(RTM_GETLINK, sizeof(ifinfomsg), read_vlans, links, AF_BRIDGE)) {
        return;
    }
    timer_.set(never);
    if (links != links_) {
        links_ = std::move(links);
        for (const auto& listener : listeners_) {
            listener();
        }
    }
}

}  // namespace manetfwd::manetd
