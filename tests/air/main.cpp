// SPDX-License-Identifier: GPL-2.0-only
// Joins tap devices through the radio, whose clock it keeps in step with the system's.
//
// Usage: mfair CHANNEL.json RECORD FD...
//
// Each FD is a station's tap. It prints "ready", and starts when standard input has a line. Each
// further line is answered with the airtime so far, in seconds. RECORD gets every frame sent, as
// a pcap file.
#include <poll.h>
#include <unistd.h>

#include <fstream>
#include <iostream>
#include <iterator>

#include "air/radio.hpp"
#include "common/error.hpp"
#include "common/value.hpp"

namespace manetfwd::air {
namespace {

using namespace std::chrono_literals;

// Events that are closer than this share a wake-up.
constexpr Duration shortest_sleep = 50us;

Channel read_channel(const char* path) {
    std::ifstream file(path);
    const Value json = Value::from_json(std::string(std::istreambuf_iterator<char>(file), {}));
    Channel channel{json["standard"].text(), json["rate"].real(), json["fading"].text(),
                    1us * json["host_delay_us"].integer(),
                    static_cast<std::uint32_t>(json["seed"].natural())};
    for (const Value& points : json["paths"].items()) {
        auto& waypoints = channel.paths.emplace_back();
        for (const Value& point : points.items()) {
            const auto& numbers = point.items();
            waypoints.push_back({numbers.at(0).real(), numbers.at(1).real(), numbers.at(2).real()});
        }
    }
    return channel;
}

class Record {
public:
    explicit Record(const char* path) : file_(path, std::ios::binary) {
        put({0xa1b2c3d4, 0x00040002, 0, 0, 65535, 1});
    }

    void add(std::chrono::system_clock::time_point time, ByteView frame) {
        const auto micros = time.time_since_epoch() / 1us;
        const auto size = static_cast<std::uint32_t>(frame.size());
        put({static_cast<std::uint32_t>(micros / 1000000),
             static_cast<std::uint32_t>(micros % 1000000), size, size});
        file_.write(reinterpret_cast<const char*>(frame.data()), size);
    }

private:
    void put(std::initializer_list<std::uint32_t> words) {
        file_.write(reinterpret_cast<const char*>(words.begin()),
                    static_cast<std::streamsize>(4 * words.size()));
    }

    std::ofstream file_;
};

void run(const std::vector<const char*>& arguments) {
    const Channel channel = read_channel(arguments.at(1));
    Record record(arguments.at(2));
    std::vector<pollfd> watched;
    for (std::size_t i = 0; i < channel.paths.size(); ++i) {
        watched.push_back({std::stoi(arguments.at(3 + i)), POLLIN, 0});
    }
    Radio radio(channel, [&](std::size_t station, ByteView frame) {
        if (write(watched[station].fd, frame.data(), frame.size()) < 0) {
            throw errno_error("cannot hand a frame to its router");
        }
    });
    watched.push_back({STDIN_FILENO, POLLIN, 0});
    Bytes buffer(4096);

    std::cout << "ready" << std::endl;
    if (read(STDIN_FILENO, buffer.data(), buffer.size()) <= 0) {
        return;
    }
    const Time start = Time::clock::now();
    const auto wall_start = std::chrono::system_clock::now();
    for (Duration elapsed{};;) {
        const Duration sleep =
            std::clamp<Duration>(radio.next_event() - elapsed, shortest_sleep, 999ms);
        const timespec limit{0, sleep / 1ns};
        ppoll(watched.data(), watched.size(), &limit, nullptr);
        elapsed = Time::clock::now() - start;
        radio.run_until(elapsed);
        for (std::size_t station = 0; station < watched.size(); ++station) {
            if (watched[station].revents == 0) {
                continue;
            }
            const ssize_t size = read(watched[station].fd, buffer.data(), buffer.size());
            if (size <= 0) {
                return;
            }
            if (station == channel.paths.size()) {
                std::cout << std::chrono::duration<double>(radio.airtime()).count() << std::endl;
            } else {
                record.add(wall_start + elapsed, ByteView(buffer).first(size));
                radio.send(station, ByteView(buffer).first(size));
            }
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
