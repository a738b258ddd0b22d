// SPDX-License-Identifier: GPL-2.0-only
// The information sets that are kept per multicast session, a (source, group) pair.
#pragma once

#include <map>
#include <set>

#include "common/timing.hpp"
#include "flow/branch.hpp"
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
    std::uint16_t sequence = 0;
    std::optional<std::uint8_t> entry_ttl;
    bool own = false;  // this router made the query, and next_hop holds only the edge interface
    flow::Hop next_hop;
    Time heard;
    Time expiry;

    // The other neighbours that sent this query, earliest first.
    std::vector<flow::Hop> alternates;
    bool pinned = false;  // the next hop replaces one that failed, so it is kept whatever it costs
    bool relay_all = false;  // as in flow::Offer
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

// The session's packets enter the mesh at this router.
struct Source {
    IfIndex edge = 0;  // 0 for a local sender
    std::optional<std::uint8_t> entry_ttl;
    Time last_packet;
    Time next_query;
    std::uint32_t rate = 0;
    bool moved_away = false;  // to another router, which sends its queries
};

// Messages that wait for their jitter. Each is written as it leaves, from the state of then.
struct Queued {
    bool join = false;             // a Join Reply that the next hop must acknowledge
    bool ack_required = false;     // of that reply
    bool query = false;            // on every interface
    std::set<IfIndex> resend_on;   // the query again, where it was asked for
    bool acknowledgement = false;  // a Join Reply for the sake of the routers downstream
    bool solicitation = false;
    std::map<flow::Hop, Duration> requests;  // each with its validity
};

struct Session {
    // With the sequence number, its downstream neighbours are the Forwarding Tuple (section 9.4).
    flow::Branch branch;
    std::optional<std::uint16_t> forwarded_sequence;
    std::optional<Route> route;
    std::optional<Source> source;
    // The copies of a new query, best first, while a better neighbour's copy may yet come.
    std::vector<HeardQuery> held;
    Time held_until = never;
    // The flows seen, until when. There are several, each with its own gates, where the policy
    // tells them apart by protocol or DSCP.
    std::map<flow::Key, Time> flows;
    Time flood_at = never;  // unless a query comes first
    // While the branch watches for a stall: the flow, and its count when it last stalled.
    flow::Key watched;
    std::optional<std::uint64_t> packets_at_stall;
    Time first_join_at = never;  // for the listeners here, in the first round
    RateLimit rounds;
    RateLimit resends;
};

}  // namespace manetfwd::odmrp
