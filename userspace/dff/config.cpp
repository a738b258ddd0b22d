// SPDX-License-Identifier: GPL-2.0-only
#include "dff/config.hpp"

#include <fmt/core.h>
#include <linux/manetfwd_dff.h>

#include <algorithm>
#include <set>

namespace manetfwd::dff {
namespace {

using namespace std::chrono_literals;

// `base`, with only the values that `accepts` passes.
template <typename T, typename Predicate>
Syntax<T> narrowed(Syntax<T> base, const std::string& expects, Predicate accepts) {
    base.expects = expects;
    base.parse = [parse = base.parse, expects, accepts](std::string_view text) {
        T value = parse(text);
        if (!accepts(value)) {
            throw bad_value(expects, text);
        }
        return value;
    };
    return base;
}

bool is_routable(const Address& address) {
    return address.is_ipv6() && !address.is_multicast() && !address.is_link_local();
}

// Not this host, loopback, link-local, multicast or broadcast.
bool is_routable_ipv4(const Address& address) {
    const ByteView octets = address.bytes();
    return address.is_ipv4() && !address.is_unspecified() && !address.is_multicast() &&
           octets[0] != 127 && !(octets[0] == 169 && octets[1] == 254) &&
           std::ranges::count(octets, 0xff) != 4;
}

Syntax<Prefix> domain_prefix() {
    return narrowed(syntax::prefix(), "a routable prefix such as fd00::/64 or 10.0.0.0/8",
                    [](const Prefix& prefix) {
                        return is_routable(prefix.address) || is_routable_ipv4(prefix.address) ||
                               prefix.address.is_unspecified();
                    });
}

Syntax<Address> router_address() {
    return narrowed(syntax::ip_address(), "a routable IPv6 address", [](const Address& address) {
        return is_routable(address) && !address.is_unspecified();
    });
}

Syntax<Address> neighbor_address() {
    return narrowed(syntax::ip_address(), "a unicast address", is_neighbor_address);
}

// Point-to-point links have no addresses.
Syntax<Address> link_address_or_none() {
    const std::string expects = "a unicast link-layer address such as 02:00:00:00:00:01, or none";
    return {expects,
            [expects](std::string_view text) {
                const auto address = text == "none" ? Address() : Address::parse_link(text);
                if (!address || !is_neighbor_lladdr(*address)) {
                    throw bad_value(expects, text);
                }
                return *address;
            },
            [](const Address& address) { return Value(link_text(address)); }};
}

void check_count(std::size_t count, std::size_t limit, std::string_view what) {
    if (count > limit) {
        throw Error(fmt::format("{} {} are too many; the limit is {}", count, what, limit));
    }
}

void check_borders(const Config& config) {
    std::set<Prefix> seen;
    for (const Border& border : config.borders) {
        if (!config.domain.contains(border.router)) {
            throw Error(
                fmt::format("the border router {} is in none of the DFF prefixes; give "
                            "its address in the domain",
                            border.router.to_string()));
        }
        if (!seen.insert(border.prefix).second) {
            throw Error(
                fmt::format("{} has two border routers; keep one", border.prefix.to_string()));
        }
    }
}

void check_neighbors(const Config& config) {
    std::set<std::pair<std::string, Address>> seen;
    for (const Neighbor& neighbor : config.neighbors) {
        check_count(neighbor.addresses.size(), MANETFWD_DFF_MAX_ADDRS,
                    "addresses for one neighbour");
        if (!seen.emplace(neighbor.interface, neighbor.lladdr).second) {
            throw Error(fmt::format("the neighbour {} on {} is listed twice; keep one",
                                    link_text(neighbor.lladdr), neighbor.interface));
        }
    }
}

}  // namespace

bool Domain::contains(const Address& address) const {
    return std::ranges::any_of(prefixes,
                               [&](const Prefix& prefix) { return prefix.contains(address); });
}

bool Domain::has_ipv4() const {
    return std::ranges::any_of(prefixes,
                               [](const Prefix& prefix) { return prefix.address.is_ipv4(); });
}

bool is_neighbor_address(const Address& address) {
    if (address.is_ipv4()) {
        return is_routable_ipv4(address);
    }
    // The unspecified, loopback and IPv4-mapped addresses all lie in ::/80.
    return address.is_ipv6() && !address.is_multicast() && !address.masked(80).is_unspecified();
}

bool is_neighbor_lladdr(const Address& lladdr) {
    if (lladdr.size() == 6) {
        return (lladdr.bytes()[0] & 1) == 0 && !lladdr.is_unspecified();
    }
    return lladdr.size() <= MANETFWD_MAX_LLADDR;
}

std::string link_text(const Address& lladdr) {
    std::string text;
    for (const std::uint8_t octet : lladdr.bytes()) {
        text += fmt::format("{}{:02x}", text.empty() ? "" : ":", octet);
    }
    return text.empty() ? "none" : text;
}

Syntax<Prefix> unicast_prefix() {
    return narrowed(syntax::prefix(), "a routable IPv6 prefix such as fd00::/64",
                    [](const Prefix& prefix) { return is_routable(prefix.address); });
}

void describe(Options& options, Domain& domain) {
    options
        .add("prefixes", domain.prefixes, domain_prefix(),
             "Destinations inside the DFF domain, of either family")
        .positional();
    options.flag("mesh_under", domain.mesh_under,
                 "6LoWPAN interfaces on IEEE 802.15.4 run mesh-under, not route-over");
}

void describe(Options& options, Settings& settings) {
    options.add("suppress_duplicates", settings.suppress_duplicates, syntax::boolean(),
                "The destination delivers only the first copy of a packet");
    options.add("hop_limit", settings.hop_limit, syntax::integer(1, 255),
                "The hops that a packet may take, detours and returns included");
    options.add("hold_time", settings.hold_time, syntax::duration(100ms, 600s),
                "How long a router remembers where it has sent a packet");
    options.add("avoid_time", settings.avoid_time, syntax::duration(0ms, 60s),
                "How long a next hop that failed is tried last; 0 is never");
    options.add("retries", settings.retries, syntax::integer(0, 15),
                "Repeats of a frame that lacks its software acknowledgment");
    options.add("processed_limit", settings.processed_limit, syntax::integer(16, 32768),
                "Packets remembered; the oldest makes room");
    options.add("pending_limit", settings.pending_limit, syntax::integer(1, 8192),
                "Packets that may await feedback; any more are sent without");
    options.add("pending_bytes", settings.pending_bytes, syntax::integer(4096, 16777216),
                "The memory that those packets may take");
}

void describe(Options& options, Border& border) {
    options.add("prefix", border.prefix, unicast_prefix(), "IPv6 destinations outside the domain")
        .required()
        .positional();
    options.add("router", border.router, router_address(), "The router that leads to them")
        .required()
        .positional();
}

void describe_key(Options& options, Neighbor& neighbor) {
    options
        .add("interface", neighbor.interface, syntax::interface_name(),
             "The device that reaches it; it need not exist yet")
        .required()
        .positional();
    options.add("lladdr", neighbor.lladdr, link_address_or_none(), "Its link-layer address")
        .required()
        .positional();
}

void describe(Options& options, Neighbor& neighbor) {
    describe_key(options, neighbor);
    options.add("addresses", neighbor.addresses, neighbor_address(),
                "Its IP addresses, so that packets for them go to it first");
    options.add("acks", neighbor.acks, syntax::boolean(), "It sends software acknowledgments");
}

void check(const Config& config) {
    if (config.enabled && config.domain.prefixes.empty() && !config.domain.mesh_under) {
        throw Error("DFF has nowhere to run; give the domain's prefixes, or turn mesh-under on");
    }
    check_count(config.domain.prefixes.size(), MANETFWD_DFF_MAX_PREFIXES, "DFF prefixes");
    check_count(config.borders.size(), MANETFWD_DFF_MAX_BORDERS, "border routers");
    check_count(config.neighbors.size(), MANETFWD_DFF_MAX_NEIGHBORS, "DFF neighbours");
    check_borders(config);
    check_neighbors(config);
}

}  // namespace manetfwd::dff
