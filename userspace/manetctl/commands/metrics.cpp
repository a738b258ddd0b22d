// SPDX-License-Identifier: GPL-2.0-only
// Prometheus text exposition format, version 0.0.4.
#include <fmt/core.h>

#include <set>

#include "manetctl/report.hpp"

namespace manetfwd::manetctl {
namespace {

// Help text escapes backslashes and line feeds; a label's value, quotation marks as well.
std::string escaped(std::string_view text, std::string_view special) {
    std::string result;
    for (const char letter : text) {
        if (special.find(letter) != std::string_view::npos) {
            result += '\\';
        }
        result += letter == '\n' ? 'n' : letter;
    }
    return result;
}

std::string label(std::string_view name, std::string_view value) {
    // The format is UTF-8, which a device's name need not be. JSON mends the same fault.
    const Value mended = Value::from_json(Value(value).to_json());
    return fmt::format("{}=\"{}\"", name, escaped(mended.text(), "\\\n\""));
}

class Metric {
public:
    Metric(std::string name, std::string_view help) : name_(std::move(name)) {
        fmt::print("# HELP manetfwd_{0} {1}\n# TYPE manetfwd_{0} {2}\n", name_,
                   escaped(help, "\\\n"), name_.ends_with("_total") ? "counter" : "gauge");
    }

    template <typename Number>
    void sample(Number value, const std::string& labels = {}) const {
        fmt::print("manetfwd_{}{} {}\n", name_, labels.empty() ? "" : "{" + labels + "}", value);
    }

private:
    std::string name_;
};

void print_counters(std::string_view prefix, const std::vector<netlink::Counter>& counters) {
    for (const netlink::Counter& counter : counters) {
        Metric(fmt::format("{}{}_total", prefix, counter.name), counter.help).sample(counter.value);
    }
}

void print_interfaces(const std::vector<netlink::IfaceRule>& rules) {
    const auto per_device = [&](const char* name, std::string_view help, auto field) {
        const Metric metric(name, help);
        for (const netlink::IfaceRule& rule : rules) {
            for (const netlink::Device& device : rule.devices) {
                metric.sample(
                    static_cast<std::uint64_t>(device.*field),
                    label("device", device.name) + "," + label("role", to_string(rule.role)));
            }
        }
    };
    using netlink::Device;
    per_device("device_up", "Whether the device is up, with carrier", &Device::up);
    per_device("device_received_total", "Routable multicast packets heard", &Device::received);
    per_device("device_duplicates_total", "Packets heard before", &Device::duplicates);
    per_device("device_forwarded_total", "Copies sent onto the device", &Device::forwarded);
    per_device("device_originated_total", "This host's own packets", &Device::originated);

    const Metric waiting("iface_waiting", "Whether an added interface has no device");
    for (const netlink::IfaceRule& rule : rules) {
        waiting.sample(rule.devices.empty() ? 1 : 0, label("name", rule.name));
    }
}

// Both families tell of the same link.
void print_links(const Value& links) {
    const Metric metric("link_delivery_ratio", "The share of multicast frames that a link carries");
    std::set<std::string> seen;
    for (const Value& link : links.items()) {
        const Value& neighbor = link[link["link_address"].is_null() ? "address" : "link_address"];
        for (const std::string direction : {"in", "out"}) {
            const Value& percent = link[direction + "_percent"];
            const std::string labels = label("device", link["interface"].text()) + "," +
                                       label("neighbor", neighbor.text()) + "," +
                                       label("direction", direction);
            if (!percent.is_null() && seen.insert(labels).second) {
                metric.sample(static_cast<double>(percent.natural()) / 100, labels);
            }
        }
    }
}

class Metrics : public Command {
public:
    int run(Context& context) override {
        if (context.json()) {
            throw UsageError("metrics has no JSON form; use 'manetctl --json show stats'");
        }
        // Read first, so that a failure leaves no half-written page.
        const netlink::Settings settings = context.module().settings();
        const netlink::Lease lease = context.module().lease();
        const auto counters = context.module().stats();
        const auto rules = context.module().ifaces();
        const auto agent = agent_counters(context);
        const auto links = agent ? context.try_ask("neighbors") : std::nullopt;

        Metric("build_info", "The module's version").sample(1, label("version", settings.version));
        Metric("dpd_capacity", "Packets that the duplicate table holds")
            .sample(settings.dpd_capacity);
        Metric("lease_seconds", "Time left of the agent's lease; at 0 the module floods")
            .sample(std::chrono::duration<double>(lease.time_left).count());
        Metric("agent_up", "Whether manetd answered").sample(agent ? 1 : 0);
        print_counters("", counters);
        print_interfaces(rules);
        if (agent) {
            print_counters("agent_", *agent);
            print_links(links.value_or(Value()));
        }
        return 0;
    }
};

const Registration<Metrics> metrics{"metrics", "Print the counters in Prometheus text format"};

}  // namespace
}  // namespace manetfwd::manetctl
