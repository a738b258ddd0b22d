// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/survey/probe_tap.hpp"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>

#include <array>

#include "common/error.hpp"

namespace manetfwd::manetd {
namespace {

constexpr std::uint32_t longest_probe = 256;
constexpr int frames_per_turn = 64;

Fd open_tap(survey::Id survey) {
    // Packets that end with the survey's number.
    auto program = std::to_array<sock_filter>({
        BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
        BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, longest_probe, 5, 0),
        BPF_STMT(BPF_ALU | BPF_SUB | BPF_K, sizeof(survey)),
        BPF_STMT(BPF_MISC | BPF_TAX, 0),
        BPF_STMT(BPF_LD | BPF_W | BPF_IND, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, survey, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, longest_probe),
        BPF_STMT(BPF_RET | BPF_K, 0),
    });
    const sock_fprog filter{program.size(), program.data()};
    const sockaddr_ll every_device{.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL)};
    Fd fd(socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!fd || setsockopt(fd.get(), SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter)) < 0 ||
        bind(fd.get(), reinterpret_cast<const sockaddr*>(&every_device), sizeof(every_device)) <
            0) {
        throw errno_error("cannot open a packet socket for a survey's probes");
    }
    return fd;
}

}  // namespace

ProbeTap::ProbeTap(Loop& loop, const ModuleSession& module, survey::Responder& responder,
                   survey::Id survey)
    : module_(module),
      responder_(responder),
      survey_(survey),
      socket_(open_tap(survey)),
      watch_(loop, socket_.get(), [this] { read(); }) {}

void ProbeTap::read() {
    using survey::Sighting;
    for (int i = 0; i < frames_per_turn; ++i) {
        std::array<std::uint8_t, longest_probe> packet{};
        sockaddr_ll from{};
        socklen_t from_size = sizeof(from);
        const ssize_t size = recvfrom(socket_.get(), packet.data(), packet.size(), 0,
                                      reinterpret_cast<sockaddr*>(&from), &from_size);
        if (size <= static_cast<ssize_t>(sizeof(survey_))) {
            return;
        }
        const Interface* interface = module_.find(from.sll_ifindex);
        if (interface == nullptr || from.sll_pkttype == PACKET_OTHERHOST) {
            continue;
        }
        const Sighting sent =
            interface->rule.role == netlink::Role::edge ? Sighting::passed_out : Sighting::relayed;
        responder_.on_probe(survey_, packet.at(size - sizeof(survey_) - 1),
                            from.sll_pkttype == PACKET_OUTGOING ? sent : Sighting::received);
    }
}

}  // namespace manetfwd::manetd
