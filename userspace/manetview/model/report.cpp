// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/report.hpp"

#include <algorithm>
#include <cmath>

#include "common/version.hpp"
#include "manetview/model/conditions.hpp"
#include "manetview/model/remedies.hpp"
#include "survey/report.hpp"

namespace manetfwd::view {
namespace {

Value or_null(const std::string& text) {
    return text.empty() ? Value() : Value(text);
}

double percent(double share) {
    return std::round(10000 * share) / 100;
}

Value findings_of(const survey::Answer& answer) {
    Value rows = Value::array();
    for (const auto& [id, cause, hint] : answer.findings) {
        rows.push(Value::object({{"id", id},
                                 {"severity", cause.empty() ? "hint" : "problem"},
                                 {"cause", or_null(cause.empty() ? hint : cause)},
                                 {"remedy", remedy_for(id)}}));
    }
    return rows;
}

Value routers_of(const Topology& topology) {
    static constexpr std::array states{"up", "silent", "gone"};
    Value rows = Value::array();
    for (const Router& router : topology.routers()) {
        const survey::Answer& answer = router.answer;
        const survey::Traffic& traffic = router.traffic();
        const auto if_told = [&](const Value& value) { return answer.traffic ? value : Value(); };
        rows.push(
            Value::object({{"id", router.id},
                           {"name", answer.name},
                           {"address", router.address},
                           {"state", states.at(static_cast<std::size_t>(router.state))},
                           {"last_heard_ms", router.last_heard},
                           {"hops", answer.hops},
                           {"version", answer.version},
                           {"algorithm", answer.algorithm},
                           {"relay", answer.relay},
                           {"load_percent", if_told(traffic.load_percent)},
                           {"load_measured", traffic.load_measured},
                           {"multicast_kbps", if_told(traffic.multicast_kbps)},
                           {"untracked_packets_per_second", if_told(traffic.untracked / 10.0)},
                           {"streams_left_out", traffic.partial},
                           {"findings", findings_of(answer)}}));
    }
    for (const Address& address : topology.strangers()) {
        rows.push(Value::object({{"id", address},
                                 {"name", ""},
                                 {"address", address},
                                 {"state", "heard"},
                                 {"findings", Value::array()}}));
    }
    return rows;
}

Value links_of(const Topology& topology) {
    Value rows = Value::array();
    for (const Topology::Link& link : topology.links()) {
        rows.push(Value::object({{"from", topology.id(link.from)},
                                 {"to", topology.id(link.to)},
                                 {"percent", link.percent},
                                 {"signal_dbm", link.signal != 0 ? Value(link.signal) : Value()},
                                 {"one_way", link.one_way},
                                 {"former", link.former}}));
    }
    return rows;
}

Value group_row(const Topology& topology, const Group& group) {
    const auto ids = [&](const auto& routers) {
        Value list = Value::array();
        for (const Index router : routers) {
            list.push(topology.id(router));
        }
        return list;
    };
    std::set<Index> senders;
    for (const Group::Sender& sender : group.senders) {
        senders.insert(sender.router);
    }
    Value path = Value::array();
    for (const auto& [router, upstream] : group.path) {
        path.push(Value::object({{"from", topology.id(upstream)}, {"to", topology.id(router)}}));
    }
    Value stops = Value::array();
    for (const Group::Stop& stop : group.stops) {
        stops.push(Value::object({{"listener", topology.id(stop.listener)},
                                  {"stops_at", stop.at ? Value(topology.id(*stop.at)) : Value()},
                                  {"obstacle", or_null(stop.obstacle)}}));
    }
    Value obstacles = Value::array();
    for (const auto& [router, obstacle] : group.obstacles) {
        obstacles.push(Value::object({{"router", topology.id(router)},
                                      {"obstacle", obstacle},
                                      {"remedy", remedy_for(obstacle)}}));
    }
    return Value::object({{"group", group.address},
                          {"untracked", group.untracked},
                          {"airtime_percent", percent(group.airtime())},
                          {"senders", ids(senders)},
                          {"listeners", ids(group.listeners)},
                          {"path", path},
                          {"stops", stops},
                          {"obstacles", obstacles}});
}

Value streams_of(const Topology& topology, const std::vector<Group>& groups) {
    std::vector<std::pair<const Group*, const Group::Sender*>> streams;
    for (const Group& group : groups) {
        for (const Group::Sender& sender : group.senders) {
            streams.emplace_back(&group, &sender);
        }
    }
    std::ranges::stable_sort(streams, std::greater(),
                             [](const auto& one) { return one.second->airtime; });
    streams.resize(std::min(streams.size(), max_streams));
    Value rows = Value::array();
    for (const auto& [group, sender] : streams) {
        const Router& router = topology.routers()[sender->router];
        Value row = survey::stream_row(router.id, router.address, group->address, sender->stream);
        row.set("airtime_percent", percent(sender->airtime));
        rows.push(std::move(row));
    }
    return rows;
}

Value troubles_of(const Journal& journal) {
    Value rows = Value::array();
    for (const Condition& condition : journal.conditions()) {
        if (condition.is_trouble) {
            rows.push(Value::object({{"kind", condition.kind},
                                     {"router", or_null(condition.router)},
                                     {"group", or_null(condition.group)},
                                     {"text", condition.text},
                                     {"since_ms", condition.since}}));
        }
    }
    return rows;
}

Value events_of(const Journal& journal) {
    Value rows = Value::array();
    for (const Event& event : journal.events()) {
        rows.push(Value::object({{"time_ms", event.time},
                                 {"kind", event.kind},
                                 {"router", or_null(event.router)},
                                 {"text", event.text},
                                 {"trouble", event.is_trouble}}));
    }
    return rows;
}

Value history_of(const Mesh& mesh) {
    Value rows = Value::array();
    for (const Mesh::Load& load : mesh.history()) {
        rows.push(Value::object({{"time_ms", load.time},
                                 {"highest_percent", load.highest},
                                 {"median_percent", load.median},
                                 {"routers_up", load.routers}}));
    }
    return rows;
}

}  // namespace

Value report(const Mesh& mesh, Timestamp now) {
    const Topology topology(mesh.roster());
    const std::vector<Group> groups = mesh.groups(topology);
    Value group_rows = Value::array();
    for (const Group& group : groups) {
        group_rows.push(group_row(topology, group));
    }
    return Value::object({{"version", version()},
                          {"time_ms", now},
                          {"updated_ms", mesh.updated() != 0 ? Value(mesh.updated()) : Value()},
                          {"stale", or_null(mesh.stale_reason())},
                          {"rounds", mesh.rounds()},
                          {"interval_ms", Value::milliseconds(mesh.pace().interval())},
                          {"slowed", or_null(explain(mesh.pace()))},
                          {"own_airtime_percent", percent(mesh.pace().airtime())},
                          {"answers_left_out", mesh.left_out()},
                          {"troubles", troubles_of(mesh.journal())},
                          {"routers", routers_of(topology)},
                          {"links", links_of(topology)},
                          {"groups", group_rows},
                          {"streams", streams_of(topology, groups)},
                          {"events", events_of(mesh.journal())},
                          {"history", history_of(mesh)}});
}

}  // namespace manetfwd::view
