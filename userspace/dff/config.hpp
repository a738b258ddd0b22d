// SPDX-License-Identifier: GPL-2.0-only
// The configuration of Depth-First Forwarding, as manetd's file and manetctl both name it.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "common/options.hpp"

namespace manetfwd::dff {

// Where DFF runs.
struct Domain {
    std::vector<Prefix> prefixes;
    bool mesh_under = false;

    bool contains(const Address& address) const;
    bool has_ipv4() const;
    bool operator==(const Domain&) const = default;
};

// The defaults are those of linux/manetfwd_dff.h.
struct Settings {
    bool suppress_duplicates = true;
    std::uint32_t hop_limit = 64;
    std::chrono::milliseconds hold_time{5000};
    std::chrono::milliseconds avoid_time{2000};
    std::uint32_t retries = 5;
    std::uint32_t processed_limit = 4096;
    std::uint32_t pending_limit = 1024;
    std::uint32_t pending_bytes = 2097152;

    bool operator==(const Settings&) const = default;
};

struct Border {
    Prefix prefix;
    Address router;

    bool operator==(const Border&) const = default;
};

struct Neighbor {
    std::string interface;  // of a configured neighbour
    IfIndex ifindex = 0;    // of a leased one
    Address lladdr;         // empty on a link without addresses
    std::vector<Address> addresses;
    bool acks = true;
    bool short_acks = false;

    bool operator==(const Neighbor&) const = default;
};

struct Config {
    bool enabled = false;
    Domain domain;
    Settings settings;
    std::vector<Border> borders;
    std::vector<Neighbor> neighbors;

    bool operator==(const Config&) const = default;
};

void describe(Options& options, Domain& domain);
void describe(Options& options, Settings& settings);
void describe(Options& options, Border& border);
void describe(Options& options, Neighbor& neighbor);
// The part of a neighbour that names it.
void describe_key(Options& options, Neighbor& neighbor);

// What the module accepts. It refuses a whole list for one neighbour that it does not.
bool is_neighbor_address(const Address& address);
bool is_neighbor_lladdr(const Address& lladdr);

Syntax<Prefix> unicast_prefix();
// Octets joined by colons, whatever their number, or "none".
std::string link_text(const Address& lladdr);

// Throws Error for what the module would refuse.
void check(const Config& config);

}  // namespace manetfwd::dff
