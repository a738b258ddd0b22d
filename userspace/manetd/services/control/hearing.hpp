// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <set>

#include "manetd/agent.hpp"

namespace manetfwd::manetd::control {

// Notices when control packets reach a device, as the module counts them, but not the agent.
class Hearing {
public:
    explicit Hearing(Agent& agent) : agent_(agent), timer_(agent.loop, [this] { review(); }) {}

    // The interfaces that the agent listens on.
    void follow(const std::set<IfIndex>& interfaces);
    void heard(IfIndex iface) { states_[iface] = {.heard = true}; }
    void problems(std::vector<Problem>& problems, std::uint16_t port) const;

private:
    struct State {
        bool heard = false;                    // since the last review
        std::optional<std::uint64_t> counted;  // by the module, when the silence was noticed
        bool deaf = false;
    };

    void review();

    Agent& agent_;
    std::map<IfIndex, State> states_;
    Timer timer_;
};

}  // namespace manetfwd::manetd::control
