// SPDX-License-Identifier: GPL-2.0-only
// 802.11 among moving stations. ns-3 simulates contention, fading and acknowledgments.
// A process can have one Radio.
#pragma once

#include <functional>
#include <memory>

#include "air/channel.hpp"
#include "air/frame.hpp"

namespace manetfwd::air {

class Radio {
public:
    // `signal` is in dBm: the frame's at a receiver, and its acknowledgment's at the sender.
    using Handler = std::function<void(std::size_t station, const Frame& frame, double signal)>;

    // `finished` gets every frame back. One that was dropped from the queue has had no attempt.
    Radio(const Channel& channel, Handler received, Handler finished);
    ~Radio();

    void send(std::size_t station, Frame frame);
    void start_moving();
    // Times count from the start of the simulation.
    static void run_until(Duration time);
    static Duration next_event();

private:
    struct State;

    std::unique_ptr<State> state_;
};

}  // namespace manetfwd::air
