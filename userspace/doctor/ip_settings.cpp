// SPDX-License-Identifier: GPL-2.0-only
// Routes and sysctls that keep multicast from this router's own sockets, or from an edge.
#include <fmt/core.h>

#include <algorithm>

#include "doctor/commands.hpp"
#include "doctor/examination.hpp"
#include "doctor/remedies.hpp"

namespace manetfwd::doctor {
namespace {

constexpr long loose_mode = 2;

Address ip(std::string_view text) {
    return Address::parse_ip(text).value_or(Address());
}

// Loose mode asks for an address on the device, and any route to the sender.
void check_reverse_path_filter(Examination& exam, const netlink::Device& device, bool edge) {
    const long mode = rp_filter_mode(device.name);
    // RFC 5737: only a default route leads there.
    if (mode == 0 || (mode == loose_mode && Host::has_ipv4_address(device.index) &&
                      Host::route(ip("198.51.100.1")))) {
        return;
    }
    exam.problem("rp_filter",
                 fmt::format("rp_filter is on for {}: this router's own sockets{} get nothing from "
                             "senders that it has no route to",
                             device.name, edge ? " and the mesh" : ""),
                 turn_off_rp_filter(exam.host, device.name));
}

void check_ipv6_route(Examination& exam, const netlink::Device& device) {
    if (Host::sysctl("ipv6/conf/" + device.name + "/disable_ipv6") == 0 &&
        Host::route(ip("ff05::1:3"), device.index) != device.index) {
        exam.problem("no_multicast_route6",
                     fmt::format("{} has no IPv6 multicast route, so this router's own sockets "
                                 "cannot send or listen on it",
                                 device.name),
                     fmt::format("ip -6 route add multicast ff00::/8 dev {} table local",
                                 shell_word(device.name)));
    }
}

// Forwarding needs no route, and nor does a program that names its interface.
void check_ipv4_route(Examination& exam, const std::vector<IfIndex>& working) {
    const auto addressed = std::ranges::find_if(working, Host::has_ipv4_address);
    if (addressed == working.end()) {
        return;
    }
    const std::string remedy =
        "ip route replace 224.0.0.0/4 dev " + shell_word(exam.host.link(*addressed).name);
    const auto exit = Host::route(ip("239.1.1.1"));
    if (!exit) {
        exam.hint("no_multicast_route",
                  "there is no IPv4 multicast route, so programs here that name no interface can "
                  "neither send nor join",
                  remedy);
    } else if (std::ranges::count(working, *exit) == 0) {
        exam.hint("multicast_route_elsewhere",
                  fmt::format("the IPv4 multicast route is by {}, so programs here that name no "
                              "interface miss the mesh",
                              exam.host.link(*exit).name),
                  remedy);
    }
}

}  // namespace

void check_ip_settings(Examination& exam) {
    // The devices that are up, and use the main routing table. A VRF has its own.
    std::vector<IfIndex> working;
    for (const auto& [rule, device] : exam.attached()) {
        const Host::Link& link = exam.host.link(device.index);
        if (exam.host.is_port(link)) {
            continue;
        }
        check_reverse_path_filter(exam, device, rule.role == netlink::Role::edge);
        if (device.up) {
            check_ipv6_route(exam, device);
        }
        if (device.up && link.master == 0) {
            working.push_back(device.index);
        }
    }
    check_ipv4_route(exam, working);
    if (Host::sysctl("ipv6/max_hbh_opts_number").value_or(1) <= 0) {
        exam.problem("hop_by_hop_refused",
                     "Linux is set to drop IPv6 packets that carry the SMF_DPD option",
                     "sysctl -w net.ipv6.max_hbh_opts_number=8");
    }
}

}  // namespace manetfwd::doctor
