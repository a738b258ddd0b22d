// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <optional>

#include "link/types.hpp"

namespace manetfwd::relay {

using link::Hop;

enum class Mode : std::uint8_t { all, none, source_based };

// A previous hop with neither flag is only watched, for when its data was last heard.
struct HopFlags {
    bool symmetric = false;
    bool selector = false;
    // Under cover, the percentage of its frames that each of our targets hears.
    std::optional<Bytes> reach;
    std::optional<std::uint8_t> target;  // its place among them, if it is one
    bool tree = false;                   // the link to that target is part of the spanning tree

    bool operator==(const HopFlags&) const = default;
};

// What the forwarding plane is to do.
struct Rules {
    Mode mode = Mode::all;
    std::map<Hop, HopFlags> hops;
    // Where cover is in force, the percentage of our frames that each target there hears. The mode
    // then holds only on a busy channel, and for whatever is not flooded data.
    std::map<IfIndex, Bytes> cover;

    bool relays_for(const Hop& hop) const {
        if (mode != Mode::source_based) {
            return mode == Mode::all;
        }
        const auto found = hops.find(hop);
        return hop.address.empty() || (found != hops.end() && found->second.selector);
    }
    bool operator==(const Rules&) const = default;
};

}  // namespace manetfwd::relay
