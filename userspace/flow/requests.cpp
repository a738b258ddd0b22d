// SPDX-License-Identifier: GPL-2.0-only
#include "flow/requests.hpp"

#include <algorithm>

namespace manetfwd::flow {
namespace {

using namespace std::chrono_literals;

// A change is said twice, so far apart that one fade does not take both.
constexpr unsigned sendings = 2;
constexpr Duration repeat_gap = 60ms;
// Until the flow has had time to come from a new upstream and show its pace, it may be fast.
constexpr Duration youth = 1200ms;
// A request is renewed after this many packets, and outlasts three renewals that are lost.
constexpr double renewal_packets = 16;
constexpr Duration least_renewal = 250ms;
constexpr int renewals = 4;
// The former upstream goes on until the new one's path has had time to form.
constexpr Duration overlap = 200ms;
constexpr std::size_t max_asked = 6;

}  // namespace

void Requests::note_wanted(const std::vector<Hop>& wanted, Time now) {
    for (Asked& one : asked_) {
        if ((std::ranges::count(wanted, one.hop) != 0) != one.wanted) {
            one = {one.hop, one.wanted && !wanted.empty() ? now + overlap : now, 0, !one.wanted};
        }
    }
    for (const Hop& hop : wanted) {
        if (std::ranges::count(asked_, hop, &Asked::hop) == 0) {
            if (asked_.size() == max_asked) {
                asked_.erase(std::ranges::find(asked_, false, &Asked::wanted));
            }
            asked_.push_back({hop, now});
            young_until_ = now + youth;
        }
    }
}

Requests::Due Requests::follow(const std::vector<Hop>& wanted, double pace,
                               const std::function<bool()>& may_repeat, Time now) {
    note_wanted(wanted, now);
    pace = now < young_until_ && pace < fast_rate ? renewal_packets * (1s / least_renewal) : pace;
    const bool fast = pace >= fast_rate;
    const bool changed = fast != (validity_ != Request::lasting);
    const Duration renewal =
        std::max(least_renewal,
                 std::chrono::duration_cast<Duration>(1s * renewal_packets / (fast ? pace : 1)));
    validity_ = fast ? (renewal * renewals + renewal / 2) / Request::unit * Request::unit
                     : Request::lasting;

    Due due;
    for (Asked& one : asked_) {
        if (changed && one.wanted) {
            one.next = now;
            one.sent = fast ? one.sent : 0;
        }
        if (one.next > now) {
            continue;
        }
        if (one.sent == 0 || (one.sent >= sendings && now >= young_until_) || may_repeat()) {
            due.emplace_back(one.hop, one.wanted ? validity_ : Duration{});
        }
        one.sent = std::min(one.sent + 1, sendings);
        one.next = one.sent < sendings ? now + repeat_gap : fast ? now + renewal : never;
    }
    std::erase_if(asked_, [](const Asked& one) { return !one.wanted && one.sent == sendings; });
    return due;
}

Time Requests::deadline() const {
    return asked_.empty() ? never : std::ranges::min(asked_, {}, &Asked::next).next;
}

}  // namespace manetfwd::flow
