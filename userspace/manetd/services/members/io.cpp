// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/members/io.hpp"

#include <fcntl.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "common/error.hpp"
#include "common/octets.hpp"
#include "common/socket_buffer.hpp"

namespace manetfwd::manetd {
namespace {

constexpr IfIndex loopback_index = 1;
constexpr int packets_per_turn = 32;
// Room for every host of a LAN answering at once, a group to a packet.
constexpr int socket_buffer = 1 << 20;
constexpr std::uint32_t max_packet = 0xffff;

constexpr sock_filter load(std::uint16_t size, int offset) {
    return BPF_STMT(static_cast<std::uint16_t>(BPF_LD | size | BPF_ABS),
                    static_cast<std::uint32_t>(offset));
}

constexpr sock_filter equals(std::uint32_t value, std::uint8_t skip_if, std::uint8_t skip_unless) {
    return BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, skip_if, skip_unless);
}

// IGMP, and ICMPv6 behind a hop-by-hop header, unless it is for another host or a VLAN.
constexpr std::array filter{
    load(BPF_W, SKF_AD_OFF + SKF_AD_PKTTYPE),
    equals(PACKET_OTHERHOST, 14, 0),
    load(BPF_W, SKF_AD_OFF + SKF_AD_VLAN_TAG_PRESENT),
    equals(0, 2, 0),
    load(BPF_W, SKF_AD_OFF + SKF_AD_VLAN_TAG),
    sock_filter BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, 0xfff, 10, 0),
    load(BPF_W, SKF_AD_OFF + SKF_AD_PROTOCOL),
    equals(ETH_P_IP, 0, 2),
    load(BPF_B, 9),
    equals(IPPROTO_IGMP, 5, 6),
    equals(ETH_P_IPV6, 0, 5),
    load(BPF_B, 6),
    equals(IPPROTO_HOPOPTS, 0, 3),
    load(BPF_B, 40),
    equals(IPPROTO_ICMPV6, 0, 1),
    sock_filter BPF_STMT(BPF_RET | BPF_K, max_packet),
    sock_filter BPF_STMT(BPF_RET | BPF_K, 0),
};

template <typename T>
bool set_option(const Fd& socket, int level, int name, const T& value) {
    return setsockopt(socket.get(), level, name, &value, sizeof(value)) == 0;
}

