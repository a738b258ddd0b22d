// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/relay/probe.hpp"

#include <arpa/inet.h>

#include <algorithm>

#include "common/fd.hpp"
#include "rfc5444/packet.hpp"

namespace manetfwd::manetd {
namespace {

template <typename SocketAddress>
bool send_two_hops(const SocketAddress& group, IfIndex iface, int level, int ttl_option) {
    const auto* address = reinterpret_cast<const sockaddr*>(&group);
    const Fd fd(socket(level == IPPROTO_IP ? AF_INET : AF_INET6,
                       SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const Bytes packet = rfc5444::encode_packet({});
    const int ttl = 2;
    return fd && setsockopt(fd.get(), SOL_SOCKET, SO_BINDTOIFINDEX, &iface, sizeof(iface)) == 0 &&
           setsockopt(fd.get(), level, ttl_option, &ttl, sizeof(ttl)) == 0 &&
           sendto(fd.get(), packet.data(), packet.size(), 0, address, sizeof(group)) >= 0;
}

bool has_routable_address(const Link& link, Family family) {
    return std::ranges::any_of(link.addresses, [family](const Prefix& prefix) {
        return prefix.address.family() == family && !prefix.address.is_link_local();
    });
}

}  // namespace

bool send_probe(const Link& link) {
    if (has_routable_address(link, Family::ipv4)) {
        sockaddr_in group{.sin_family = AF_INET, .sin_port = htons(rfc5444::manet_port)};
        inet_pton(AF_INET, "224.0.1.186", &group.sin_addr);
        return send_two_hops(group, link.index, IPPROTO_IP, IP_MULTICAST_TTL);
    }
    sockaddr_in6 group{.sin6_family = AF_INET6, .sin6_port = htons(rfc5444::manet_port)};
    inet_pton(AF_INET6, "ff05::1:5", &group.sin6_addr);
    return has_routable_address(link, Family::ipv6) &&
           send_two_hops(group, link.index, IPPROTO_IPV6, IPV6_MULTICAST_HOPS);
}

}  // namespace manetfwd::manetd
