// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/host.hpp"

namespace manetfwd::flow {

// The neighbours on one interface that have asked for a flow.
//
// A radio repeats a unicast frame many times for a station that has gone. So one that stops asking
// gets multicast when its request runs out, and nothing after two and a half times as long.
class Downstream {
public:
    // Any more get multicast.
    static constexpr std::size_t max_named = 16;

    // `hold` is the protocol's own timeout.
    void ask(const std::optional<Request>& request, Duration hold, Time now);
    // Keeps those that gave no time of their own.
    void extend(Time until);
    // Returns whether gate() has changed in a way that the forwarding plane cannot foresee.
    bool expire(Time now);

    bool has_named() const { return !named_.empty(); }
    // When the last has run out.
    Time expiry() const;
    // When expire() next has work, or the last runs out.
    Time deadline() const;
    Gate gate(IfIndex iface, Time now) const;

private:
    struct Named {
        Address link_address;
        Time expiry;
        Time doubt;  // it gets multicast from then on
        bool doubted = false;
    };

    std::vector<Named> named_;
    Time others_until_ = long_ago;
};

}  // namespace manetfwd::flow
