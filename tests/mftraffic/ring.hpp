// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <memory>
#include <span>

#include "mftraffic/sockets.hpp"

namespace manetfwd::traffic {

// A packet socket's transmit ring. What is sent from it lies in pages, as a Wi-Fi driver's does.
class Ring {
public:
    Ring(const Fd& socket, std::uint32_t slots);

    // One frame for each slot.
    void send(std::span<const Bytes> frames);

private:
    int socket_;
    std::shared_ptr<std::uint8_t> memory_;
};

}  // namespace manetfwd::traffic
