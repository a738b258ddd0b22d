// SPDX-License-Identifier: GPL-2.0-only
#include "flow/watchdog.hpp"

#include <algorithm>

namespace manetfwd::flow {
namespace {

using Seconds = std::chrono::duration<double>;

// A stall is a window that should hold this many packets, and holds less than a third of them.
constexpr double window_packets = 5;
constexpr double stall_ratio = 3;
constexpr double max_patience = 6;
constexpr Duration max_backoff = std::chrono::seconds(64);

// The module's count starts again when it forgets a flow.
double since(std::uint64_t packets, std::uint64_t before) {
    return static_cast<double>(packets >= before ? packets - before : packets);
}

}  // namespace

Watchdog::Watchdog(const Settings& settings, std::uint64_t packets, double pace, Time now)
    : checked_{now, packets},
      surveyed_{now, packets},
      deadline_(now + settings.interval),
      pace_(pace) {}

unsigned Watchdog::check(const Settings& settings, const Sample& sample, Time now) {
    const double window = Seconds(now - checked_.time).count();
    const double count = since(sample.packets, checked_.packets);
    const double rate = count / window;
    const bool fast = pace_ > 2 * sample.trickle && pace_ * window >= window_packets - 1;
    const bool stalled = fast && rate < pace_ / stall_ratio;
    const bool starved = is_starved(settings, sample, now);
    checked_ = {now, sample.packets};

    if (is_searching()) {
        if (count >= 2 && rate >= pace_ / stall_ratio) {
            end_search(true);
        } else if (++attempts_ > settings.attempts) {
            end_search(false);
        }
    } else if ((stalled || starved) && settings.attempts > 0) {
        attempts_ = 1;
        rerouted_ = false;
    } else {
        // One packet in a window says little of the rate.
        pace_ = pace_ == 0 && count >= 2 ? rate : (3 * pace_ + rate) / 4;
        patience_ = std::max(1.0, patience_ * 0.99);
    }

    Seconds wait = settings.interval;
    if (!is_searching()) {
        const Seconds longest = std::max<Seconds>(wait, settings.survey);
        const Seconds filled = pace_ > 0 ? Seconds(window_packets / pace_) : longest;
        wait = std::max(wait * patience_, std::min(filled, longest));
    }
    deadline_ = now + std::chrono::duration_cast<Duration>(wait);
    return attempts_;
}

// No more than the trickle has come since our acknowledgements should have taken effect. The flow
// may just be slow, so this is believed less and less often.
bool Watchdog::is_starved(const Settings& settings, const Sample& sample, Time now) {
    if (now - surveyed_.time < settings.survey) {
        return false;
    }
    const double allowed = sample.trickle * Seconds(now - surveyed_.time).count();
    const bool meagre = since(sample.packets, surveyed_.packets) <= allowed + 1;
    surveyed_ = {now, sample.packets};
    if (!meagre) {
        backoff_ = {};
        quiet_until_ = long_ago;
    }
    if (!meagre || !sample.doubtful || now < quiet_until_) {
        return false;
    }
    backoff_ = std::min(std::max(backoff_, settings.survey) * 2, max_backoff);
    quiet_until_ = now + backoff_;
    return true;
}

void Watchdog::end_search(bool recovered) {
    attempts_ = 0;
    patience_ = rerouted_ ? 1 : std::min(patience_ * 2, max_patience);
    if (!recovered) {
        pace_ = 0;
    }
}

}  // namespace manetfwd::flow
