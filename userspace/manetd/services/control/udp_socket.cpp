// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/control/udp_socket.hpp"

#include <netinet/in.h>
#include <netinet/ip.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "common/socket_buffer.hpp"
#include "rfc5444/packet.hpp"

namespace manetfwd::manetd::control {
namespace {

// Room for a burst from every neighbour at once.
constexpr int receive_buffer_size = 512 * 1024;

union SocketAddress {
    sockaddr any;
    sockaddr_in v4;
    sockaddr_in6 v6;
};

struct alignas(cmsghdr) Ancillary {
    std::array<char, CMSG_SPACE(sizeof(in6_pktinfo)) + 2 * CMSG_SPACE(sizeof(int))> space{};
};

template <typename Raw>
Raw to_raw(const Address& address) {
    Raw raw{};
    std::memcpy(&raw, address.bytes().data(), sizeof(raw));
    return raw;
}

template <typename Raw>
Address from_raw(const Raw& raw) {
    return Address(ByteView(reinterpret_cast<const std::uint8_t*>(&raw), sizeof(raw)));
}

SocketAddress socket_address(const Address& address, std::uint16_t port, IfIndex iface) {
    if (address.is_ipv4()) {
        return {.v4 = {AF_INET, htons(port), to_raw<in_addr>(address)}};
    }
    return {.v6 = {AF_INET6, htons(port), 0, to_raw<in6_addr>(address), iface}};
}

template <typename T>
void set_option(const Fd& fd, int level, int name, const T& value) {
    if (setsockopt(fd.get(), level, name, &value, sizeof(value)) < 0) {
        throw errno_error("cannot set up the UDP socket");
    }
}

void join(const Fd& fd, IfIndex iface, const Address& group) {
    if (group.is_ipv4()) {
        set_option(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP,
                   ip_mreqn{to_raw<in_addr>(group), {}, static_cast<int>(iface)});
    } else {
        set_option(fd, IPPROTO_IPV6, IPV6_JOIN_GROUP, ipv6_mreq{to_raw<in6_addr>(group), iface});
    }
}

void set_ipv4_options(const Fd& fd) {
    set_option(fd, IPPROTO_IP, IP_RECVTTL, 1);
    set_option(fd, IPPROTO_IP, IP_MULTICAST_ALL, 0);
    set_option(fd, IPPROTO_IP, IP_MULTICAST_LOOP, 0);
    set_option(fd, IPPROTO_IP, IP_TTL, 1);
    set_option(fd, IPPROTO_IP, IP_TOS, IPTOS_CLASS_CS6);
    set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT);
    set_option(fd, IPPROTO_IP, IP_PKTINFO, 1);
}

void set_ipv6_options(const Fd& fd) {
    set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    set_option(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1);
    set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_LOOP, 0);
    set_option(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, 1);
    set_option(fd, IPPROTO_IPV6, IPV6_TCLASS, IPTOS_CLASS_CS6);
    set_option(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
}

template <typename T>
void put_ancillary(msghdr& message, Ancillary& room, int level, int type, const T& value) {
    message.msg_control = room.space.data();
    auto* header = reinterpret_cast<cmsghdr*>(&room.space.at(message.msg_controllen));
    message.msg_controllen += CMSG_SPACE(sizeof(value));
    header->cmsg_level = level;
    header->cmsg_type = type;
    header->cmsg_len = CMSG_LEN(sizeof(value));
    std::memcpy(CMSG_DATA(header), &value, sizeof(value));
}

template <typename T>
std::optional<T> get_ancillary(msghdr& message, int level, int type) {
    for (cmsghdr* header = CMSG_FIRSTHDR(&message); header != nullptr;
         header = CMSG_NXTHDR(&message, header)) {
        if (header->cmsg_level == level && header->cmsg_type == type) {
            T value{};
            std::memcpy(&value, CMSG_DATA(header), sizeof(value));
            return value;
        }
    }
    return std::nullopt;
}

}  // namespace

