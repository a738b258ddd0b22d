// SPDX-License-Identifier: GPL-2.0-only
// EM-ADV: section 5.2.
#include <utility>

#include "elastic/router.hpp"

namespace manetfwd::elastic {

// For a flow that enters the mesh here. The trickle cannot carry an offer, so a flow that needs
// offers is advertised whatever its policy says.
bool Router::needs_adverts(const Flow& state) const {
    if (state.policy.advertise || state.policy.automatic) {
        return state.policy.advertise || state.heavy_flow.is_heavy();
    }
    return parameters_.by_cost &&
           flow::needs_all_relays(host_.interfaces(), !state.has_advertised, state.last.rate);
}

void Router::advertise(const flow::Key& key, Flow& state, Time now) {
    if (state.policy.automatic && state.heavy_flow.is_heavy()) {
        state.heavy_flow.update(state.last, host_.interfaces(), now);
    }
    if (!needs_adverts(state) || now - state.entered >= state.policy.idle) {
        state.next_advert = never;
        return;
    }
    // After its first advertisement a flow falls in with the others, to share their messages.
    const Duration interval = parameters_.advert_interval;
    state.next_advert = now + interval - (now.time_since_epoch() + advert_phase_) % interval;
    if (host_.interfaces().empty()) {
        return;
    }
    const flow::Key described{key.group, key.source, state.last.protocol, state.last.dscp};
    const bool relay_all = flow::needs_all_relays(
        host_.interfaces(), !state.has_advertised || state.policy.automatic, state.last.rate);
    state.has_advertised = true;
    if (state.policy.automatic) {
        extend_pruning(key, state, now);
    }
    begin_round(key, state, now);
    state.outgoing = {.flow = described,
                      .tagger = host_.interfaces().front().source,
                      .sequence = state.sequence++,
                      .trickle = state.policy.trickle,
                      .offer = flow::Offer{.relay_all = relay_all}};
    state.outgoing_from = state.edge;
    state.send_at = now;
}

void Router::begin_round(const flow::Key& key, Flow& state, Time now) {
    // A description that still waits leaves now, with the offer of its own round.
    if (state.send_at != never) {
        state.send_at = now;
        queue_advert(key, state, now);
    }
    state.outgoing.reset();
    state.branch.candidates.begin_round(now);
}

// Records a description if it is new, or has come by a shorter path, and is not one too many.
bool Router::admit(const flow::Key& key, Flow& state, const Description& description, Time now) {
    const Duration timeout = parameters_.of_advert(tuning::tagger_timeout_percent);
    std::erase_if(state.taggers,
                  [&](const Tagger& tagger) { return now - tagger.heard > timeout; });

    auto tagger = std::find_if(state.taggers.begin(), state.taggers.end(), [&](const Tagger& one) {
        return one.address == description.tagger;
    });
    if (tagger == state.taggers.end()) {
        if (state.taggers.size() >= tuning::max_taggers) {
            ++counters_.adverts_rate_limited;
            return false;
        }
        tagger = state.taggers.insert(tagger, {description.tagger});
    } else if (description.sequence == tagger->sequence &&
               description.hop_count < tagger->hop_count) {
        tagger->hop_count = description.hop_count;
        return true;
    } else if (!flow::is_newer(description.sequence, tagger->sequence)) {
        ++counters_.adverts_stale;
        return false;
    }
    if (!tagger->limit.admit(now, parameters_.advert_interval / tuning::adverts_per_interval,
                             tuning::adverts_per_interval)) {
        ++counters_.adverts_rate_limited;
        return false;
    }
    tagger->sequence = description.sequence;
    tagger->heard = now;
    tagger->hop_count = description.hop_count;
    tagger->relayed = false;
    begin_round(key, state, now);
    return true;
}

void Router::on_advert(const Advert& advert, IfIndex iface, bool relay, Time now) {
    const flow::Interface* interface = flow::find(host_.interfaces(), iface);
    if (interface == nullptr) {
        ++counters_.not_configured;
        return;
    }
    for (const Description& description : advert.flows) {
        if (flow::is_local(host_.interfaces(), description.tagger) ||
            flow::is_local(host_.interfaces(), description.flow.source)) {
            ++counters_.adverts_stale;
            continue;
        }
        if (!host_.may_cross(description.flow.group, iface, 0)) {
            ++counters_.not_configured;
            continue;
        }
        const flow::Hop from{iface, advert.sender};
        bool relayed = description.hop_limit <= 1 || description.hop_count == 255;
        for (const flow::Key& key : resolve(description.flow, true)) {
            Flow& state = flows_.at(key);
            const bool known =
                std::ranges::count(state.taggers, description.tagger, &Tagger::address) != 0;
            const bool admitted = admit(key, state, description, now);
            const auto tagger =
                std::ranges::find(state.taggers, description.tagger, &Tagger::address);
            const bool current =
                tagger != state.taggers.end() && tagger->sequence == description.sequence;
            if (current && parameters_.by_cost) {
                state.branch.candidates.add(from, description.offer);
            }
            if (admitted) {
                accept_description(key, state, description, {from, now, relay}, now);
            }
            // The source may have moved there, and then its packets here are about to stop.
            if (admitted && !known && state.taggers.size() > 1) {
                note_upstream(state, {from, now, relay}, now);
            }
            // Under S-MPR the copy that obliges us to relay need not be the first.
            if (current && !tagger->relayed &&
                (relay ||
                 (parameters_.by_cost && volunteered_.admit(interface, description.offer, now)))) {
                tagger->relayed = true;
                if (!std::exchange(relayed, true)) {
                    state.outgoing = description;
                    --state.outgoing->hop_limit;
                    ++state.outgoing->hop_count;
                    state.outgoing_from = iface;
                    state.send_at = relay_time(state, from, now);
                }
            } else if (current && state.send_at != never) {
                state.send_at = std::min(state.send_at, relay_time(state, from, now));
            }
            advance(key, state, now);
        }
    }
}

// If no data is arriving, take the EM-ADV's sender as the upstream.
void Router::accept_description(const flow::Key& key, Flow& state, const Description& description,
                                const Upstream& from, Time now) {
    state.last_advert = now;
    state.relay_all = description.offer && description.offer->relay_all;
    if (state.policy.automatic) {
        extend_pruning(key, state, now);
    }
    const bool flowing = now - state.last_packet <= parameters_.of_ack(tuning::delivering_percent);
    if (!flowing) {
        state.last.protocol = description.flow.protocol.value_or(state.last.protocol);
        state.last.dscp = description.flow.dscp.value_or(state.last.dscp);
        note_upstream(state, from, now);
    }
    const std::optional<flow::Trickle>& trickle = description.trickle;
    if (trickle && trickle->rate <= tuning::max_trickle_rate && flowing &&
        *trickle != state.trickle()) {
        state.advertised_trickle = trickle;
        host_.set_trickle(key, *trickle);
    }
}

// An automatic flow has been advertised, so it is heavy. The forwarding plane goes on flooding it
// until its paths have formed, and floods it again when advertisements stop.
void Router::extend_pruning(const flow::Key& key, Flow& state, Time now) {
    counters_.pruned += state.pruned_until > now ? 0 : 1;
    state.pruned_until = now + parameters_.of_advert(tuning::prune_percent);
    host_.prune(key, state.pruned_until - now);
}

// Sends the outgoing description with our own offer, if it is due or is to be repeated.
void Router::queue_advert(const flow::Key& key, Flow& state, Time now) {
    if (!state.outgoing) {
        return;
    }
    Description& next = *state.outgoing;
    flow::UpstreamCandidates& candidates = state.branch.candidates;
    const bool own = flow::is_local(host_.interfaces(), next.tagger);
    const auto upstream =
        own ? std::nullopt : std::optional(state.upstream().value_or(flow::Hop{}));
    const bool relay_all = next.offer && next.offer->relay_all;
    if (state.send_at > now && !(relay_all && candidates.should_repeat_offer(upstream, now))) {
        return;
    }
    state.send_at = never;
    next.offer.reset();
    if (parameters_.by_cost) {
        const bool has_flow = own || state.demand >= Demand::downstream || host_.has_member(key);
        next.offer =
            candidates.make_offer(upstream, {.relay_all = relay_all, .has_flow = has_flow}, now);
    }
    ++(own ? counters_.adverts_originated : counters_.adverts_relayed);
    for (const flow::Interface& interface : host_.interfaces()) {
        if (host_.may_cross(next.flow.group, state.outgoing_from, interface.index)) {
            adverts_[{interface.index}].push_back(next);
            jitter_.start(parameters_.max_jitter, now);
        }
    }
    // Multicast is lost to the stream's own hidden senders, and along a path those losses add up.
    // Without advertisements an automatic flow would be flooded on top of its unicast frames.
    for (const auto& [iface, downstream] : state.branch.downstream()) {
        if (state.policy.automatic &&
            host_.may_cross(next.flow.group, state.outgoing_from, iface)) {
            for (const Address& neighbor : downstream.gate(iface, 0, now).downstream) {
                adverts_[{iface, neighbor}].push_back(next);
            }
        }
    }
}

}  // namespace manetfwd::elastic
