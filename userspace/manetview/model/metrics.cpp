// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/core.h>

#include <map>

#include "manetview/model/report.hpp"

namespace manetfwd::view {
namespace {

using Labels = std::initializer_list<std::pair<std::string_view, Value>>;

std::string escaped(std::string_view text) {
    std::string result;
    for (const char letter : text) {
        if (letter == '\\' || letter == '"' || letter == '\n') {
            result += '\\';
        }
        result += letter == '\n' ? 'n' : letter;
    }
    return result;
}

// Prometheus wants a metric's samples together, and no two with the same labels.
class Metrics {
public:
    // Samples with the same labels are summed.
    void add(std::string_view name, std::string_view help, Labels labels, double value) {
        std::string text;
        for (const auto& [label, content] : labels) {
            text += fmt::format("{}{}=\"{}\"", text.empty() ? "{" : ",", label,
                                escaped(content.text()));
        }
        Metric& metric = metrics_[name];
        metric.help = help;
        metric.samples[text.empty() ? text : text + "}"] += value;
    }

    std::string text() const {
        std::string out;
        for (const auto& [name, metric] : metrics_) {
            out += fmt::format("# HELP manetview_{0} {1}\n# TYPE manetview_{0} {2}\n", name,
                               metric.help, name.ends_with("_total") ? "counter" : "gauge");
            for (const auto& [labels, value] : metric.samples) {
                out += fmt::format("manetview_{}{} {}\n", name, labels, value);
            }
        }
        return out;
    }

private:
    struct Metric {
        std::string_view help;
        std::map<std::string, double> samples;
    };

    std::map<std::string_view, Metric> metrics_;
};

void add_router(Metrics& metrics, const Value& router) {
    const Value id = router["id"];
    if (router["state"].text() == "heard") {
        return;
    }
    const bool up = router["state"].text() == "up";
    metrics.add("router_info", "A router's name and release",
                {{"router", id}, {"name", router["name"]}, {"version", router["version"]}}, 1);
    metrics.add("router_up", "Whether the router answers", {{"router", id}}, up ? 1 : 0);
    metrics.add("router_last_heard_timestamp_seconds", "When the router last answered",
                {{"router", id}}, router["last_heard_ms"].real() / 1000);
    if (!up) {
        return;
    }
    metrics.add("router_hops", "Hops from this router", {{"router", id}}, router["hops"].real());
    if (!router["load_percent"].is_null()) {
        metrics.add("router_channel_load_ratio",
                    "How much of the time the router's channel is busy", {{"router", id}},
                    router["load_percent"].real() / 100);
    }
    for (const Value& finding : router["findings"].items()) {
        metrics.add("router_findings", "What the router's doctor finds",
                    {{"router", id}, {"finding", finding["id"]}, {"severity", finding["severity"]}},
                    1);
    }
}

void add_stream(Metrics& metrics, const Value& stream) {
    const Labels labels{
        {"router", stream["router"]}, {"source", stream["source"]}, {"group", stream["group"]}};
    constexpr double bytes_per_kbit = 125;
    metrics.add("stream_bytes_per_second", "A stream's rate where it enters the mesh", labels,
                stream["kbps"].real() * bytes_per_kbit);
    metrics.add("stream_airtime_ratio", "A stream's estimated share of the channel's time", labels,
                stream["airtime_percent"].real() / 100);
    if (!stream["fit_kbps"].is_null()) {
        metrics.add("stream_fit_bytes_per_second",
                    "The rate that would fit, while a stream is shed", labels,
                    stream["fit_kbps"].real() * bytes_per_kbit);
        metrics.add("stream_shed_packets_total", "The packets shed of a stream that is being shed",
                    labels, stream["shed"].real());
    }
}

}  // namespace

std::string to_metrics(const Value& report) {
    Metrics metrics;
    const auto is_set = [&](std::string_view field) { return report[field].is_null() ? 0 : 1; };
    metrics.add("stale", "1 while manetd tells nothing, and the other metrics are old", {},
                is_set("stale"));
    metrics.add("slowed", "1 while updates are rarer than usual", {}, is_set("slowed"));
    metrics.add("interval_seconds", "The time between updates", {},
                report["interval_ms"].real() / 1000);
    metrics.add("own_airtime_ratio",
                "The estimated share of the channel's time that watching takes", {},
                report["own_airtime_percent"].real() / 100);
    metrics.add("rounds_total", "Times that the routers have been asked", {},
                report["rounds"].real());
    metrics.add("answers_left_out_total", "Answers for which the table of routers had no room", {},
                report["answers_left_out"].real());
    metrics.add("troubles", "What the page lists as trouble", {},
                static_cast<double>(report["troubles"].items().size()));
    for (const Value& router : report["routers"].items()) {
        add_router(metrics, router);
    }
    for (const Value& link : report["links"].items()) {
        if (!link["former"].boolean()) {
            metrics.add("link_delivery_ratio", "The share of multicast frames that cross a link",
                        {{"from", link["from"]}, {"to", link["to"]}}, link["percent"].real() / 100);
        }
    }
    for (const Value& stream : report["streams"].items()) {
        add_stream(metrics, stream);
    }
    for (const Value& group : report["groups"].items()) {
        const Labels labels{{"group", group["group"]}};
        metrics.add("group_listeners", "Routers that listen to a group", labels,
                    static_cast<double>(group["listeners"].items().size()));
        metrics.add("group_listeners_unreached", "Those of them that the group does not reach",
                    labels, static_cast<double>(group["stops"].items().size()));
    }
    for (const std::string& reason : report["requests_refused"].names()) {
        metrics.add("requests_refused_total", "HTTP requests that were refused",
                    {{"reason", reason}}, report["requests_refused"][reason].real());
    }
    return metrics.text();
}

}  // namespace manetfwd::view
