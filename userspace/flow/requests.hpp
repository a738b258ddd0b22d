// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>

#include "flow/host.hpp"

namespace manetfwd::flow {

// Keeps the neighbours that send us a flow in unicast frames sure that we are still there, and
// tells those that we have left. Nobody overhears such a flow, so a lost request would be a gap:
// these go in unicast frames themselves.
class Requests {
public:
    using Due = std::vector<std::pair<Hop, Duration>>;

    // `wanted` is on unicast interfaces, and `pace` in packets a second. Returns the requests to
    // send now, each with its validity. `may_repeat` is asked before one is sent for safety's sake.
    Due follow(const std::vector<Hop>& wanted, double pace, const std::function<bool()>& may_repeat,
               Time now);
    // For the protocol's own messages.
    Duration validity() const { return validity_; }
    bool empty() const { return asked_.empty(); }
    Time deadline() const;

private:
    struct Asked {
        Hop hop;
        Time next;
        unsigned sent = 0;  // since what it says last changed
        bool wanted = true;
    };

    void note_wanted(const std::vector<Hop>& wanted, Time now);

    std::vector<Asked> asked_;
    Time young_until_ = long_ago;
    Duration validity_ = Request::lasting;
};

}  // namespace manetfwd::flow
