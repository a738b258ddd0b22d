// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/doctor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "common/text.hpp"
#include "doctor/host.hpp"

namespace manetfwd::doctor {
namespace {

struct Symptom {
    std::string_view counter;
    std::string_view cause;  // follows the count
    std::string_view remedy;
};

constexpr std::array<Symptom, 20> symptoms{{
    {"ttl_one_sender", "packets came from their sender with TTL 1, which no router forwards",
     "raise the sender's TTL, or: manetctl group add GROUP --ttl 16"},
    {"ttl_expired", "packets came over the mesh with TTL 1, and went no further",
     "raise the sender's TTL, or on its router: manetctl group add GROUP --ttl 16"},
    {"link_local_group", "packets were for link-local groups, which stay on their link",
     "to cross the mesh, use a group outside 224.0.0.0/24 and ff02::/16, such as 239.1.1.1; "
     "mDNS needs a reflector, such as avahi's, on every router"},
    {"broadcast", "UDP packets were sent to a broadcast address, and stayed on their link",
     "to cross the mesh, send to a group such as 239.1.1.1, with a TTL above 1"},
    {"bad_source", "packets had a link-local or unspecified source, and were not forwarded",
     "give the sender a routable address"},
    {"shared_source", "packets came over the mesh from a sender that has an address of this router",
     "give each LAN and each radio addresses of its own; until then, programs here get such IPv4 "
     "only with: sysctl -w net.ipv4.conf.all.accept_local=1"},
    {"firewall_dropped", "packets were dropped by a PREROUTING, FORWARD or POSTROUTING chain",
     "accept multicast there, as with nftables: ip daddr 224.0.0.0/4 accept; ip6 daddr ff00::/8 "
     "accept"},
    {"decrypted", "packets were decrypted here, and not forwarded in clear",
     "if a tunnel ends here for the hosts behind, add its policy: ip xfrm policy add ... dir fwd"},
    {"ipsec_refused", "copies were blocked by an IPsec policy, or had no key",
     "see 'ip xfrm policy' and 'ip xfrm state'"},
    {"no_route", "copies had no multicast route on their way out, or one that rejects them",
     "see 'ip -6 route show table local' and the interface's disable_ipv6"},
    {"dff_drop_no_route", "DFF packets met a prohibit, blackhole or unreachable route",
     "if the routing daemon leaves such routes for lost destinations, filter them out"},
    {"dff_drop_congested", "DFF packets were dropped by this router's own queue",
     "send less, or lengthen the queue that 'tc -s qdisc' shows dropping"},
    {"too_big", "packets were too big for the next link and could not be fragmented",
     "send smaller datagrams, or give the links the same MTU"},
    {"dpd_table_full", "packets were not forwarded because the duplicate table was full",
     "manetctl set dpd-entries N, with N above the dpd-capacity in 'manetctl show settings'"},
    {"dpd_source_limit", "packets were not forwarded because one source filled the duplicate table",
     "slow that source down, or raise the table's size: manetctl set dpd-entries N"},
    {"flow_table_full", "packets were flooded, not pruned, because the flow table was full",
     "manetctl set flow-limit N"},
    {"jitter_full", "packets were dropped while waiting for their jitter",
     "lower the interface's --jitter, or: manetctl set jitter-bytes N"},
    {"attach_failed", "times a device fitted a name but could not be attached",
     "narrow the wildcard; 32 devices can be attached at once"},
    {"late_copies", "copies came seconds after the first, by a slow queue or tunnel",
     "send less, or shorten the queue that 'tc -s qdisc' shows with a backlog on a neighbour"},
    {"looping", "packets were dropped to end a storm: a path outlasts the duplicate table",
     "shorten its queue, or on every router: manetctl set dpd-entries N and dpd-lifetime TIME, "
     "so that the table holds the path's round trip and TIME is over a sixteenth of that"},
}};

class Examination {
public:
    Examination(netlink::Client& module, const AgentProblems& agent_problems)
        : module_(module), agent_problems_(agent_problems), config_(module.config()) {}

    std::vector<Finding> run() {
        examine_interfaces();
        examine_ipv4_route();
        examine_ipv6_options();
        examine_agent();
        examine_counters();
        return findings_;
    }

private:
    void problem(std::string id, std::string cause, std::string remedy) {
        findings_.push_back(
            {Severity::problem, std::move(id), std::move(cause), std::move(remedy)});
    }

    void hint(std::string id, std::string cause, std::string remedy) {
        findings_.push_back({Severity::hint, std::move(id), std::move(cause), std::move(remedy)});
    }

    void examine_interfaces() {
        if (config_.ifaces.empty()) {
            problem("no_interfaces", "no interface has been added, so nothing is forwarded",
                    "manetctl iface add wlan0");
        }
        for (const netlink::IfaceRule& rule : config_.ifaces) {
            if (rule.devices.empty()) {
                problem("iface_waiting", fmt::format("{} is waiting: no such device", rule.name),
                        fmt::format("create it; or if the name is wrong: manetctl iface del {}",
                                    quote(rule.name)));
            }
            for (const netlink::Device& device : rule.devices) {
                examine_device(device, rule.role);
            }
        }
    }

