// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/core.h>
#include <linux/manetfwd.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <ctime>
#include <map>

#include "common/control.hpp"
#include "manetctl/report.hpp"

namespace manetfwd::manetctl {
namespace {

// How often a module or an agent that is not there is looked for.
constexpr std::chrono::milliseconds retry_interval{500};

// These follow from traffic and movement, and come by the second in a mesh that works.
constexpr auto routine_events =
    std::to_array<std::string_view>({"flow_new", "flow_active", "flow_idle", "relay", "beacon",
                                     "dff_failure", "dff_return", "dff_loop", "unknown"});

Value event(std::string_view name, const Value& fields = {}) {
    Value result = Value::object({{"event", name}});
    for (const std::string& field : fields.names()) {
        result.set(field, fields[field]);
    }
    return result;
}

Value report_flow(const netlink::FlowEvent& change) {
    static constexpr std::array names{"flow_new", "flow_active", "flow_idle"};
    const netlink::Flow& flow = change.flow;
    Value fields = Value::object({{"source", flow.key.source},
                                  {"group", flow.key.group},
                                  {"protocol", flow.key.protocol},
                                  {"dscp", flow.key.dscp},
                                  {"mode", to_string(flow.mode)},
                                  {"packets", flow.packets},
                                  {"rate", flow.rate}});
    if (flow.upstream) {
        fields.set("device", device_name(flow.upstream->ifindex));
        fields.set("upstream", flow.upstream->lladdr.empty() ? Value() : flow.upstream->lladdr);
    }
    return event(names.at(static_cast<std::size_t>(change.kind)), fields);
}

// The module says only that its configuration changed, so the monitor compares snapshots.
struct Entry {
    std::string kind;
    Value key;
    Value fields;
};
using Snapshot = std::map<std::string, Entry>;

Snapshot take_snapshot(const netlink::Config& config) {
    Snapshot snapshot;
    const auto add = [&](const std::string& kind, const Value& key, const Value& fields) {
        snapshot[kind + key.to_string()] = {kind, key, fields};
    };
    const Value settings = report(config.settings);
    for (const std::string& name : settings.names()) {
        add("setting", name, Value::object({{"name", name}, {"value", settings[name]}}));
    }
    for (const netlink::IfaceRule& rule : config.ifaces) {
        add("iface", Value::object({{"name", rule.name}}), report(rule));
        for (const netlink::Device& device : rule.devices) {
            add("device", Value::object({{"name", device.name}}),
                Value::object(
                    {{"name", device.name}, {"ifindex", device.index}, {"up", device.up}}));
        }
    }
    for (const netlink::GroupPolicy& policy : config.groups) {
        add("group", Value::object({{"prefix", policy.prefix}, {"source", policy.source}}),
            report(policy));
    }
    return snapshot;
}

class Monitor : public Command {
public:
    void describe(Options& options) override {
        options.flag("all", all_,
                     "Also print the routine events of flows, relays and DFF, as --json does");
    }

    int run(Context& context) override {
        json_ = context.json();
        join_module();
        join_agent();
        print(event("listening", Value::object({{"agent", agent_.has_value()}})));
        print_agent_events();
        for (;;) {
            std::array<pollfd, 2> sources{{{listener_ ? listener_->fd() : -1, POLLIN, 0},
                                           {agent_ ? agent_->fd() : -1, POLLIN, 0}}};
            const int timeout = listener_ && agent_ ? -1 : static_cast<int>(retry_interval.count());
            if (poll(sources.data(), sources.size(), timeout) < 0 && errno != EINTR) {
                throw errno_error("cannot wait for events");
            }
            if (sources[0].revents != 0) {
                read_module();
            }
            if (sources[1].revents != 0) {
                read_agent();
            }
            rejoin();
        }
    }

private:
    void join_module() {
        netlink::Listener listener;
        snapshot_ = take_snapshot(netlink::Client().config());
        listener_ = std::move(listener);
    }

    void join_agent() {
        try {
            agent_ = control::Connection::open();
            if (agent_) {
                agent_->ask("monitor", {});
            }
        } catch (const Error&) {
            // The module's events are worth having without the agent's.
            agent_.reset();
        }
    }

