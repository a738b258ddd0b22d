// SPDX-License-Identifier: GPL-2.0-only
#include "mftraffic/ring.hpp"

#include <linux/if_packet.h>
#include <sys/mman.h>

#include <algorithm>

namespace manetfwd::traffic {
namespace {

constexpr std::uint32_t slot_size = 4096;
constexpr std::size_t data_offset = TPACKET_HDRLEN - sizeof(sockaddr_ll);

}  // namespace

Ring::Ring(const Fd& socket, std::uint32_t slots) : socket_(socket.get()) {
    const tpacket_req request{slot_size, slots, slot_size, slots};
    checked(setsockopt(socket_, SOL_PACKET, PACKET_TX_RING, &request, sizeof request),
            "PACKET_TX_RING");
    const std::size_t size = std::size_t{slot_size} * slots;
    void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, socket_, 0);
    checked(memory == MAP_FAILED ? -1 : 0, "mmap");
    memory_.reset(static_cast<std::uint8_t*>(memory), [size](void* start) { munmap(start, size); });
}

void Ring::send(std::span<const Bytes> frames) {
    std::uint8_t* slot = memory_.get();
    for (const Bytes& frame : frames) {
        auto* header = reinterpret_cast<tpacket_hdr*>(slot);
        header->tp_len = static_cast<unsigned>(std::min(frame.size(), slot_size - data_offset));
        std::copy_n(frame.begin(), header->tp_len, slot + data_offset);
        header->tp_status = TP_STATUS_SEND_REQUEST;
        slot += slot_size;
    }
    checked(::send(socket_, nullptr, 0, 0), "send");
}

}  // namespace manetfwd::traffic
