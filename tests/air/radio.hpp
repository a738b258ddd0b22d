// SPDX-License-Identifier: GPL-2.0-only
// Ad hoc 802.11 among moving stations, simulated by ns-3, which only radio.cpp sees.
// docs/guides/lab.md describes the channel. A process can have one Radio.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/bytes.hpp"
#include "common/time.hpp"

namespace manetfwd::air {

struct Waypoint {
    double seconds = 0;
    double x = 0;
    double y = 0;
};

struct Channel {
    std::string standard = "802.11a";
    double multicast_mbps = 6;
    std::string fading = "frame";
    // What a frame takes from the host to the radio, on top of 100 to 400 us.
    Duration host_delay{};
    std::uint32_t seed = 1;
    std::vector<std::vector<Waypoint>> paths;  // one for each station
};

class Radio {
public:
    // Ethernet frames. Station N, counted from 0, has the address 00:00:00:00:00:N+1.
    using Receiver = std::function<void(std::size_t station, ByteView frame)>;

    // Throws Error for a channel that there is no model of.
    Radio(const Channel& channel, Receiver receiver);
    ~Radio();

    void send(std::size_t station, ByteView frame);
    // Times count from the start of the simulation.
    void run_until(Duration time);
    Duration next_event() const;
    // Summed over all stations, with their repeats and acknowledgments.
    Duration airtime() const;

private:
    struct State;

    std::unique_ptr<State> state_;
};

}  // namespace manetfwd::air
