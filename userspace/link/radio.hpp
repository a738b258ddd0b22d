// SPDX-License-Identifier: GPL-2.0-only
// What the link table knows of the radio under a manet interface, and of each of its stations.
#pragma once

#include "link/tuning.hpp"
#include "wifi/device.hpp"

namespace manetfwd::link {

using Seconds = std::chrono::duration<double>;

// The time on the air of an IP packet in one frame. The module's mf_frame_us() gives the same.
Seconds airtime(double packet_bytes, Rate rate);

struct Radio {
    enum class RateSource : std::uint8_t { assumed, configured, heard, measured };

    std::optional<wifi::Device> wifi;  // none behind an Ethernet port
    Time up_since = never;
    std::optional<Rate> configured_rate;
    // Of multicast frames on the air: our own, or failing that the neighbours'.
    std::optional<Rate> measured_rate;
    std::optional<Rate> heard_rate;
    bool measuring = false;
    std::optional<Share> busy;  // of the channel's time
    // Some drivers give every frame the same signal, so it is not believed until it has differed.
    std::optional<int> first_signal;
    bool signal_varies = false;

    Rate multicast_rate() const;
    RateSource rate_source() const;
    // A frame for a neighbour goes straight to it, so its station tells of the link.
    bool is_direct() const {
        return wifi && (wifi->mode == wifi::Mode::ad_hoc ||
                        (wifi->mode == wifi::Mode::mesh && !wifi->forwards));
    }
};

class Station {
public:
    // Returns whether frames to it have failed since the last report, and none has come from it.
    bool update(const wifi::Station& report, const Radio& radio, Time now);

    const wifi::Station& report() const { return report_; }
    std::optional<int> signal() const;  // smoothed, in dBm
    Time last_heard() const { return last_heard_; }
    // What a video packet is expected to take on the link, were the channel 20 MHz wide. Nothing if
    // the signal is not to be believed. The station has been silent for `missed_hellos`.
    std::optional<Seconds> packet_time(double missed_hellos) const;
    // Whether its signal is too weak for the lowest rate, so that frames to it need retries.
    bool is_weak() const;
    // Whether this router sends it frames, such as a stream or the requests for one.
    bool is_addressed() const { return sent_rate_ >= addressed_station_rate; }
    // Whether it has also acknowledged them of late. The link then works both ways, whatever HELLOs
    // are lost.
    bool acknowledges(Time now) const { return now < acknowledged_ + acknowledgment_validity; }

private:
    wifi::Station report_;
    Time reported_at_ = long_ago;
    Time last_heard_ = long_ago;
    Time acknowledged_ = long_ago;
    std::optional<double> signal_;
    bool believed_ = false;
    double sent_rate_ = 0;  // frames a second
    double narrowing_ = 1;  // 20 MHz over the channel's width, if that is less
};

}  // namespace manetfwd::link
