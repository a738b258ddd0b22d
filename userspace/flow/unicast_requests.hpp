// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>

#include "flow/host.hpp"

namespace manetfwd::flow {

// The timing of a flow's requests for unicast frames: they are renewed with the neighbours that
// send it, and withdrawn from those that we have left. Nobody overhears such a flow, so a lost
// request would be a gap. Requests therefore go in unicast frames themselves.
class UnicastRequests {
public:
    // The requests to send now, each with its validity.
    using Due = std::vector<std::pair<Hop, Duration>>;

    // `wanted` is on unicast interfaces, and `rate` in packets a second.
    Due update(const std::vector<Hop>& wanted, double rate, const std::function<bool()>& may_repeat,
               Time now);
    // For the Request in the protocol's own messages.
    Duration validity() const { return validity_; }
    bool empty() const { return neighbors_.empty(); }
    Time deadline() const;

private:
    struct Neighbor {
        Hop hop;
        Time next_request;
        unsigned sent = 0;  // since what the request says last changed
        bool wanted = true;
    };

    void set_wanted(const std::vector<Hop>& wanted, Time now);

    std::vector<Neighbor> neighbors_;  // when full, the oldest that is not wanted is evicted
    Time rate_unknown_until_ = long_ago;
    Duration validity_ = Request::indefinite;
};

}  // namespace manetfwd::flow
