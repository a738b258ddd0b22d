// SPDX-License-Identifier: GPL-2.0-only
// The summary that a neighbour's module puts behind a packet: docs/reference/sharing.md.
#pragma once

#include <array>
#include <cstdint>

#include "mftraffic/sockets.hpp"

namespace manetfwd::traffic {

class Summarizer {
public:
    static constexpr std::size_t size = 16;

    // Fills in the last `size` octets of an Ethernet frame, and lists its packet in later ones.
    void summarize(Bytes& frame);

private:
    // The latest packet's first.
    std::array<std::uint16_t, size / 2 - 1> tags_{};
};

}  // namespace manetfwd::traffic
