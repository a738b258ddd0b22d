// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/conditions.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace manetfwd::view {
namespace {

using Conditions = std::vector<Condition>;

std::string label(const Topology& topology, Index index) {
    return index < topology.routers().size() ? topology.routers()[index].label()
                                             : topology.id(index);
}

void add_absences(Conditions& found, const Topology& topology) {
    for (const Router& router : topology.routers()) {
        if (router.state == Router::State::gone) {
            found.push_back({"router_gone", router.id, "", "", router.label() + " is gone"});
        } else if (router.state == Router::State::silent) {
            found.push_back({"router_silent", router.id, "", "",
                             router.label() + " does not answer; neighbours heard it lately"});
        }
    }
}

// One for each place where the group stops, however many listen beyond it.
void add_stops(Conditions& found, const Topology& topology, const Group& group) {
    std::map<std::optional<Index>, std::vector<const Group::Stop*>> by_place;
    for (const Group::Stop& stop : group.stops) {
        by_place[stop.at].push_back(&stop);
    }
    const std::string address = group.address.to_string();
    for (const auto& [at, stops] : by_place) {
        const Group::Stop& first = *stops.front();
        const std::string place = at ? "at " + label(topology, *at) : "on the way";
        found.push_back(
            {"group_stops", at ? topology.id(*at) : "", address, "",
             fmt::format("{} stops {}{}, and does not reach {}{}", address, place,
                         first.obstacle.empty() ? "" : " because of " + first.obstacle,
                         label(topology, first.listener),
                         stops.size() > 1 ? fmt::format(" and {} more", stops.size() - 1) : ""),
             fmt::format("{} no longer stops {}", address, place)});
    }
}

void add_streams(Conditions& found, const Topology& topology, const Group& group) {
    const std::string address = group.address.to_string();
    for (const auto& [index, stream, airtime] : group.senders) {
        const Router& router = topology.routers()[index];
        const std::string source = stream.source.empty() ? "" : stream.source.to_string();
        const std::string name =
            fmt::format("stream from {}{} to {}", source.empty() ? "" : source + " behind ",
                        router.label(), address);
        if (stream.fit_kbits != 0) {
            found.push_back(
                {"stream_shed", router.id, address, source,
                 fmt::format("The {} is being shed: it has {:.0f} kbit/s, and {} kbit/s "
                             "would fit",
                             name, stream.kbits(), stream.fit_kbits),
                 fmt::format("The {} is no longer shed", name)});
        }
        // Light flows, such as voice, come and go all the time.
        if (stream.pruned) {
            found.push_back({"stream", router.id, address, source,
                             fmt::format("A {} is running", name),
                             fmt::format("The {} has ended, or is flooded now", name), false});
        }
    }
}

// A router that is gone keeps its problems, which are not over for being out of sight.
void add_problems(Conditions& found, const Topology& topology) {
    for (const Router& router : topology.routers()) {
        for (const survey::Finding& finding : router.answer.findings) {
            if (!finding.cause.empty()) {
                found.push_back(
                    {"problem", router.id, "", finding.id,
                     fmt::format("{} has {}: {}", router.label(), finding.id, finding.cause),
                     fmt::format("{} no longer has {}", router.label(), finding.id),
                     router.is_up()});
            }
        }
    }
}

}  // namespace

std::string explain(const Pace& pace) {
    static constexpr std::array reasons{"", "the channel is busy", "the channel is slow",
                                        "the answers of so many routers would load the channel"};
    return pace.reason() == Pace::Reason::none
               ? ""
               : fmt::format("Updates have slowed to one in {} s, because {}",
                             pace.interval() / std::chrono::seconds(1),
                             reasons.at(static_cast<std::size_t>(pace.reason())));
}

std::vector<Condition> find_conditions(const Topology& topology, const std::vector<Group>& groups,
                                       const Pace& pace) {
    Conditions found;
    add_absences(found, topology);
    for (const Group& group : groups) {
        add_stops(found, topology, group);
    }
    if (const Router* router = busiest(topology.routers()); router != nullptr && pace.is_busy()) {
        found.push_back({"channel_busy", "", "", "",
                         fmt::format("The channel is {}% busy at {}",
                                     router->traffic().load_percent, router->label()),
                         "The channel is no longer busy"});
    }
    for (const Group& group : groups) {
        add_streams(found, topology, group);
    }
    add_problems(found, topology);
    if (pace.reason() != Pace::Reason::none) {
        found.push_back(
            {"slowed", "", "", "", explain(pace), "Updates are at their usual pace again", false});
    }
    return found;
}

}  // namespace manetfwd::view
