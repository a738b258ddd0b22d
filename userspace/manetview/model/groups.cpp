// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/groups.hpp"

#include <algorithm>

#include "link/radio.hpp"
#include "manetview/model/tuning.hpp"

namespace manetfwd::view {
namespace {

// What each router says of one group.
using Reports = std::map<Index, const survey::GroupTraffic*>;

// Unicast and multicast frames are compared at this size.
constexpr double typical_packet = 1000;

class Tracer {
public:
    Tracer(const Topology& topology, const Address& address, const Reports& reports)
        : topology_(topology), reports_(reports), group_{address} {}

    Group run();

private:
    const survey::GroupTraffic* report(Index router) const;
    std::optional<Index> upstream(Index router) const;
    bool has_it(Index router) const;
    void add_stop(Index listener);
    void add_path(Index from);
    void add_airtime();

    const Topology& topology_;
    const Reports& reports_;
    Group group_;
    // Of the streams that are being sent at present.
    std::set<Index> sources_;
    double pruned_rate_ = 0;
};

const survey::GroupTraffic* Tracer::report(Index router) const {
    const auto found = reports_.find(router);
    return found != reports_.end() ? found->second : nullptr;
}

std::optional<Index> Tracer::upstream(Index router) const {
    const survey::GroupTraffic* said = report(router);
    return said != nullptr ? topology_.find_neighbor(router, said->upstream) : std::nullopt;
}

// A light flow comes in bursts, which two routers may count in different rounds. So any packet of
// it will do.
bool Tracer::has_it(Index router) const {
    const survey::GroupTraffic* said = report(router);
    return sources_.contains(router) ||
           (said != nullptr && said->received > starved_share * pruned_rate_);
}

// Searches outward from the listener. Of equally near routers, one with an obstacle is to blame.
void Tracer::add_stop(Index listener) {
    Group::Stop& stop = group_.stops.emplace_back(Group::Stop{listener});
    std::set<Index> seen{listener};
    for (std::set<Index> ring{listener}; !ring.empty() && !stop.at;) {
        std::set<Index> next;
        for (const Index router : ring) {
            if (const auto found = group_.obstacles.find(router); found != group_.obstacles.end()) {
                stop = {listener, router, found->second};
            } else if (has_it(router) && !stop.at) {
                stop.at = router;
            }
            std::ranges::copy_if(topology_.neighbors(router), std::inserter(next, next.end()),
                                 [&](Index other) { return seen.insert(other).second; });
        }
        ring = std::move(next);
    }
}

void Tracer::add_path(Index from) {
    for (auto above = upstream(from); above && has_it(from) && !group_.path.contains(from);
         above = upstream(from)) {
        group_.path[from] = *above;
        from = *above;
    }
}

void Tracer::add_airtime() {
    const link::Rate multicast = topology_.multicast_rate();
    std::map<Index, double> frames;
    for (const auto& [router, above] : group_.path) {
        const std::uint32_t kbps = 1000 * report(router)->upstream_mbits;
        const link::Rate rate = kbps != 0 ? link::Rate::from_kbps(kbps) : multicast;
        // A router sends one multicast frame where unicast frames would take longer.
        frames[above] = std::min(1.0, frames[above] + link::airtime(typical_packet, rate) /
                                                          link::airtime(typical_packet, multicast));
    }
    const double pruned_cost = frames.empty() ? 1 : topology_.heaviest_sum(frames);
    for (Group::Sender& sender : group_.senders) {
        const survey::Stream& stream = sender.stream;
        const double passed = stream.fit_kbits != 0 && stream.fit_kbits < stream.kbits()
                                  ? stream.fit_kbits / stream.kbits()
                                  : 1;
        sender.airtime = passed * stream.rate / 10.0 *
                         link::airtime(stream.packet_size, multicast).count() *
                         (stream.pruned ? pruned_cost : topology_.flood_cost());
    }
}

Group Tracer::run() {
    for (const auto& [router, said] : reports_) {
        for (const survey::Stream& stream : said->streams) {
            group_.senders.push_back({router, stream});
            if (stream.current) {
                sources_.insert(router);
                // Little may be left of a stream that is shed.
                pruned_rate_ += stream.pruned && stream.fit_kbits == 0 ? stream.rate : 0;
            }
        }
        if (said->listens) {
            group_.listeners.push_back(router);
        }
        if (!said->obstacle.empty()) {
            group_.obstacles[router] = said->obstacle;
        }
        group_.untracked |= said->untracked;
    }
    group_.untracked &= group_.senders.empty();
    for (const Index listener : group_.listeners) {
        const survey::GroupTraffic& said = *report(listener);
        if (!sources_.empty() && !has_it(listener) && !said.selective && !said.untracked) {
            add_stop(listener);
        }
        add_path(listener);
    }
    for (const Group::Stop& stop : group_.stops) {
        add_path(stop.at.value_or(stop.listener));
    }
    add_airtime();
    return std::move(group_);
}

}  // namespace

double Group::airtime() const {
    double sum = 0;
    for (const Sender& sender : senders) {
        sum += sender.airtime;
    }
    return sum;
}

std::vector<Group> trace_groups(const Topology& topology) {
    std::map<Address, Reports> reports;
    std::map<Address, double> weights;
    for (Index index = 0; index < topology.routers().size(); ++index) {
        const Router& router = topology.routers()[index];
        for (const survey::GroupTraffic& said : router.traffic().groups) {
            if (router.is_up()) {
                reports[said.group][index] = &said;
                double& weight = weights[said.group];
                for (const survey::Stream& stream : said.streams) {
                    weight += 1 + stream.kbits();
                }
            }
        }
    }
    std::vector<std::pair<Address, double>> order(weights.begin(), weights.end());
    std::ranges::stable_sort(order, std::greater(), [](const auto& one) { return one.second; });
    order.resize(std::min(order.size(), max_groups));
    std::vector<Group> groups;
    groups.reserve(order.size());
    for (const auto& [address, weight] : order) {
        groups.push_back(Tracer(topology, address, reports[address]).run());
    }
    return groups;
}

}  // namespace manetfwd::view