    void rejoin() {
        const Time now = std::chrono::steady_clock::now();
        if (now < next_retry_) {
            return;
        }
        next_retry_ = now + retry_interval;
        if (!agent_) {
            join_agent();
            if (agent_) {
                print(event("agent_connected"));
                print_agent_events();
            }
        }
        try {
            if (!listener_) {
                join_module();
                print(event("module_loaded"));
            }
        } catch (const netlink::ModuleAbsent&) {
            return;
        }
    }

    void read_agent() {
        if (!agent_->read_some()) {
            agent_.reset();
            print(event("agent_disconnected"));
        }
        print_agent_events();
    }

    void print_agent_events() {
        while (const auto line = agent_ ? agent_->take_line() : std::nullopt) {
            print(*line);
        }
    }

    void read_module() {
        const auto batch = listener_->receive();
        bool reconfigured = batch.overrun;
        for (const netlink::Message& message : batch.events) {
            if (message.command == MANETFWD_CMD_CONFIG_NTF) {
                reconfigured = true;
            } else {
                print(decode(message));
            }
        }
        if (batch.overrun) {
            print(event("events_lost"));
        }
        if (batch.unloaded) {
            listener_.reset();
            print(event("module_unloaded"));
        } else if (reconfigured) {
            print_changes();
        }
    }

    static Value decode(const netlink::Message& message) {
        if (const auto flow = netlink::flow_event(message)) {
            return report_flow(*flow);
        }
        if (const auto lease = netlink::lease_event(message)) {
            return event(lease->time_left.count() > 0 ? "lease_taken" : "lease_ended");
        }
        if (const auto beacon = netlink::beacon_event(message)) {
            return event(
                "beacon",
                Value::object({{"ifindex", beacon->ifindex},
                               {"family", beacon->family == Family::ipv4 ? "ipv4" : "ipv6"}}));
        }
        for (const auto decoder : EventDecoder::all()) {
            if (auto decoded = decoder(message)) {
                return std::move(*decoded);
            }
        }
        return event("unknown", Value::object({{"command", message.command}}));
    }

    void print_changes() {
        Snapshot current;
        try {
            current = take_snapshot(netlink::Client().config());
        } catch (const netlink::ModuleAbsent&) {
            // The listener is about to say so.
            return;
        }
        for (const auto& [key, entry] : snapshot_) {
            if (!current.contains(key)) {
                print(event(entry.kind + "_removed", entry.key));
            }
        }
        for (const auto& [key, entry] : current) {
            const auto known = snapshot_.find(key);
            if (known == snapshot_.end()) {
                print(event(entry.kind + "_added", entry.fields));
            } else if (known->second.fields.to_string() != entry.fields.to_string()) {
                print(event(entry.kind + "_changed", entry.fields));
            }
        }
        snapshot_ = std::move(current);
    }

    void print(Value fields) const {
        if (!json_ && !all_ && std::ranges::count(routine_events, fields["event"].text()) != 0) {
            return;
        }
        const auto now = std::chrono::system_clock::now();
        const auto millis = std::chrono::floor<std::chrono::milliseconds>(now.time_since_epoch());
        if (json_) {
            fields.set("time_ms", millis.count());
            fmt::print("{}\n", fields.to_json());
        } else {
            std::string line = fields["event"].to_string();
            for (const std::string& name : fields.names()) {
                if (name != "event" && fields[name].to_string() != "-") {
                    line += fmt::format(" {}={}", name, fields[name].to_string());
                }
            }
            const std::time_t seconds = std::chrono::system_clock::to_time_t(now);
            std::tm local{};
            localtime_r(&seconds, &local);
            fmt::print("{:02}:{:02}:{:02}.{:03} {}\n", local.tm_hour, local.tm_min, local.tm_sec,
                       millis.count() % 1000, line);
        }
        if (std::fflush(stdout) != 0) {
            throw errno_error("cannot write the output");
        }
    }

    bool json_ = false;
    bool all_ = false;
    std::optional<netlink::Listener> listener_;
    std::optional<control::Connection> agent_;
    Snapshot snapshot_;
    Time next_retry_;
};

const Registration<Monitor> monitor{"monitor", "Print the events of the module and the agent"};

}  // namespace
}  // namespace manetfwd::manetctl
