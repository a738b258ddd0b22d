// SPDX-License-Identifier: GPL-2.0-only
// Whether a neighbour runs an agent.
//
// A router whose agent is dead, or hears nobody, cannot ask its neighbours to relay for it. They
// must notice, or they might elect relays that cut it off. Its module still floods, so its data
// tells it from a router that has left. agent.cpp has the table of transitions.
//
//   A neighbour that     is noticed by                       and served by
//   lost its agent       this state machine: `absent`        relaying everything
//   hears nobody         this state machine: `deaf`          relaying everything
//   never sent a HELLO   the module, as a sender not listed  the module
//
// With no traffic there is no data to hear. Under cover the module sends some packets as probes.
// Under the other algorithms we do: see Neighborhood::take_probes() and UnknownSenderProber.
#pragma once

#include "link/tuning.hpp"
#include "nhdp/link.hpp"

namespace manetfwd::link {

enum class AgentState : std::uint8_t {
    // There is no symmetric link, and nothing to conclude. A router that has never sent a HELLO is
    // in this state too: the module does not know it, and so serves it when it hears its data.
    unconfirmed,
    running,     // the link is symmetric
    silent,      // its HELLOs have stopped: it has left, or its agent has died
    absent,      // its HELLOs have stopped and its data has not, so it depends on us
    restarting,  // its HELLOs are back, and it depends on us until it has heard ours
    deaf,        // its HELLOs list nobody, as when a firewall drops all that it should hear
};

enum class AgentEvent : std::uint8_t {
    symmetric,  // NHDP has a symmetric link to it
    one_way,    // its HELLOs arrive, but the link is not symmetric
    stopped,    // its HELLOs are missing, and the link was steady while it was symmetric
    faded,      // its HELLOs are missing, which the link's losses explain
    data,       // within `service_time`, it has sent data at a time when a HELLO was overdue
    no_data,
    timeout,       // `watch_time` or the time to restart is up, or too many are silent
    lists_nobody,  // it is in range, and its HELLOs have been empty for an interval
};

AgentState next_state(AgentState state, AgentEvent event);

// The state of one neighbour's agent in one address family, and the times that its events need.
class AgentTracker {
public:
    struct Observation {
        const nhdp::Link* link = nullptr;  // NHDP's latest link to it, if it has one
        bool steady = false;               // as in LossEstimator
        bool has_lost = true;
        bool lists_nobody = false;
        Duration hello_interval{};  // ours
    };

    void update(const Observation& seen, Time now);
    void evict() { apply(AgentEvent::timeout); }
    // When data last came from it. Returns whether update() is due.
    bool note_data(Time when);
    // Whether to probe it now. `quiet`: no watched neighbour has sent data lately.
    bool take_probe(bool quiet, Time now);
    // When update() is next due.
    Time deadline() const;

    AgentState state() const { return state_; }
    bool depends_on_us() const {
        return state_ == AgentState::absent || state_ == AgentState::restarting;
    }
    bool has_stopped() const { return state_ == AgentState::silent || depends_on_us(); }
    // The module is to note when its data was last heard.
    bool is_watched() const { return state_ == AgentState::running || has_stopped(); }
    Time last_data() const { return last_data_; }
    Time last_heard() const { return std::max(last_hello_, last_data_); }

private:
    void apply(AgentEvent event);

    AgentState state_ = AgentState::unconfirmed;
    bool was_steady_ = false;
    unsigned unanswered_probes_ = 0;
    Time last_hello_;
    // Data up to here proves nothing: a router that left sent some after its last HELLO too.
    Time hello_overdue_at_;
    Time last_data_;
    Time restart_ends_ = never;
};

}  // namespace manetfwd::link
