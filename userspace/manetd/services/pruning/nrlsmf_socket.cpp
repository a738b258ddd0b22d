// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/pruning/nrlsmf_socket.hpp"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "common/error.hpp"
#include "elastic/nrlsmf.hpp"

namespace manetfwd::manetd {
namespace {

constexpr std::array<std::uint8_t, ETH_ALEN> nrlsmf_group_mac{0x01, 0x00, 0x5e, 0, 0, 55};
constexpr int frames_per_turn = 64;

sockaddr_ll ip_frames_on(IfIndex iface) {
    return {.sll_family = AF_PACKET,
            .sll_protocol = htons(ETH_P_IP),
            .sll_ifindex = static_cast<int>(iface)};
}

Fd open_nrlsmf_socket(IfIndex iface) {
    // Protocol 0 receives nothing until the filter is in place.
    Fd fd(::socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));

    // UDP to 224.0.0.55.
    std::array<sock_filter, 6> code{{
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 16),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0xe0000037, 0, 3),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 9),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_UDP, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, 0xffff),
        BPF_STMT(BPF_RET | BPF_K, 0),
    }};
    const sock_fprog filter{code.size(), code.data()};
    packet_mreq membership{static_cast<int>(iface), PACKET_MR_MULTICAST, ETH_ALEN};
    std::copy(nrlsmf_group_mac.begin(), nrlsmf_group_mac.end(), membership.mr_address);
    const int on = 1;
    const sockaddr_ll local = ip_frames_on(iface);

    const auto set = [&](int level, int name, const auto& value) {
        return ::setsockopt(fd.get(), level, name, &value, sizeof(value)) == 0;
    };
    if (!fd || !set(SOL_SOCKET, SO_ATTACH_FILTER, filter) || !set(SOL_PACKET, PACKET_AUXDATA, on) ||
        !set(SOL_PACKET, PACKET_ADD_MEMBERSHIP, membership) ||
        ::bind(fd.get(), reinterpret_cast<const sockaddr*>(&local), sizeof(local)) != 0) {
        throw errno_error("cannot open a packet socket for nrlsmf's Elastic messages");
    }
    return fd;
}

bool is_checksum_pending(msghdr& message) {
    const cmsghdr* control = CMSG_FIRSTHDR(&message);
    if (control == nullptr || control->cmsg_type != PACKET_AUXDATA) {
        return false;
    }
    tpacket_auxdata data{};
    std::memcpy(&data, CMSG_DATA(control), sizeof(data));
    return (data.tp_status & TP_STATUS_CSUMNOTREADY) != 0;
}

}  // namespace

NrlsmfSocket::NrlsmfSocket(Loop& loop, IfIndex iface, Receiver receiver)
    : iface_(iface),
      receiver_(std::move(receiver)),
      socket_(open_nrlsmf_socket(iface)),
      watch_(loop, socket_.get(), [this] { receive(); }) {}

bool NrlsmfSocket::send(const Address& source, const Address& link_destination,
                        ByteView payload) const {
    const ByteView mac = link_destination.empty() ? nrlsmf_group_mac : link_destination.bytes();
    sockaddr_ll to = ip_frames_on(iface_);
    to.sll_halen = ETH_ALEN;
    std::copy_n(mac.begin(), std::min<std::size_t>(mac.size(), ETH_ALEN), to.sll_addr);
    const Bytes packet = elastic::nrlsmf::wrap(source, payload);
    return ::sendto(socket_.get(), packet.data(), packet.size(), 0,
                    reinterpret_cast<const sockaddr*>(&to), sizeof(to)) >= 0;
}

void NrlsmfSocket::receive() {
    std::array<std::uint8_t, 9216> buffer;
    for (int count = 0; count < frames_per_turn; ++count) {
        sockaddr_ll from{};
        iovec part{buffer.data(), buffer.size()};
        alignas(cmsghdr) std::array<std::uint8_t, CMSG_SPACE(sizeof(tpacket_auxdata))> control{};
        msghdr message{};
        message.msg_name = &from;
        message.msg_namelen = sizeof(from);
        message.msg_iov = &part;
        message.msg_iovlen = 1;
        message.msg_control = control.data();
        message.msg_controllen = control.size();
        const ssize_t size = ::recvmsg(socket_.get(), &message, 0);
        if (size < 0) {
            return;
        }
        if (from.sll_pkttype != PACKET_OTHERHOST && from.sll_halen == ETH_ALEN) {
            const ByteView packet(buffer.data(), static_cast<std::size_t>(size));
            receiver_(Address(ByteView(from.sll_addr, ETH_ALEN)),
                      elastic::nrlsmf::unwrap(packet, is_checksum_pending(message)));
        }
    }
}

}  // namespace manetfwd::manetd
