// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "link/table.hpp"
#include "manetd/agent.hpp"

namespace manetfwd::manetd {

// Owns the link table, and gives it what nl80211 knows.
class LinkService : public Service {
public:
    explicit LinkService(Agent& agent);

    void describe(Schema& /*schema*/) override {}
    void apply() override {}
    void on_config() override { rates_until_ = long_ago; }
    void on_lease() override {}
    void counters(std::vector<netlink::Counter>& /*counters*/) const override {}
    void problems(std::vector<Problem>& /*problems*/) const override {}

    link::Table& table() { return table_; }
    // Reads the band rates again if they are old, or if a device has changed.
    void refresh_rates();

private:
    Agent& agent_;
    link::Table table_;
    Time rates_until_ = long_ago;
};

}  // namespace manetfwd::manetd
