// SPDX-License-Identifier: GPL-2.0-only
#include "manetctl/report.hpp"

#include <algorithm>

namespace manetfwd::manetctl {
namespace {

template <typename T>
Value described(T& object) {
    Options options;
    netlink::describe(options, object);
    return options.show();
}

}  // namespace

Value report(netlink::Settings settings) {
    return described(settings);
}

Value report(netlink::GroupPolicy policy) {
    return described(policy);
}

Value report(netlink::IfaceRule rule) {
    const bool up = std::any_of(rule.devices.begin(), rule.devices.end(),
                                [](const netlink::Device& device) { return device.up; });
    Value result = described(rule);
    result.set("state", rule.devices.empty() ? "waiting" : up ? "up" : "down");
    return result;
}

std::string unusual_fields(const Value& object, const Value& usual,
                           const std::vector<Column>& shown_elsewhere) {
    std::string text;
    for (const std::string& name : usual.names()) {
        const Value& value = object[name];
        if (value.to_string() == usual[name].to_string() ||
            std::any_of(shown_elsewhere.begin(), shown_elsewhere.end(),
                        [&](const Column& column) { return column.field == name; })) {
            continue;
        }
        text += (text.empty() ? "" : " ") + dashed(name);
        if (!value.boolean()) {
            text += "=" + value.to_string();
        }
    }
    return text;
}

std::optional<std::vector<netlink::Counter>> agent_counters(const Context& context) {
    std::optional<Value> reply;
    try {
        reply = context.try_ask("counters");
    } catch (const Error& error) {
        context.notice(std::string("the agent's counters are left out: ") + error.what());
    }
    if (!reply) {
        return std::nullopt;
    }
    std::vector<netlink::Counter> counters;
    for (const Value& item : reply->items()) {
        counters.push_back({item["name"].text(), item["value"].natural(), item["help"].text()});
    }
    return counters;
}

}  // namespace manetfwd::manetctl
