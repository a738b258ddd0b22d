// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/remedies.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "doctor/commands.hpp"

namespace manetfwd::doctor {
namespace {

using netlink::GroupPolicy;
using netlink::IfaceRule;
using netlink::LastEvent;

constexpr std::uint32_t max_rate = 1000000;
constexpr std::uint32_t max_dpd_entries = 4194304;
constexpr std::uint32_t max_flow_limit = 262144;

GroupPolicy policy_for(const netlink::Config& config, const LastEvent& last) {
    const GroupPolicy* policy = config.policy(last.group, last.source);
    return policy != nullptr ? *policy : GroupPolicy();
}

// A longer prefix inherits nothing, so this starts from the policy in force.
GroupPolicy exception_for(const netlink::Config& config, const LastEvent& last) {
    GroupPolicy policy = policy_for(config, last);
    policy.prefix = Prefix::host(last.group);
    return policy;
}

long rp_filter_setting(const std::string& scope) {
    return Host::sysctl("ipv4/conf/" + scope + "/rp_filter").value_or(0);
}

// The rule of the packet's domain that is most to blame, if any is. Only one is changed at a time,
// since another may be meant to stay shut. `blame` is also told whether the packet came in there.
std::optional<IfaceRule> culprit(const Examination& exam, const LastEvent& last,
                                 const std::function<int(const IfaceRule&, bool)>& blame) {
    const IfaceRule* in = exam.rule_of(last.ifindex);
    std::optional<IfaceRule> found;
    int most = 0;
    for (const IfaceRule& rule : exam.config.ifaces) {
        const int own = in != nullptr && rule.domain == in->domain ? blame(rule, &rule == in) : 0;
        if (own > most) {
            most = own;
            found = rule;
        }
    }
    return found;
}

}  // namespace

Remedy raise_ttl(const Examination& exam, const LastEvent& last) {
    GroupPolicy policy = exception_for(exam.config, last);
    if (policy.ttl > 1) {
        return std::nullopt;
    }
    policy.ttl = suggested_ttl;
    return "if it should cross the mesh, raise the sender's TTL, or: " + group_add(policy);
}

Remedy raise_ttl_at_source(const Examination& exam, const LastEvent& last) {
    GroupPolicy policy = exception_for(exam.config, last);
    policy.ttl =
        static_cast<std::uint8_t>(std::clamp<int>(2 * policy.ttl, suggested_ttl, UINT8_MAX));
    return "if it should go further, raise the sender's TTL, or on the sender's router: " +
           group_add(policy);
}

Remedy unblock(const Examination& exam, const LastEvent& last) {
    const GroupPolicy blocking = policy_for(exam.config, last);
    if (blocking.mode != netlink::Mode::block) {
        return std::nullopt;
    }
    netlink::Config rest = exam.config;
    std::erase_if(rest.groups, [](const auto& one) { return one.mode == netlink::Mode::block; });
    GroupPolicy policy = exception_for(rest, last);
    policy.source = blocking.source;
    return "if that group should pass: " + group_add(policy);
}

Remedy open_boundary(const Examination& exam, const LastEvent& last) {
    const int scope = last.group.is_ipv6() ? last.group.bytes()[1] & 0x0f : UINT8_MAX;
    const auto holds_it = [&](const Prefix& prefix) { return prefix.contains(last.group); };
    auto rule = culprit(exam, last, [&](const IfaceRule& one, bool in) {
        const bool stops =
            scope <= one.scope_boundary || std::ranges::any_of(one.boundaries, holds_it);
        return !stops ? 0 : in ? 2 : 1;
    });
    if (!rule) {
        return std::nullopt;
    }
    std::erase_if(rule->boundaries, holds_it);
    rule->scope_boundary =
        static_cast<std::uint8_t>(std::min<int>(rule->scope_boundary, scope - 1));
    return fmt::format("use a group outside the boundary; or if all inside it may cross {}: {}",
                       rule->name, iface_add(*rule));
}

Remedy allow_both_directions(const Examination& exam, const LastEvent& last) {
    auto rule = culprit(exam, last, [](const IfaceRule& one, bool in) {
        return in && one.direction == netlink::Direction::out ? 1 : 0;
    });
    if (!rule) {
        return std::nullopt;
    }
    rule->direction = netlink::Direction::both;
    return "if hosts there may send into the mesh: " + iface_add(*rule);
}

Remedy lower_ttl_threshold(const Examination& exam, const LastEvent& last) {
    auto rule = culprit(exam, last, [](const IfaceRule& one, bool in) {
        return in && one.role == netlink::Role::edge ? 0 : one.ttl_threshold;
    });
    if (!rule) {
        return std::nullopt;
    }
    const int threshold = std::exchange(rule->ttl_threshold, 0);
    return fmt::format("have packets arrive with a TTL above {}; or if any TTL may leave by {}: {}",
                       threshold, rule->name, iface_add(*rule));
}

Remedy raise_rate(const Examination& exam, const LastEvent& last) {
    GroupPolicy policy = policy_for(exam.config, last);
    if (policy.rate == 0) {
        return std::nullopt;
    }
    policy.rate = std::min(2 * policy.rate, max_rate);
    policy.burst = std::min(2 * policy.burst.value_or(0), max_rate);
    return "slow that sender down; or if the radio can carry twice as much: " + group_add(policy);
}

Remedy flood_group(const Examination& exam, const LastEvent& last) {
    const GroupPolicy now = exception_for(exam.config, last);
    if (!is_gated(now.mode)) {
        return std::nullopt;
    }
    return fmt::format(
        "nothing, if nobody misses it; else 'manetctl survey {}' shows who has joined. If the "
        "radio can carry it everywhere, on every router: {}",
        last.group.to_string(),
        group_add({now.prefix, now.source, netlink::Mode::flood, now.rate, now.burst, now.ttl}));
}

Remedy join_statically(const Examination& exam, const LastEvent& last) {
    if (!is_gated(policy_for(exam.config, last).mode)) {
        return std::nullopt;
    }
    return fmt::format(
        "nothing, if nobody misses it; for a host whose IGMP or MLD reports are lost, add a join "
        "with group = \"{}\" and the edge as its interface to {}, and reload",
        last.group.to_string(), agent_configuration());
}

// Linux takes the higher of the two settings.
long rp_filter_mode(const std::string& device) {
    return std::max(rp_filter_setting("all"), rp_filter_setting(device));
}

// The other devices, such as an uplink, keep the protection that "all" gave them.
std::string turn_off_rp_filter(const Host& host, const std::string& device) {
    std::string command = "sysctl -w";
    const auto set = [&](const std::string& scope, long mode) {
        command += " " + sysctl_setting("ipv4", scope, "rp_filter", mode);
    };
    if (const long all = rp_filter_setting("all"); all != 0) {
        if (rp_filter_setting("default") < all) {
            set("default", all);
        }
        for (const auto& [index, link] : host.links()) {
            if (link.name != device && !link.loopback && rp_filter_setting(link.name) < all) {
                set(link.name, all);
            }
        }
        set("all", 0);
    }
    set(device, 0);
    return command;
}

// As in the module, a default route counts only if it leads into the mesh.
Remedy announce_lan(const Examination& exam, const LastEvent& last) {
    const bool ipv4 = last.source.is_ipv4();
    // RFC 5737 and RFC 3849: only a default route leads there.
    const auto elsewhere = Address::parse_ip(ipv4 ? "198.51.100.1" : "2001:db8::1");
    if (const auto back = Host::route(last.source)) {
        const netlink::IfaceRule* rule = exam.rule_of(*back);
        if ((rule != nullptr && rule->role == netlink::Role::manet) ||
            back != Host::route(elsewhere.value_or(Address()))) {
            return std::nullopt;
        }
    }
    const std::uint8_t length = ipv4 ? 24 : 64;
    return fmt::format(
        "nothing, if they only listen; else have that sender's router announce its LAN, in "
        "babeld.conf with a line such as 'redistribute ip {}/{} allow'",
        last.source.masked(length).to_string(), length);
}

Remedy accept_unrouted_source(const Examination& exam, const LastEvent& last) {
    const std::string& device = exam.host.link(last.ifindex).name;
    if (device.empty() || rp_filter_mode(device) == 0) {
        return std::nullopt;
    }
    return "add a route to that sender, or: " + turn_off_rp_filter(exam.host, device);
}

Remedy restore_route(const Examination& exam, const LastEvent& last) {
    const std::string& device = exam.host.link(last.ifindex).name;
    if (last.group.is_ipv6() && Host::sysctl("ipv6/conf/" + device + "/disable_ipv6") == 1) {
        return "if IPv6 is wanted there: sysctl -w " +
               sysctl_setting("ipv6", device, "disable_ipv6", 0);
    }
    return fmt::format("remove the route or rule that rejects {}: ip -{} route show table all",
                       last.group.to_string(), last.group.is_ipv4() ? 4 : 6);
}

Remedy fit_mtu(const Examination& exam, const LastEvent& last) {
    const Host::Link& link = exam.host.link(last.ifindex);
    // IP and UDP; for IPv6 also the longest SMF_DPD option with an automatic TaggerId.
    const std::uint32_t headers = last.group.is_ipv4() ? 28 : 64;
    if (link.mtu <= headers) {
        return std::nullopt;
    }
    return fmt::format(
        "give the links one MTU, or fit the {} of {}: send UDP payloads of at most {} bytes",
        link.mtu, link.name, link.mtu - headers);
}

// Changing it here would take a radio down, and with it perhaps the way to this router.
Remedy change_mac(const Examination& exam, const LastEvent& last) {
    return fmt::format("give one of the two another MAC address than {}, with {}",
                       exam.host.link(last.ifindex).address.to_string(),
                       on_openwrt() ? "'option macaddr' in /etc/config/wireless or network"
                                    : "MACAddress= in a systemd.link file or the like");
}

Remedy enlarge_duplicate_table(const Examination& exam, const LastEvent& /*last*/) {
    const std::uint32_t entries = exam.config.settings.dpd_capacity;
    if (entries >= max_dpd_entries) {
        return "slow that sender down";
    }
    return fmt::format("slow that sender down, or: manetctl set dpd-entries {}", 2 * entries);
}

Remedy enlarge_flow_table(const Examination& exam, const LastEvent& /*last*/) {
    const std::uint32_t limit = exam.config.settings.flow_limit;
    if (limit >= max_flow_limit) {
        return "flood the groups that have many slow sources";
    }
    return fmt::format("manetctl set flow-limit {}", std::min(2 * limit, max_flow_limit));
}

// A longer queue is no remedy: it delays voice, and late copies are taken for new packets.
std::string relieve_device(const Host::Link& link) {
    if (link.kind == "wireguard") {
        return fmt::format(
            "its peer needs an endpoint, and the groups among its allowed IPs: wg show {}",
            shell_word(link.name));
    }
    return fmt::format(
        "if it is a tunnel, check the route and the MTU to its far end; if the link is full, send "
        "less, or give heavy groups the mode auto or a rate. To see its drops: {}",
        on_openwrt() || link.name.empty()
            ? "cat /proc/net/dev"
            : fmt::format("ip -s link show {0}; tc -s qdisc show dev {0}", shell_word(link.name)));
}

}  // namespace manetfwd::doctor
