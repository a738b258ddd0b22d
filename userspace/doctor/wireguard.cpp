// SPDX-License-Identifier: GPL-2.0-only
// WireGuard sends a packet to the one peer whose allowed IPs hold its destination, group or not.
#include <fmt/core.h>
#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <linux/wireguard.h>

#include <algorithm>

#include "doctor/commands.hpp"
#include "doctor/examination.hpp"

namespace manetfwd::doctor {
namespace {

using netlink::Attributes;
// The allowed IPs of each public key.
using Peers = std::map<Bytes, std::vector<Prefix>>;

void put_command(nlmsghdr* request, std::uint8_t command) {
    *static_cast<genlmsghdr*>(mnl_nlmsg_put_extra_header(request, sizeof(genlmsghdr))) = {
        command, WG_GENL_VERSION};
}

// A peer may go on in the next message.
void read_peers(const Attributes& device, Peers& peers) {
    for (const Attributes& peer : device.nest(WGDEVICE_A_PEERS).value_or(Attributes()).elements()) {
        const ByteView key = peer.bytes(WGPEER_A_PUBLIC_KEY).value_or(ByteView());
        auto& allowed = peers[Bytes(key.begin(), key.end())];
        for (const Attributes& one :
             peer.nest(WGPEER_A_ALLOWEDIPS).value_or(Attributes()).elements()) {
            allowed.push_back({one.address(WGALLOWEDIP_A_IPADDR).value_or(Address()),
                               one.u8(WGALLOWEDIP_A_CIDR_MASK).value_or(0)});
        }
    }
}

// Nothing for a user without privilege.
std::optional<Peers> peers_of(IfIndex device) {
    std::uint16_t family = 0;
    const auto ask_family = [](nlmsghdr* request) {
        put_command(request, CTRL_CMD_GETFAMILY);
        mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, WG_GENL_NAME);
    };
    ask(NETLINK_GENERIC, GENL_ID_CTRL, 0, ask_family, [&](const nlmsghdr& reply) {
        family = netlink::attributes_after(reply, GENL_HDRLEN).u16(CTRL_ATTR_FAMILY_ID).value_or(0);
    });
    std::optional<Peers> peers;
    const auto ask_device = [&](nlmsghdr* request) {
        put_command(request, WG_CMD_GET_DEVICE);
        mnl_attr_put_u32(request, WGDEVICE_A_IFINDEX, device);
    };
    if (family != 0) {
        ask(NETLINK_GENERIC, family, NLM_F_DUMP, ask_device, [&](const nlmsghdr& reply) {
            read_peers(netlink::attributes_after(reply, GENL_HDRLEN),
                       peers ? *peers : peers.emplace());
        });
    }
    return peers;
}

// Of the families that the peer carries at all, or of both if it carries none.
std::vector<Prefix> missing_groups(const std::vector<Prefix>& allowed) {
    std::vector<Prefix> missing;
    for (const char* text : {"224.0.0.0/4", "ff00::/8"}) {
        const Prefix groups = Prefix::parse(text).value_or(Prefix());
        const auto same_family = [&](const Prefix& one) {
            return one.address.family() == groups.address.family();
        };
        const auto holds_them = [&](const Prefix& one) {
            return one.length <= groups.length && one.contains(groups.address);
        };
        if ((allowed.empty() || std::ranges::any_of(allowed, same_family)) &&
            std::ranges::none_of(allowed, holds_them)) {
            missing.push_back(groups);
        }
    }
    return missing;
}

std::string joined(const std::vector<Prefix>& prefixes) {
    std::string text;
    for (const Prefix& prefix : prefixes) {
        text += (text.empty() ? "" : ",") + prefix.to_string();
    }
    return text;
}

void check_peers(Examination& exam, const std::string& name, const Peers& peers) {
    if (peers.size() != 1) {
        exam.problem(
            "wireguard_peers",
            fmt::format("WireGuard device {} has {} peers, and sends a group to one at most", name,
                        peers.size()),
            "give each peer a WireGuard device of its own, and add them all");
        return;
    }
    std::vector<Prefix> allowed = peers.begin()->second;
    const std::vector<Prefix> missing = missing_groups(allowed);
    if (missing.empty()) {
        return;
    }
    // With some of the groups, the rest may be left out on purpose.
    const bool some = std::ranges::any_of(
        allowed, [](const Prefix& one) { return one.length == 0 || one.address.is_multicast(); });
    allowed.insert(allowed.end(), missing.begin(), missing.end());
    exam.findings.push_back(
        {some ? Severity::hint : Severity::problem, "wireguard_allowed_ips",
         fmt::format("WireGuard device {} drops groups, since its peer's allowed IPs lack {}", name,
                     joined(missing)),
         fmt::format("add them, without routes for them: wg set {0} peer \"$(wg show {0} peers)\" "
                     "allowed-ips {1}",
                     shell_word(name), joined(allowed))});
}

}  // namespace

void check_wireguard(Examination& exam) {
    for (const auto& [rule, device] : exam.attached()) {
        if (exam.host.link(device.index).kind != "wireguard" ||
            rule.direction == netlink::Direction::in) {
            continue;
        }
        if (const auto peers = peers_of(device.index)) {
            check_peers(exam, device.name, *peers);
        }
    }
}

}  // namespace manetfwd::doctor
