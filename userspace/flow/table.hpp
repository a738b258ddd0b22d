// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/timing.hpp"
#include "flow/host.hpp"

namespace manetfwd::flow {

// The counters that both protocols have.
struct Counters {
    std::uint64_t not_configured = 0;
    std::uint64_t table_full = 0;
    std::uint64_t put_off = 0;
    std::uint64_t retries_withheld = 0;
    std::uint64_t path_changes = 0;
};

// A protocol's state for each flow, with a timer for each. Nothing is evicted: when the table is
// full, or the router is late, a new flow is refused, and the forwarding plane floods it.
template <typename State>
class Table {
public:
    Table(const Host& host, Counters& counters) : host_(host), counters_(counters) {}

    const std::map<Key, State>& entries() const { return entries_; }
    State& at(const Key& key) { return entries_.at(key); }
    State* find(const Key& key) {
        const auto found = entries_.find(key);
        return found == entries_.end() ? nullptr : &found->second;
    }

    // nullptr if it is refused. `seen` says that the flow's packets have come here.
    State* find_or_add(const Key& key, std::size_t limit, bool seen, const auto& make) {
        if (State* state = find(key)) {
            return state;
        }
        const bool full =
            entries_.size() >= limit - (seen ? 0 : limit / tuning::reserved_table_divisor);
        if (full || host_.is_late()) {
            ++(full ? counters_.table_full : counters_.put_off);
            return nullptr;
        }
        return &entries_.emplace(key, make()).first->second;
    }

    // Calls `visit(key, state)`, which may erase that entry. The unspecified address stands
    // for every group.
    void for_group(const Address& group, const auto& visit) {
        const bool all = group.is_unspecified();
        for (auto item = all ? entries_.begin() : entries_.lower_bound({group});
             item != entries_.end() && (all || item->first.group == group);) {
            auto& [key, state] = *item++;
            visit(key, state);
        }
    }
    void for_each(const auto& visit) { for_group({}, visit); }

    void erase(Key key) {
        timers_.set(key, never);
        entries_.erase(key);
    }

    void schedule(const Key& key, Time deadline) { timers_.set(key, deadline); }
    Time deadline() const { return timers_.next(); }
    // Calls `advance(key, state)` for the flows whose timers have run out, up to a tick's share.
    // deadline() stays in the past while more wait.
    void run_due(Time now, const auto& advance) {
        for (unsigned done = 0; done < tuning::flows_per_tick; ++done) {
            if (const std::optional<Key> key = timers_.take_due(now)) {
                advance(*key, at(*key));
            }
        }
    }

private:
    const Host& host_;
    Counters& counters_;
    std::map<Key, State> entries_;
    Schedule<Key> timers_;
};

}  // namespace manetfwd::flow