// The module keeps the device in all-multicast mode, as RFC 3810 section 7 requires.
Fd open_packet_socket(const Link& link) {
    Fd fd(socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    auto instructions = filter;
    const sock_fprog program{instructions.size(), instructions.data()};
    const sockaddr_ll address{AF_PACKET, htons(ETH_P_ALL), static_cast<int>(link.index)};
    if (!fd || !set_option(fd, SOL_SOCKET, SO_ATTACH_FILTER, program) ||
        !set_option(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) ||
        bind(fd.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
        throw errno_error("cannot listen to IGMP and MLD on " + link.name);
    }
    grow_buffer(fd.get(), SocketBuffer::receive, socket_buffer);
    grow_buffer(fd.get(), SocketBuffer::send, socket_buffer);
    return fd;
}

// RFC 3376 section 6, RFC 3810 section 7. It is for snooping switches: the packet socket hears
// the reports anyway, so a family that the device lacks is no error.
Fd join_report_group(IfIndex index, Family family) {
    const auto group = membership::report_destination(family);
    Fd fd(socket(family == Family::ipv4 ? AF_INET : AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    if (family == Family::ipv4) {
        ip_mreqn request{.imr_ifindex = static_cast<int>(index)};
        std::memcpy(&request.imr_multiaddr, group.bytes().data(), group.size());
        set_option(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, request);
    } else {
        ipv6_mreq request{.ipv6mr_interface = index};
        std::memcpy(&request.ipv6mr_multiaddr, group.bytes().data(), group.size());
        set_option(fd, IPPROTO_IPV6, IPV6_ADD_MEMBERSHIP, request);
    }
    return fd;
}

// RFC 1112 section 6.4, RFC 2464 section 7
std::array<std::uint8_t, ETH_ALEN> ethernet_address(const Address& group) {
    const auto low = group.bytes().last(4);
    if (group.is_ipv4()) {
        return {0x01, 0x00, 0x5e, static_cast<std::uint8_t>(low[1] & 0x7f), low[2], low[3]};
    }
    return {0x33, 0x33, low[0], low[1], low[2], low[3]};
}

std::string read_file(const char* path) {
    const Fd file(open(path, O_RDONLY | O_CLOEXEC));
    std::string text;
    std::array<char, 4096> block{};
    for (ssize_t size = 0; (size = ::read(file.get(), block.data(), block.size())) > 0;) {
        text.append(block.data(), size);
    }
    return text;
}

void store(sockaddr_storage& to, const Address& address) {
    to.ss_family = address.is_ipv4() ? AF_INET : AF_INET6;
    const auto offset =
        address.is_ipv4() ? offsetof(sockaddr_in, sin_addr) : offsetof(sockaddr_in6, sin6_addr);
    std::ranges::copy(address.bytes(), reinterpret_cast<std::uint8_t*>(&to) + offset);
}

// The groups are those for experiments (RFC 4727), and never leave this host.
Fd join_on_loopback(Family family) {
    const bool ipv4 = family == Family::ipv4;
    group_source_req request{.gsr_interface = loopback_index};
    store(request.gsr_group,
          Address::parse_ip(ipv4 ? "224.0.0.254" : "ff01::114").value_or(Address{}));
    store(request.gsr_source, Address::parse_ip(ipv4 ? "127.0.0.1" : "::1").value_or(Address{}));
    Fd fd(socket(ipv4 ? AF_INET : AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    set_option(fd, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, MCAST_JOIN_SOURCE_GROUP, request);
    return fd;
}

// The primer is renewed when the loopback device is missing, as after another join there.
std::string read_filters(const char* path, Family family, Fd& primer) {
    std::string text = read_file(path);
    if (text.find("\n  1 ") == std::string::npos) {
        primer = {};
        primer = join_on_loopback(family);
        text = read_file(path);
    }
    return text;
}

}  // namespace

MembershipSocket::MembershipSocket(Loop& loop, const Link& link, Receiver receiver)
    : ethernet_(link.type == ARPHRD_ETHER),
      receiver_(std::move(receiver)),
      socket_(open_packet_socket(link)),
      ipv4_join_(join_report_group(link.index, Family::ipv4)),
      ipv6_join_(join_report_group(link.index, Family::ipv6)),
      watch_(loop, socket_.get(), [this] { read(); }) {}

void MembershipSocket::read() {
    static std::array<std::uint8_t, max_packet> buffer;
    for (int count = 0; count < packets_per_turn; ++count) {
        const auto size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
        if (size < 0) {
            return;
        }
        receiver_(ByteView(buffer).first(size));
    }
}

bool MembershipSocket::send(const membership::Packet& packet, IfIndex device,
                            const std::optional<VlanTag>& tag) const {
    const std::uint16_t protocol = packet.destination.is_ipv4() ? ETH_P_IP : ETH_P_IPV6;
    sockaddr_ll to{AF_PACKET, htons(tag ? tag->protocol : protocol), static_cast<int>(device)};
    Bytes payload;
    if (tag) {
        put_u16(payload, tag->id);
        put_u16(payload, protocol);
    }
    append(payload, packet.bytes);
    if (ethernet_) {
        to.sll_halen = ETH_ALEN;
        std::ranges::copy(ethernet_address(packet.destination), to.sll_addr);
    }
    return sendto(socket_.get(), payload.data(), payload.size(), 0,
                  reinterpret_cast<const sockaddr*>(&to), sizeof(to)) >= 0;
}

membership::ProcFiles ProcReader::read() {
    return {read_file("/proc/self/net/igmp"),
            read_filters("/proc/self/net/mcfilter", Family::ipv4, ipv4_primer_),
            read_file("/proc/self/net/igmp6"),
            read_filters("/proc/self/net/mcfilter6", Family::ipv6, ipv6_primer_)};
}

}  // namespace manetfwd::manetd
