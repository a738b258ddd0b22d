// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/host.hpp"

namespace manetfwd::flow {

// What the choice of an upstream depends on, beside the offers.
struct UpstreamState {
    std::optional<Hop> upstream;  // the present one, if the flow is wanted
    bool receiving = false;       // its data comes, so a lost offer means nothing
    // Other neighbours' offers of earlier rounds count too. Each missed offer doubles that link's
    // cost. Beside a stream so many are lost that the round's own would be a random choice.
    bool use_old_offers = false;
    // An upstream whose data does not come is replaced only when its offer of this round is
    // overdue. False if the protocol has waited for that already.
    bool await_upstream_offer = false;
};

// The neighbours that offer a flow, the choice among them, and this router's own offer. Offers
// spread from the source in rounds, and the candidate whose offer and link cost least is chosen.
//
//   Rule                                             Reason
//   Another path must be cheaper by a margin         Measured shares are noisy
//   The upstream is kept while its data comes,       Collisions with a stream destroy many of the
//     until its offer is too old to keep               offers near it
//   All offers are dropped when a round begins at    The sender has moved, or two senders share
//     another router                                   an address
//   A new upstream's offer must be newer than any    It cannot have come through this router: the
//     that we have made, or as new and cheaper         feasibility condition of RFC 8966, 2.4
//   Behind a router that gives no cost, it must      Only the order of the offers shows that
//     have been heard before we made ours              there is no loop
//   A neighbour that asks us is never chosen         Its path leads through this router
//   The neighbour on which our latest offer was      Our own offer rests on it, so staying makes
//     based need not pass the feasibility test         no loop
//   A router whose packets come with their TTL used  It cannot forward them, though its path may be
//     up offers `max_path`, which is no offer          the cheapest
//   An upstream that has failed may cost more for    It stays eligible, since now and then the
//     a while                                          only other offer is from far out of range
class UpstreamCandidates {
public:
    explicit UpstreamCandidates(const Host& host) : host_(&host) {}

    void begin_round(Time now, bool source_moved = false);  // as in Offer
    bool source_moved() const { return source_moved_; }
    // An offer over a link that is not measured is ignored. When full, this evicts the candidate
    // with the highest cost.
    void add(const Hop& from, const std::optional<Offer>& offer);
    // That neighbour has asked us for the flow, or has withdrawn its request.
    void on_request(const Hop& from, const Request& request);
    // Forgets the offer of a neighbour that has failed, and penalizes its next ones for a time.
    void drop(const Hop& hop, Time penalty_until = long_ago);
    void on_packet(const Report& report) {
        ttl_used_up_ = report.origin == Origin::mesh && report.ttl == 1;
    }
    bool empty() const { return candidates_.empty(); }

    Cost path_cost(const Hop& from, const std::optional<Offer>& offer) const;
    // Nothing if there is no usable offer.
    std::optional<Hop> select(const UpstreamState& state, Time now) const;
    // While the link to `upstream` is weak, another neighbour that has the flow anyway.
    std::optional<Hop> select_backup(const Hop& upstream, double bytes_per_second);
    // When select() or should_repeat_offer() may give another answer with no new offer heard.
    Time deadline(Time now) const;

    // How long an offer from this neighbour waits to be passed on, so that cheaper ones overtake.
    Duration relay_delay(const Hop& from) const;
    // Completes our own offer, of which the flags are given. The source's router has no upstream.
    Offer make_offer(const std::optional<Hop>& upstream, Offer offer, Time now);
    // Whether to send an offer with `relay_all` again: its cost has fallen far, or the flow is new.
    bool should_repeat_offer(const std::optional<Hop>& upstream, Time now);

private:
    struct Candidate {
        Hop hop;
        std::optional<Offer> offer;
        std::uint8_t age = 0;  // in rounds
        bool heard_before_ours = true;
        bool downstream = false;
    };

    // Lower is better.
    struct Distance {
        std::uint8_t age = 0;
        Cost cost;

        auto operator<=>(const Distance&) const = default;
    };

    static Distance distance_of(const Candidate& candidate);
    const Candidate* find(const Hop& hop) const;
    Cost link_cost(const Hop& hop) const { return host_->link_cost(hop).value_or(perfect_link); }
    Distance distance_via(const std::optional<Hop>& upstream) const;
    bool is_feasible(const Candidate& candidate) const;

    const Host* host_;
    std::vector<Candidate> candidates_;
    std::optional<Hop> backup_;
    std::optional<Hop> offered_via_;  // the upstream of our latest offer
    Hop penalized_;
    Time penalty_until_ = long_ago;
    Time upstream_offer_due_ = long_ago;
    Time repeat_offer_at_ = never;
    Distance feasibility_distance_{Offer::max_age, max_path};  // the best of all our offers
    Cost least_offered_ = max_path;                            // in this round
    std::uint8_t offers_made_ = 0;                             // in this round
    std::uint8_t rounds_ = 0;                                  // counted up to 2
    bool source_moved_ = false;
    bool ttl_used_up_ = false;
    bool has_flow_ = false;  // as in our latest offer
};

}  // namespace manetfwd::flow
