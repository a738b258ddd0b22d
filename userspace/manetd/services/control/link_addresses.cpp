// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/control/link_addresses.hpp"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if_arp.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "manetd/log.hpp"
#include "nhdp/hello.hpp"

namespace manetfwd::manetd::control {
namespace {

constexpr Duration tap_lifetime = std::chrono::minutes(1);
constexpr std::size_t ipv4_source_offset = 12;
constexpr std::size_t ipv6_source_offset = 8;
// Up to the end of an IPv6 source address.
constexpr std::uint32_t snap_length = 24;

Fd open_tap(IfIndex iface) {
    // Frames to 224.0.0.109 and to ff02::...:6d.
    auto program = std::to_array<sock_filter>({
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, static_cast<__u32>(SKF_AD_OFF + SKF_AD_PROTOCOL)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IP, 0, 2),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 16),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0xe000006d, 5, 6),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IPV6, 0, 5),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 24),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0xff020000, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 36),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0x6d, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, snap_length),
        BPF_STMT(BPF_RET | BPF_K, 0),
    });
    const sock_fprog filter{program.size(), program.data()};
    const int on = 1;
    // ETH_P_ALL sees a frame before IP does, so it is here by the time its datagram is read.
    const sockaddr_ll device{.sll_family = AF_PACKET,
                             .sll_protocol = htons(ETH_P_ALL),
                             .sll_ifindex = static_cast<int>(iface)};
    Fd fd(socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!fd || setsockopt(fd.get(), SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) < 0 ||
        setsockopt(fd.get(), SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on)) < 0 ||
        bind(fd.get(), reinterpret_cast<const sockaddr*>(&device), sizeof(device)) < 0) {
        log::warning("cannot open a packet socket to learn link-layer addresses: {}",
                     std::strerror(errno));
        return {};
    }
    return fd;
}

void read_tap(int fd, std::size_t address_size, std::map<Address, Address>& seen) {
    for (std::size_t i = 0; i < LinkAddresses::max_entries; ++i) {
        std::array<std::uint8_t, snap_length> header{};
        sockaddr_ll from{};
        socklen_t from_size = sizeof(from);
        if (recvfrom(fd, header.data(), header.size(), 0, reinterpret_cast<sockaddr*>(&from),
                     &from_size) < 0) {
            return;
        }
        if (seen.size() >= LinkAddresses::max_entries) {
            seen.clear();
        }
        if (from.sll_halen == address_size && address_size <= sizeof(from.sll_addr)) {
            const Address source(from.sll_protocol == htons(ETH_P_IP)
                                     ? ByteView(header).subspan(ipv4_source_offset, 4)
                                     : ByteView(header).subspan(ipv6_source_offset, 16));
            seen[source] = Address(ByteView(from.sll_addr, address_size));
        }
    }
}

}  // namespace

bool has_link_addresses(const Link& link) {
    return link.type == ARPHRD_ETHER || link.type == ARPHRD_6LOWPAN;
}

Address LinkAddresses::sender_of(const rfc5444::Received& received, const Link& link) {
    if (!has_link_addresses(link)) {
        return {};
    }
    const link::Hop source{link.index, received.envelope.source};
    if (received.message.type == nhdp::hello_type) {
        const Address address = nhdp::stated_link_address(received.message);
        const bool fits = address.size() == link.link_address.size();
        table_.set_stated_address(source, fits ? address : Address(), now());
    }
    const Address stated = table_.stated_address(source, now());
    return stated.empty() ? look_at_frames(link, source.address) : stated;
}

Address LinkAddresses::look_at_frames(const Link& link, const Address& source) {
    const auto [entry, added] = taps_.try_emplace(link.index);
    Tap& tap = entry->second;
    if (added) {
        tap.fd = open_tap(link.index);
    }
    // One that failed to open is left to expire, and is then tried again.
    if (added || tap.fd) {
        tap.expiry = now() + tap_lifetime;
        timer_.set(std::min(timer_.deadline(), tap.expiry));
    }
    if (tap.fd) {
        read_tap(tap.fd.get(), link.link_address.size(), tap.seen);
    }
    const auto found = tap.seen.find(source);
    return found == tap.seen.end() ? Address() : found->second;
}

void LinkAddresses::close_idle_taps() {
    std::erase_if(taps_, [](const auto& entry) { return entry.second.expiry <= now(); });
    Time next = never;
    for (const auto& [iface, tap] : taps_) {
        next = std::min(next, tap.expiry);
    }
    timer_.set(next);
}

}  // namespace manetfwd::manetd::control
