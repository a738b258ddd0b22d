// SPDX-License-Identifier: GPL-2.0-only
// All that manetview knows. It does no I/O, and is told the time.
#pragma once

#include "common/value.hpp"
#include "manetview/model/groups.hpp"
#include "manetview/model/journal.hpp"
#include "manetview/model/pace.hpp"

namespace manetfwd::view {

class Mesh {
public:
    struct Load {
        Timestamp time = 0;
        std::uint8_t highest = 0;  // percent
        std::uint8_t median = 0;
        std::size_t routers = 0;  // that were up
    };

    // The arguments of the agent's request "watch".
    Value plan_round(link::Rate own_rate) const;
    void begin_round(Timestamp now);
    // Takes the agent's reply to "watch_answers". Returns whether the round has ended.
    bool take_answers(const Value& reply, Timestamp now);
    // Until the next round begins. A round that is cut short says nothing of who is gone.
    void set_stale(const std::string& reason, Timestamp now);

    const Roster& roster() const { return roster_; }
    const Pace& pace() const { return pace_; }
    const Journal& journal() const { return journal_; }
    const std::deque<Load>& history() const { return history_; }
    // Empty unless the agent has stopped telling.
    const std::string& stale_reason() const { return stale_reason_; }
    // When the last answer came; 0 before the first.
    Timestamp updated() const { return updated_; }
    std::uint64_t rounds() const { return rounds_; }
    std::uint64_t left_out() const { return left_out_ + roster_.left_out(); }
    // Without the stops that are not yet certain.
    std::vector<Group> groups(const Topology& topology) const;

private:
    bool take_answer(const Value& row, Timestamp now);
    void end_round(Timestamp now);
    void count_stops(const Topology& topology);
    void record_load(Timestamp now);

    Roster roster_;
    Pace pace_;
    Journal journal_;
    std::deque<Load> history_;
    // For each group and listener, the rounds running that have ended without the group there.
    std::map<std::pair<Address, std::string>, unsigned> starved_;
    std::vector<std::size_t> message_sizes_;  // of this round
    std::string stale_reason_ = "manetview has just started";
    bool agent_was_lost_ = false;
    Timestamp updated_ = 0;
    std::uint64_t rounds_ = 0;
    std::uint64_t left_out_ = 0;
};

}  // namespace manetfwd::view
