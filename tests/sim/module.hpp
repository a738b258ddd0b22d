// SPDX-License-Identifier: GPL-2.0-only
// The one stand-in for the module. Its tests of a packet and their constants are the module's own,
// from mcast/rule.h. The tables, and the order in which it makes those tests, are its own.
#pragma once

#include <mcast/rule.h>

#include <map>
#include <set>

#include "flow/host.hpp"
#include "relay/rules.hpp"

namespace manetfwd::sim {

struct Packet {
    flow::Key key;  // with protocol and DSCP
    unsigned number = 0;
    std::uint8_t ttl = 32;
    unsigned size = 200;
};

mf_relay_verdict judge(const relay::Rules& rules, const relay::Hop& hop);

class Module {
public:
    struct Arrival {
        flow::Origin origin = flow::Origin::mesh;
        flow::Hop from;
        mf_relay_verdict relay = MF_RELAY_YES;
        bool in_unicast_frame = false;
    };
    struct Outcome {
        bool first = false;
        bool event = false;  // a flow event is due
        std::vector<IfIndex> out;
        // Where it goes only in frames for these neighbours.
        std::map<IfIndex, std::vector<Address>> unicast;
    };

    // `targets` is where the interfaces' rules let it go. With a policy, its group is gated.
    Outcome receive(const Packet& packet, const Arrival& arrival, std::vector<IfIndex> targets,
                    const flow::Policy* policy, Time now);
    // The flows that have had packets since the last call.
    std::vector<flow::Report> take_reports(Time now);

    void open_gate(const flow::Key& key, const flow::Gate& gate, Time now);
    bool is_open(const flow::Key& key, IfIndex iface, Time now) const;
    void set_reporting(const flow::Key& key, Duration interval, std::uint32_t packets);
    void set_trickle(const flow::Key& key, const flow::Trickle& trickle);
    void prune(const flow::Key& key, Duration time, Time now);
    void flood(const flow::Key& key, Time until);
    void end_lease();

    bool unicasts = false;  // its interfaces send pruned flows in unicast frames

private:
    struct Flow {
        flow::Report last;
        Time heard;
        std::optional<flow::Trickle> trickle;
        std::map<IfIndex, mf_gate> gates;
        std::map<IfIndex, std::vector<Address>> named;  // if no others have asked
        Time flooded_until = long_ago;
        Time pruned_until = long_ago;
        Time gated_since = never;
        std::uint64_t ungated_bytes = 0;
        Duration report_interval = std::chrono::milliseconds(MF_FLOW_REPORT_MSECS);
        std::uint32_t report_packets = 0;
        flow::Report reported;
        Time reported_at;
    };

    static bool count(Flow& state, const Packet& packet, const Arrival& arrival, Time now);

    // For each packet, the interfaces that it has been offered to, or is barred from.
    std::map<unsigned, std::set<IfIndex>> done_;
    std::map<flow::Key, Flow> flows_;
    std::set<flow::Key> unreported_;
};

}  // namespace manetfwd::sim
