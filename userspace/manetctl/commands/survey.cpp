// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <thread>

#include "common/text.hpp"
#include "manetctl/command.hpp"
#include "survey/report.hpp"

namespace manetfwd::manetctl {
namespace {

using namespace std::chrono_literals;

// Unlike 1, it says that the survey itself worked.
constexpr int status_trouble = 3;

std::string label(const Value& report, const Value& id) {
    for (const Value& router : report["routers"].items()) {
        if (router["id"].text() == id.text()) {
            return printable(fmt::format("{} ({})", router["name"].text(), id.text()));
        }
    }
    return printable(id.text());
}

std::string rough_time(double seconds) {
    return seconds < 120    ? fmt::format("{:.0f} s", seconds)
           : seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60)
                            : fmt::format("{:.0f} h", seconds / 3600);
}

Value for_people(Value row, std::uint64_t probes) {
    Value findings = Value::array();
    for (const Value& finding : row["findings"].items()) {
        findings.push(finding["id"]);
    }
    row.set("findings", findings);
    row.set("reached", fmt::format("{}%", row["reached_percent"].natural()));
    row.set("relay", fmt::format("{} ({})", row["relay"].to_string(), row["algorithm"].text()));
    for (const char* name : {"received", "relayed", "passed_out"}) {
        row.set(name, fmt::format("{}/{}", row[name].natural(), probes));
    }
    if (!row["load_percent"].is_null()) {
        row.set("load", fmt::format("{}%", row["load_percent"].natural()));
    }
    if (row["hops"].natural() == 0) {
        row.set("received", "sender");
    }
    return row;
}

// For each router that knows a signal, the link over which it hears best.
std::map<std::string, Value> strongest_links(const Value& report) {
    std::map<std::string, Value> strongest;
    for (const Value& link : report["links"].items()) {
        if (!link["signal_dbm"].is_null()) {
            Value& best = strongest.try_emplace(link["to"].text(), link).first->second;
            best = link["signal_dbm"].integer() > best["signal_dbm"].integer() ? link : best;
        }
    }
    return strongest;
}

void print_routers(const Value& report) {
    const std::map<std::string, Value> strongest = strongest_links(report);
    Value rows = Value::array();
    for (Value router : report["routers"].items()) {
        if (const auto link = strongest.find(router["id"].text()); link != strongest.end()) {
            router.set("signal_dbm", link->second["signal_dbm"]);
            router.set("rate_kbps", link->second["rate_kbps"]);
        }
        rows.push(for_people(router, report["probes"].natural()));
    }
    std::vector<Column> columns{{"NAME", "name"}, {"ADDRESS", "id"}, {"HOPS", "hops"}};
    if (report["group"].is_null()) {
        columns.insert(
            columns.end(),
            {{"VERSION", "version"}, {"RELAY", "relay"}, {"REACHED", "reached"}, {"LOAD", "load"}});
        if (!strongest.empty()) {
            columns.insert(columns.end(), {{"SIGNAL", "signal_dbm"}, {"KBIT/S", "rate_kbps"}});
        }
    } else {
        columns.insert(columns.end(), {{"LISTENS", "listens"},
                                       {"RECEIVED", "received"},
                                       {"RELAYED", "relayed"},
                                       {"TO-LAN", "passed_out"},
                                       {"OBSTACLE", "obstacle"}});
    }
    columns.push_back({"FINDINGS", "findings"});
    print_table(rows, columns);
}

// Many routers have the same hint, so only the nearest one's is spelt out. Remedies are commands
// for root, and are therefore never taken from the air.
void add_findings(const Value& report, std::vector<std::string>& lines) {
    const std::size_t before = lines.size();
    std::set<std::string> hinted;
    for (const Value& router : report["routers"].items()) {
        const std::string name = label(report, router["id"]);
        for (const Value& finding : router["findings"].items()) {
            if (!finding["cause"].is_null()) {
                lines.push_back(name + ": " + finding["cause"].text());
            } else if (!finding["hint"].is_null() && hinted.insert(finding["id"].text()).second) {
                lines.push_back(name + ": hint: " + finding["hint"].text());
            }
        }
    }
    if (lines.size() != before) {
        lines.emplace_back("for the remedies, run 'manetctl doctor' on those routers");
    }
}

// What is wrong with the mesh as a whole.
std::vector<std::string> troubles(const Value& report) {
    std::vector<std::string> lines;
    for (const Value& router : report["gone"].items()) {
        lines.push_back(fmt::format("{} ({}) is gone: it last answered {} ago",
                                    router["name"].text(), router["address"].text(),
                                    rough_time(router["heard_ago_ms"].real() / 1000)));
    }
    for (const Value& stream : report["streams"].items()) {
        if (!stream["fit_kbps"].is_null()) {
            lines.push_back(fmt::format(
                "{} sheds the stream from {} to {}: it has {:.0f} kbit/s, and {} kbit/s would fit; "
                "{} packets so far",
                label(report, stream["router"]), stream["source"].text(), stream["group"].text(),
                stream["kbps"].real(), stream["fit_kbps"].natural(), stream["shed"].natural()));
        }
    }
    for (const Value& stop : report["stops"].items()) {
        const Value& obstacle = stop["obstacle"];
        lines.push_back(fmt::format(
            "{} listens, but the group stops {}{}", label(report, stop["listener"]),
            stop["stops_at"].is_null() ? "on the way" : "at " + label(report, stop["stops_at"]),
            obstacle.is_null() ? "" : ": " + obstacle.text()));
    }
    for (const Value& row : report["disagreements"].items()) {
        lines.push_back(fmt::format("{} disagrees on {}: it has '{}', where most have '{}'",
                                    label(report, row["router"]), row["setting"].text(),
                                    row["value"].text(), row["usual"].text()));
    }
    for (const Value& address : report["shared_addresses"].items()) {
        lines.push_back("several routers have the address " + address.text());
    }
    return lines;
}

bool has_trouble(const Value& report) {
    return !troubles(report).empty() ||
           std::ranges::any_of(report["routers"].items(), survey::has_problem);
}

std::vector<std::string> remarks(const Value& report) {
    std::vector<std::string> lines = troubles(report);
    add_findings(report, lines);
    for (const Value& silent : report["silent"].items()) {
        lines.push_back(fmt::format("{} did not answer; {} hears it", silent["address"].text(),
                                    label(report, silent["heard_by"].items().at(0))));
    }
    if (report["routers_left_out"].natural() != 0) {
        lines.push_back(
            fmt::format("only {} routers are listed", report["routers"].items().size()));
    }
    return lines;
}

class Survey : public Command {
public:
    void describe(Options& options) override {
        options.add("group", group_, syntax::group_address(), "Send probes along this group's path")
            .positional();
        options.add("time", time_, syntax::duration(4s, 60s),
                    "How long it takes; allow more for a slow radio, or for over 100 routers");
        options.flag("netjson", netjson_, "Print a NetJSON NetworkGraph");
        options.flag("dot", dot_, "Print a graph for Graphviz");
        options.flag("check", check_,
                     "Exit with status 3 if a router is gone, has a problem or disagrees, or a "
                     "stream stops or is shed");
        options.flag("forget", forget_,
                     "Forget the routers of earlier surveys, so that none is gone");
    }

