// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>

#include "flow/downstream.hpp"
#include "flow/stall_detector.hpp"
#include "flow/unicast_requests.hpp"
#include "flow/upstream_candidates.hpp"

namespace manetfwd::flow {

// One router's part in the delivery tree of one flow. It chooses the upstream neighbour, asks it
// for the flow, notices when the flow stalls, and serves the downstream neighbours.
//
// It sends nothing. The protocol tells it what messages have said, and turns its answers into
// messages. The present upstream stays in the protocol's tables, where the drafts have it.
//
//                     ODMRP                             Elastic
//   An offer is in    a Join Query                      an EM-ADV
//   A request is in   a Join Reply                      an EM-ACK
//   Others' offers    count for several rounds          likewise, if `relay_all` is set
//   A moved source    is flagged in the offers          shows as a second tagger
//   After a stall     the next hop must acknowledge     fail_over(), or else a trial of other
//                       a reply, or it is dropped         neighbours
//   A failed hop      is blacklisted (section 11)       is penalized by fail_over()
//   During a pause    replies keep the gates open       gates are extended: Downstream::Pause
//   `mean_size` is    as when the watch began           that of the latest report
class Branch {
public:
    explicit Branch(const Host& host) : candidates(host), host_(&host) {}

    // The offers heard, and our own.
    UpstreamCandidates candidates;
    // The flow's count of packets and their mean size in bytes, which the protocol fills in from
    // the forwarding plane's reports.
    std::uint64_t packets = 0;
    double mean_size = 0;

    // When a request, a stall check or a gate is next due. The candidates have their own deadline.
    Time deadline() const;

    // ---- Choosing an upstream

    // Nothing if there is no usable offer. A watched flow that is fast counts as `receiving`.
    std::optional<Hop> select_upstream(UpstreamState state, Time now) const;

    struct Stall {
        Hop upstream;
        unsigned attempt = 0;  // as check_for_stall() gave it
        Time last_packet;
        Time request_overheard;  // the upstream's own, which shows that the fault is further up
        bool use_old_offers = false;
    };
    // The neighbour to ask after a stall: the same upstream while it is too early to leave it, and
    // nothing if there is no other usable offer.
    std::optional<Hop> fail_over(const StallDetector::Settings& settings, const Stall& stall,
                                 Time now);

    // ---- Asking it

    // Returns the requests for unicast frames to send now. `upstream` is empty while the flow is
    // not wanted. `may_repeat` is asked before a request is repeated as a precaution.
    UnicastRequests::Due request(const std::optional<Hop>& upstream, bool allow_backup,
                                 const std::function<bool()>& may_repeat, Time now);
    const UnicastRequests& requests() const { return requests_; }

    // ---- Noticing a stall

    // `rate` is the flow's so far, in packets a second.
    void start_watching(const StallDetector::Settings& settings, double rate, Time now) {
        detector_.emplace(settings, packets, rate, now);
    }
    void stop_watching() { detector_.reset(); }
    bool is_watching() const { return detector_.has_value(); }
    bool is_check_due(Time now) const { return detector_ && detector_->deadline() <= now; }
    // Returns the number of the attempt to make now to get the flow back, from 1, or 0 for none.
    unsigned check_for_stall(const StallDetector::Settings& settings,
                             const StallDetector::Trickle& trickle, Time now) {
        return detector_ ? detector_->check(settings, packets, trickle, now) : 0;
    }
    bool is_searching() const { return detector_ && detector_->is_searching(); }
    void on_new_upstream();
    // In packets a second; 0 for a flow that is not watched, or has stopped.
    double rate() const { return detector_ ? detector_->rate() : 0; }

    // ---- Serving downstream neighbours. The caller gives each Gate to the forwarding plane.

    // Nothing if the gate is as it was.
    std::optional<Gate> add_downstream(IfIndex iface, const Downstream::Ask& ask, Time now);
    // Drops the neighbours whose time is up, and returns the gates that have changed in a way that
    // the forwarding plane cannot foresee.
    std::vector<Gate> expire_gates(const std::optional<Downstream::Pause>& pause, Time now);
    // Every gate, for a forwarding plane that has none. Its count of packets starts anew, so limits
    // in packets are dropped.
    std::vector<Gate> restore_gates(Time now);
    const std::map<IfIndex, Downstream>& downstream() const { return downstream_; }

private:
    const Host* host_;
    UnicastRequests requests_;
    std::optional<StallDetector> detector_;
    std::map<IfIndex, Downstream> downstream_;
};

}  // namespace manetfwd::flow
