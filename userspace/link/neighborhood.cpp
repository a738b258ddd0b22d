// SPDX-License-Identifier: GPL-2.0-only
#include "link/neighborhood.hpp"

namespace manetfwd::link {

void Neighborhood::follow_interfaces() {
    std::set<IfIndex> interfaces;
    for (const auto& [index, interface] : database_.interfaces()) {
        if (interface.manet) {
            interfaces.insert(index);
        }
    }
    release_all_but(interfaces);
    interfaces_ = std::move(interfaces);
    family_ = interfaces_.empty() ? family_ : database_.family();
}

// The measurements stay, for the other family or for the domain that the interface moves to.
void Neighborhood::release_all_but(const std::set<IfIndex>& kept) {
    for (auto& [hop, neighbor] : table_.rows_) {
        if (interfaces_.contains(hop.iface) && !kept.contains(hop.iface)) {
            neighbor.sample[family_].reset();
            neighbor.agent[family_] = {};
        }
    }
}

std::vector<Neighbor*> Neighborhood::neighbors() const {
    std::vector<Neighbor*> ours;
    for (auto& [hop, neighbor] : table_.rows_) {
        if (interfaces_.contains(hop.iface)) {
            ours.push_back(&neighbor);
        }
    }
    return ours;
}

bool Neighborhood::take_samples(Time now) {
    table_.expire(now);
    bool changed = false;
    for (Neighbor* neighbor : neighbors()) {
        const bool had = neighbor->sample[family_].has_value();
        neighbor->take_sample(family_, database_.interfaces().at(neighbor->hop.iface).addresses,
                              now);
        changed |= had != neighbor->sample[family_].has_value();
    }
    return changed;
}

void Neighborhood::update_agents(Time now) {
    // Data is known by its link-layer sender, so only links that have one can be watched. A
    // neighbour that has changed its IP address has two links for a while. The newer one counts.
    std::map<const Neighbor*, const nhdp::Link*> latest;
    for (const nhdp::Link& link : database_.links()) {
        if (!link.details.link_address.empty()) {
            const nhdp::Link*& slot = latest[&table_.row({link.iface, link.details.link_address})];
            slot = slot == nullptr || link.last_hello > slot->last_hello ? &link : slot;
        }
    }

    wants_data_ = false;
    std::vector<AgentTracker*> stopped;
    for (Neighbor* neighbor : neighbors()) {
        AgentTracker& agent = neighbor->agent[family_];
        const nhdp::Link* link = latest[neighbor];
        // Polling starts before the link is given up, so that the answer is there when it is.
        wants_data_ |=
            link != nullptr && link->overdue() && (link->symmetric() || agent.is_watched());
        agent.update({.link = link,
                      .steady = neighbor->is_steady(),
                      .has_lost = neighbor->loss().has_lost(),
                      .lists_nobody = neighbor->lists_nobody(family_, now),
                      .hello_interval = database_.parameters().hello_interval},
                     now);
        if (agent.has_stopped()) {
            stopped.push_back(&agent);
        }
    }

    std::ranges::stable_sort(stopped, {}, &AgentTracker::last_heard);
    wants_data_ |= !stopped.empty();
    deadline_ = never;
    for (std::size_t i = 0; i < stopped.size(); ++i) {
        if (i + max_silent < stopped.size()) {
            stopped[i]->evict();
        }
        deadline_ = std::min(deadline_, stopped[i]->deadline());
    }
}

bool Neighborhood::data_heard(const Hop& hop, Time when) {
    const auto found = table_.rows_.find(hop);
    return interfaces_.contains(hop.iface) && found != table_.rows_.end() &&
           found->second.agent[family_].note_data(when);
}

std::set<IfIndex> Neighborhood::take_probes(Time now) {
    std::set<IfIndex> interfaces;
    if (next_probe_ > now) {
        return interfaces;
    }
    const std::vector<Neighbor*> ours = neighbors();
    const bool quiet = std::ranges::all_of(ours, [&](const Neighbor* neighbor) {
        return neighbor->agent[family_].last_data() + probe_spacing <= now;
    });
    for (Neighbor* neighbor : ours) {
        if (neighbor->agent[family_].take_probe(quiet, now)) {
            interfaces.insert(neighbor->hop.iface);
            next_probe_ = now + probe_spacing;
        }
    }
    return interfaces;
}

const Neighbor* Neighborhood::row(const nhdp::Link& link) const {
    return table_.find(Table::key(link.iface, link.details.link_address, link.details.source));
}

const Sample* Neighborhood::find(const nhdp::Link& link) const {
    const Neighbor* neighbor = row(link);
    if (neighbor == nullptr) {
        return nullptr;
    }
    const auto& sample = neighbor->sample[family_];
    return sample ? &*sample : nullptr;
}

bool Neighborhood::counts(const nhdp::Link& link) const {
    const Sample* sample = find(link);
    return sample == nullptr || sample->counted;
}

std::vector<Hop> Neighborhood::dependents() const {
    std::vector<Hop> hops;
    for (const Neighbor* neighbor : neighbors()) {
        if (neighbor->agent[family_].depends_on_us()) {
            hops.push_back(neighbor->hop);
        }
    }
    return hops;
}

bool Neighborhood::has(AgentState state) const {
    return std::ranges::any_of(neighbors(), [&](const Neighbor* neighbor) {
        return neighbor->agent[family_].state() == state;
    });
}

void UnknownSenderProber::start(Time now) {
    if (deadline_ == never) {
        rounds_ = 0;
        deadline_ = now + first_search_delay;
    }
}

std::set<IfIndex> UnknownSenderProber::take_probes(const std::map<IfIndex, bool>& floods,
                                                   Time now) {
    // A new router floods at first, but must find unknown senders by the time that it stops.
    const bool starting = ++rounds_ <= 2;
    std::set<IfIndex> interfaces;
    for (const auto& [iface, flooding] : floods) {
        if (starting || !flooding) {
            interfaces.insert(iface);
        }
    }
    const Duration wait = rounds_ == 1 ? second_search_delay : search_interval;
    deadline_ = floods.empty() ? never : now + wait;
    return interfaces;
}

}  // namespace manetfwd::link
