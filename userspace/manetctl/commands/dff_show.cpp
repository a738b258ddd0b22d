// SPDX-License-Identifier: GPL-2.0-only
// "show dff", and DFF's events for "monitor".
#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "dff/module.hpp"
#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

template <typename T>
Value described(T subject) {
    Options options;
    dff::describe(options, subject);
    return options.show();
}

Value dff_ports(const dff::Status& status) {
    Value rows = Value::array();
    for (const dff::Port& port : status.ports) {
        rows.push(Value::object({{"name", port.name},
                                 {"ifindex", port.ifindex},
                                 {"mode", port.mesh_under ? "mesh-under" : "route-over"},
                                 {"feedback", to_string(port.feedback)}}));
    }
    return rows;
}

// Those in force, then the configured ones that are not.
Value dff_neighbors(const dff::Config& config, const std::vector<dff::Link>& links) {
    static constexpr std::array sources{"config", "agent", "traffic"};
    Value rows = Value::array();
    for (const dff::Link& link : links) {
        Value row = described(link.neighbor);
        row.set("source", sources.at(static_cast<std::size_t>(link.source)));
        row.set("state", link.avoided ? "avoided" : "active");
        row.set("feedback", to_string(link.feedback));
        row.set("rtt_us", link.rtt_us);
        row.set("timeout_ms", link.timeout_us / 1000);
        row.set("sent", link.sent);
        row.set("failures", link.failures);
        rows.push(std::move(row));
    }
    for (const dff::Neighbor& neighbor : config.neighbors) {
        if (std::ranges::none_of(links, [&](const dff::Link& link) {
                return link.neighbor.interface == neighbor.interface &&
                       link.neighbor.lladdr == neighbor.lladdr;
            })) {
            Value row = described(neighbor);
            row.set("source", "config");
            row.set("state", "waiting");
            rows.push(std::move(row));
        }
    }
    return rows;
}

Value dff_counters(const std::vector<netlink::Counter>& counters) {
    constexpr std::string_view prefix = "dff_";
    Value result = Value::object();
    for (const netlink::Counter& counter : counters) {
        if (counter.name.starts_with(prefix)) {
            result.set(counter.name.substr(prefix.size()), counter.value);
        }
    }
    return result;
}

Value dff_report(netlink::Client& module) {
    const auto [generation, config, status] = dff::require_state(module);
    Value borders = Value::array();
    for (const dff::Border& border : config.borders) {
        borders.push(described(border));
    }
    return Value::object({{"enabled", config.enabled},
                          {"prefixes", Value::array(config.domain.prefixes)},
                          {"mesh_under", config.domain.mesh_under},
                          {"settings", described(config.settings)},
                          {"borders", borders},
                          {"interfaces", dff_ports(status)},
                          {"neighbors", dff_neighbors(config, dff::read_links(module))},
                          {"next_sequence", status.sequence},
                          {"rates", Value::object({{"originated", status.originated_rate},
                                                   {"forwarded", status.forwarded_rate},
                                                   {"delivered", status.delivered_rate}})},
                          {"memory", Value::object({{"processed", status.processed},
                                                    {"pending", status.pending},
                                                    {"pending_bytes", status.pending_bytes},
                                                    {"table_bytes", status.table_bytes}})},
                          {"counters", dff_counters(module.stats())}});
}

// "name value, name value"
std::string pairs(const Value& object, const std::vector<std::string>& names) {
    std::string text;
    for (std::string name : names) {
        const std::string value = object[name].to_string();
        std::ranges::replace(name, '_', '-');
        text += fmt::format("{}{} {}", text.empty() ? "" : ", ", name, value);
    }
    return text;
}

std::string drops(const Value& counters) {
    constexpr std::string_view prefix = "drop_";
    Value reasons = Value::object();
    for (const std::string& name : counters.names()) {
        if (name.starts_with(prefix) && counters[name].natural() != 0) {
            reasons.set(name.substr(prefix.size()), counters[name]);
        }
    }
    return reasons.names().empty() ? "none" : pairs(reasons, reasons.names());
}

void print_dff_summary(const Value& report) {
    const Value& settings = report["settings"];
    const Value& memory = report["memory"];
    const Value& counters = report["counters"];
    const auto kib = [](const Value& bytes) { return (bytes.natural() + 1023) / 1024; };
    print_fields(Value::object(
        {{"state", report["enabled"].boolean() ? "on" : "off"},
         {"prefixes", report["prefixes"]},
         {"settings", pairs(settings, {"hop_limit", "hold_time", "avoid_time", "retries",
                                       "suppress_duplicates"})},
         {"per_second", pairs(report["rates"], report["rates"].names())},
         {"packets", pairs(counters, {"originated", "forwarded", "delivered"})},
         {"search",
          pairs(counters, {"retries", "failures", "returns_sent", "returns_received", "loops"})},
         {"dropped", drops(counters)},
         {"processed", fmt::format("{} of {} tuples", memory["processed"].natural(),
                                   settings["processed_limit"].natural())},
         {"pending", fmt::format("{} of {} packets, {} of {} KiB", memory["pending"].natural(),
                                 settings["pending_limit"].natural(), kib(memory["pending_bytes"]),
                                 kib(settings["pending_bytes"]))},
         {"memory", fmt::format("{} KiB of tables", kib(memory["table_bytes"]))}}));
}

void print_dff_table(const Value& rows, const std::vector<Column>& columns) {
    if (!rows.items().empty()) {
        fmt::print("\n");
        print_table(rows, columns);
    }
}

class ShowDff : public Command {
public:
    int run(Context& context) override {
        const Value report = dff_report(context.module());
        if (context.json()) {
            context.print_json(Value::object({{"dff", report}}));
            return 0;
        }
        print_dff_summary(report);
        print_dff_table(report["interfaces"],
                        {{"INTERFACE", "name"}, {"MODE", "mode"}, {"FEEDBACK", "feedback"}});
        print_dff_table(report["borders"], {{"OUTSIDE", "prefix"}, {"BORDER ROUTER", "router"}});
        print_dff_table(report["neighbors"], {{"NEIGHBOR", "lladdr"},
                                              {"INTERFACE", "interface"},
                                              {"SOURCE", "source"},
                                              {"STATE", "state"},
                                              {"FEEDBACK", "feedback"},
                                              {"RTT(us)", "rtt_us"},
                                              {"SENT", "sent"},
                                              {"FAILED", "failures"},
                                              {"ADDRESSES", "addresses"}});
        return 0;
    }
};

std::optional<Value> decode_dff_event(const netlink::Message& message) {
    static constexpr std::array names{"dff_failure", "dff_return", "dff_loop"};
    const auto event = dff::read_event(message);
    if (!event) {
        return std::nullopt;
    }
    Value fields = Value::object({{"event", names.at(static_cast<std::size_t>(event->kind))},
                                  {"originator", event->originator},
                                  {"destination", event->destination},
                                  {"sequence", event->sequence}});
    if (const auto& hop = event->next_hop) {
        fields.set("device", hop->interface);
        fields.set("next_hop", dff::link_text(hop->lladdr));
        fields.set("next_hop_addresses", Value::array(hop->addresses));
    }
    if (const auto& hop = event->previous_hop) {
        fields.set("previous_hop", dff::link_text(hop->lladdr));
    }
    return fields;
}

const Registration<ShowDff> show_dff{"show dff",
                                     "Show Depth-First Forwarding: rates, memory and neighbours"};
const EventDecoder dff_events{decode_dff_event};

}  // namespace
}  // namespace manetfwd::manetctl
