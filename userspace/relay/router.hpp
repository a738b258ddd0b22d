// SPDX-License-Identifier: GPL-2.0-only
// NHDP and relay election, for one address family in one flooding domain.
#pragma once

#include "nhdp/speaker.hpp"
#include "relay/algorithm.hpp"
#include "relay/rules.hpp"
#include "relay/tuning.hpp"

namespace manetfwd::relay {

struct Settings {
    nhdp::Parameters nhdp;
    // None: HELLOs carry no SMF TLVs, so neighbours do not count on us, and we flood.
    std::optional<Algorithm> algorithm = Algorithm::e_cds;
    // By default the number of neighbours that it counts on for E-CDS and cover, and 64 otherwise.
    std::optional<std::uint8_t> priority;
    // How long a router goes on relaying after it has no more reason to.
    std::optional<Duration> handover;
    // An interface that packets must be relayed from or to takes no part in NHDP.
    bool interface_left_out = false;

    Duration handover_time() const {
        const int jitters =
            algorithm == Algorithm::s_mpr ? s_mpr_handover_jitters : shared_handover_jitters;
        return handover.value_or(jitters * nhdp.max_jitter());
    }

    bool operator==(const Settings&) const = default;
};

struct Outcome {
    Rules rules;
    Reason reason = Reason::starting;
    std::uint8_t priority = 0;
    MprSet mprs;

    bool operator==(const Outcome&) const = default;
};

struct OutgoingHello {
    IfIndex iface = 0;
    nhdp::Hello hello;
};

class Router {
public:
    // The routers of one host share its link table, which must outlive them.
    Router(std::uint32_t seed, link::Table& table) : schedule_(seed), table_(table) {}

    void configure(const Settings& settings, Time now);
    // `resumed` are those on which this host has forwarded before. The neighbours there still serve
    // it, and would stop at a HELLO that left them out, so it listens before it sends one.
    void set_interfaces(nhdp::LocalInterfaces interfaces, Time now,
                        const std::set<IfIndex>& resumed = {});
    // The neighbours know this router by something that has changed, such as an address. It floods
    // until they have forgotten that, and have had time to hear it as it is now.
    void flood_until_relearned(Time now);
    nhdp::Verdict receive(const nhdp::Hello& hello, const rfc5444::Envelope& envelope, Time now);
    // Whether the module is to be asked when data last came from each of the rules' hops.
    bool wants_data() const { return !outcome_.rules.hops.empty() && neighborhood_.wants_data(); }
    // Its answer for one. True if that has brought the deadline forward.
    bool data_heard(const Hop& hop, Time when);
    std::set<IfIndex> take_probes(Time now);
    // A neighbour has said that it takes no part in elections, so none has provided for it.
    void on_beacon(Time now);
    // The radio has found this link dead.
    void on_link_failure(const Hop& hop, Time now);
    void trigger_hello(Time now) { schedule_.trigger(settings_.nhdp, now); }

    // The outcome changes only here.
    std::vector<OutgoingHello> tick(Time now);
    Time deadline() const;

    const Settings& settings() const { return settings_; }
    const nhdp::Database& database() const { return database_; }
    const link::Neighborhood& neighborhood() const { return neighborhood_; }
    const Outcome& outcome() const { return outcome_; }
    // Moves on at each election, so whenever the outcome or the database may have changed.
    std::uint64_t elections() const { return elections_; }

private:
    // What our HELLOs say about a symmetric neighbour.
    struct Report {
        std::optional<nhdp::SmfType> smf;
        bool overdue = true;
        bool counted = false;

        bool operator==(const Report&) const = default;
    };

    // A symmetric previous hop under S-MPR.
    struct Selector {
        bool current = false;
        Time until;  // when it is not current
    };

    bool stale() const { return dirty_ || database_.version() != elected_version_; }
    void flood_until(Time time);
    void resume_estimate(const nhdp::Hello& hello, const rfc5444::Envelope& envelope);
    bool sample_links(Time now);
    void elect(Time now);
    std::map<nhdp::NeighborId, Report> make_reports() const;
    Reason run_algorithm(Algorithm algorithm, Outcome& outcome) const;
    Reason follow_selectors(Rules& rules, Time now);
    std::optional<Reason> reason_to_flood(Time now) const;
    bool has_deaf_neighbor(Time now) const;
    bool needs_poor_link() const;
    Reason hand_over(Reason reason, Time now);
    void wake_at(Time time, Time now);
    nhdp::Hello compose(IfIndex iface) const;
    void add_shares(nhdp::Hello& hello, IfIndex iface) const;

    Settings settings_;
    nhdp::Database database_;
    nhdp::Schedule schedule_;
    link::Table& table_;
    link::Neighborhood neighborhood_{table_, database_};
    Outcome outcome_;
    std::map<nhdp::NeighborId, Report> reports_;
    std::map<Hop, Selector> selectors_;

    bool dirty_ = true;
    std::uint64_t elected_version_ = 0;
    std::uint64_t elections_ = 0;
    Time next_election_;  // the earliest allowed
    Time review_ = never;
    Time starting_until_;
    Time overflow_until_;
    Time conflict_until_;
    Time beacon_until_;
    Time handover_until_;
};

}  // namespace manetfwd::relay
