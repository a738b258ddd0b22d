// SPDX-License-Identifier: GPL-2.0-only
// Measures what a survey is told of this router's traffic. It reads counters only when asked.
#pragma once

#include "link/table.hpp"
#include "membership/database.hpp"
#include "netlink/client.hpp"
#include "survey/traffic.hpp"

namespace manetfwd::manetd {

class TrafficMeter {
public:
    explicit TrafficMeter(const link::Table& links) : links_(links) {}

    // A survey has begun. Rates are measured from now, unless there is a recent reading.
    void begin();
    // The agent's own packets are nobody's stream.
    void note_own_packet() { ++own_packets_; }
    // `obstacles` names the counters to blame for a group, the more certain first.
    survey::Traffic measure(const membership::Database& members,
                            std::span<const std::string_view> obstacles);

private:
    struct Count {
        std::uint64_t packets = 0;
        std::uint64_t bytes = 0;

        Count since(const Count& before) const;
    };

    struct Reading {
        Time time = long_ago;
        std::map<netlink::FlowKey, Count> flows;
        std::map<IfIndex, Count> frames;  // sent and received by each radio
        std::uint64_t entered = 0;        // packets from this host and from its edges
        std::uint64_t own_packets = 0;
    };

    using Groups = std::map<Address, survey::GroupTraffic>;

    Reading read(const netlink::Config& config, const std::vector<netlink::Flow>& flows) const;
    void add_load(survey::Traffic& traffic, const Reading& before, const Reading& after) const;
    // Returns the packets that have entered the mesh here.
    std::uint64_t add_flows(Groups& groups, const std::vector<netlink::Flow>& flows,
                            const Reading& before, Duration window) const;
    void set_upstream(survey::GroupTraffic& group, const netlink::Flow& flow) const;

    const link::Table& links_;
    Reading older_;
    Reading newer_;
    std::uint64_t own_packets_ = 0;
};

}  // namespace manetfwd::manetd
