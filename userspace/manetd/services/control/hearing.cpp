// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/control/hearing.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace manetfwd::manetd::control {
namespace {

constexpr Duration review_interval = std::chrono::seconds(3);
// One may still wait in the socket.
constexpr std::uint64_t proof = 2;

}  // namespace

void Hearing::follow(const std::set<IfIndex>& interfaces) {
    std::erase_if(states_, [&](const auto& entry) { return !interfaces.contains(entry.first); });
    for (const IfIndex iface : interfaces) {
        states_.try_emplace(iface);
    }
    timer_.set(std::min(timer_.deadline(), now()));
}

void Hearing::review() {
    timer_.set(states_.empty() ? never : now() + review_interval);
    std::map<IfIndex, std::uint64_t> counts;
    if (std::ranges::any_of(states_, [](const auto& entry) { return !entry.second.heard; })) {
        agent_.module.with_lease([&](netlink::Client& module) {
            for (const netlink::IfaceRule& rule : module.ifaces()) {
                for (const netlink::Device& device : rule.devices) {
                    counts[device.index] = device.control;
                }
            }
        });
    }
    for (auto& [iface, state] : states_) {
        if (!std::exchange(state.heard, false) && counts.contains(iface)) {
            const std::uint64_t before =
                std::min(state.counted.value_or(counts[iface]), counts[iface]);
            state.counted = before;
            state.deaf = counts[iface] >= before + proof;
        }
    }
}

void Hearing::problems(std::vector<Problem>& problems, std::uint16_t port) const {
    for (const auto& [iface, state] : states_) {
        if (const Link* link = agent_.links.find(iface); link != nullptr && state.deaf) {
            problems.push_back(
                {"hellos_unheard",
                 fmt::format("neighbours' HELLOs reach {} but not manetd, so this router floods: a "
                             "firewall drops them, or their port is not {}",
                             link->name, port),
                 fmt::format(
                     "accept them in the INPUT chain, as with nftables: iifname {} udp dport "
                     "{} accept; or give every router the same port in [control]",
                     link->name, port)});
        }
    }
}

}  // namespace manetfwd::manetd::control
