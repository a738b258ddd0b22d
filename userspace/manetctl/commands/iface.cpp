// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/core.h>

#include "common/text.hpp"
#include "manetctl/report.hpp"

namespace manetfwd::manetctl {
namespace {

Value report_device(const netlink::Device& device) {
    return Value::object({{"name", device.name},
                          {"ifindex", device.index},
                          {"up", device.up},
                          {"received", device.received},
                          {"duplicates", device.duplicates},
                          {"forwarded", device.forwarded},
                          {"originated", device.originated},
                          {"control", device.control},
                          {"bitrate", device.bitrate},
                          {"jitter_us", device.jitter_us},
                          {"unicast", device.unicast},
                          {"self_flooding", device.self_flooding}});
}

Value report_with_devices(netlink::IfaceRule rule) {
    const bool jitter_auto = !rule.jitter;
    rule.jitter = rule.jitter.value_or(rule.usual_jitter);
    Value devices = Value::array();
    for (const netlink::Device& device : rule.devices) {
        devices.push(report_device(device));
    }
    Value result = report(rule);
    result.set("jitter_auto", jitter_auto);
    result.set("devices", devices);
    return result;
}

class Add : public Command {
public:
    void describe(Options& options) override { netlink::describe(options, rule_); }

    int run(Context& context) override {
        netlink::check(rule_);
        const netlink::IfaceRule added = context.module().add_iface(rule_);
        if (added.devices.empty()) {
            context.notice(fmt::format("{} does not exist yet; waiting for it", quote(rule_.name)));
        }
        if (context.json()) {
            context.print_json(Value::object({{"iface", report_with_devices(added)}}));
        }
        return 0;
    }

private:
    netlink::IfaceRule rule_;
};

class Del : public Command {
public:
    void describe(Options& options) override {
        options.add("name", name_, syntax::interface_name(true), "The name that it was added under")
            .required()
            .positional();
    }

    int run(Context& context) override {
        if (!context.module().remove_iface(name_)) {
            throw Error(fmt::format("{} was not added; 'manetctl show ifaces' lists what was",
                                    quote(name_)));
        }
        return 0;
    }

private:
    std::string name_;
};

class Show : public Command {
public:
    int run(Context& context) override {
        const std::vector<Column> columns{
            {"NAME", "name"},           {"DEVICE", "device"},         {"ROLE", "role"},
            {"STATE", "state"},         {"RECEIVED", "received"},     {"DUPLICATES", "duplicates"},
            {"FORWARDED", "forwarded"}, {"ORIGINATED", "originated"}, {"OPTIONS", "options"}};
        Value rows = Value::array();
        for (const netlink::IfaceRule& rule : context.module().ifaces()) {
            if (context.json()) {
                rows.push(report_with_devices(rule));
                continue;
            }
            Value row = report(rule);
            row.set("options", unusual_fields(row, report(netlink::IfaceRule()), columns));
            if (rule.devices.empty()) {
                rows.push(row);
            }
            for (const netlink::Device& device : rule.devices) {
                rows.push(device_row(row, device));
            }
        }
        context.print("ifaces", rows, columns,
                      "No interfaces. Add one with 'manetctl iface add NAME'.");
        return 0;
    }

private:
    static Value device_row(const Value& rule, const netlink::Device& device) {
        Value row = report_device(device);
        row.set("device", device.name);
        row.set("state", device.up ? "up" : "down");
        for (const char* field : {"name", "role", "options"}) {
            row.set(field, rule[field]);
        }
        return row;
    }
};

const Registration<Add> add{"iface add", "Forward on an interface, or replace its options"};
const Registration<Del> del{"iface del", "Stop forwarding on an interface"};
const Registration<Show> show{"show ifaces", "List the interfaces, their state and their traffic"};

}  // namespace
}  // namespace manetfwd::manetctl
