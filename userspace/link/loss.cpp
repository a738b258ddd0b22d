// SPDX-License-Identifier: GPL-2.0-only
#include "link/loss.hpp"

#include <cmath>

namespace manetfwd::link {

void LossEstimator::count(double sent, double missed_hellos, Duration elapsed, Duration interval) {
    const double weight = std::min(1.0, (2 * missed_hellos + max_burst_samples) / sent);
    const double kept = std::exp(-elapsed / (fading_intervals * interval));
    received_ = kept * received_ + weight;
    sent_ = kept * sent_ + weight * sent;
    has_lost_ |= sent > 1;
    run_ = sent > 1 ? 0 : std::min(run_ + 1, max_run);
}

void LossEstimator::resume(Share share) {
    // A share that is no higher may be our own, quoted back to us.
    if (sent_ < reliable_samples && !has_lost_ && share > this->share(0)) {
        sent_ = fading_intervals;
        received_ = sent_ * share.percent() / 100;
        has_lost_ = mean() < steady_fraction;
    }
}

Share LossEstimator::share(double overdue) const {
    // A long run without loss shows that a link has got better, long before the sums do.
    const double recent = overdue == 0 ? run_ / (run_ + half_share_run) : 0;
    const double fraction = std::max(received_ / (sent_ + overdue), recent);
    return Share(std::max(static_cast<int>(std::round(100 * fraction)), 1));
}

bool LossEstimator::explains(double missed_hellos) const {
    return std::pow(1 - mean(), missed_hellos) >= plausible_silence;
}

}  // namespace manetfwd::link
