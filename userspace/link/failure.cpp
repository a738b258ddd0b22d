// SPDX-License-Identifier: GPL-2.0-only
#include "link/failure.hpp"

#include <utility>

namespace manetfwd::link {

bool SilenceDetector::has_stopped(Time last, Time now) {
    last_ = last;
    if (now - last < silence_) {
        run_start_ = std::min(run_start_, last);
        return false;
    }
    return std::exchange(run_start_, never) <= last - steady_data_time;
}

void FailureDetector::clear() {
    suspect_since_ = never;
    lost_probes_ = 0;
}

void FailureDetector::note_data(Time last, Time now) {
    if (last > suspect_since_) {
        clear();
    }
    if (short_.has_stopped(last, now)) {
        suspect(now);
    }
    // Short silences may have used up the probes.
    if (long_.has_stopped(last, now)) {
        suspect(now);
        next_probe_ = long_ago;
    }
}

bool FailureDetector::take_probe(Duration spacing, Time now) {
    if (suspect_since_ == never || has_failed() || now < next_probe_) {
        return false;
    }
    next_probe_ = now + spacing;
    return true;
}

bool FailureDetector::on_probe_status(bool acknowledged) {
    if (acknowledged || suspect_since_ == never) {
        clear();
        return false;
    }
    return ++lost_probes_ < probes_to_fail;
}

}  // namespace manetfwd::link
