// SPDX-License-Identifier: GPL-2.0-only
#include "flow/ways.hpp"

#include <algorithm>
#include <utility>

namespace manetfwd::flow {
namespace {

using namespace std::chrono_literals;

// A perfect link's worth of waiting is about what a message's jitter comes to.
constexpr Duration hold_unit = 5ms;
constexpr Duration longest_hold = 50ms;
// In rounds. A stream takes many of the offers near it with its collisions.
constexpr std::uint8_t oldest = 4;
constexpr Duration repeat_gap = 25ms;
constexpr std::uint8_t first_announcements = 3;
constexpr unsigned shared_link_divisor = 4;
// A neighbour that has failed us is still better than a link that hardly exists.
constexpr Cost shun_cost = worst_link / 2;
// A link is weak from about 85% each way, and until it is back at 89%.
constexpr Cost weak_link{59};
constexpr Cost mended_link{40};
constexpr Cost useless_link{400};
// Of the bit rate. A heavier flow loses more to its own second copies than they bring.
constexpr double doubled_share = 0.02;

// One lost HELLO must not move a path. One that is in use needs three times this, since a change
// has two paths carry the flow for a while.
Cost margin(Cost total) {
    return Cost(10 + total.value() % unknown_path.value() / 10);
}

}  // namespace

Duration Ways::hold(const Host& host, const Hop& from) {
    const Cost cost = host.link_cost(from).value_or(perfect_link);
    return std::min(hold_unit * (cost - perfect_link).value() / perfect_link.value(), longest_hold);
}

Cost Ways::total(const Host& host, const Hop& from, const std::optional<Offer>& offer) {
    return (offer ? offer->cost : unknown_path) + host.link_cost(from).value_or(perfect_link);
}

void Ways::begin_round(Time now, bool moved) {
    moved_ = moved;
    std::erase_if(ways_, [&](const Way& way) { return moved || way.age == oldest; });
    for (Way& way : ways_) {
        ++way.age;
    }
    rounds_ = rounds_ == 0 ? 1 : 2;
    repeat_at_ = never;
    if (best_made_.staleness < Offer::stalest) {
        ++best_made_.staleness;
    } else {
        best_made_.cost = max_path;
    }
    announced_ = max_path;
    announcements_ = 0;
    settled_ = now + settling;
}

void Ways::note(const Host& host, const Hop& from, const std::optional<Offer>& offer) {
    if (!host.link_cost(from)) {
        return;
    }
    // Once it no longer asks anybody for the flow, it does not ask us.
    const Way* known = find(from);
    const bool downstream = known != nullptr && known->downstream && offer && offer->carried;
    std::erase_if(ways_, [&](const Way& way) { return way.hop == from; });
    ways_.push_back({from, offer, 0, announcements_ == 0, downstream});
    if (ways_.size() > limit) {
        ways_.erase(std::ranges::max_element(
            ways_, {}, [&](const Way& way) { return total(host, way.hop, way.offer); }));
    }
}

void Ways::note_downstream(const Hop& hop, bool stays) {
    if (const auto found = std::ranges::find(ways_, hop, &Way::hop); found != ways_.end()) {
        found->downstream = stays;
    }
}

void Ways::shun(const Hop& hop, Time until) {
    std::erase_if(ways_, [&](const Way& way) { return way.hop == hop; });
    shunned_ = hop;
    shunned_until_ = until;
}

const Ways::Way* Ways::find(const Hop& hop) const {
    const auto found = std::ranges::find(ways_, hop, &Way::hop);
    return found == ways_.end() ? nullptr : &*found;
}

Ways::Distance Ways::distance_of(const Way& way) {
    const Offer offer = way.offer.value_or(Offer{unknown_path});
    return {std::min<std::uint8_t>(offer.staleness + way.age, Offer::stalest), offer.cost};
}

// Beyond a router that makes no offers, only the order in which they were heard tells anything.
bool Ways::is_feasible(const Way& way) const {
    const Distance distance = distance_of(way);
    return !way.downstream && (way.hop == through_ ||
                               (distance.cost < unknown_path ? distance < best_made_ : way.early));
}

std::optional<Hop> Ways::choose(const Host& host, const Standing& standing, Time now) const {
    const Way* best = standing.upstream ? find(*standing.upstream) : nullptr;
    if (best != nullptr && best->age != 0 && !standing.flowing && now >= settled_) {
        best = nullptr;
    }
    Cost least(~0U);
    if (best != nullptr) {
        least = total(host, best->hop, best->offer);
        least = least - (standing.flowing ? 3 : 1) * margin(least);
    }
    for (const Way& way : ways_) {
        const Cost link = host.link_cost(way.hop).value_or(perfect_link);
        const Cost cost = distance_of(way).cost + (1U << way.age) * link +
                          (way.hop == shunned_ && now < shunned_until_ ? shun_cost : Cost());
        if (cost < least && (way.age == 0 || standing.remembers) && is_feasible(way)) {
            best = &way;
            least = cost;
        }
    }
    return best != nullptr ? std::optional(best->hop) : std::nullopt;
}

std::optional<Hop> Ways::second(const Host& host, const Hop& upstream, double bytes_per_second) {
    const Interface* interface = flow::find(host.interfaces(), upstream.iface);
    const std::optional<Hop> before = std::exchange(second_, std::nullopt);
    if (interface == nullptr ||
        8 * bytes_per_second > doubled_share * interface->bitrate.bits_per_second() ||
        host.link_cost(upstream).value_or(Cost()) < (before ? mended_link : weak_link)) {
        return second_;
    }
    const Cost own = std::min(distance_by(host, upstream).cost, unknown_path);
    Cost least = useless_link;
    for (const Way& way : ways_) {
        const Cost cost =
            host.link_cost(way.hop).value_or(worst_link) / (way.hop == before ? 2 : 1);
        if (way.hop != upstream && !way.downstream && way.offer && way.offer->carried &&
            way.offer->cost < own && cost < least) {
            second_ = way.hop;
            least = cost;
        }
    }
    return second_;
}

// A link that carries the flow anyway counts for less, so that listeners share their branches.
Ways::Distance Ways::distance_by(const Host& host, const std::optional<Hop>& upstream) const {
    if (!upstream) {
        return {};
    }
    const Way* way = find(*upstream);
    Distance distance = distance_of(way != nullptr ? *way : Way{});
    const Cost link = host.link_cost(*upstream).value_or(perfect_link);
    distance.cost = std::min(distance.cost + link / (carried_ ? shared_link_divisor : 1), max_path);
    return distance;
}

Time Ways::deadline(Time now) const {
    return std::min(settled_ > now && !empty() ? settled_ : never,
                    repeat_at_ > now ? repeat_at_ : never);
}

Offer Ways::announce(const Host& host, const std::optional<Hop>& upstream, Offer offer, Time now) {
    carried_ = offer.carried;
    through_ = upstream;
    const Distance distance = distance_by(host, upstream);
    offer.cost = distance.cost;
    offer.staleness = distance.staleness;
    offer.moved = moved_;
    best_made_ = std::min(best_made_, distance);
    announced_ = std::min(announced_, offer.cost);
    announcements_ = std::min<std::uint8_t>(announcements_, 100) + 1;
    if (rounds_ == 1 && announcements_ < first_announcements) {
        repeat_at_ = now + repeat_gap * announcements_;
    }
    return offer;
}

bool Ways::should_announce(const Host& host, const std::optional<Hop>& upstream, Time now) {
    if (repeat_at_ <= now) {
        repeat_at_ = never;
        return true;
    }
    const Cost cost = distance_by(host, upstream).cost;
    return announcements_ != 0 && announcements_ <= (rounds_ == 1 ? first_announcements : 1) &&
           cost + 2 * margin(cost) < announced_;
}

}  // namespace manetfwd::flow
