// SPDX-License-Identifier: GPL-2.0-only
// Bridges that are attached, or lie under an attached VLAN.
#include <fmt/core.h>

#include <set>

#include "doctor/commands.hpp"
#include "doctor/examination.hpp"

namespace manetfwd::doctor {
namespace {

// A snooping bridge passes every group until there is a querier. manetd's queries go round it.
// An edge bridge may snoop for its hosts. In the mesh, the routers join nothing.
void check_snooping(Examination& exam, const Host::Link& bridge, bool edge) {
    const std::string stop_snooping = set_bridge_multicast(bridge.name, "snooping", 0);
    if (!edge || !bridge.multicast_router) {
        exam.findings.push_back(
            {bridge.querier ? Severity::problem : Severity::hint, "bridge_snooping",
             fmt::format("bridge {} is snooping, so {} it passes only the groups that were joined",
                         bridge.name,
                         bridge.querier ? "with its querier" : "once a querier is heard"),
             edge ? set_bridge_multicast(bridge.name, "router", 2) : stop_snooping});
    }
    if (edge && bridge.querier) {
        exam.hint("bridge_querier",
                  fmt::format("bridge {} has a querier, so a host that sleeps through the queries "
                              "loses its groups",
                              bridge.name),
                  "if hosts there miss flooded groups: " + stop_snooping);
    }
}

}  // namespace

void check_bridges(Examination& exam) {
    std::set<std::pair<IfIndex, bool>> seen;
    for (const auto& [rule, device] : exam.attached()) {
        const Host::Link& link = exam.host.link(device.index);
        const Host::Link& bridge = link.lower != 0 ? exam.host.link(link.lower) : link;
        const bool edge = rule.role == netlink::Role::edge;
        if (bridge.snooping && seen.emplace(bridge.index, edge).second) {
            check_snooping(exam, bridge, edge);
        }
        if (!edge && link.kind == "bridge" && exam.host.ports(link.index).size() > 1) {
            exam.hint("mesh_bridged",
                      fmt::format("bridge {} has the role manet, so hosts on its ports get every "
                                  "relayed copy",
                                  link.name),
                      fmt::format("if it has both a radio and hosts: ip link set RADIO nomaster; "
                                  "manetctl iface add RADIO; manetctl iface add {} --role edge",
                                  shell_word(link.name)));
        }
    }
}

}  // namespace manetfwd::doctor