    int run(Context& context) override {
        if (dot_ && (netjson_ || context.json())) {
            throw UsageError("--dot is another format than JSON; keep one");
        }
        const Value begun = context.ask(
            "survey",
            Value::object(
                {{"group", group_}, {"time_ms", Value::milliseconds(time_)}, {"forget", forget_}}));
        Value report;
        for (std::this_thread::sleep_for(time_);
             (report = context.ask("survey_report", begun)).is_null();) {
            std::this_thread::sleep_for(50ms);
        }
        if (dot_) {
            fmt::print("{}", survey::to_dot(report));
        } else if (netjson_ || context.json()) {
            context.print_json(netjson_ ? survey::to_netjson(report) : report);
        } else {
            print_routers(report);
            const std::vector<std::string> lines = remarks(report);
            fmt::print("{}", lines.empty() ? "" : "\n");
            for (const std::string& line : lines) {
                fmt::print("{}\n", printable(line));
            }
        }
        return check_ && has_trouble(report) ? status_trouble : 0;
    }

private:
    std::optional<Address> group_;
    Duration time_ = 8s;
    bool netjson_ = false;
    bool dot_ = false;
    bool check_ = false;
    bool forget_ = false;
};

const Registration<Survey> registration{"survey",
                                        "List the routers that hear this one, and their troubles"};

}  // namespace
}  // namespace manetfwd::manetctl
