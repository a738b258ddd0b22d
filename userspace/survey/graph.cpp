// SPDX-License-Identifier: GPL-2.0-only
// A report, for the programs that draw it.
#include <fmt/core.h>

#include <algorithm>

#include "common/version.hpp"
#include "survey/report.hpp"

namespace manetfwd::survey {
namespace {

// Within quotation marks DOT knows only these two, and Graphviz reads entities in a label.
std::string escaped(std::string_view text) {
    std::string result;
    for (const char letter : as_text(text, max_sentence)) {
        if (letter == '"' || letter == '\\') {
            result += '\\';
        }
        result += letter == '&' ? "&amp;" : std::string(1, letter);
    }
    return result;
}

std::string quality_of(const Value& link) {
    std::string text = fmt::format("{}%", link["percent"].natural());
    if (!link["signal_dbm"].is_null()) {
        text += fmt::format(", {} dBm", link["signal_dbm"].integer());
    }
    if (!link["rate_kbps"].is_null()) {
        text += fmt::format(", {:g} Mb/s", static_cast<double>(link["rate_kbps"].natural()) / 1000);
    }
    return text;
}

}  // namespace

Value to_netjson(const Value& report) {
    Value nodes = Value::array();
    for (const Value& router : report["routers"].items()) {
        nodes.push(Value::object(
            {{"id", router["id"]}, {"label", router["name"]}, {"properties", router}}));
    }
    for (const Value& silent : report["silent"].items()) {
        nodes.push(Value::object(
            {{"id", silent["address"]}, {"properties", Value::object({{"silent", true}})}}));
    }
    Value links = Value::array();
    for (const Value& link : report["links"].items()) {
        const auto percent =
            static_cast<double>(std::max<std::uint64_t>(link["percent"].natural(), 1));
        links.push(Value::object({{"source", link["from"]},
                                  {"target", link["to"]},
                                  {"cost", 100 / percent},
                                  {"cost_text", quality_of(link)}}));
    }
    Value graph = Value::object({{"type", "NetworkGraph"},
                                 {"protocol", "manetfwd"},
                                 {"version", version()},
                                 {"metric", "etx"}});
    if (const auto& routers = report["routers"].items(); !routers.empty()) {
        graph.set("router_id", routers.front()["id"]);
    }
    graph.set("nodes", nodes);
    graph.set("links", links);
    return graph;
}

std::string to_dot(const Value& report) {
    std::string text = "digraph mesh {\n";
    for (const Value& router : report["routers"].items()) {
        text +=
            fmt::format("  \"{0}\" [label=\"{1}\\n{0}\"{2}{3}];\n", escaped(router["id"].text()),
                        escaped(router["name"].text()), has_problem(router) ? ", color=red" : "",
                        router["listens"].boolean() ? ", peripheries=2" : "");
    }
    for (const Value& silent : report["silent"].items()) {
        text += fmt::format("  \"{}\" [style=dashed];\n", escaped(silent["address"].text()));
    }
    for (const Value& link : report["links"].items()) {
        text += fmt::format("  \"{}\" -> \"{}\" [label=\"{}\"];\n", escaped(link["from"].text()),
                            escaped(link["to"].text()), quality_of(link));
    }
    return text + "}\n";
}

}  // namespace manetfwd::survey
