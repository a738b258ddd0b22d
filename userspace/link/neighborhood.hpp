// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <set>

#include "link/table.hpp"
#include "nhdp/database.hpp"

namespace manetfwd::link {

// The part of the link table that one instance of NHDP covers: one address family, on the manet
// interfaces of one domain. It keeps the samples and the agents' states of those rows up to date.
class Neighborhood {
public:
    // Both must outlive it.
    Neighborhood(Table& table, const nhdp::Database& database)
        : table_(table), database_(database) {}
    Neighborhood(const Neighborhood&) = delete;
    Neighborhood& operator=(const Neighborhood&) = delete;
    ~Neighborhood() { release_all_but({}); }

    // Call when the database's interfaces have changed.
    void follow_interfaces();
    // Returns whether a link has gained or lost its sample.
    bool take_samples(Time now);
    // Call after take_samples() whenever the database has changed, and at deadline().
    void update_agents(Time now);
    Time deadline() const { return deadline_; }

    // Whether data_heard() is of any use at present.
    bool wants_data() const { return wants_data_; }
    // When data last came from a neighbour. Returns whether update_agents() is due.
    bool data_heard(const Hop& hop, Time when);
    // With no traffic, a silent neighbour has nothing to repeat. These are the interfaces on which
    // to send it a packet now. Ask after each round of data_heard().
    std::set<IfIndex> take_probes(Time now);

    Family family() const { return family_; }
    // In the order of their hops.
    std::vector<Neighbor*> neighbors() const;
    const Neighbor* row(const nhdp::Link& link) const;
    const Sample* find(const nhdp::Link& link) const;
    // Whether the election counts on it. It does until it is sampled.
    bool counts(const nhdp::Link& link) const;
    // The neighbours that have no agent, and depend on us.
    std::vector<Hop> dependents() const;
    bool has(AgentState state) const;

private:
    void release_all_but(const std::set<IfIndex>& kept);

    Table& table_;
    const nhdp::Database& database_;
    Family family_ = Family::ipv4;
    std::set<IfIndex> interfaces_;
    Time deadline_ = never;
    Time next_probe_;
    bool wants_data_ = false;
};

// A router that has never sent a HELLO has no row, and is heard only when it has something to
// repeat. Under cover the module sends it packets; an elected relay set does not, so we probe.
class UnknownSenderProber {
public:
    // Does nothing if the search is under way.
    void start(Time now);
    Time deadline() const { return deadline_; }
    // At the deadline: which of these interfaces to probe. Each is given with whether this router
    // floods there, and so sends packets anyway. With none, the search ends.
    std::set<IfIndex> take_probes(const std::map<IfIndex, bool>& floods, Time now);

private:
    Time deadline_ = never;
    unsigned rounds_ = 0;
};

}  // namespace manetfwd::link
