// SPDX-License-Identifier: GPL-2.0-only
// The rule that lets one group through, for the chains that this host has.
#include <arpa/inet.h>
#include <fmt/core.h>
#include <libmnl/libmnl.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

#include "doctor/commands.hpp"
#include "doctor/remedies.hpp"

namespace manetfwd::doctor {
namespace {

struct Chain {
    std::uint8_t family = 0;
    std::string table;
    std::string name;
};

// The filter chains of nftables that a relayed packet passes. None for a user without privilege.
std::vector<Chain> chains_for(const Address& group) {
    std::vector<Chain> chains;
    const auto fill = [](nlmsghdr* request) {
        mnl_nlmsg_put_extra_header(request, sizeof(nfgenmsg));
    };
    const auto read = [&](const nlmsghdr& reply) {
        const auto family =
            static_cast<const nfgenmsg*>(mnl_nlmsg_get_payload(&reply))->nfgen_family;
        const auto attributes = netlink::attributes_after(reply, sizeof(nfgenmsg));
        const auto hook = attributes.nest(NFTA_CHAIN_HOOK);
        if (!hook || attributes.string(NFTA_CHAIN_TYPE) != "filter" ||
            (family != NFPROTO_INET && family != (group.is_ipv4() ? NFPROTO_IPV4 : NFPROTO_IPV6))) {
            return;
        }
        const std::uint32_t number = ntohl(hook->u32(NFTA_HOOK_HOOKNUM).value_or(0));
        if (number == NF_INET_PRE_ROUTING || number == NF_INET_FORWARD ||
            number == NF_INET_POST_ROUTING) {
            chains.push_back({family, attributes.string(NFTA_CHAIN_TABLE).value_or(""),
                              attributes.string(NFTA_CHAIN_NAME).value_or("")});
        }
    };
    ask(NETLINK_NETFILTER, NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETCHAIN, NLM_F_DUMP, fill, read);
    return chains;
}

std::string accept_rule(const Chain& chain, const Address& group) {
    const std::string_view six = group.is_ipv6() ? "6" : "";
    // iptables keeps its chains in nftables too, and must find only its own rules there.
    if (chain.family != NFPROTO_INET &&
        (chain.name == "PREROUTING" || chain.name == "FORWARD" || chain.name == "POSTROUTING")) {
        return fmt::format("ip{}tables -t {} -I {} -d {} -j ACCEPT", six, shell_word(chain.table),
                           chain.name, group.to_string());
    }
    return fmt::format("nft insert rule {} {} {} ip{} daddr {} accept",
                       chain.family == NFPROTO_INET ? "inet" : fmt::format("ip{}", six),
                       shell_word(chain.table), shell_word(chain.name), six, group.to_string());
}

}  // namespace

// A packet must pass every chain, and netfilter does not say which one dropped it.
Remedy accept_in_firewall(const Examination& /*exam*/, const netlink::LastEvent& last) {
    std::string commands;
    for (const Chain& chain : chains_for(last.group)) {
        commands += (commands.empty() ? "" : "; ") + accept_rule(chain, last.group);
    }
    if (commands.empty()) {
        return fmt::format("if that group should pass, accept packets to {} in those chains",
                           last.group.to_string());
    }
    return "if that group should pass: " + commands;
}

}  // namespace manetfwd::doctor
