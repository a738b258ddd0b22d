// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "flow/host.hpp"

namespace manetfwd::flow {

// The neighbours that offer a flow, and the choice among them by cost.
//
// Offers spread from the source in rounds. A router stays with an upstream whose data comes, though
// several of its offers are lost, and its own then grow stale. It turns only to an offer that
// cannot have come through itself: one that is fresher than any it has made, or as fresh and
// cheaper. That is the feasibility condition of RFC 8966 section 2.4. It may always stay with the
// neighbour by which it made its latest offer.
class Ways {
public:
    // The dearest makes room.
    static constexpr std::size_t limit = 6;

    // On a radio, a listener waits so long before it asks for a new flow, which is flooded
    // meanwhile. The first offers come over the longest links, and unicast frames would clog those.
    static constexpr Duration first_wait = std::chrono::milliseconds(80);

    // The present upstream's offer may come this long after the round's first.
    static constexpr Duration settling = std::chrono::milliseconds(80);

    struct Standing {
        std::optional<Hop> upstream;
        bool flowing = false;  // its data comes, so a lost offer means nothing
        // Offers of earlier rounds count too, each lost one doubling its link's cost.
        bool remembers = false;
    };

    // How long an offer over this link waits to be passed on, so that cheaper ones overtake it.
    static Duration hold(const Host& host, const Hop& from);
    static Cost total(const Host& host, const Hop& from, const std::optional<Offer>& offer);

    void begin_round(Time now, bool moved = false);  // as in Offer
    bool has_moved() const { return moved_; }
    // An offer over a link that is not measured is ignored.
    void note(const Host& host, const Hop& from, const std::optional<Offer>& offer);
    // It asks us for the flow, so its offers lead back here.
    void note_downstream(const Hop& hop, bool stays);
    // It has failed us.
    void shun(const Hop& hop, Time until);

    bool empty() const { return ways_.empty(); }
    // Nothing if there is no usable offer.
    std::optional<Hop> choose(const Host& host, const Standing& standing, Time now) const;
    // While the link to `upstream` is weak, another neighbour that has the flow anyway.
    std::optional<Hop> second(const Host& host, const Hop& upstream, double bytes_per_second);
    // When choose() or should_announce() may change their minds unprompted.
    Time deadline(Time now) const;

    // Completes our own offer, of which the flags are given. The source's router has no upstream.
    Offer announce(const Host& host, const std::optional<Hop>& upstream, Offer offer, Time now);
    // Whether to make a wide offer again: the cost has fallen far, or the flow is new. Its first
    // packets are flooded then, and many offers are lost among them.
    bool should_announce(const Host& host, const std::optional<Hop>& upstream, Time now);

private:
    struct Way {
        Hop hop;
        std::optional<Offer> offer;
        std::uint8_t age = 0;  // in rounds
        bool early = true;     // heard before we made ours
        bool downstream = false;
    };

    struct Distance {
        std::uint8_t staleness = 0;
        Cost cost;

        auto operator<=>(const Distance&) const = default;
    };

    static Distance distance_of(const Way& way);
    const Way* find(const Hop& hop) const;
    Distance distance_by(const Host& host, const std::optional<Hop>& upstream) const;
    bool is_feasible(const Way& way) const;

    std::vector<Way> ways_;
    std::optional<Hop> second_;
    std::optional<Hop> through_;  // what our latest offer went by
    Hop shunned_;
    Time shunned_until_ = long_ago;
    Time settled_ = long_ago;
    Time repeat_at_ = never;
    Distance best_made_{Offer::stalest, max_path};  // of all our offers
    Cost announced_ = max_path;                     // the least in this round
    std::uint8_t announcements_ = 0;
    std::uint8_t rounds_ = 0;  // up to 2
    bool moved_ = false;
    bool carried_ = false;  // as in our latest offer
};

}  // namespace manetfwd::flow
