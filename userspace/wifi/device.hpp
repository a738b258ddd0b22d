// SPDX-License-Identifier: GPL-2.0-only
// What Linux tells of a Wi-Fi device and of its stations. Drivers leave out different parts, and
// get some wrong. Rates are in kbit/s, and signals in dBm.
#pragma once

#include <optional>
#include <string>

#include "common/address.hpp"

namespace manetfwd::wifi {

// `ad_hoc` includes OCB.
enum class Mode : std::uint8_t { mesh, ad_hoc, client, access_point };

struct Device {
    IfIndex index = 0;
    std::string name;
    std::string driver;
    std::uint32_t phy = 0;
    Address address;
    Mode mode = Mode::mesh;
    std::uint32_t frequency = 0;  // in MHz
    std::uint32_t width = 20;     // likewise
    bool power_save = false;
    // Of an 802.11s mesh.
    bool forwards = false;
    bool nolearn = false;

    // Morse Micro's 802.11ah driver presents a 5 GHz radio, with channels 20 times as wide.
    bool is_morse() const { return driver.starts_with("morse"); }
    std::uint32_t true_width() const { return is_morse() ? std::max(width / 20, 1U) : width; }

    // Multicast is sent at this rate unless another has been set, which nl80211 does not report.
    std::uint32_t lowest_rate() const {
        if (is_morse() || frequency < 1000) {
            const std::uint32_t mhz = true_width();
            return mhz < 2 ? 300 : mhz < 4 ? 650 : mhz < 8 ? 1350 : 2925;
        }
        return width < 20 ? 6000 * width / 20 : frequency < 2500 ? 1000 : 6000;
    }

    bool operator==(const Device&) const = default;
};

struct Station {
    Address address;
    std::optional<int> signal;       // of its last frame
    std::optional<int> mean_signal;  // of about its last eight
    // Of unicast frames to it. Rate control learns these only while frames are sent.
    std::optional<std::uint32_t> rate;
    std::optional<std::uint32_t> throughput;
    // Counts of frames, which wrap.
    std::uint32_t received = 0;
    std::uint32_t sent = 0;
    std::uint32_t retries = 0;
    std::uint32_t failed = 0;
};

// In milliseconds, since some time that the driver chooses.
struct ChannelTime {
    std::uint64_t total = 0;
    std::uint64_t busy = 0;
};

}  // namespace manetfwd::wifi