UdpSocket::UdpSocket(IfIndex iface, Family family, std::uint16_t port, bool far_only)
    : fd_(socket(family == Family::ipv4 ? AF_INET : AF_INET6,
                 SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)),
      iface_(iface),
      family_(family),
      port_(port) {
    if (!fd_) {
        throw errno_error("cannot open a UDP socket");
    }
    set_option(fd_, SOL_SOCKET, SO_BINDTOIFINDEX, iface);
    set_option(fd_, SOL_SOCKET, SO_RXQ_OVFL, 1);
    grow_buffer(fd(), SocketBuffer::receive, receive_buffer_size);
    (family == Family::ipv4 ? set_ipv4_options : set_ipv6_options)(fd_);
    set_option(fd_, SOL_SOCKET, SO_REUSEADDR, far_only ? 1 : 0);
    if (!far_only) {
        join(fd_, iface, rfc5444::ll_manet_routers(family));
    }
    if (port == rfc5444::manet_port) {
        join(fd_, iface, rfc5444::sl_manet_routers(family));
    }

    const SocketAddress local = socket_address(
        far_only ? rfc5444::sl_manet_routers(family) : Address::unspecified(family), port, 0);
    if (bind(fd(), &local.any, sizeof(local)) < 0) {
        if (errno == EADDRINUSE) {
            throw PortInUse("the port is in use");
        }
        throw errno_error("cannot bind the UDP socket");
    }
}

void UdpSocket::set_multicast_ttl(int ttl) const {
    const bool ipv4 = family_ == Family::ipv4;
    set_option(fd_, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? IP_MULTICAST_TTL : IPV6_MULTICAST_HOPS,
               ttl);
}

// The source is named, not left to the kernel, because the message's ICV covers it.
bool UdpSocket::send(ByteView payload, const Address& source, const Address& destination,
                     int hop_limit) const {
    const bool far = destination.is_multicast() && !destination.is_link_local();
    SocketAddress remote = socket_address(destination, far ? rfc5444::manet_port : port_, iface_);
    iovec data{const_cast<std::uint8_t*>(payload.data()), payload.size()};
    msghdr message{};
    message.msg_name = &remote;
    message.msg_namelen = sizeof(remote);
    message.msg_iov = &data;
    message.msg_iovlen = 1;
    Ancillary room;
    if (family_ == Family::ipv4) {
        put_ancillary(message, room, IPPROTO_IP, IP_PKTINFO,
                      in_pktinfo{static_cast<int>(iface_), to_raw<in_addr>(source), {}});
    } else {
        put_ancillary(message, room, IPPROTO_IPV6, IPV6_PKTINFO,
                      in6_pktinfo{to_raw<in6_addr>(source), iface_});
    }
    // Nothing that goes far is urgent.
    if (const bool ipv4 = family_ == Family::ipv4; far) {
        const int level = ipv4 ? IPPROTO_IP : IPPROTO_IPV6;
        put_ancillary(message, room, level, ipv4 ? IP_TTL : IPV6_HOPLIMIT, hop_limit);
        put_ancillary(message, room, level, ipv4 ? IP_TOS : IPV6_TCLASS, 0);
    }
    return sendmsg(fd(), &message, MSG_DONTROUTE) >= 0;
}

std::size_t UdpSocket::unsent() const {
    int bytes = 0;
    return ioctl(fd(), TIOCOUTQ, &bytes) < 0 ? 0 : bytes;
}

std::optional<UdpSocket::Datagram> UdpSocket::receive(std::span<std::uint8_t> buffer) {
    SocketAddress remote{};
    iovec data{buffer.data(), buffer.size()};
    Ancillary room;
    msghdr message{};
    message.msg_name = &remote;
    message.msg_namelen = sizeof(remote);
    message.msg_iov = &data;
    message.msg_iovlen = 1;
    message.msg_control = room.space.data();
    message.msg_controllen = sizeof(room.space);
    const ssize_t size = recvmsg(fd(), &message, 0);
    if (size < 0) {
        return std::nullopt;
    }
    drops_ = get_ancillary<std::uint32_t>(message, SOL_SOCKET, SO_RXQ_OVFL).value_or(drops_);
    const auto hop_limit = [&](int level, int type) {
        return static_cast<std::uint8_t>(get_ancillary<int>(message, level, type).value_or(0));
    };
    if (family_ == Family::ipv4) {
        const auto info = get_ancillary<in_pktinfo>(message, IPPROTO_IP, IP_PKTINFO);
        return Datagram{buffer.first(size), from_raw(remote.v4.sin_addr),
                        from_raw(info.value_or(in_pktinfo{}).ipi_addr),
                        hop_limit(IPPROTO_IP, IP_TTL)};
    }
    const auto info = get_ancillary<in6_pktinfo>(message, IPPROTO_IPV6, IPV6_PKTINFO);
    return Datagram{buffer.first(size), from_raw(remote.v6.sin6_addr),
                    from_raw(info.value_or(in6_pktinfo{}).ipi6_addr),
                    hop_limit(IPPROTO_IPV6, IPV6_HOPLIMIT)};
}

std::uint32_t UdpSocket::take_drops() {
    return drops_ - std::exchange(drops_taken_, drops_);
}

}  // namespace manetfwd::manetd::control
