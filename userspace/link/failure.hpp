// SPDX-License-Identifier: GPL-2.0-only
// Notices within a fraction of a second that a link has died, where HELLOs take seconds.
//
// A link is suspect when data that came steadily over it stops, or when the radio gives up on
// frames for it. Neither proves anything: a talker pauses, under cover the neighbours take turns,
// and frames collide. So the neighbour is sent a probe, a small unicast frame that its radio
// acknowledges by itself. The link has failed if our radio reports `probes_to_fail` of them lost,
// and works again once anything is heard over it.
// A radio that reports nothing never fails a link.
#pragma once

#include "link/tuning.hpp"

namespace manetfwd::link {

// Notices when data that has come steadily stops.
class SilenceDetector {
public:
    explicit SilenceDetector(Duration silence) : silence_(silence) {}

    // `last` is when data last came, as the module knows that now. True once for each silence.
    bool has_stopped(Time last, Time now);
    // When data will be overdue, if any is coming.
    Time deadline() const { return run_start_ == never ? never : last_ + silence_; }

private:
    Duration silence_;
    Time last_ = long_ago;
    Time run_start_ = never;
};

class FailureDetector {
public:
    // When data last came from it, as the module knows that now. Call again by deadline().
    void note_data(Time last, Time now);
    void note_hello() { clear(); }
    void suspect(Time now) { suspect_since_ = std::min(suspect_since_, now); }
    // When its data will be overdue, if it is sending any.
    Time deadline() const { return std::min(short_.deadline(), long_.deadline()); }

    // Whether to send it a probe now. Rounds of probes are at least `spacing` apart.
    bool take_probe(Duration spacing, Time now);
    // Returns whether to send it another at once.
    bool on_probe_status(bool acknowledged);
    bool has_failed() const { return lost_probes_ >= probes_to_fail; }

private:
    void clear();

    SilenceDetector short_{silence_time};
    SilenceDetector long_{long_silence_time};
    Time suspect_since_ = never;
    Time next_probe_ = long_ago;
    unsigned lost_probes_ = 0;
};

}  // namespace manetfwd::link
