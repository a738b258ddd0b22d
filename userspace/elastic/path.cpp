// SPDX-License-Identifier: GPL-2.0-only
// Our extensions: the upstream by cost, requests for unicast frames, and automatic groups.
#include "elastic/router.hpp"

namespace manetfwd::elastic {
namespace {

using namespace std::chrono_literals;

constexpr Duration shun_time = 5s;
constexpr flow::Cost poorer_step{256};

}  // namespace

// The costs of two routers that advertise one flow cannot be compared, and one of them may only
// hear what the mesh has delivered to its network.
bool Router::is_guided(const Flow& state, Time now) const {
    return !state.ways.empty() && state.taggers.size() <= 1 &&
           now - state.last_advert <= parameters_.advert_interval * 9 / 2 &&
           now - state.entered > parameters_.ack_interval * 2;
}

// Requests for an automatic flow go on until every router floods it again.
bool Router::is_wanted_here(const flow::Key& key, const Flow& state, Time now) const {
    return now >= state.ask_from &&
           (!state.policy.automatic ||
            now - state.last_advert <= parameters_.advert_interval * 5) &&
           host_.has_member(key);
}

// For a flow that enters the mesh here. Until its rate is known, it may be a fast one.
bool Router::wants_adverts(const Flow& state) const {
    if (state.policy.advertise || state.policy.automatic) {
        return state.policy.advertise || state.gauge.is_heavy();
    }
    return parameters_.by_cost && (state.last.rate >= flow::fast_rate || !state.has_advertised) &&
           std::ranges::any_of(host_.interfaces(), &flow::Interface::unicast);
}

link::Rate Router::slowest_bitrate() const {
    const flow::Interfaces& all = host_.interfaces();
    return all.empty() ? flow::Interface().bitrate
                       : std::ranges::min_element(all, {}, &flow::Interface::bitrate)->bitrate;
}

void Router::steer(Flow& state, Time now) {
    if (!is_guided(state, now) || state.trial_until > now) {
        return;
    }
    // A young flow's pace is not yet known.
    flow::Ways::Standing standing{
        .flowing = (state.watchdog && state.watchdog->pace() >= flow::fast_rate) ||
                   now - state.last_packet < Duration(1s) / flow::fast_rate,
        .remembers = state.wide};
    if (!state.upstreams.empty() && state.demand != Demand::none) {
        standing.upstream = state.upstreams.front().hop;
    }
    const std::optional<flow::Hop> cheapest = state.ways.choose(host_, standing, now);
    if (cheapest && cheapest != standing.upstream) {
        counters_.path_changes += standing.upstream ? 1 : 0;
        state.upstreams = {{*cheapest, now, true}};
    } else if (cheapest) {
        state.upstreams.resize(1);
    }
}

// When to pass on an advertisement that has come from this neighbour. That of a fast flow waits for
// the copy of the upstream, since our offer goes by that.
Time Router::passing_time(Flow& state, const flow::Hop& from, Time now) {
    if (!is_guided(state, now)) {
        return now;
    }
    steer(state, now);
    const bool awaited =
        state.wide && !state.upstreams.empty() && state.upstreams.front().hop != from;
    return now + (awaited ? flow::Ways::settling : flow::Ways::hold(host_, from));
}

// Returns false if there is no other way. Turning to one adds to the load, so it is not done while
// some packets still come, nor at first while the upstream is heard to ask for the flow itself.
bool Router::search_by_cost(Flow& state, unsigned attempt, Time now) {
    const Upstream& upstream = state.upstreams.front();
    flow::Ways others = state.ways;
    others.shun(upstream.hop, now + shun_time);
    const std::optional<flow::Hop> cheapest = others.choose(host_, {.remembers = state.wide}, now);
    const bool alive = now - state.last_packet < parameters_.search_interval * 3 / 4 ||
                       (now - upstream.overheard < parameters_.search_interval * 2 &&
                        attempt < parameters_.search_attempts);
    // The fault may lie further up and soon pass, so a much poorer link is the last resort.
    const bool poor =
        cheapest && attempt < parameters_.search_attempts &&
        host_.link_cost(*cheapest).value_or(flow::Cost()) >
            host_.link_cost(upstream.hop).value_or(flow::Cost()) + attempt * poorer_step;
    if ((alive || poor) && !state.requests.empty()) {
        return true;
    }
    if (cheapest) {
        ++counters_.path_changes;
        state.ways = std::move(others);
        state.upstreams = {{*cheapest, now, true}};
    }
    return cheapest.has_value();
}

void Router::request(const flow::Key& key, Flow& state, Time now) {
    std::vector<flow::Hop> wanted;
    const double pace = state.watchdog ? state.watchdog->pace() : 0;
    const bool needed = state.demand >= Demand::downstream && !state.upstreams.empty();
    // Once it has begun, it goes on when advertisements end, or the upstream would be told to stop.
    if (needed && (is_guided(state, now) || !state.requests.empty())) {
        const flow::Hop& upstream = state.upstreams.front().hop;
        const flow::Interface* interface = flow::find(host_.interfaces(), upstream.iface);
        if (interface != nullptr && interface->unicast && !upstream.address.empty()) {
            wanted.push_back(upstream);
            if (const auto second =
                    pace >= flow::fast_rate && is_guided(state, now)
                        ? state.ways.second(host_, upstream, pace * state.last.mean_size())
                        : std::nullopt) {
                wanted.push_back(*second);
            }
        }
    }
    if (wanted.empty() && state.requests.empty()) {
        return;
    }
    const auto may_repeat = [&] { return !host_.is_late() && retries_.admit(now, pace > 1); };
    for (const auto& [hop, validity] : state.requests.follow(wanted, pace, may_repeat, now)) {
        queue_ack(key, state, hop, false, now, validity);
    }
}

void Router::pass_on(const flow::Key& key, Flow& state, Time now) {
    if (!state.passing) {
        return;
    }
    Description& next = *state.passing;
    const bool own = flow::is_local(host_.interfaces(), next.tagger);
    std::optional<flow::Hop> upstream;
    if (!own) {
        upstream = state.upstreams.empty() ? flow::Hop{} : state.upstreams.front().hop;
    }
    const bool wide = next.offer && next.offer->wide;
    if (state.pass_at > now && !(wide && state.ways.should_announce(host_, upstream, now))) {
        return;
    }
    state.pass_at = never;
    next.offer.reset();
    if (parameters_.by_cost) {
        const bool carried = own || state.demand >= Demand::downstream || host_.has_member(key);
        next.offer = state.ways.announce(host_, upstream, {.wide = wide, .carried = carried}, now);
    }
    ++(own ? counters_.adverts_originated : counters_.adverts_relayed);
    queue_advert(next, state.passing_from, now);
}

// An automatic flow has been advertised. The forwarding plane floods it on until its paths have
// formed, and again wherever two advertisements in a row fail to come.
void Router::note_heavy(const flow::Key& key, Flow& state, Time now) {
    counters_.pruned += state.pruned_until > now ? 0 : 1;
    state.pruned_until = now + parameters_.advert_interval * 5 / 2;
    host_.prune(key, state.pruned_until - now);
}

}  // namespace manetfwd::elastic
