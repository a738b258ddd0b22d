// SPDX-License-Identifier: GPL-2.0-only
#include "link/agent.hpp"

#include <array>

namespace manetfwd::link {

AgentState next_state(AgentState state, AgentEvent event) {
    using enum AgentState;
    // A row for each event, and a column for each state.
    // clang-format off
    static constexpr auto transitions = std::to_array<std::array<AgentState, 6>>({
        //                  unconfirmed  running      silent       absent       restarting   deaf
        /* symmetric    */ {running,     running,     running,     running,     running,     running},
        /* one_way      */ {unconfirmed, unconfirmed, unconfirmed, restarting,  restarting,  unconfirmed},
        /* stopped      */ {unconfirmed, silent,      silent,      absent,      absent,      silent},
        /* faded        */ {unconfirmed, unconfirmed, unconfirmed, unconfirmed, unconfirmed, unconfirmed},
        /* data         */ {unconfirmed, running,     absent,      absent,      restarting,  deaf},
        /* no_data      */ {unconfirmed, running,     silent,      silent,      silent,      deaf},
        /* timeout      */ {unconfirmed, running,     unconfirmed, unconfirmed, unconfirmed, deaf},
        /* lists_nobody */ {deaf,        deaf,        deaf,        deaf,        deaf,        deaf},
    });
    // clang-format on
    return transitions.at(static_cast<std::size_t>(event)).at(static_cast<std::size_t>(state));
}

void AgentTracker::apply(AgentEvent event) {
    state_ = next_state(state_, event);
    if (state_ == AgentState::unconfirmed) {
        *this = {};
    }
}

// Each update raises one of the first four events, and then those of the others that hold.
void AgentTracker::update(const Observation& seen, Time now) {
    const nhdp::Link* link = seen.link;
    const bool symmetric = link != nullptr && link->symmetric();
    const bool one_way =
        link != nullptr && !symmetric && link->heard_until > now && link->missed == 0;
    if (link != nullptr && !one_way) {
        const Duration interval = link->interval.value_or(seen.hello_interval);
        last_hello_ = link->last_hello;
        hello_overdue_at_ = last_hello_ + interval + interval / 2;
        restart_ends_ = never;
    }
    if (symmetric) {
        // After a restart the estimate starts afresh, and is too young to be steady.
        was_steady_ = seen.steady || (was_steady_ && !seen.has_lost);
        unanswered_probes_ = 0;
        apply(AgentEvent::symmetric);
    } else if (one_way) {
        restart_ends_ = std::min(restart_ends_, now + seen.hello_interval);
        apply(AgentEvent::one_way);
    } else {
        apply(was_steady_ ? AgentEvent::stopped : AgentEvent::faded);
    }

    const bool sends = last_data_ > hello_overdue_at_ && last_data_ + service_time > now;
    apply(sends ? AgentEvent::data : AgentEvent::no_data);
    if (restart_ends_ <= now || last_heard() + watch_time <= now) {
        apply(AgentEvent::timeout);
    }
    if (seen.lists_nobody) {
        apply(AgentEvent::lists_nobody);
    }
}

bool AgentTracker::note_data(Time when) {
    if (!is_watched() || when <= last_data_) {
        return false;
    }
    // Each report of one packet gives a slightly different time.
    if (when - last_data_ > probe_spacing / 2) {
        unanswered_probes_ = 0;
    }
    last_data_ = when;
    return state_ == AgentState::silent && when > hello_overdue_at_;
}

bool AgentTracker::take_probe(bool quiet, Time now) {
    const bool due = depends_on_us() ? last_data_ + service_time / 2 <= now
                                     : has_stopped() && quiet && unanswered_probes_ < max_probes;
    unanswered_probes_ += due ? 1 : 0;
    return due;
}

Time AgentTracker::deadline() const {
    const Duration wait = depends_on_us() ? service_time : watch_time;
    return has_stopped() ? std::min(restart_ends_, last_heard() + wait) : never;
}

}  // namespace manetfwd::link
