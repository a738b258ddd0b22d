// SPDX-License-Identifier: GPL-2.0-only
// Every frame that went on the air, in a pcap file. The file of the same name with ".airtime"
// added has a line for each: its nanoseconds on the air, repeats and acknowledgments included.
#pragma once

#include <fstream>

#include "air/frame.hpp"

namespace manetfwd::air {

class Record {
public:
    Record(const std::string& path, std::uint32_t link_type) {
        frames_.exceptions(std::ios::failbit | std::ios::badbit);
        airtimes_.exceptions(std::ios::failbit | std::ios::badbit);
        frames_.open(path, std::ios::binary);
        airtimes_.open(path + ".airtime");
        put({0xa1b2c3d4, 0x00040002, 0, 0, 65535, link_type});
    }

    void add(std::chrono::system_clock::time_point time, const Frame& frame) {
        const auto micros = time.time_since_epoch() / std::chrono::microseconds(1);
        const auto size = static_cast<std::uint32_t>(frame.bytes.size());
        put({static_cast<std::uint32_t>(micros / 1000000),
             static_cast<std::uint32_t>(micros % 1000000), size, size});
        frames_.write(reinterpret_cast<const char*>(frame.bytes.data()), size);
        airtimes_ << frame.airtime / std::chrono::nanoseconds(1) << '\n';
    }

private:
    void put(std::initializer_list<std::uint32_t> words) {
        frames_.write(reinterpret_cast<const char*>(words.begin()),
                      static_cast<std::streamsize>(4 * words.size()));
    }

    std::ofstream frames_;
    std::ofstream airtimes_;
};

}  // namespace manetfwd::air
