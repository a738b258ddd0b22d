// SPDX-License-Identifier: GPL-2.0-only
#include "flow/unicast_requests.hpp"

#include <algorithm>

namespace manetfwd::flow {

using namespace tuning;

void UnicastRequests::set_wanted(const std::vector<Hop>& wanted, Time now) {
    for (Neighbor& one : neighbors_) {
        if ((std::ranges::count(wanted, one.hop) != 0) != one.wanted) {
            const bool replaced = one.wanted && !wanted.empty();
            one = {one.hop, replaced ? now + handover_overlap : now, 0, !one.wanted};
        }
    }
    for (const Hop& hop : wanted) {
        if (std::ranges::count(neighbors_, hop, &Neighbor::hop) == 0) {
            if (neighbors_.size() == max_requested) {
                neighbors_.erase(std::ranges::find(neighbors_, false, &Neighbor::wanted));
            }
            neighbors_.push_back({hop, now});
            rate_unknown_until_ = now + unknown_rate_time;
        }
    }
}

UnicastRequests::Due UnicastRequests::update(const std::vector<Hop>& wanted, double rate,
                                             const std::function<bool()>& may_repeat, Time now) {
    set_wanted(wanted, now);
    const bool rate_known = now >= rate_unknown_until_;
    const bool fast = rate >= fast_rate || !rate_known;
    const bool changed = fast != (validity_ != Request::indefinite);
    Duration renewal = min_renewal_interval;
    if (rate >= fast_rate) {
        renewal =
            std::max(renewal, std::chrono::duration_cast<Duration>(1s * renewal_packets / rate));
    }
    validity_ = fast ? (renewal * validity_renewals + renewal / 2) / Request::unit * Request::unit
                     : Request::indefinite;

    Due due;
    for (Neighbor& one : neighbors_) {
        if (changed && one.wanted) {
            one.next_request = now;
            one.sent = fast ? one.sent : 0;
        }
        if (one.next_request > now) {
            continue;
        }
        if (one.sent == 0 || (one.sent >= request_transmissions && rate_known) || may_repeat()) {
            due.emplace_back(one.hop, one.wanted ? validity_ : Duration{});
        }
        one.sent = std::min(one.sent + 1, request_transmissions);
        one.next_request = one.sent < request_transmissions ? now + request_repeat_gap
                           : fast                           ? now + renewal
                                                            : never;
    }
    std::erase_if(neighbors_, [](const Neighbor& one) {
        return !one.wanted && one.sent == request_transmissions;
    });
    return due;
}

Time UnicastRequests::deadline() const {
    return empty() ? never : std::ranges::min(neighbors_, {}, &Neighbor::next_request).next_request;
}

}  // namespace manetfwd::flow
