// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/config/configuration.hpp"

#include <linux/manetfwd.h>

#include <algorithm>
#include <array>

#include "common/text.hpp"
#include "manetd/config/reader.hpp"
#include "manetd/config/source.hpp"
#include "manetd/config/writer.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;
using netlink::GroupPolicy;
using netlink::IfaceRule;

Syntax<log::Level> log_levels() {
    using log::Level;
    static constexpr std::array levels{Level::error, Level::warning, Level::info, Level::debug};
    const auto names = syntax::choice({"error", "warning", "info", "debug"});
    return {names.expects, [names](std::string_view text) { return levels.at(names.parse(text)); },
            [names](log::Level level) {
                return names.show(std::find(levels.begin(), levels.end(), level) - levels.begin());
            }};
}

bool has_rule(const std::vector<IfaceRule>& rules, const std::string& name) {
    return std::any_of(rules.begin(), rules.end(),
                       [&](const IfaceRule& rule) { return rule.name == name; });
}

void check_addition(const std::vector<IfaceRule>& rules, const IfaceRule& rule) {
    netlink::check(rule);
    if (has_rule(rules, rule.name)) {
        throw Error(fmt::format("interface {} is listed twice; keep one", quote(rule.name)));
    }
    if (rules.size() == MANETFWD_MAX_RULES) {
        throw Error(fmt::format("the limit is {} interfaces; use a wildcard such as 'wlan*'",
                                MANETFWD_MAX_RULES));
    }
}

void check_addition(const std::vector<GroupPolicy>& policies, const GroupPolicy& policy) {
    netlink::check(policy);
    if (std::any_of(policies.begin(), policies.end(),
                    [&](const GroupPolicy& other) { return other.has_key_of(policy); })) {
        throw Error(fmt::format("group {} is listed twice; keep one", policy.prefix.to_string()));
    }
    if (policies.size() == MANETFWD_MAX_GROUPS) {
        throw Error(fmt::format("the limit is {} group policies; use shorter prefixes",
                                MANETFWD_MAX_GROUPS));
    }
}

template <typename T>
void describe_array(Schema& schema, const std::string& name, std::vector<T>& elements) {
    schema.array(
        name, elements, [](Options& options, T& element) { netlink::describe(options, element); },
        [&elements](const T& element) { check_addition(elements, element); });
}

void describe(Schema& schema, Configuration& configuration, const Services& services) {
    describe_array(schema, "interface", configuration.module.ifaces);
    describe_array(schema, "group", configuration.module.groups);
    for (const auto& service : services) {
        service->describe(schema);
    }
    netlink::describe(schema.root(), configuration.module.settings);
    schema.root().add("lease_time", configuration.lease_time, syntax::duration(500ms, 600s),
                      "How long the module trusts a hung agent's state before it floods");
    schema.root().add("log_level", configuration.log_level, log_levels(),
                      "The most detailed messages that are logged");
}

}  // namespace

Configuration load_configuration(const Invocation& invocation, const Services& services) {
    Configuration configuration;
    Schema schema;
    describe(schema, configuration, services);

    const std::string path = invocation.file.value_or("the default configuration");
    read_toml(schema, invocation.file ? decode_source(read_file(path), path) : "", path);
    for (const std::string& name : invocation.interfaces) {
        if (!has_rule(configuration.module.ifaces, name)) {
            Schema::Table& table = schema.find_array("interface").append();
            table.options.assign("name", {name});
            table.finish();
        }
    }
    try {
        for (const auto& verify : schema.file_checks()) {
            verify(configuration.module);
        }
    } catch (const Error& error) {
        throw Error(fmt::format("{}: {}", path, error.what()));
    }

    for (const GroupPolicy& policy : configuration.module.groups) {
        if (const auto why = netlink::why_ineffective(policy)) {
            log::warning("{}: {}", path, *why);
        }
    }

    if (invocation.verbose) {
        configuration.log_level = log::Level::debug;
    }
    configuration.text = write_toml(schema);
    return configuration;
}

std::string list_keys(const Services& services) {
    Configuration defaults;
    Schema schema;
    describe(schema, defaults, services);
    return write_reference(schema);
}

}  // namespace manetfwd::manetd
