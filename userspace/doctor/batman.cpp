// SPDX-License-Identifier: GPL-2.0-only
// A radio that carries batman-adv too. See docs/guides/batman-adv.md.
#include <fmt/core.h>

#include <algorithm>

#include "doctor/commands.hpp"
#include "doctor/examination.hpp"

namespace manetfwd::doctor {
namespace {

// What batman-adv brings must not enter the mesh again, and the reverse.
void check_edge(Examination& exam, const Host::Link& edge, const Host::Link& batman) {
    const Host::Link& port = exam.host.link(edge.peer);
    if (edge.index == batman.index || edge.index == batman.master) {
        exam.problem("batman_not_isolated",
                     fmt::format("the edge {} leads into batman-adv, so multicast crosses the "
                                 "radio both ways, and hosts get it twice",
                                 edge.name),
                     "make the edge a veth on an isolated port of the bridge, as the guide "
                     "'Beside batman-adv' does");
    } else if (batman.master != 0 && port.master == batman.master &&
               !(port.isolated && batman.isolated)) {
        exam.problem("batman_not_isolated",
                     fmt::format("the bridge passes multicast between {} and {}, so it crosses "
                                 "the radio both ways, and hosts get it twice",
                                 port.name, batman.name),
                     fmt::format("bridge link set dev {} isolated on; bridge link set dev {} "
                                 "isolated on",
                                 shell_word(port.name), shell_word(batman.name)));
    }
}

}  // namespace

void check_batman(Examination& exam) {
    const auto attached = exam.attached();
    for (const auto& [index, batman] : exam.host.links()) {
        const bool shares_a_radio = std::ranges::any_of(attached, [at = index, &exam](auto& one) {
            return exam.host.link(one.device.index).master == at;
        });
        if (batman.kind != "batadv" || !shares_a_radio) {
            continue;
        }
        for (const auto& [rule, device] : attached) {
            if (rule.role == netlink::Role::edge) {
                check_edge(exam, exam.host.link(device.index), batman);
            }
        }
    }
}

}  // namespace manetfwd::doctor
