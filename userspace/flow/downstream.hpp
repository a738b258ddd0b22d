// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/host.hpp"

namespace manetfwd::flow {

// The neighbours on one interface that have asked for a flow, and so the state of its gate there.
//
//   A neighbour that                       Gets
//   sent a Request                         unicast frames while that is valid
//   has let its Request run out            multicast for a while, and then nothing. A radio would
//                                          retry each unicast frame for a station that has gone
//   sent none, or is one too many          multicast, until the protocol's timeout
class Downstream {
public:
    // What a Join Reply or an EM-ACK asks for.
    struct Ask {
        std::optional<Request> request;
        Duration timeout{};  // the protocol's own
        bool trial = false;  // only to find out whether the flow comes; the request is ignored
        std::uint32_t packet_limit = 0;  // unless 0, the gate also closes after so many packets
    };

    // For a protocol that asks only while packets come. While the source pauses, missing requests
    // are no reason to close.
    struct Pause {
        Duration timeout;  // the protocol's own
        Time last_packet;
        Time open_until;
    };

    // `packets` is the flow's count. Returns false if that changes nothing.
    bool add(const Ask& ask, std::uint64_t packets, Time now);
    // These two return whether gate() has changed in a way that the forwarding plane cannot
    // foresee.
    bool expire(Time now);
    bool extend_for(const Pause& pause, Time now);
    void clear_packet_limit() { last_packet_.reset(); }

    bool is_closed(std::uint64_t packets, Time now) const {
        return expiry() <= now || (last_packet_ && packets >= *last_packet_);
    }
    bool is_trial_only(Time now) const { return unicast_.empty() && committed_until_ <= now; }
    // When expire() or extend_for() next has work, or the gate closes.
    Time deadline() const;
    Gate gate(IfIndex iface, std::uint64_t packets, Time now) const;

private:
    struct UnicastNeighbor {
        Address link_address;
        Time expiry;
        Time multicast_fallback_at;  // never, if it gave no validity of its own
        bool fallen_back = false;
    };

    Time expiry() const;

    std::vector<UnicastNeighbor> unicast_;
    Time multicast_until_ = long_ago;
    Time committed_until_ = long_ago;  // the same, without trials
    Time last_asked_ = long_ago;       // also without trials
    Time pause_check_at_ = never;
    bool pause_checked_ = false;                // since last_asked_
    std::optional<std::uint64_t> last_packet_;  // the flow's count at which the gate closes
};

}  // namespace manetfwd::flow
