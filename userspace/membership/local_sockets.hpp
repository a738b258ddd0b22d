// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <string>
#include <utility>

#include "membership/source_filter.hpp"

namespace manetfwd::membership {

// The files of these names in /proc/net. Linux 6.12 has no other way to learn of joins.
struct ProcFiles {
    std::string igmp;
    std::string mcfilter;
    std::string igmp6;
    std::string mcfilter6;

    bool operator==(const ProcFiles&) const = default;
};

using SocketJoins = std::map<std::pair<IfIndex, Address>, SourceFilter>;

// What this host's sockets want, by interface and routable group. The files do not say how many
// sockets are in each filter mode; where that matters, the filter errs towards more sources.
SocketJoins parse_socket_joins(const ProcFiles& files);

}  // namespace manetfwd::membership
