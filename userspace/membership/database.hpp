// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>

#include "membership/source_filter.hpp"

namespace manetfwd::membership {

// How this router came to know of a listener.
enum class Origin : std::uint8_t {
    socket,       // a socket on the router itself
    report,       // IGMP or MLD, from a host behind an edge interface
    static_join,  // the configuration
    upstream,     // RFC 4605 section 3.2: a proxy's upstream interface takes every group
};

struct Listener {
    Origin origin = Origin::socket;
    IfIndex interface = 0;  // 0: the router itself

    auto operator<=>(const Listener&) const = default;
};

// Who wants which sources of which group at this router. The unspecified address of a family,
// as a group, stands for all its groups. Whatever feeds the database bounds it.
class Database {
public:
    using Listeners = std::map<Listener, SourceFilter>;

    // An empty filter removes the listener. Returns whether anything changed.
    bool set(const Address& group, const Listener& listener, const SourceFilter& filter);

    // Whether the packets of `source` to `group` should be drawn to this router.
    bool wants(const Address& source, const Address& group) const;
    // The same, leaving out the listeners on one interface: the flow's own way in.
    bool wants_beyond(IfIndex interface, const Address& source, const Address& group) const;
    // All listeners to `group`, merged.
    SourceFilter filter(const Address& group) const;

    const std::map<Address, Listeners>& groups() const { return groups_; }

private:
    template <typename Visitor>
    void visit(const Address& group, Visitor visitor) const;

    std::map<Address, Listeners> groups_;
};

}  // namespace manetfwd::membership
