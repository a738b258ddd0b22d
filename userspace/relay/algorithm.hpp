// SPDX-License-Identifier: GPL-2.0-only
// The relay set algorithms of RFC 6621's appendices, as functions of what one router can see.
#pragma once

#include <set>
#include <string_view>

#include "link/neighborhood.hpp"

namespace manetfwd::relay {

// With their values in the SMF_TYPE TLV. Ours is the first that is kept for experiments.
enum class Algorithm : std::uint8_t { cf, s_mpr, e_cds, mpr_cds, cover = 240 };

inline bool selects_mprs(std::uint8_t algorithm) {
    return algorithm == static_cast<std::uint8_t>(Algorithm::s_mpr) ||
           algorithm == static_cast<std::uint8_t>(Algorithm::mpr_cds);
}

// As in the configuration file; "unknown" for a value that RFC 6621 does not assign.
std::string_view algorithm_name(std::uint8_t algorithm);

inline constexpr std::uint8_t priority_never = 0;
inline constexpr std::uint8_t priority_default = 64;
inline constexpr std::uint8_t priority_always = 127;
inline constexpr std::uint8_t mpr_bit = 0x80;

// What another router is to this one's algorithm.
enum class Kind : std::uint8_t {
    stranger,  // runs another algorithm or no SMF: must be reached, and cannot be counted on
    peer,
    flooder,
};

// RtrPri(). A flooder outranks every peer, and every peer a stranger.
struct Rank {
    Kind kind = Kind::peer;
    std::uint8_t priority = 0;
    Address id;

    auto operator<=>(const Rank&) const = default;
};

Rank rank_of(const std::optional<nhdp::SmfType>& smf, Algorithm ours, const Address& id);

// The symmetric 1-hop and 2-hop neighbourhood, less the links that are not counted on.
struct Topology {
    using Node = std::size_t;

    struct Link {
        IfIndex iface = 0;
        Node neighbor = 0;
        std::vector<Node> reaches;  // ascending
        bool reaches_more = false;  // than there was room to record
        bool selects_us = false;
    };

    Rank self;
    // The neighbours, then a node for each 2-hop address. A HELLO does not say which addresses
    // belong together, but a router's largest is its ID, so one of its nodes has its true rank.
    std::vector<Rank> nodes;
    std::vector<nhdp::NeighborId> neighbors;  // of the first nodes
    std::vector<Link> links;

    bool is_neighbor(Node node) const { return node < neighbors.size(); }
};

enum class Overdue : std::uint8_t { include, exclude };

Topology make_topology(const nhdp::Database& database, const link::Neighborhood& neighborhood,
                       Algorithm algorithm, std::uint8_t priority, Overdue overdue);
bool selects_us(const nhdp::Link& link, Algorithm algorithm);

enum class Reason : std::uint8_t {
    // Relaying everything
    classic_flooding,
    starting,
    interface_left_out,
    table_full,
    silent_neighbor,
    no_neighbors,
    deaf_neighbor,
    ambiguous_address,
    poor_link,
    cannot_cover,
    unknown_previous_hop,
    highest_rank,
    no_other_path,
    selected_by_highest,
    mixed_neighbors,
    handover,
    no_controller,
    // Relaying for selectors
    selected,
    // As it is told
    controller,
    // Not relaying
    too_few_neighbors,
    covered,
    not_selected,
    not_selected_by_highest,
    unwilling,
};

bool relays_everything(Reason reason);
// A name that scripts can rely on, and a sentence.
std::string_view reason_name(Reason reason);
std::string_view reason_text(Reason reason);

// Appendix A.4, with erratum 3640.
Reason elect_e_cds(const Topology& topology);

// Appendix B.4, with erratum 3499, for each interface.
using MprSet = std::set<std::pair<IfIndex, nhdp::NeighborId>>;
MprSet select_mprs(const Topology& topology, Algorithm algorithm);

// Appendix C.4, step 2.
Reason elect_mpr_cds(const Topology& topology);

}  // namespace manetfwd::relay
