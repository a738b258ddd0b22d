// SPDX-License-Identifier: GPL-2.0-only
// What devices, their queues and sockets drop. The module hears of little of it.
#include <fmt/core.h>
#include <libmnl/libmnl.h>
#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include <algorithm>
#include <fstream>

#include "common/text.hpp"
#include "doctor/examination.hpp"
#include "doctor/remedies.hpp"
#include "wifi/nl80211.hpp"

namespace manetfwd::doctor {
namespace {

// A root queue counts its children's drops too.
std::map<IfIndex, std::uint32_t> queue_drops() {
    std::map<IfIndex, std::uint32_t> drops;
    const auto fill = [](nlmsghdr* request) { mnl_nlmsg_put_extra_header(request, sizeof(tcmsg)); };
    ask(NETLINK_ROUTE, RTM_GETQDISC, NLM_F_DUMP, fill, [&](const nlmsghdr& reply) {
        const auto* header = static_cast<const tcmsg*>(mnl_nlmsg_get_payload(&reply));
        const auto stats = netlink::attributes_after(reply, sizeof(*header)).nest(TCA_STATS2);
        const auto bytes = stats ? stats->bytes(TCA_STATS_QUEUE) : std::nullopt;
        if (gnet_stats_queue queue{}; bytes && header->tcm_parent == TC_H_ROOT) {
            std::memcpy(&queue, bytes->data(), std::min(bytes->size(), sizeof(queue)));
            drops[header->tcm_ifindex] = queue.drops;
        }
    });
    return drops;
}

// UDP datagrams that found a socket's buffer full.
std::uint64_t socket_drops() {
    std::uint64_t total = 0;
    std::ifstream ipv4("/proc/self/net/snmp");
    for (std::string names, values; std::getline(ipv4, names) && std::getline(ipv4, values);) {
        const auto columns = split(names, " ");
        const auto numbers = split(values, " ");
        const std::size_t column = std::ranges::find(columns, "RcvbufErrors") - columns.begin();
        if (names.starts_with("Udp:") && column < numbers.size()) {
            total += std::stoull(std::string(numbers[column]));
        }
    }
    std::ifstream ipv6("/proc/self/net/snmp6");
    std::string name;
    for (std::uint64_t value = 0; ipv6 >> name >> value;) {
        total += name == "Udp6RcvbufErrors" ? value : 0;
    }
    return total;
}

// Of each attached device, the one under it, and their ports.
HostDrops count(const std::vector<netlink::IfaceRule>& rules, const Host& host) {
    HostDrops drops{.sockets = socket_drops()};
    auto queues = queue_drops();
    for (const netlink::IfaceRule& rule : rules) {
        for (const netlink::Device& device : rule.devices) {
            const IfIndex lower = host.link(device.index).lower;
            std::vector<IfIndex> parts = host.ports(lower != 0 ? lower : device.index);
            parts.insert(parts.end(), {device.index, lower});
            std::erase(parts, 0);
            for (const IfIndex index : parts) {
                HostDrops::Device& counts = drops.devices[index];
                counts.multicast_sent += device.forwarded + device.originated;
                counts.sending = host.link(index).send_drops + queues[index];
                counts.receiving = host.link(index).receive_errors;
            }
        }
    }
    return drops;
}

void check_device(Examination& exam, const Host::Link& link, const HostDrops::Device& before,
                  const HostDrops::Device& after) {
    if (after.sending > before.sending && after.multicast_sent > before.multicast_sent) {
        exam.hint("device_tx_dropped",
                  fmt::format("{} or its queue dropped {} packets while multicast was sent there",
                              link.name, after.sending - before.sending),
                  relieve_device(link));
    }
    if (after.receiving > before.receiving) {
        exam.hint(
            "device_rx_dropped",
            fmt::format("{} dropped {} packets that it had received", link.name,
                        after.receiving - before.receiving),
            link.kind == "wireguard"
                ? "add the senders' addresses to its peer's allowed IPs, LANs included"
                : "check its cable or radio, and that both ends agree on the MTU and any key");
    }
}

bool delivers(Examination& exam) {
    return std::ranges::any_of(exam.module.stats(), [&](const netlink::Counter& counter) {
        return counter.name == "delivered" && is_recent(counter, exam.period);
    });
}

}  // namespace

bool HostDrops::any() const {
    return sockets != 0 || !access_point_bytes.empty() ||
           std::ranges::any_of(devices, [](const auto& entry) {
               return entry.second.sending != 0 || entry.second.receiving != 0;
           });
}

HostDrops count_host_drops(netlink::Client& module) {
    HostDrops drops = count(module.ifaces(), Host());
    for (const wifi::Device& device : wifi::read_devices(module)) {
        if (device.mode == wifi::Mode::access_point) {
            drops.access_point_bytes[device.index] = wifi::read_multicast_bytes(module, device);
        }
    }
    return drops;
}

void check_host_drops(Examination& exam) {
    HostDrops before = exam.period.before;
    const HostDrops after = count(exam.config.ifaces, exam.host);
    for (const auto& [index, counts] : after.devices) {
        check_device(exam, exam.host.link(index), before.devices[index], counts);
    }
    if (after.sockets > before.sockets && delivers(exam)) {
        exam.hint("socket_full",
                  fmt::format("{} UDP packets were dropped because a program here read too slowly",
                              after.sockets - before.sockets),
                  "if it listens to a group, have it read sooner or set a larger SO_RCVBUF; "
                  "/proc/net/udp and udp6 have each socket's drops in the last column");
    }
}

}  // namespace manetfwd::doctor
