// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/commands.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>

#include "common/options.hpp"

namespace manetfwd::doctor {
namespace {

// Those of its options that are not at their defaults.
template <typename T>
std::string arguments(T& object) {
    T usual;
    Options options;
    Options defaults;
    netlink::describe(options, object);
    netlink::describe(defaults, usual);
    std::string text;
    for (const Option& option : options) {
        const Value value = option.show();
        if (value.to_json() == defaults.find(option.name)->show().to_json()) {
            continue;
        }
        std::string name = option.is_positional ? "" : " --" + option.name;
        std::ranges::replace(name, '_', '-');
        for (const Value& item :
             option.kind == Option::Kind::list ? value.items() : std::vector{value}) {
            text += option.kind == Option::Kind::flag ? name
                                                      : name + " " + shell_word(item.to_string());
        }
    }
    return text;
}

}  // namespace

bool on_openwrt() {
    return access("/etc/openwrt_release", F_OK) == 0;
}

std::string shell_quoted(std::string_view text) {
    std::string quoted = "'";
    for (const char letter : text) {
        quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
    }
    return quoted + "'";
}

std::string shell_word(std::string_view text) {
    const bool plain = !text.empty() && std::ranges::all_of(text, [](unsigned char letter) {
        return std::isalnum(letter) != 0 ||
               std::string_view("_-+./:,=@").find(static_cast<char>(letter)) != std::string::npos;
    });
    return plain ? std::string(text) : shell_quoted(text);
}

std::string iface_add(netlink::IfaceRule rule) {
    return "manetctl iface add" + arguments(rule);
}

std::string group_add(netlink::GroupPolicy policy) {
    // The module reports these defaults as if they had been set.
    if (policy.burst == policy.rate) {
        policy.burst.reset();
    }
    if (policy.mode == netlink::Mode::automatic && policy.trickle_rate == 0U &&
        policy.trickle_depth == 0U) {
        policy.trickle_rate.reset();
        policy.trickle_depth.reset();
    }
    return "manetctl group add" + arguments(policy);
}

std::string group_del(const netlink::GroupPolicy& policy) {
    netlink::GroupPolicy key{policy.prefix, policy.source};
    return "manetctl group del" + arguments(key);
}

std::string sysctl_setting(std::string_view family, std::string device, std::string_view setting,
                           long value) {
    std::ranges::replace(device, '.', '/');
    return shell_word(fmt::format("net.{}.conf.{}.{}={}", family, device, setting, value));
}

std::string set_bridge_multicast(const std::string& bridge, std::string_view option, int value) {
    if (on_openwrt()) {
        const std::string file =
            fmt::format("/sys/class/net/{}/bridge/multicast_{}", bridge, option);
        return fmt::format("echo {} >{}", value, shell_word(file));
    }
    return fmt::format("ip link set {} type bridge mcast_{} {}", shell_word(bridge), option, value);
}

std::string start_agent(const netlink::Config& config) {
    if (on_openwrt()) {
        return "/etc/init.d/manetd start";
    }
    // sd_booted(3)
    if (access("/run/systemd/system", F_OK) == 0) {
        return "systemctl start manetd";
    }
    const auto radio =
        std::ranges::find(config.ifaces, netlink::Role::manet, &netlink::IfaceRule::role);
    return "manetd " + (radio != config.ifaces.end() ? shell_word(radio->name) : "wlan0") + " &";
}

std::string agent_configuration() {
    return on_openwrt() ? "/etc/config/manetfwd" : "manetd.toml";
}

}  // namespace manetfwd::doctor
