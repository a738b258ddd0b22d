// SPDX-License-Identifier: GPL-2.0-only
#include "relay/router.hpp"

#include <algorithm>
#include <utility>

#include "relay/cover.hpp"
#include "relay/link_selection.hpp"

namespace manetfwd::relay {
namespace {

bool anything_overdue(const nhdp::Database& database) {
    const auto overdue = [](const nhdp::TwoHop& tuple) { return tuple.remarks.overdue; };
    return std::ranges::any_of(database.links(), [&](const nhdp::Link& link) {
        return link.symmetric() && (link.overdue() || std::ranges::any_of(link.two_hop, overdue));
    });
}

// Link-local addresses are unique only on a link, but NHDP knows a router by any of its addresses.
bool has_ambiguous_neighbor(const nhdp::Database& database) {
    const auto radios = std::ranges::count_if(database.interfaces(),
                                              [](const auto& entry) { return entry.second.manet; });
    std::map<Address, IfIndex> heard_on;
    return radios > 1 && std::ranges::any_of(database.links(), [&](const nhdp::Link& link) {
               const Address& source = link.details.source;
               return source.is_short_link_local() ||
                      (source.is_link_local() &&
                       heard_on.emplace(source, link.iface).first->second != link.iface);
           });
}

bool is_short(const Prefix& prefix) {
    return prefix.address.is_short_link_local();
}

// Such addresses would make one router of several. An interface keeps them if it has no other.
nhdp::Hello without_short_addresses(nhdp::Hello hello, bool has_other_links) {
    std::erase_if(hello.other_if, is_short);
    if (has_other_links && !std::ranges::all_of(hello.this_if, is_short)) {
        std::erase_if(hello.this_if, is_short);
    }
    return hello;
}

// The links that are bound to come and go, by the source of their HELLOs.
std::set<std::pair<IfIndex, Address>> minor_links(const link::Neighborhood& neighborhood) {
    std::set<std::pair<IfIndex, Address>> sources;
    for (const link::Neighbor* neighbor : neighborhood.neighbors()) {
        const auto& link = neighbor->sample[neighborhood.family()];
        if (link && (!link->counted || link->weak)) {
            sources.emplace(neighbor->hop.iface, link->source);
        }
    }
    return sources;
}

// The module notes when it last heard data from these, and treats any other sender as unknown.
std::map<Hop, HopFlags> known_hops(const link::Neighborhood& neighborhood, Time now) {
    std::map<Hop, HopFlags> hops;
    for (const link::Neighbor* neighbor : neighborhood.neighbors()) {
        if (neighbor->agent[neighborhood.family()].is_watched() ||
            (neighbor->hop.address.size() == link::ethernet_address_size &&
             neighbor->hello(neighborhood.family(), now) != nullptr)) {
            hops[neighbor->hop] = {};
        }
    }
    return hops;
}

// Under S-MPR a neighbour that we have not selected never relays our packets, so a choice made
// before the 2-hop neighbours are known would cut some off.
MprSet willing_neighbors(const nhdp::Database& database) {
    MprSet all;
    for (const nhdp::Link& link : database.links()) {
        if (link.symmetric() &&
            rank_of(link.details.smf, Algorithm::s_mpr, {}).priority != priority_never) {
            all.emplace(link.iface, link.neighbor);
        }
    }
    return all;
}

// Cover falls back on that relay set.
bool elects_e_cds(Algorithm algorithm) {
    return algorithm == Algorithm::e_cds || algorithm == Algorithm::cover;
}

}  // namespace

void Router::configure(const Settings& settings, Time now) {
    if (settings == settings_) {
        return;
    }
    if (settings.algorithm != settings_.algorithm) {
        flood_until(now + settings.nhdp.hello_interval);
        schedule_.trigger(settings.nhdp, now);
    }
    settings_ = settings;
    database_.set_parameters(settings.nhdp, now);
    schedule_.follow(database_, now);
    dirty_ = true;
}

void Router::set_interfaces(nhdp::LocalInterfaces interfaces, Time now,
                            const std::set<IfIndex>& resumed) {
    const nhdp::LocalInterfaces before = database_.interfaces();
    const nhdp::AddressList addresses_before = database_.local_addresses();
    database_.set_interfaces(std::move(interfaces), now);
    neighborhood_.follow_interfaces();
    schedule_.follow(database_, now);

    const Duration interval = settings_.nhdp.hello_interval;
    for (const auto& [iface, interface] : database_.interfaces()) {
        if (!interface.manet || before.contains(iface)) {
            continue;
        }
        flood_until(now + interval);
        if (resumed.contains(iface)) {
            schedule_.listen_first(iface, settings_.nhdp, now);
            // What a neighbour has decided on the strength of our first HELLOs stands for a hold
            // time if its own agent is the next to restart.
            flood_until(now + nhdp::listening_time(interval) + settings_.nhdp.hold_time);
        }
    }
    // To its neighbours, the former address is a second router, which they may elect.
    if (!std::ranges::includes(database_.local_addresses(), addresses_before)) {
        flood_until_relearned(now);
    }
}

void Router::flood_until_relearned(Time now) {
    flood_until(now + settings_.nhdp.hold_time + settings_.nhdp.hello_interval);
}

void Router::flood_until(Time time) {
    starting_until_ = std::max(starting_until_, time);
    dirty_ = true;
}

nhdp::Verdict Router::receive(const nhdp::Hello& hello, const rfc5444::Envelope& envelope,
                              Time now) {
    const nhdp::Verdict verdict =
        envelope.source.is_short_link_local() || std::ranges::any_of(hello.other_if, is_short)
            ? database_.process(without_short_addresses(hello, database_.interfaces().size() > 1),
                                envelope, now)
            : database_.process(hello, envelope, now);
    if (verdict == nhdp::Verdict::accepted || verdict == nhdp::Verdict::truncated) {
        table_.count_hello(hello, envelope, now);
        if (starting_until_ > now) {
            resume_estimate(hello, envelope);
        }
    } else if (verdict == nhdp::Verdict::table_full) {
        dirty_ |= overflow_until_ <= now;
        overflow_until_ = now + settings_.nhdp.hold_time;
    } else if (verdict == nhdp::Verdict::own_address) {
        dirty_ |= conflict_until_ <= now;
        conflict_until_ = now + settings_.nhdp.hold_time;
    }
    schedule_.follow(database_, now);
    return verdict;
}

// A new estimate starts low. Reported after a restart, it would have good links left out as spare,
// and paths move. But the neighbours' HELLOs still quote what the previous agent measured.
void Router::resume_estimate(const nhdp::Hello& hello, const rfc5444::Envelope& envelope) {
    for (const Prefix& address : database_.interfaces().at(envelope.iface).addresses) {
        const nhdp::Advertised* us = find_advertised(hello, address);
        if (us != nullptr && us->shares.out != 0) {
            table_.resume_estimate(envelope, link::Share(us->shares.out));
        }
    }
}

bool Router::data_heard(const Hop& hop, Time when) {
    dirty_ |= neighborhood_.data_heard(hop, when);
    return dirty_;
}

void Router::on_beacon(Time now) {
    dirty_ |= beacon_until_ <= now;
    beacon_until_ = now + settings_.nhdp.hold_time;
}

// The neighbours that have left this router to that link must hear of it at once. They do not
// leave it to a lossy one.
void Router::on_link_failure(const Hop& hop, Time now) {
    const link::Neighbor* neighbor = table_.find(hop);
    if (database_.mark_failed(hop.iface, hop.address) && neighbor != nullptr &&
        neighbor->share_in(now) >= broken_link_share) {
        schedule_.hasten(hop.iface, settings_.nhdp, now);
    }
}

Time Router::deadline() const {
    return std::min({database_.deadline(), schedule_.deadline(),
                     stale() ? next_election_ : std::max(review_, next_election_)});
}

std::vector<OutgoingHello> Router::tick(Time now) {
    if (database_.deadline() <= now) {
        database_.expire(now);
        schedule_.follow(database_, now);
    }
    const bool hello_due = schedule_.deadline() <= now;
    // Shares drift all the time, so they are taken up with each HELLO.
    if (hello_due && !stale()) {
        dirty_ = settings_.algorithm == Algorithm::cover || sample_links(now) ||
                 has_deaf_neighbor(now) || outcome_.reason == Reason::deaf_neighbor;
    }
    if ((stale() || review_ <= now) && (hello_due || next_election_ <= now)) {
        elect(now);
    }
    std::vector<OutgoingHello> hellos;
    for (const IfIndex iface : schedule_.take_due(settings_.nhdp, now)) {
        hellos.push_back({iface, compose(iface)});
    }
    return hellos;
}

// Returns whether the links that are counted on have changed.
bool Router::sample_links(Time now) {
    const bool came_or_went = neighborhood_.take_samples(now);
    return select_links(neighborhood_, database_.local_addresses(),
                        settings_.algorithm.value_or(Algorithm::cf), now) ||
           came_or_went;
}

// Empty HELLOs change nothing in the database, so they cause no election by themselves.
bool Router::has_deaf_neighbor(Time now) const {
    return std::ranges::any_of(neighborhood_.neighbors(), [&](const link::Neighbor* neighbor) {
        return neighbor->lists_nobody(neighborhood_.family(), now);
    });
}

void Router::elect(Time now) {
    dirty_ = false;
    elected_version_ = database_.version();
    next_election_ = now + election_spacing;
    ++elections_;
    const Algorithm algorithm = settings_.algorithm.value_or(Algorithm::cf);
    sample_links(now);
    database_.set_minor_links(minor_links(neighborhood_));
    neighborhood_.update_agents(now);
    review_ = neighborhood_.deadline();
    wake_at(starting_until_, now);
    wake_at(overflow_until_, now);
    wake_at(conflict_until_, now);
    wake_at(beacon_until_, now);

    const auto counted = [](const auto& entry) { return entry.second.counted; };
    auto before = std::exchange(reports_, make_reports());
    auto after = reports_;
    std::erase_if(before, std::not_fn(counted));
    std::erase_if(after, std::not_fn(counted));
    const auto degree =
        static_cast<std::uint8_t>(std::min<std::size_t>(after.size(), priority_always - 1));
    Outcome outcome{.reason = Reason::classic_flooding,
                    .priority = settings_.priority.value_or(
                        elects_e_cds(algorithm) ? degree : priority_default)};
    // Cover does not wait for its relay set to settle, and on a radio that would take many HELLOs.
    const bool must_announce =
        algorithm != Algorithm::cover && (before != after || outcome.priority != outcome_.priority);

    if (algorithm != Algorithm::cf && !database_.interfaces().empty()) {
        outcome.rules.hops = known_hops(neighborhood_, now);
        Reason reason = run_algorithm(algorithm, outcome);
        if (algorithm == Algorithm::s_mpr) {
            reason = follow_selectors(outcome.rules, now);
            if (starting_until_ > now) {
                outcome.mprs.merge(willing_neighbors(database_));
            }
        }
        const std::optional<Reason> must_flood = reason_to_flood(now);
        if (!relays_everything(reason)) {
            reason = must_flood.value_or(needs_poor_link() ? Reason::poor_link : reason);
        }
        for (const auto& [iface, interface] : database_.interfaces()) {
            if (algorithm == Algorithm::cover && !must_flood && !interface.link_address.empty()) {
                add_cover(outcome.rules, {iface, interface.link_address}, neighborhood_, now);
            }
        }
        outcome.reason = hand_over(reason, now);
        if (!relays_everything(outcome.reason)) {
            outcome.rules.mode = algorithm == Algorithm::s_mpr ? Mode::source_based : Mode::none;
        }
    }
    if (must_announce || outcome.mprs != outcome_.mprs) {
        trigger_hello(now);
    }
    outcome_ = std::move(outcome);
}

std::map<nhdp::NeighborId, Router::Report> Router::make_reports() const {
    std::map<nhdp::NeighborId, Report> reports;
    std::map<nhdp::NeighborId, Time> heard;
    for (const nhdp::Link& link : database_.links()) {
        if (!link.symmetric()) {
            continue;
        }
        Report& report = reports[link.neighbor];
        report.overdue &= link.overdue();
        report.counted |= neighborhood_.counts(link);
        if (Time& latest = heard[link.neighbor]; link.last_hello >= latest) {
            latest = link.last_hello;
            report.smf = link.details.smf;
        }
    }
    return reports;
}

// A link whose HELLOs are overdue may be dead or alive. Electing for both cases has the
// replacement relaying before the hold time is up, and costs only airtime if the link lives.
Reason Router::run_algorithm(Algorithm algorithm, Outcome& outcome) const {
    const auto run = [&](Overdue overdue) {
        const Topology topology =
            make_topology(database_, neighborhood_, algorithm, outcome.priority, overdue);
        if (elects_e_cds(algorithm)) {
            return elect_e_cds(topology);
        }
        outcome.mprs.merge(select_mprs(topology, algorithm));
        return algorithm == Algorithm::mpr_cds ? elect_mpr_cds(topology) : Reason::not_selected;
    };
    const Reason reason = run(Overdue::include);
    if (!anything_overdue(database_)) {
        return reason;
    }
    const Reason fallback = run(Overdue::exclude);
    return !relays_everything(reason) && relays_everything(fallback) ? fallback : reason;
}

// A copy from a symmetric neighbour that has not selected us bars relaying, on the grounds that
// its MPRs will do it (appendix B.2). That fails for a neighbour that selects none, and for a new
// one whose choice has not got round yet, so both count as selectors.
Reason Router::follow_selectors(Rules& rules, Time now) {
    const bool willing = settings_.priority != priority_never;
    bool unknown_selector = false;
    std::map<Hop, Selector> selectors;
    for (const nhdp::Link& link : database_.links()) {
        if (!link.symmetric() || !neighborhood_.counts(link)) {
            continue;
        }
        const bool peer = rank_of(link.details.smf, Algorithm::s_mpr, {}).kind == Kind::peer;
        const bool has_chosen = peer && !link.details.only_hears_us;
        const bool selects = selects_us(link, Algorithm::s_mpr) || (willing && !has_chosen);
        if (!link.details.link_address.empty()) {
            selectors[{link.iface, link.details.link_address}].current |= selects;
        } else if (!database_.interfaces().at(link.iface).link_address.empty()) {
            unknown_selector |= selects;
        }
    }
    for (auto& [hop, selector] : selectors) {
        const auto known = selectors_.find(hop);
        const bool lingers = known == selectors_.end() ? willing : known->second.current;
        if (lingers) {
            selector.until = now + settings_.handover_time();
        } else if (known != selectors_.end()) {
            selector.until = known->second.until;
        }
        rules.hops[hop].symmetric = true;
    }
    // A selector whose link has ended is served to the end of the handover too.
    for (const auto& [hop, former] : selectors_) {
        const Time until = former.current ? now + settings_.handover_time() : former.until;
        if (until > now && selectors.size() < 2 * nhdp::max_links) {
            selectors.emplace(hop, Selector{.until = until});
        }
    }
    selectors_ = std::move(selectors);

    Reason reason = willing ? Reason::not_selected : Reason::unwilling;
    for (const auto& [hop, selector] : selectors_) {
        if (selector.current || selector.until > now) {
            rules.hops[hop].selector = true;
            reason = Reason::selected;
            wake_at(selector.current ? never : selector.until, now);
        }
    }
    return unknown_selector ? Reason::unknown_previous_hop : reason;
}

std::optional<Reason> Router::reason_to_flood(Time now) const {
    const std::size_t dependents = neighborhood_.dependents().size();
    if (settings_.interface_left_out) {
        return Reason::interface_left_out;
    }
    if (starting_until_ > now) {
        return Reason::starting;
    }
    if (overflow_until_ > now) {
        return Reason::table_full;
    }
    if (dependents != 0 && dependents + reports_.size() >= 2) {
        return Reason::silent_neighbor;
    }
    if (conflict_until_ > now || has_ambiguous_neighbor(database_)) {
        return Reason::ambiguous_address;
    }
    if (neighborhood_.has(link::AgentState::deaf)) {
        return Reason::deaf_neighbor;
    }
    if (database_.neighbors().empty()) {
        return Reason::no_neighbors;
    }
    // The module provides for such a neighbour only within one Ethernet-like link.
    if (beacon_until_ > now && database_.interfaces().size() > 1) {
        return Reason::silent_neighbor;
    }
    return std::nullopt;
}

// Such a link comes and goes faster than elections follow.
bool Router::needs_poor_link() const {
    bool weak = false;
    int counted = 0;
    for (const link::Neighbor* neighbor : neighborhood_.neighbors()) {
        if (const auto& link = neighbor->sample[neighborhood_.family()]) {
            weak |= link->weak;
            counted += link->counted ? 1 : 0;
        }
    }
    return weak && counted >= 2 && settings_.priority != priority_never;
}

std::set<IfIndex> Router::take_probes(Time now) {
    // Under cover the module has probes of its own.
    return settings_.algorithm == Algorithm::cover ? std::set<IfIndex>()
                                                   : neighborhood_.take_probes(now);
}

Reason Router::hand_over(Reason reason, Time now) {
    if (relays_everything(reason)) {
        return reason;
    }
    if (relays_everything(outcome_.reason) && outcome_.reason != Reason::handover) {
        handover_until_ = now + settings_.handover_time();
    }
    wake_at(handover_until_, now);
    return handover_until_ > now ? Reason::handover : reason;
}

void Router::wake_at(Time time, Time now) {
    if (time > now) {
        review_ = std::min(review_, time);
    }
}

nhdp::Hello Router::compose(IfIndex iface) const {
    const auto remarks = [this](nhdp::NeighborId neighbor, const nhdp::Link* link) {
        const Report& report = reports_.at(neighbor);
        nhdp::Remarks said{.smf = settings_.algorithm ? report.smf : std::nullopt,
                           .overdue = report.overdue};
        if (said.smf && selects_mprs(said.smf->algorithm)) {
            const bool mpr = link != nullptr && outcome_.mprs.contains({link->iface, neighbor});
            said.smf->value = mpr ? mpr_bit : 0;
        }
        return said;
    };
    nhdp::Hello hello = compose_hello(database_, iface, remarks);
    add_shares(hello, iface);
    if (settings_.algorithm) {
        hello.smf = nhdp::SmfType{static_cast<std::uint8_t>(*settings_.algorithm)};
        if (settings_.algorithm != Algorithm::cf) {
            hello.smf->value = outcome_.priority;
        }
    }
    return hello;
}

// Every address of a neighbour tells whether it is counted on, since a reader cannot know which
// belong together. The outgoing share is given once.
void Router::add_shares(nhdp::Hello& hello, IfIndex iface) const {
    for (const nhdp::Link& link : database_.links()) {
        const link::Sample* sample = neighborhood_.find(link);
        const auto neighbor = database_.neighbors().find(link.neighbor);
        const bool whole = link.symmetric() && neighbor != database_.neighbors().end();
        for (const Prefix& address : whole ? neighbor->second.addresses : link.addresses) {
            nhdp::Advertised* entry = find_advertised(hello, address);
            if (entry == nullptr || sample == nullptr) {
                continue;
            }
            const bool own = link.iface == iface && nhdp::contains(link.addresses, address);
            if (!own && !whole) {
                continue;
            }
            entry->remarks.spare = (entry->shares.in == 0 || entry->remarks.spare) && sample->spare;
            if (own || entry->shares.in == 0) {
                entry->shares.in = sample->in.percent();
            }
            if (own && !sample->spare && address == link.addresses.front()) {
                entry->shares.out = sample->reported_out.percent();
            }
        }
    }
}

}  // namespace manetfwd::relay
