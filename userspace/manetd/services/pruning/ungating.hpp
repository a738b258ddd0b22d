// SPDX-License-Identifier: GPL-2.0-only
// A closed gate rests on the silence of routers that could have asked. This finds the interfaces
// where silence proves nothing, and has the module send gated flows there regardless.
//
//   An interface is ungated while                        And flows are drawn to it
//   beacons are heard or sent there                      yes
//   it has no address to send control messages from      yes
//   it is a tunnel over which no control message comes   yes
//   the lease or a gated policy is new, so that          no
//     neighbours and hosts have yet to be heard
#pragma once

#include "manetd/services/relay/nhdp_service.hpp"

namespace manetfwd::manetd {

class UngatingService : public Service {
public:
    UngatingService(Agent& agent, Transport& transport, const NhdpService& nhdp);

    void describe(Schema& /*schema*/) override {}
    void apply() override {}
    void on_config() override;
    void on_lease() override;
    void counters(std::vector<netlink::Counter>& /*counters*/) const override {}
    void problems(std::vector<Problem>& problems) const override;

    // The interfaces that count as members of every group.
    const std::vector<IfIndex>& members(Family family) const {
        return members_.at(family == Family::ipv6);
    }
    // Called after members() has changed.
    void on_change(std::function<void(Family)> listener) {
        listeners_.push_back(std::move(listener));
    }

private:
    struct State {
        Time beacon = long_ago;
        netlink::Control pushed;
        bool in_doubt = false;  // the module may have cleared it
    };

    void update();
    bool update(const Interface& interface, Family family);
    Duration hold_time() const;

    Agent& agent_;
    Transport& transport_;
    const NhdpService& nhdp_;
    std::vector<netlink::GroupPolicy> gated_;
    Time starting_until_ = long_ago;
    std::map<std::pair<IfIndex, Family>, State> states_;
    std::array<std::vector<IfIndex>, 2> members_;
    std::vector<std::function<void(Family)>> listeners_;
    Timer timer_;
};

}  // namespace manetfwd::manetd
