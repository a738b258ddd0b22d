// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/fd.hpp"
#include "manetd/module_session.hpp"
#include "survey/responder.hpp"

namespace manetfwd::manetd {

// Sees one survey's probes come and go by the attached devices. Joining their group would change
// their path. It slows every packet, so it lasts only until the survey is answered.
class ProbeTap {
public:
    // Throws Error.
    ProbeTap(Loop& loop, const ModuleSession& module, survey::Responder& responder,
             survey::Id survey);

    void read();

private:
    const ModuleSession& module_;
    survey::Responder& responder_;
    survey::Id survey_;
    Fd socket_;
    Watch watch_;
};

}  // namespace manetfwd::manetd
