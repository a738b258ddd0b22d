// SPDX-License-Identifier: GPL-2.0-only
#include "mftraffic/summary.hpp"

#include <endian.h>
#include <net/ethernet.h>

#include <algorithm>
#include <bit>
#include <span>

namespace manetfwd::traffic {
namespace {

constexpr std::size_t tagged_size = 96;
using Head = std::array<std::uint8_t, tagged_size>;

// SipHash-2-4, with a key of zeros.
std::uint64_t siphash(const Head& head) {
    std::uint64_t a = 0x736f6d6570736575;
    std::uint64_t b = 0x646f72616e646f6d;
    std::uint64_t c = 0x6c7967656e657261;
    std::uint64_t d = 0x7465646279746573;
    const auto mix = [](std::uint64_t& sum, std::uint64_t& other, int bits, int swap) {
        sum += other;
        other = std::rotl(other, bits) ^ sum;
        sum = std::rotl(sum, swap);
    };
    const auto two_rounds = [&] {
        for (int i = 0; i < 2; ++i) {
            mix(a, b, 13, 32);
            mix(c, d, 16, 0);
            mix(a, d, 21, 0);
            mix(c, b, 17, 32);
        }
    };
    const auto add = [&](std::uint64_t word) {
        d ^= word;
        two_rounds();
        a ^= word;
    };

    for (const std::uint64_t word :
         std::bit_cast<std::array<std::uint64_t, tagged_size / 8>>(head)) {
        add(le64toh(word));
    }
    add(std::uint64_t{tagged_size} << 56);
    c ^= 0xff;
    two_rounds();
    two_rounds();
    return a ^ b ^ c ^ d;
}

std::uint16_t tag_of(std::span<const std::uint8_t> packet) {
    Head head{};
    std::copy_n(packet.begin(), std::min(packet.size(), head.size()), head.begin());
    if (head[0] >> 4 == 4) {
        head[8] = head[10] = head[11] = 0;
    } else {
        head[7] = 0;
    }
    return static_cast<std::uint16_t>(siphash(head));
}

}  // namespace

void Summarizer::summarize(Bytes& frame) {
    std::size_t at = frame.size() - size;
    const auto put = [&](unsigned word) {
        frame[at++] = static_cast<std::uint8_t>(word >> 8);
        frame[at++] = static_cast<std::uint8_t>(word);
    };

    std::shift_right(tags_.begin(), tags_.end(), 1);
    tags_.front() = tag_of(std::span(frame).subspan(ETH_HLEN, at - ETH_HLEN));
    put((frame[2 * ETH_ALEN - 2] << 8 | frame[2 * ETH_ALEN - 1]) ^ 0x6d66);
    std::ranges::for_each(tags_, put);
}

}  // namespace manetfwd::traffic
