// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/flow.hpp"

namespace manetfwd::flow {

// Tells from a flow's packet count when a router that wants it should search for another path:
// when a fast flow stalls, or when no more than the trickle comes.
class Watchdog {
public:
    struct Settings {
        Duration interval;  // between checks of a fast flow, and between attempts
        Duration survey;    // between checks of a slow one
        unsigned attempts = 0;
    };

    struct Sample {
        std::uint64_t packets = 0;
        double trickle = 0;  // packets a second through a closed gate
        // The flow is known to be alive, and the upstream is not known to hear us.
        bool doubtful = false;
    };

    // `pace` is the flow's rate so far, in packets a second.
    Watchdog(const Settings& settings, std::uint64_t packets, double pace, Time now);

    Time deadline() const { return deadline_; }
    // Call at the deadline. Returns the number of the search to make now, from 1, or 0 for none.
    unsigned check(const Settings& settings, const Sample& sample, Time now);
    // Data has come from a new neighbour.
    void on_new_upstream() { rerouted_ = true; }
    bool is_searching() const { return attempts_ > 0; }
    // In packets a second; 0 once a search has found that the flow has stopped.
    double pace() const { return pace_; }

private:
    struct Mark {
        Time time;
        std::uint64_t packets = 0;
    };

    bool is_starved(const Settings& settings, const Sample& sample, Time now);
    void end_search(bool recovered);

    Mark checked_;
    Mark surveyed_;
    Time deadline_;
    double pace_;
    // Grows while searches show that the source merely pauses.
    double patience_ = 1;
    unsigned attempts_ = 0;
    bool rerouted_ = false;
    Duration backoff_{};
    Time quiet_until_ = long_ago;
};

}  // namespace manetfwd::flow
