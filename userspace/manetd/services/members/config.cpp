// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/members/config.hpp"

#include <fmt/core.h>
#include <linux/manetfwd.h>

#include <algorithm>

#include "manetd/schema.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;
using membership::FilterMode;
using membership::LinkConfig;
using membership::Role;
using membership::Version;

static_assert(membership::max_sources == MANETFWD_MAX_SOURCES);

void describe_edge(Options& options, MembersConfig::Edge& edge) {
    options.add("membership", edge.part, syntax::choice({"querier", "proxy", "off"}),
                "IGMP and MLD on an edge: query its hosts, report to its routers, or neither");
    options.add("igmp_version", edge.igmp_version, syntax::integer(1, 3),
                "The oldest IGMP that a router on the link speaks");
    options.add("mld_version", edge.mld_version, syntax::integer(1, 2),
                "The oldest MLD that a router on the link speaks");
    options.add("always_forward", edge.always_forward, syntax::boolean(),
                "While another router is the querier, draw the members' groups here too, and send "
                "what it does not");
}

void describe_join(Options& options, MembersConfig::Join& join) {
    options.add("group", join.group, syntax::group_address(), "The group to receive").required();
    options.add("sources", join.sources, syntax::ip_address(), "Only these sources");
    options.add("exclude", join.exclude, syntax::ip_address(), "All sources but these");
    options.add("interface", join.interface, syntax::interface_name(),
                "The edge interface to forward it to; without one, it only reaches this router");
}

void check_join(const MembersConfig::Join& join) {
    const auto group = join.group.to_string();
    const auto& listed = join.sources.empty() ? join.exclude : join.sources;
    if (!membership::is_routable(join.group)) {
        throw Error(fmt::format("{} never leaves its link; join a group of wider scope", group));
    }
    if (!join.sources.empty() && !join.exclude.empty()) {
        throw Error("a join has both sources and exclude; keep one of them");
    }
    if (join.sources.empty() && membership::is_source_specific(join.group)) {
        throw Error(fmt::format("{} is a source-specific group; name its sources", group));
    }
    if (listed.size() > membership::max_sources) {
        throw Error(fmt::format("the join of {} lists {} sources; the limit is {}", group,
                                listed.size(), membership::max_sources));
    }
    for (const auto& source : listed) {
        if (source.size() != join.group.size() || source.is_multicast() ||
            source.is_unspecified()) {
            throw Error(fmt::format("{} cannot send to {}; give a unicast address of its family",
                                    source.to_string(), group));
        }
    }
}

bool may_name_edge(const netlink::IfaceRule& rule, std::string_view name) {
    const std::string_view pattern = rule.name;
    return rule.role == netlink::Role::edge &&
           (pattern.ends_with('*') ? name.starts_with(pattern.substr(0, pattern.size() - 1))
                                   : name == pattern);
}

// MLD is sent from a link-local address, and IGMP from one only for want of another.
Address own_address(const Link& link, Family family) {
    Address fallback;
    for (const auto& [address, length] : link.addresses) {
        if (address.family() == family && address.is_link_local() == (family == Family::ipv6)) {
            return address;
        }
        if (family == Family::ipv4 && address.is_ipv4()) {
            fallback = address;
        }
    }
    return fallback;
}

LinkConfig edge_link(const MembersConfig::Edge& edge, const netlink::IfaceRule& rule,
                     const Link& link, Family family) {
    LinkConfig config{.address = own_address(link, family),
                      .mtu = link.mtu,
                      .version = static_cast<Version>(
                          family == Family::ipv4 ? edge.igmp_version : edge.mld_version + 1),
                      .outbound = rule.direction != netlink::Direction::in,
                      .boundaries = rule.boundaries,
                      .scope_boundary = rule.scope_boundary,
                      .always_forward = edge.always_forward};
    // Winning an election on a link that we never forward to would only silence the loser.
    if (edge.part == MembersConfig::Part::querier && config.outbound) {
        config.role = Role::downstream;
    } else if (edge.part == MembersConfig::Part::proxy) {
        config.role = Role::upstream;
    }
    return config;
}

