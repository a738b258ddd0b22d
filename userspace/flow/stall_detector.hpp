// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/flow.hpp"

namespace manetfwd::flow {

// Tells from a flow's packet count when a router that wants it should search for another path:
// when a fast flow stalls, or when it is starved, which is that no more than the trickle comes.
class StallDetector {
public:
    struct Settings {
        Duration interval;       // between checks of a fast flow, and between attempts
        Duration slow_interval;  // between checks of a slow one
        unsigned attempts = 0;
    };

    struct Trickle {
        double rate = 0;  // packets a second through a closed gate
        // The flow is known to be alive, and the upstream is not known to hear us.
        bool gate_may_be_closed = false;
    };

    // `rate` is the flow's so far, in packets a second.
    StallDetector(const Settings& settings, std::uint64_t packets, double rate, Time now);

    Time deadline() const { return deadline_; }
    // Call at the deadline. Returns the number of the attempt to make now, from 1, or 0 for none.
    unsigned check(const Settings& settings, std::uint64_t packets, const Trickle& trickle,
                   Time now);
    // The search has led to another neighbour, so it was no false alarm.
    void on_new_upstream() { rerouted_ = true; }
    bool is_searching() const { return attempts_ > 0; }
    // In packets a second; 0 once a search has found that the flow has stopped.
    double rate() const { return rate_; }

private:
    struct Sample {
        Time time;
        std::uint64_t packets = 0;
    };

    bool is_starved(const Settings& settings, std::uint64_t packets, const Trickle& trickle,
                    Time now);
    void end_search(bool recovered);

    Sample last_check_;
    Sample last_starvation_check_;
    Time deadline_;
    double rate_;
    double interval_factor_ = 1;  // grows while searches show that the source merely pauses
    unsigned attempts_ = 0;
    bool rerouted_ = false;
    Duration backoff_{};
    Time backoff_until_ = long_ago;
};

}  // namespace manetfwd::flow
