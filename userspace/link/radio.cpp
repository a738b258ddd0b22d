// SPDX-License-Identifier: GPL-2.0-only
#include "link/radio.hpp"

#include <cmath>

namespace manetfwd::link {

Seconds airtime(double packet_bytes, Rate rate) {
    return frame_overhead +
           Seconds(8 * (packet_bytes + frame_overhead_bytes) / rate.bits_per_second());
}

Rate Radio::multicast_rate() const {
    const Rate assumed = wifi ? Rate::from_kbps(wifi->lowest_rate()) : default_multicast_rate;
    return configured_rate.value_or(measured_rate.value_or(heard_rate.value_or(assumed)));
}

Radio::RateSource Radio::rate_source() const {
    using enum RateSource;
    return configured_rate ? configured : measured_rate ? measured : heard_rate ? heard : assumed;
}

bool Station::update(const wifi::Station& report, const Radio& radio, Time now) {
    const bool known = reported_at_ != long_ago;
    const std::uint32_t frames = report.received - report_.received;
    // Not every driver counts frames.
    const bool heard = frames != 0 || report.signal != report_.signal;
    const bool failing = known && !heard && report.failed != report_.failed;
    if (heard) {
        last_heard_ = now;
        const auto sample = frames >= frames_for_mean_signal && report.mean_signal
                                ? report.mean_signal
                                : report.signal;
        if (sample) {
            const double kept =
                std::pow(1 - signal_gain, std::clamp(frames, 1U, frames_for_mean_signal));
            const double before = signal_.value_or(*sample);
            signal_ = *sample + kept * (before - *sample);
        }
    }
    sent_rate_ = known && report.sent > report_.sent && now > reported_at_
                     ? (report.sent - report_.sent) / Seconds(now - reported_at_).count()
                     : 0;
    if (heard && radio.is_direct() && is_addressed() &&
        report.failed - report_.failed <= (report.sent - report_.sent) / frames_per_failure) {
        acknowledged_ = now;
    }
    believed_ = radio.signal_varies && radio.is_direct();
    narrowing_ = radio.wifi ? std::max(20.0 / radio.wifi->true_width(), 1.0) : 1;
    report_ = report;
    reported_at_ = now;
    return failing;
}

std::optional<int> Station::signal() const {
    return signal_ ? std::optional(static_cast<int>(std::lround(*signal_))) : std::nullopt;
}

// The rate comes from the signal, since rate control knows nothing of a link that is not in use,
// and lags on one that is fading. Its expected throughput only shows where the signal flatters.
std::optional<Seconds> Station::packet_time(double missed_hellos) const {
    if (!signal_ || !believed_) {
        return std::nullopt;
    }
    // A narrower channel has less noise.
    const double signal = *signal_ + 10 * std::log10(narrowing_) - missed_hellos * silence_db;
    double kbps =
        default_multicast_rate.kbps() * std::exp2((signal - lowest_rate_signal) / db_per_doubling);
    if (sent_rate_ >= busy_station_rate && report_.throughput) {
        kbps = std::min(kbps, *report_.throughput * narrowing_ * collision_allowance);
    }
    kbps = std::clamp<double>(kbps, 1, fastest_rate.kbps());
    return airtime(video_packet_bytes, Rate::from_kbps(static_cast<std::uint32_t>(kbps)));
}

bool Station::is_weak() const {
    return packet_time(0) > airtime(video_packet_bytes, default_multicast_rate);
}

}  // namespace manetfwd::link
