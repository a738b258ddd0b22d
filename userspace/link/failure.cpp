// SPDX-License-Identifier: GPL-2.0-only
#include "link/failure.hpp"

namespace manetfwd::link {

void FailureDetector::clear() {
    suspect_since_ = never;
    lost_probes_ = 0;
}

void FailureDetector::note_data(Time last, Time now) {
    last_data_ = last;
    if (last > suspect_since_) {
        clear();
    }
    if (now - last < silence_time) {
        run_start_ = std::min(run_start_, last);
        return;
    }
    if (run_start_ <= last - steady_data_time) {
        suspect(now);
    }
    run_start_ = never;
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
