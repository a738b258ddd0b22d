// SPDX-License-Identifier: GPL-2.0-only
// The information sets that are kept per multicast session, a (source, group) pair.
#pragma once

#include <map>
#include <set>

#include "flow/downstream.hpp"
#include "flow/requests.hpp"
#include "flow/timing.hpp"
#include "flow/watchdog.hpp"
#include "flow/ways.hpp"
#include "odmrp/message.hpp"

namespace manetfwd::odmrp {

// A received Join Query, and how it came.
struct HeardQuery {
    JoinQuery query;
    flow::Hop from;
    bool relay = true;  // the relay set has this router pass on what `from` floods
};

// A Pending Tuple (section 9.5), for the route's sequence number and next hop.
struct Pending {
    unsigned attempts = 0;
    Time expiry = never;
};

// One round of query and reply: a Routing Tuple (section 9.3), and what hangs on its sequence
// number. The next query replaces all of it.
struct Route {
    static constexpr std::size_t max_alternates = 3;

    std::uint16_t sequence = 0;
    std::optional<std::uint8_t> entry_ttl;
    bool own = false;  // this router made the query, and next_hop holds only the edge interface
    flow::Hop next_hop;
    Time heard;
    Time expiry;

    // The other neighbours that sent this query, earliest first.
    std::vector<flow::Hop> alternates;
    bool sticks = false;  // the next hop stands in for one that failed, whatever it costs
    bool wide = false;    // as in flow::Offer
    bool relayed = false;
    bool replied = false;
    bool acknowledged = false;
    std::optional<Pending> pending;
    // The Overheard Tuple (section 9.6). Only the next hop's reply can make one.
    Time pre_acknowledged_until = long_ago;
    unsigned solicitations = 0;

    std::optional<flow::Hop> upstream() const {
        return own ? std::nullopt : std::optional(next_hop);
    }
};

// A Forwarding Tuple (section 9.4), with those who replied on each interface.
struct Forwarding {
    std::optional<std::uint16_t> sequence;
    std::map<IfIndex, flow::Downstream> gates;
};

// The session's packets enter the mesh at this router.
struct Source {
    IfIndex edge = 0;  // 0 for a local sender
    std::optional<std::uint8_t> entry_ttl;
    Time last_packet;
    Time next_query;
    std::uint32_t rate = 0;
    bool has_left = false;  // for another router, which speaks for it
};

// A fast flow that this router needs.
struct Watched {
    flow::Key flow;
    std::uint64_t packets = 0;
    flow::Watchdog watchdog;
    std::optional<std::uint64_t> stalled_at;  // `packets`, when it last stalled
    double mean_size = 0;
};

// Messages that wait for their jitter. Each is written as it leaves, from the state of then.
struct Queued {
    bool join = false;             // a Join Reply that the next hop must acknowledge
    bool ack_required = false;     // of that reply
    bool query = false;            // on every interface
    std::set<IfIndex> offers;      // the query again, where it was asked for
    bool acknowledgement = false;  // a Join Reply for the sake of the routers downstream
    bool solicitation = false;
    std::map<flow::Hop, Duration> requests;  // each with its validity
};

struct Session {
    static constexpr std::size_t max_flows = 64;

    std::optional<Route> route;
    Forwarding forwarding;
    std::optional<Source> source;
    std::optional<Watched> watched;
    // The copies of a new query, best first, while a better neighbour's copy may yet come.
    std::vector<HeardQuery> held;
    Time held_until = never;
    // Where the policy tells flows apart by protocol or DSCP, those seen, until when. Each has its
    // own gates.
    std::map<flow::Key, Time> flows;
    Time join_at = never;  // for the listeners here, in the first round
    flow::Ways ways;
    flow::Requests requests;
    RateLimit rounds;
    RateLimit offers;
};

}  // namespace manetfwd::odmrp
