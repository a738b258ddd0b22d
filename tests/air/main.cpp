// SPDX-License-Identifier: GPL-2.0-only
// Joins routers through the simulated radio, whose clock it keeps in step with the system's.
//
// Usage: mfair CHANNEL.json RECORD [FD...]
//
// Each FD is a station's tap. Routers that run mac80211 have none, and get hwsim radios. It prints
// "ready" when it carries frames. A line on standard input sets the stations moving, and its end
// ends the run. record.hpp describes RECORD.
#include <poll.h>
#include <unistd.h>

#include <iostream>

#include "air/record.hpp"
#include "air/routers.hpp"

namespace manetfwd::air {
namespace {

using namespace std::chrono_literals;

// Events that are closer than this share a wake-up.
constexpr Duration shortest_sleep = 50us;

void run(const std::vector<const char*>& arguments) {
    const Channel channel = read_channel(arguments.at(1));
    std::vector<int> taps;
    for (std::size_t i = 0; i < channel.paths.size() && !channel.mac80211; ++i) {
        taps.push_back(std::stoi(arguments.at(3 + i)));
    }
    const auto routers =
        channel.mac80211 ? make_hwsim_radios(channel.paths.size()) : use_taps(taps);
    Record record(arguments.at(2), routers->link_type());

    const auto start = std::chrono::system_clock::now();
    Duration elapsed{};
    Radio radio(channel, std::bind_front(&Routers::deliver, routers.get()),
                [&](std::size_t station, const Frame& frame, double signal) {
                    routers->report(station, frame, signal);
                    if (frame.attempts > 0) {
                        record.add(start + elapsed, frame);
                    }
                });

    std::vector<pollfd> watched;
    for (const int fd : routers->descriptors()) {
        watched.push_back({fd, POLLIN, 0});
    }
    watched.push_back({STDIN_FILENO, POLLIN, 0});
    std::cout << "ready" << std::endl;
    while (true) {
        const Duration sleep =
            std::clamp<Duration>(Radio::next_event() - elapsed, shortest_sleep, 999ms);
        const timespec limit{0, sleep / 1ns};
        ppoll(watched.data(), watched.size(), &limit, nullptr);
        elapsed = std::chrono::system_clock::now() - start;
        Radio::run_until(elapsed);
        routers->flush();
        for (std::size_t i = 0; i + 1 < watched.size(); ++i) {
            if (watched[i].revents != 0) {
                routers->read(i, radio);
            }
        }
        if (watched.back().revents != 0) {
            if (std::string line; !std::getline(std::cin, line)) {
                return;
            }
            radio.start_moving();
        }
    }
}

}  // namespace
}  // namespace manetfwd::air

int main(int argc, char** argv) {
    try {
        manetfwd::air::run({argv, argv + argc});
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "mfair: " << error.what() << '\n';
        return 1;
    }
}
