// SPDX-License-Identifier: GPL-2.0-only
#include "mftraffic/sockets.hpp"

#include <fcntl.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sched.h>
#include <sys/time.h>

#include <cstring>

namespace manetfwd::traffic {
namespace {

constexpr int receive_buffer = 16 << 20;

template <typename T>
void set_option(const Fd& socket, int level, int name, const T& value) {
    checked(setsockopt(socket.get(), level, name, &value, sizeof value), "setsockopt");
}

int index_of(const std::string& interface) {
    const unsigned index = if_nametoindex(interface.c_str());
    if (index == 0) {
        throw errno_error(interface);
    }
    return static_cast<int>(index);
}

sockaddr_storage socket_address(const Endpoint& endpoint) {
    sockaddr_storage storage{};
    const ByteView octets = endpoint.address.bytes();
    if (endpoint.address.is_ipv4()) {
        sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(endpoint.port)};
        std::memcpy(&address.sin_addr, octets.data(), sizeof address.sin_addr);
        std::memcpy(&storage, &address, sizeof address);
    } else {
        sockaddr_in6 address{.sin6_family = AF_INET6, .sin6_port = htons(endpoint.port)};
        address.sin6_scope_id = index_of(endpoint.interface);
        std::memcpy(&address.sin6_addr, octets.data(), sizeof address.sin6_addr);
        std::memcpy(&storage, &address, sizeof address);
    }
    return storage;
}

Fd open_socket(int family, int type) {
    Fd opened(checked(socket(family, type | SOCK_CLOEXEC, 0), "socket"));
    // Only root may pass the system's limit; others make do with the default.
    setsockopt(opened.get(), SOL_SOCKET, SO_RCVBUFFORCE, &receive_buffer, sizeof receive_buffer);
    return opened;
}

template <typename T>
void bind_to(const Fd& socket, const T& address) {
    checked(bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
            "bind");
}

}  // namespace

void enter_namespace(const std::string& name) {
    const std::string path = "/run/netns/" + name;
    const Fd file(checked(open(path.c_str(), O_RDONLY | O_CLOEXEC), path.c_str()));
    checked(setns(file.get(), CLONE_NEWNET), "setns");
}

Fd open_sender(const Endpoint& endpoint, int ttl) {
    const sockaddr_storage address = socket_address(endpoint);
    const int index = index_of(endpoint.interface);
    Fd sender = open_socket(address.ss_family, SOCK_DGRAM);
    if (endpoint.address.is_ipv4()) {
        set_option(sender, IPPROTO_IP, IP_MULTICAST_IF, ip_mreqn{.imr_ifindex = index});
        set_option(sender, IPPROTO_IP, IP_MULTICAST_TTL, ttl);
        set_option(sender, IPPROTO_IP, IP_TTL, ttl);
        // For send_from(), which only root may use.
        const int on = 1;
        setsockopt(sender.get(), IPPROTO_IP, IP_TRANSPARENT, &on, sizeof on);
    } else {
        set_option(sender, IPPROTO_IPV6, IPV6_MULTICAST_IF, index);
        set_option(sender, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, ttl);
        set_option(sender, IPPROTO_IPV6, IPV6_UNICAST_HOPS, ttl);
    }
    checked(connect(sender.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
            "connect");
    return sender;
}

ssize_t send_from(const Fd& sender, ByteView payload, std::uint32_t source) {
    const cmsghdr head{CMSG_LEN(sizeof(in_pktinfo)), IPPROTO_IP, IP_PKTINFO};
    const in_pktinfo from{.ipi_spec_dst = {htonl(source)}};
    alignas(cmsghdr) std::array<std::uint8_t, CMSG_SPACE(sizeof from)> control{};
    std::memcpy(control.data(), &head, sizeof head);
    std::memcpy(control.data() + CMSG_LEN(0), &from, sizeof from);
    iovec data{const_cast<std::uint8_t*>(payload.data()), payload.size()};
    const msghdr message{.msg_iov = &data,
                         .msg_iovlen = 1,
                         .msg_control = control.data(),
                         .msg_controllen = control.size()};
    return sendmsg(sender.get(), &message, 0);
}

Fd open_receiver(const Endpoint& endpoint) {
    const sockaddr_storage address = socket_address(endpoint);
    Fd receiver = open_socket(address.ss_family, SOCK_DGRAM);
    set_option(receiver, SOL_SOCKET, SO_REUSEADDR, 1);
    bind_to(receiver, address);
    if (endpoint.address.is_multicast()) {
        const group_req request{static_cast<std::uint32_t>(index_of(endpoint.interface)), address};
        set_option(receiver, endpoint.address.is_ipv4() ? IPPROTO_IP : IPPROTO_IPV6,
                   MCAST_JOIN_GROUP, request);
    }
    return receiver;
}

Fd open_raw(const std::string& interface, std::uint16_t ethertype) {
    Fd raw = open_socket(AF_PACKET, SOCK_RAW);
    bind_to(raw, sockaddr_ll{.sll_family = AF_PACKET,
                             .sll_protocol = htons(ethertype),
                             .sll_ifindex = index_of(interface)});
    return raw;
}

void set_receive_timeout(const Fd& socket, Duration timeout) {
    const auto micro = std::chrono::duration_cast<std::chrono::microseconds>(timeout).count();
    set_option(
        socket, SOL_SOCKET, SO_RCVTIMEO,
        timeval{static_cast<time_t>(micro / 1000000), static_cast<suseconds_t>(micro % 1000000)});
}

}  // namespace manetfwd::traffic