    void examine_device(const netlink::Device& device, netlink::Role role) {
        const Host::Link link = host_.link(device.index);
        if (!device.up) {
            problem("iface_down", device.name + " is down or has no carrier",
                    fmt::format("ip link set {} up; then check its cable or radio", device.name));
        }
        if (link.master != 0 && host_.link(link.master).kind != "vrf") {
            const std::string master = host_.link(link.master).name;
            problem(
                "iface_enslaved",
                fmt::format("{} is a port of {}, which takes its packets", device.name, master),
                fmt::format("manetctl iface del {}; manetctl iface add {}", device.name, master));
            return;
        }
        // An edge bridge may snoop for its hosts. In the mesh, the routers join nothing.
        if (link.snooping && (role == netlink::Role::manet || !link.multicast_router)) {
            problem(
                "bridge_snooping",
                fmt::format("bridge {} is snooping, so once a querier is heard it passes only "
                            "the groups that were joined",
                            device.name),
                fmt::format("ip link set {} type bridge {}", device.name,
                            role == netlink::Role::manet ? "mcast_snooping 0" : "mcast_router 2"));
        }
        examine_reverse_path_filter(device.name, role);
        if (device.up) {
            examine_ipv6_route(device);
            // A VRF has routes of its own.
            if (link.master == 0) {
                working_.push_back(device);
            }
        }
    }

    // Linux takes the higher of the two settings, and loose mode is no better without a route.
    void examine_reverse_path_filter(const std::string& device, netlink::Role role) {
        std::string remedy;
        for (std::string scope : {std::string("all"), device}) {
            if (Host::sysctl("ipv4/conf/" + scope + "/rp_filter").value_or(0) != 0) {
                std::replace(scope.begin(), scope.end(), '.', '/');
                remedy += fmt::format(" net.ipv4.conf.{}.rp_filter=0", scope);
            }
        }
        if (!remedy.empty()) {
            problem("rp_filter",
                    fmt::format("rp_filter is on for {}: this router's own sockets{} get nothing "
                                "from senders that it has no route to",
                                device, role == netlink::Role::edge ? " and the mesh" : ""),
                    "sysctl -w" + remedy);
        }
    }

    void examine_ipv6_route(const netlink::Device& device) {
        const Address group = Address::parse_ip("ff05::1:3").value_or(Address());
        if (Host::sysctl("ipv6/conf/" + device.name + "/disable_ipv6") == 0 &&
            host_.route(group, device.index) != device.index) {
            problem(
                "no_multicast_route6",
                fmt::format("{} has no IPv6 multicast route, so this router's own sockets "
                            "cannot send or listen on it",
                            device.name),
                fmt::format("ip -6 route add multicast ff00::/8 dev {} table local", device.name));
        }
    }

    // A router without an IPv4 address only relays, and needs no route.
    void examine_ipv4_route() {
        const auto addressed = std::find_if(working_.begin(), working_.end(), [&](const auto& one) {
            return host_.has_ipv4_address(one.index);
        });
        if (addressed == working_.end()) {
            return;
        }
        const std::string remedy = "ip route replace 224.0.0.0/4 dev " + addressed->name;
        const auto exit = host_.route(Address::parse_ip("239.1.1.1").value_or(Address()));
        if (!exit) {
            problem("no_multicast_route",
                    "there is no IPv4 multicast route, so programs here that name no interface "
                    "can neither send nor join",
                    remedy);
        } else if (std::none_of(working_.begin(), working_.end(),
                                [&](const auto& one) { return one.index == *exit; })) {
            hint("multicast_route_elsewhere",
                 fmt::format("the IPv4 multicast route is by {}, so programs here that name no "
                             "interface miss the mesh",
                             host_.link(*exit).name),
                 remedy);
        }
    }

    void examine_ipv6_options() {
        if (Host::sysctl("ipv6/max_hbh_opts_number").value_or(1) <= 0) {
            problem("hop_by_hop_refused",
                    "Linux is set to drop IPv6 packets that carry the SMF_DPD option",
                    "sysctl -w net.ipv6.max_hbh_opts_number=8");
        }
    }

    void examine_agent() {
        std::optional<Value> problems;
        try {
            problems = agent_problems_();
        } catch (const Error& error) {
            const std::string_view words = error.what();
            const auto remedy = words.find("; ");
            problem("agent_unreachable", std::string(words.substr(0, remedy)),
                    remedy == std::string_view::npos ? "restart manetd"
                                                     : std::string(words.substr(remedy + 2)));
            return;
        }
        if (problems) {
            for (const Value& item : problems->items()) {
                problem(item["id"].text(), item["cause"].text(), item["remedy"].text());
            }
            return;
        }
        const auto gated = std::find_if(config_.groups.begin(), config_.groups.end(),
                                        [](const auto& policy) { return is_gated(policy.mode); });
        if (gated != config_.groups.end() && module_.lease().time_left.count() == 0) {
            problem("agent_absent",
                    fmt::format("{} is set to {}, which needs manetd; without it the groups flood",
                                gated->prefix.to_string(), to_string(gated->mode)),
                    "start it: systemctl start manetd, or manetd wlan0");
        }
    }

    void examine_counters() {
        const auto counters = module_.stats();
        const auto count = [&](std::string_view name) -> std::uint64_t {
            const auto found = std::find_if(counters.begin(), counters.end(),
                                            [&](const auto& one) { return one.name == name; });
            return found == counters.end() ? 0 : found->value;
        };
        for (const Symptom& symptom : symptoms) {
            const std::uint64_t explained =
                symptom.counter == "ttl_expired" ? count("ttl_one_sender") : 0;
            if (const std::uint64_t total = count(symptom.counter); total > explained) {
                hint(std::string(symptom.counter),
                     fmt::format("{} {}", total - explained, symptom.cause),
                     std::string(symptom.remedy));
            }
        }
    }

    netlink::Client& module_;
    const AgentProblems& agent_problems_;
    Host host_;
    netlink::Config config_;
    // The attached devices that are up, and that use the main routing table.
    std::vector<netlink::Device> working_;
    std::vector<Finding> findings_;
};

}  // namespace

std::vector<Finding> examine(netlink::Client& module, const AgentProblems& agent_problems) {
    return Examination(module, agent_problems).run();
}

}  // namespace manetfwd::doctor
