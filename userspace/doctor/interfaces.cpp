// SPDX-License-Identifier: GPL-2.0-only
// Whether each interface rule has the devices that it was meant for.
#include <fmt/core.h>

#include <algorithm>

#include "doctor/commands.hpp"
#include "doctor/examination.hpp"

namespace manetfwd::doctor {
namespace {

using netlink::IfaceRule;
using netlink::Role;

bool fits(const IfaceRule& rule, const Host::Link& link) {
    const std::string_view name = rule.name;
    return !link.loopback &&
           (name.ends_with('*') ? link.name.starts_with(name.substr(0, name.size() - 1))
                                : link.name == name);
}

// Attaching the bridge instead would give its hosts every copy that the radio sends or hears.
std::string unbridge(const Host::Link& port, const Host::Link& bridge,
                     const IfaceRule* bridge_rule) {
    std::string remedy = fmt::format(
        "if it links routers, give it a network and an address of its own{}; unicast between it "
        "and {} then needs routes. To take it out now: ip link set {} nomaster",
        on_openwrt() ? " in /etc/config/wireless or /etc/config/network" : "", bridge.name,
        shell_word(port.name));
    if (bridge_rule != nullptr && bridge_rule->role == Role::manet) {
        IfaceRule edge = *bridge_rule;
        edge.name = bridge.name;
        edge.role = Role::edge;
        remedy += "; " + iface_add(edge);
    }
    return remedy;
}

void report_port(Examination& exam, const IfaceRule& rule, const Host::Link& port) {
    const Host::Link& master = exam.host.link(port.master);
    const IfaceRule* master_rule = exam.rule_of(master.index);
    const bool stands_for_it = master_rule != nullptr && master_rule->role == Role::manet &&
                               exam.host.ports(master.index).size() == 1;
    std::string remedy = "manetctl iface del " + shell_word(rule.name);
    if (master.kind == "bridge" && rule.role == Role::manet && !stands_for_it) {
        remedy = unbridge(port, master, master_rule);
    } else if (master_rule == nullptr) {
        // Under batman-adv only a wildcard leaves a radio out.
        IfaceRule moved = rule;
        moved.name = master.kind == "batadv" ? port.name : master.name;
        remedy += "; " + iface_add(moved);
    }
    exam.problem("iface_enslaved",
                 fmt::format("{} is a port of {}, which takes its packets", port.name, master.name),
                 remedy);
}

// A wildcard that has devices is meant to leave out the ports that it fits.
void check_rule(Examination& exam, const IfaceRule& rule) {
    bool exists = false;
    std::vector<std::string> left_out;
    for (const auto& [index, link] : exam.host.links()) {
        const IfaceRule* taken_by = exam.rule_of(index);
        if (!fits(rule, link) || (taken_by != nullptr && taken_by != &rule)) {
            continue;
        }
        exists = true;
        // batman-adv takes only its own frames, so a radio can serve both.
        if (taken_by != nullptr && exam.host.link(link.master).kind == "batadv") {
            continue;
        }
        if (exam.host.is_port(link) && (taken_by != nullptr || rule.devices.empty())) {
            report_port(exam, rule, link);
        } else if (!exam.host.is_port(link) && taken_by == nullptr) {
            left_out.push_back(link.name);
        }
    }
    if (!exists) {
        exam.problem(
            "iface_waiting", rule.name + " is waiting: no such device",
            "create it; or if the name is wrong: manetctl iface del " + shell_quoted(rule.name));
    }
    if (!left_out.empty()) {
        exam.hint("attach_failed",
                  fmt::format("{} devices fit {} but could not be attached, such as {}",
                              left_out.size(), rule.name, left_out.front()),
                  "name fewer devices; 32 can be attached at once");
    }
}

// An edge sends nothing back onto itself, so alone it forwards nothing.
void check_isolation(Examination& exam, const IfaceRule& rule, const netlink::Device& device) {
    const IfIndex vrf = exam.host.vrf(device.index);
    const auto leads_on = [&](const IfaceRule& other) {
        return other.domain == rule.domain &&
               (other.devices.empty() || std::ranges::any_of(other.devices, [&](const auto& one) {
                    return one.index != device.index && exam.host.vrf(one.index) == vrf;
                }));
    };
    if (rule.role == Role::edge && !exam.has_found("iface_enslaved") &&
        std::ranges::none_of(exam.config.ifaces, leads_on)) {
        exam.hint("iface_isolated",
                  fmt::format("the edge {} leads nowhere: no other interface is in its {}",
                              device.name, vrf != 0 ? "domain and VRF" : "domain"),
                  "add the radio, with the same --domain and in the same VRF");
    }
}

}  // namespace

void check_interfaces(Examination& exam) {
    if (exam.config.ifaces.empty()) {
        exam.problem("no_interfaces", "no interface has been added, so nothing is forwarded",
                     "manetctl iface add wlan0");
    }
    for (const IfaceRule& rule : exam.config.ifaces) {
        check_rule(exam, rule);
        for (const netlink::Device& device : rule.devices) {
            if (!device.up) {
                exam.problem("iface_down", device.name + " is down or has no carrier",
                             fmt::format("ip link set {} up; then check its cable or radio",
                                         shell_word(device.name)));
            }
            check_isolation(exam, rule, device);
        }
    }
}

}  // namespace manetfwd::doctor
