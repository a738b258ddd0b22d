// SPDX-License-Identifier: GPL-2.0-only
#include "flow/stall_detector.hpp"

#include <algorithm>

namespace manetfwd::flow {
namespace {

using namespace tuning;
using Seconds = std::chrono::duration<double>;

// The module's count starts again when it forgets a flow.
double since(std::uint64_t packets, std::uint64_t before) {
    return static_cast<double>(packets >= before ? packets - before : packets);
}

}  // namespace

StallDetector::StallDetector(const Settings& settings, std::uint64_t packets, double rate, Time now)
    : last_check_{now, packets},
      last_starvation_check_{now, packets},
      deadline_(now + settings.interval),
      rate_(rate) {}

unsigned StallDetector::check(const Settings& settings, std::uint64_t packets,
                              const Trickle& trickle, Time now) {
    const double window = Seconds(now - last_check_.time).count();
    const double count = since(packets, last_check_.packets);
    const double window_rate = count / window;
    const bool measurable =
        rate_ > min_rate_over_trickle * trickle.rate && rate_ * window >= stall_window_packets - 1;
    const bool stalled = measurable && window_rate < rate_ / stall_ratio;
    const bool starved = is_starved(settings, packets, trickle, now);
    last_check_ = {now, packets};

    if (is_searching()) {
        if (count >= min_sample_packets && window_rate >= rate_ / stall_ratio) {
            end_search(true);
        } else if (++attempts_ > settings.attempts) {
            end_search(false);
        }
    } else if ((stalled || starved) && settings.attempts > 0) {
        attempts_ = 1;
        rerouted_ = false;
    } else {
        rate_ = rate_ == 0 && count >= min_sample_packets
                    ? window_rate
                    : (rate_history_weight * rate_ + window_rate) / (rate_history_weight + 1);
        interval_factor_ = std::max(1.0, interval_factor_ * interval_factor_decay);
    }

    Seconds wait = settings.interval;
    if (!is_searching()) {
        const Seconds longest = std::max<Seconds>(wait, settings.slow_interval);
        const Seconds full_window = rate_ > 0 ? Seconds(stall_window_packets / rate_) : longest;
        wait = std::max(wait * interval_factor_, std::min(full_window, longest));
    }
    deadline_ = now + std::chrono::duration_cast<Duration>(wait);
    return attempts_;
}

// No more than the trickle has come since our requests should have taken effect. The flow may just
// be slow, so the time between such searches doubles.
bool StallDetector::is_starved(const Settings& settings, std::uint64_t packets,
                               const Trickle& trickle, Time now) {
    const Sample last = last_starvation_check_;
    if (now - last.time < settings.slow_interval) {
        return false;
    }
    last_starvation_check_ = {now, packets};
    if (since(packets, last.packets) > trickle.rate * Seconds(now - last.time).count() + 1) {
        backoff_ = {};
        backoff_until_ = long_ago;
        return false;
    }
    if (!trickle.gate_may_be_closed || now < backoff_until_) {
        return false;
    }
    backoff_ = std::min(std::max(backoff_, settings.slow_interval) * 2, max_starvation_backoff);
    backoff_until_ = now + backoff_;
    return true;
}

void StallDetector::end_search(bool recovered) {
    attempts_ = 0;
    interval_factor_ = rerouted_ ? 1 : std::min(interval_factor_ * 2, max_interval_factor);
    if (!recovered) {
        rate_ = 0;
    }
}

}  // namespace manetfwd::flow