// Inside the tunnel an address only breaks ties between proxies, so either family can lend one.
LinkConfig mesh_link(const Address& originator, Family family) {
    Bytes octets = family == Family::ipv4 ? Bytes{10} : Bytes{0xfe, 0x80};
    octets.resize(address_size(family));
    std::copy_n(originator.bytes().end() - 3, 3, octets.end() - 3);
    return {.address = Address(octets)};
}

}  // namespace

void MembersConfig::describe(Schema& schema) {
    auto& options = schema.table("membership");
    options.add("robustness", settings.robustness, syntax::integer(1, 7),
                "How often a query or report is sent, to outlast losses");
    options.add("query_interval", settings.query_interval, syntax::duration(1s, 1h, 1s),
                "The time between general queries");
    options.add("query_response_interval", settings.query_response_interval,
                syntax::duration(400ms, 25s, 100ms), "How long hosts may take to answer one");
    options.add("last_member_query_interval", settings.last_member_query_interval,
                syntax::duration(100ms, 25s, 100ms), "The time between the queries after a leave");
    options.add("max_groups", settings.max_groups, syntax::integer(1, MANETFWD_MAX_MEMBERS),
                "The most groups kept for one interface and family");
    options.flag("mesh_reports", mesh_reports,
                 "Tell the proxies of the mesh which groups are wanted here");
    options.add("message_type", message_type, syntax::integer(224, 255),
                "The RFC 5444 message type that carries those reports");
    schema.check("membership", [this] {
        if (settings.query_response_interval >= settings.query_interval) {
            throw Error("query_response_interval must be shorter than query_interval");
        }
    });
    schema.per_interface(edges, describe_edge);
    schema.array("join", joins, describe_join, check_join);
}

void MembersConfig::check(const netlink::Config& module) const {
    if (joins.size() > MANETFWD_MAX_MEMBERS) {
        throw Error(
            fmt::format("there are {} joins; the limit is {}", joins.size(), MANETFWD_MAX_MEMBERS));
    }
    for (const auto& join : joins) {
        const auto& name = join.interface;
        if (name && std::ranges::none_of(module.ifaces, [&](const auto& rule) {
                return may_name_edge(rule, *name);
            })) {
            throw Error(fmt::format(
                "the join of {} names {}, which is no edge; add an [[interface]] with that name "
                "and role = \"edge\"",
                join.group.to_string(), *name));
        }
    }
    for (const auto& rule : module.ifaces) {
        const auto edge = edges.find(rule.name);
        if (edge != edges.end() && edge->second.part == Part::proxy &&
            rule.role != netlink::Role::edge) {
            throw Error(fmt::format("{} is a proxy but no edge; set role = \"edge\"", rule.name));
        }
    }
}

membership::Config MembersConfig::resolve(const std::vector<Interface>& interfaces,
                                          const Links& links,
                                          const std::vector<Channel>& channels) const {
    membership::Config config{settings};
    std::map<std::string, IfIndex> edge_index;
    for (const auto& interface : interfaces) {
        const Link* link = links.find(interface.index);
        if (link == nullptr || !link->up) {
            continue;
        }
        const bool is_edge = interface.rule.role == netlink::Role::edge;
        const auto found = edges.find(interface.rule.name);
        const Edge edge = found == edges.end() ? Edge{} : found->second;
        for (const auto family : {Family::ipv4, Family::ipv6}) {
            config.links[{interface.index, family}] =
                is_edge ? edge_link(edge, interface.rule, *link, family) : LinkConfig{};
        }
        if (is_edge) {
            edge_index[interface.name] = interface.index;
        }
    }
    if (mesh_reports && !channels.empty()) {
        for (const auto family : {Family::ipv4, Family::ipv6}) {
            config.links[{membership::mesh_link, family}] = mesh_link(channels[0].source, family);
        }
    }
    for (const auto& join : joins) {
        if (join.interface && !edge_index.contains(*join.interface)) {
            continue;
        }
        const bool include = !join.sources.empty();
        const auto& listed = include ? join.sources : join.exclude;
        config.joins.push_back(
            {join.group,
             {include ? FilterMode::include : FilterMode::exclude, {listed.begin(), listed.end()}},
             join.interface ? edge_index[*join.interface] : 0});
    }
    return config;
}

}  // namespace manetfwd::manetd
