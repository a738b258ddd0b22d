// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "link/tuning.hpp"

namespace manetfwd::link {

// Estimates the share of a neighbour's multicast frames that arrives, as a moving average.
class LossEstimator {
public:
    // One packet has arrived out of `sent`, in the time of `missed_hellos` + 1 HELLOs. The
    // last count was `elapsed` ago, and HELLOs come at `interval`.
    void count(double sent, double missed_hellos, Duration elapsed, Duration interval);
    // Takes up an earlier agent's estimate, unless it has one of its own by now.
    void resume(Share share);
    // From 1% to 100%. `overdue` HELLOs have been missed since the last count.
    Share share(double overdue) const;
    // Whether losses alone might have taken so many HELLOs in a row.
    bool explains(double missed_hellos) const;

    bool has_lost() const { return has_lost_; }
    // It has lost nothing, and only its youth keeps its share down.
    bool is_lossless() const { return !has_lost_ && run_ >= lossless_run; }
    // The losses that a new link starts with are not held against it.
    bool is_lossy() const {
        return sent_ - received_ > lossy_fraction * sent_ + (1 - in_range_fraction);
    }
    bool is_reliable() const { return !is_lossy() && sent_ > reliable_samples; }
    bool is_steady() const { return is_lossless() || (is_reliable() && mean() >= steady_fraction); }
    bool is_in_range() const {
        return is_lossless() || (mean() > in_range_fraction && sent_ > in_range_samples);
    }

private:
    double mean() const { return received_ / sent_; }

    // Sums of packets, in which the past fades.
    double received_ = in_range_fraction;
    double sent_ = 1;
    unsigned run_ = 0;  // packets since the last loss
    bool has_lost_ = false;
};

}  // namespace manetfwd::link
