// SPDX-License-Identifier: GPL-2.0-only
// Puts the answers together: the links, what disagrees, and where a group stops.
#include "survey/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <set>

namespace manetfwd::survey {
namespace {

class Reporter {
public:
    Reporter(const Inquiry& inquiry, const std::string& own_groups);

    Value run() const;

private:
    using Index = std::size_t;

    std::string groups_of(const Answer& answer) const;
    Value router_row(Index index) const;
    void add_links(Value& report) const;
    void compare(Value& rows, std::string_view setting,
                 const std::function<std::string(const Answer&)>& value_of) const;
    Value disagreements() const;
    std::optional<Index> last_to_receive(Index listener) const;
    Value stops() const;
    Value streams() const;

    const Inquiry& inquiry_;
    const std::string& own_groups_;
    std::vector<Respondent> routers_;
    // Each router's address, numbered if others have it too.
    std::vector<std::string> ids_;
    std::map<Address, std::vector<Index>> owners_;
    std::vector<std::set<Index>> neighbors_;
};

Reporter::Reporter(const Inquiry& inquiry, const std::string& own_groups)
    : inquiry_(inquiry),
      own_groups_(own_groups),
      routers_(inquiry.respondents()),
      neighbors_(routers_.size()) {
    std::map<Address, unsigned> uses;
    for (Index index = 0; index < routers_.size(); ++index) {
        const auto& [address, answer, heard] = routers_[index];
        const unsigned use = ++uses[address];
        ids_.push_back(address.to_string() + (use > 1 ? fmt::format("#{}", use) : ""));
        for (const Address& own : std::set(answer.addresses.begin(), answer.addresses.end())) {
            owners_[own].push_back(index);
        }
    }
    for (Index index = 0; index < routers_.size(); ++index) {
        for (const Link& link : routers_[index].answer.links) {
            const auto found = owners_.find(link.neighbor);
            if (found != owners_.end() && found->second.size() == 1) {
                neighbors_[index].insert(found->second.front());
                neighbors_[found->second.front()].insert(index);
            }
        }
    }
}

std::string Reporter::groups_of(const Answer& answer) const {
    if (answer.groups_digest == inquiry_.plan().groups_digest) {
        return own_groups_;
    }
    return digest_of(answer.groups) == answer.groups_digest
               ? answer.groups
               : fmt::format("{}... ({:08x})", answer.groups, answer.groups_digest);
}

Value Reporter::router_row(Index index) const {
    const Answer& answer = routers_[index].answer;
    Value findings = Value::array();
    for (const auto& [id, cause, hint] : answer.findings) {
        findings.push(Value::object({{"id", id},
                                     {"severity", cause.empty() ? "hint" : "problem"},
                                     {"cause", cause.empty() ? Value() : Value(cause)},
                                     {"hint", hint.empty() ? Value() : Value(hint)}}));
    }
    Value row = Value::object({{"id", ids_[index]},
                               {"name", answer.name},
                               {"address", routers_[index].address},
                               {"hops", answer.hops},
                               {"version", answer.version},
                               {"algorithm", answer.algorithm},
                               {"relay", answer.relay},
                               {"reached_percent", 100 * answer.requests / probe_count},
                               {"port", answer.port},
                               {"groups", groups_of(answer)},
                               {"findings", findings}});
    row.set("load_percent", answer.traffic ? Value(answer.traffic->load_percent) : Value());
    if (const auto& passage = answer.passage) {
        row.set("listens", passage->listens);
        row.set("received", passage->received);
        row.set("relayed", passage->relayed);
        row.set("passed_out", passage->passed_out);
        row.set("obstacle", passage->obstacle.empty() ? Value() : Value(passage->obstacle));
    }
    return row;
}

void Reporter::add_links(Value& report) const {
    Value links = Value::array();
    std::map<Address, std::vector<std::string>> hearers;
    for (Index index = 0; index < routers_.size(); ++index) {
        for (const Link& link : routers_[index].answer.links) {
            const auto found = owners_.find(link.neighbor);
            if (found == owners_.end()) {
                hearers[link.neighbor].push_back(ids_[index]);
            } else if (found->second.size() > 1) {
                continue;
            }
            links.push(
                Value::object({{"from", found == owners_.end() ? link.neighbor.to_string()
                                                               : ids_[found->second.front()]},
                               {"to", ids_[index]},
                               {"percent", link.percent},
                               {"signal_dbm", link.signal != 0 ? Value(link.signal) : Value()},
                               {"rate_kbps", link.rate != 0 ? Value(100 * link.rate) : Value()}}));
        }
    }
    Value silent = Value::array();
    for (const auto& [address, ids] : hearers) {
        silent.push(Value::object({{"address", address}, {"heard_by", Value::array(ids)}}));
    }
    report.set("links", links);
    report.set("silent", silent);
}

// Against what most routers have; of equally many, what the nearest has.
void Reporter::compare(Value& rows, std::string_view setting,
                       const std::function<std::string(const Answer&)>& value_of) const {
    std::vector<std::string> values;
    std::map<std::string, unsigned> votes;
    for (const Respondent& router : routers_) {
        ++votes[values.emplace_back(value_of(router.answer))];
    }
    const auto usual =
        std::ranges::max_element(values, {}, [&](const auto& one) { return votes[one]; });
    for (Index index = 0; index < values.size(); ++index) {
        if (values[index] != *usual) {
            rows.push(Value::object({{"router", ids_[index]},
                                     {"setting", setting},
                                     {"value", values[index]},
                                     {"usual", *usual}}));
        }
    }
}

Value Reporter::disagreements() const {
    Value rows = Value::array();
    compare(rows, "relay", [](const Answer& answer) { return answer.algorithm; });
    compare(rows, "port", [](const Answer& answer) { return std::to_string(answer.port); });
    compare(rows, "groups", [this](const Answer& answer) { return groups_of(answer); });
    return rows;
}

// The router nearest to the listener that has the probes, one with an obstacle if there is a
// choice.
std::optional<Reporter::Index> Reporter::last_to_receive(Index listener) const {
    std::set<Index> seen{listener};
    for (std::set<Index> ring{listener}; !ring.empty();) {
        std::optional<Index> best;
        std::set<Index> next;
        for (const Index index : ring) {
            const Answer& answer = routers_[index].answer;
            const Passage passage = answer.passage.value_or(Passage());
            const bool has_them = answer.hops == 0 || passage.received > probe_count / 2;
            if (has_them && (!best || !passage.obstacle.empty())) {
                best = index;
            }
            std::ranges::copy_if(neighbors_[index], std::inserter(next, next.end()),
                                 [&](Index other) { return seen.insert(other).second; });
        }
        if (best) {
            return best;
        }
        ring = std::move(next);
    }
    return std::nullopt;
}

Value Reporter::stops() const {
    Value rows = Value::array();
    for (Index index = 0; index < routers_.size(); ++index) {
        const Answer& answer = routers_[index].answer;
        const Passage passage = answer.passage.value_or(Passage());
        if (!passage.listens || answer.hops == 0 || passage.received > probe_count / 2) {
            continue;
        }
        const std::optional<Index> last = last_to_receive(index);
        const std::string obstacle =
            last ? routers_[*last].answer.passage.value_or(Passage()).obstacle : "";
        rows.push(Value::object({{"listener", ids_[index]},
                                 {"stops_at", last ? Value(ids_[*last]) : Value()},
                                 {"obstacle", obstacle.empty() ? Value() : Value(obstacle)}}));
    }
    return rows;
}

Value Reporter::streams() const {
    Value rows = Value::array();
    for (Index index = 0; index < routers_.size(); ++index) {
        const Traffic traffic = routers_[index].answer.traffic.value_or(Traffic());
        for (const GroupTraffic& group : traffic.groups) {
            for (const Stream& stream : group.streams) {
                rows.push(stream_row(ids_[index], routers_[index].address, group.group, stream));
            }
        }
    }
    return rows;
}

Value Reporter::run() const {
    const Address& group = inquiry_.plan().group;
    Value routers = Value::array();
    for (Index index = 0; index < routers_.size(); ++index) {
        routers.push(router_row(index));
    }
    Value clashes = Value::array();
    for (const auto& [address, owners] : owners_) {
        if (owners.size() > 1 && !address.is_link_local()) {
            clashes.push(address);
        }
    }
    Value report = Value::object({{"group", group.empty() ? Value() : Value(group)},
                                  {"probes", probe_count},
                                  {"routers", routers},
                                  {"routers_left_out", inquiry_.left_out()},
                                  {"disagreements", disagreements()},
                                  {"shared_addresses", clashes},
                                  {"stops", stops()},
                                  {"streams", streams()}});
    add_links(report);
    return report;
}

}  // namespace

bool has_problem(const Value& router) {
    return std::ranges::any_of(router["findings"].items(), [](const Value& finding) {
        return finding["severity"].text() == "problem";
    });
}

Value stream_row(const std::string& router, const Address& address, const Address& group,
                 const Stream& stream) {
    const bool is_shed = stream.fit_kbits != 0;
    return Value::object({{"router", router},
                          {"source", stream.source.empty() ? address : stream.source},
                          {"group", group},
                          {"packets_per_second", stream.rate / 10.0},
                          {"kbps", stream.kbits()},
                          {"pruned", stream.pruned},
                          {"fit_kbps", is_shed ? Value(stream.fit_kbits) : Value()},
                          {"shed", is_shed ? Value(stream.shed) : Value()}});
}

Value report(const Inquiry& inquiry, const std::string& own_groups) {
    return Reporter(inquiry, own_groups).run();
}

}  // namespace manetfwd::survey
