// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/link/findings.hpp"

#include <fmt/core.h>

#include "doctor/commands.hpp"

namespace manetfwd::manetd {
namespace {

std::string to_string(link::Rate rate) {
    return fmt::format("{:g}Mbit", rate.kbps() / 1000.0);
}

// A neighbour that is heard well, and has had time to list us in any family.
bool cannot_hear_us(const link::Neighbor& neighbor) {
    return neighbor.loss().is_reliable() &&
           std::ranges::none_of(neighbor.sample, [](const auto& one) { return one && one->out; });
}

// Routers without an agent send no HELLOs, but they do repeat packets.
bool has_had_data(ModuleSession& module, IfIndex iface) {
    bool received = false;
    module.with_lease([&](netlink::Client& client) {
        for (const netlink::IfaceRule& rule : client.ifaces()) {
            for (const netlink::Device& device : rule.devices) {
                received |= device.index == iface && device.received != 0;
            }
        }
    });
    return received;
}

}  // namespace

void find_neighbor_problems(std::vector<Problem>& problems, ModuleSession& module,
                            const link::Table& table, Duration hold_time) {
    std::map<IfIndex, std::size_t> heard;
    std::map<IfIndex, std::vector<Address>> one_way;
    for (const auto& [hop, neighbor] : table.rows()) {
        if (const link::LastHello* hello = neighbor.any_hello(now())) {
            ++heard[hop.iface];
            if (cannot_hear_us(neighbor)) {
                one_way[hop.iface].push_back(hello->source);
            }
        }
    }
    for (const Interface& interface : module.interfaces()) {
        const IfIndex iface = interface.index;
        if (table.radio(iface).up_since > now() - hold_time) {
            continue;
        }
        if (!heard.contains(iface)) {
            problems.push_back(
                {"no_neighbors",
                 fmt::format("no other router's HELLOs are heard on {}", interface.name),
                 "see that a neighbour is in range and runs manetd, and that its radio has the "
                 "same channel, network name and password",
                 !heard.empty() || has_had_data(module, iface)});
        } else if (const std::vector<Address>& deaf = one_way[iface]; !deaf.empty()) {
            problems.push_back(
                {"one_way_link",
                 fmt::format(
                     "{} is heard on {} but does not hear this router ({} of {} neighbours)",
                     deaf.front().to_string(), interface.name, deaf.size(), heard[iface]),
                 "check this radio's antenna and transmit power, and run 'manetctl doctor' there",
                 deaf.size() < heard[iface]});
        }
    }
}

void find_rate_problems(std::vector<Problem>& problems, const Interface& interface,
                        const link::Radio& radio) {
    if (radio.up_since == never || radio.measuring) {
        return;
    }
    const std::string& name = interface.name;
    const link::Rate in_force = radio.multicast_rate();
    const link::Rate actual = radio.measured_rate.value_or(radio.heard_rate.value_or(in_force));
    if (actual != in_force) {
        problems.push_back(
            {"bitrate_mismatch",
             fmt::format("bitrate is {} for {}, but {} multicast at {}", to_string(in_force), name,
                         radio.measured_rate ? "it sends" : "its neighbours send",
                         to_string(actual)),
             "remove bitrate from the interface's settings, or set the radio's multicast rate",
             !radio.measured_rate});
    } else if (radio.rate_source() == link::Radio::RateSource::assumed && interface.unicast) {
        problems.push_back({"bitrate_assumed",
                            fmt::format("{} does not tell its multicast rate, so {} is assumed",
                                        name, to_string(in_force)),
                            "set bitrate in the interface's settings to the radio's rate", true});
    }
    if (radio.wifi && radio.wifi->lowest_rate() == actual.kbps() && actual.kbps() == 1000) {
        problems.push_back(
            {"multicast_rate_low",
             fmt::format("{} sends multicast at 1Mbit, where one voice takes 7% of the channel at "
                         "each relay",
                         name),
             fmt::format("iw dev {} set mcast_rate 6; manetctl reload",
                         doctor::shell_word(radio.wifi->name)),
             true});
    }
}

}  // namespace manetfwd::manetd
