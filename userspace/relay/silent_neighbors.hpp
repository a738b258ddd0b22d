// SPDX-License-Identifier: GPL-2.0-only
// When a router's agent dies, its module floods and its HELLOs stop. Its neighbours would conclude
// that it has left, and might stop relaying to it and from it. Its data shows that it has not.
#pragma once

#include <set>

#include "nhdp/database.hpp"
#include "nhdp/meter.hpp"
#include "relay/rules.hpp"

namespace manetfwd::relay {

class SilentNeighbors {
public:
    // A silent neighbour depends on us for this long after its latest data.
    static constexpr Duration patience = std::chrono::seconds(20);
    // It is watched for this long after its latest HELLO or data.
    static constexpr Duration watch_time = std::chrono::minutes(10);
    // Past this many, the one heard least recently is forgotten.
    static constexpr std::size_t max_silent = 64;

    // Call whenever the database has changed, and at deadline().
    void follow(const nhdp::Database& database, const nhdp::Meter& meter, Time now);
    // True if follow() should be called.
    bool data_heard(const Hop& hop, Time when);
    Time deadline() const { return deadline_; }

    // With no traffic, a silent neighbour has nothing to repeat. These are the interfaces on which
    // to send it a packet now. Ask after each round of data_heard().
    std::set<IfIndex> take_probes(Time now);

    // Whether data_heard() is of any use at present.
    bool wants_data() const { return wants_data_; }
    std::vector<Hop> watched() const;
    const std::vector<Hop>& dependents() const { return dependents_; }

private:
    // A neighbour that is symmetric, or was when its HELLOs stopped.
    struct Entry {
        Time hello;
        // Data up to here proves nothing: a router that left sent some after its last HELLO too.
        Time doubt_until;
        Time data;
        Time until = never;  // once its HELLOs are back
        bool silent = false;
        // Over any other link, HELLOs stay away while data comes, with nobody's agent dead.
        bool steady = false;
        unsigned probes = 0;  // unanswered

        Time last_heard() const { return std::max(hello, data); }
    };

    void limit();

    std::map<Hop, Entry> entries_;
    std::vector<Hop> dependents_;
    Time deadline_ = never;
    Time next_probe_;
    bool wants_data_ = false;
};

}  // namespace manetfwd::relay
