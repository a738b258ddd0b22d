// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "link/table.hpp"
#include "manetd/agent.hpp"
#include "manetd/services/link/rate_meter.hpp"

namespace manetfwd::manetd {

// Owns the link table, and gives it what nl80211 knows.
class LinkService : public Service {
public:
    explicit LinkService(Agent& agent);

    void describe(Schema& /*schema*/) override {}
    // A reload is the way to have the multicast rate measured again.
    void apply() override { meters_.clear(); }
    void on_config() override { reopen(); }
    void on_lease() override {}
    void counters(std::vector<netlink::Counter>& /*counters*/) const override {}
    void problems(std::vector<Problem>& problems) const override;

    link::Table& table() { return table_; }
    // Called when a radio's kind or multicast rate may have changed.
    void on_change(Handler listener) { listener_ = std::move(listener); }

private:
    void reopen();
    void poll();
    void read_radios();
    void read_busy_time(IfIndex iface, const wifi::Device& device, link::Radio& radio);
    Value report() const;

    Agent& agent_;
    link::Table table_;
    Handler listener_;
    std::optional<netlink::Socket> socket_;
    std::map<IfIndex, wifi::ChannelTime> channel_times_;
    std::map<IfIndex, RateMeter> meters_;
    Time radios_due_ = long_ago;
    Timer timer_;
};

}  // namespace manetfwd::manetd
