// SPDX-License-Identifier: GPL-2.0-only
// Which of the measured links a router counts on. A poor link is spare if a path of better ones
// leads to the same router. Dropping the worst link of a cycle parts nothing, so a router that has
// only poor links keeps the best of them.
#pragma once

#include "nhdp/meter.hpp"
#include "relay/algorithm.hpp"
#include "relay/rules.hpp"

namespace manetfwd::relay {

class Vicinity {
public:
    struct Link {
        Address source;       // of its HELLOs
        nhdp::Shares shares;  // `out` is as the peer says
        // What we take `out` to be, even if the peer does not say.
        std::uint8_t reach = 0;
        bool spare = false;    // in our view
        bool counted = false;  // by either end
        bool weak = false;     // counted, though it is too poor to stay symmetric
    };

    // Returns whether any link's standing has changed.
    bool judge(const nhdp::Meter& meter, const nhdp::Database& database, Algorithm algorithm,
               Time now);

    const std::map<Hop, Link>& links() const { return links_; }
    const Link* find(const nhdp::Link& link) const;
    bool counts(const nhdp::Link& link) const;
    // The links that are bound to come and go, by the source of its HELLOs.
    std::set<std::pair<IfIndex, Address>> unsteady() const;
    // For each link, how little of what its ends hear on it they have in common, from 0 to 1: the
    // summed differences of their shares, over the sum of those shares.
    std::map<Hop, double> separations(const nhdp::Meter& meter, Time now) const;

private:
    std::map<Hop, Link> links_;
};

}  // namespace manetfwd::relay
