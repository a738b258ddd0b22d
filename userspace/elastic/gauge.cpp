// SPDX-License-Identifier: GPL-2.0-only
#include "elastic/gauge.hpp"

namespace manetfwd::elastic {
namespace {

using namespace std::chrono_literals;

constexpr double heavy_share = 0.03;
constexpr double light_share = 0.02;
// Longer than a burst, and short enough that a stream is not flooded for long.
constexpr Duration heavy_window = 90ms;
constexpr Duration light_window = 2s;
// 802.11's preamble, and the headers that are not in a flow's bytes.
constexpr double frame_seconds = 100e-6;
constexpr double frame_bytes = 36;

}  // namespace

void Gauge::update(std::uint64_t packets, std::uint64_t bytes, link::Rate bitrate, Time when) {
    // The module's counts start again when it forgets a flow.
    if (since_ != never && packets >= packets_ && bytes >= bytes_) {
        const std::chrono::duration<double> window = when - since_;
        if (window < (heavy_ ? light_window : heavy_window)) {
            return;
        }
        const auto frames = static_cast<double>(packets - packets_);
        const double bits = 8 * (static_cast<double>(bytes - bytes_) + frames * frame_bytes);
        const double airtime = frames * frame_seconds + bits / bitrate.bits_per_second();
        heavy_ = airtime / window.count() > (heavy_ ? light_share : heavy_share);
    }
    packets_ = packets;
    bytes_ = bytes;
    since_ = when;
}

}  // namespace manetfwd::elastic
