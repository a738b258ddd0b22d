// SPDX-License-Identifier: GPL-2.0-only
// EM-ADV: section 5.2.
#include <utility>

#include "elastic/router.hpp"

namespace manetfwd::elastic {
namespace {

// A tagger may send four descriptions of a flow to an advert_interval.
constexpr int adverts_per_interval = 4;
constexpr std::uint32_t max_trickle_rate = 1000000000;

}  // namespace

void Router::advertise(const flow::Key& key, Flow& state, Time now) {
    if (state.policy.automatic && state.gauge.is_heavy()) {
        state.gauge.update(state.last.packets, state.last.bytes, slowest_bitrate(), now);
    }
    if (!wants_adverts(state) || now - state.entered >= state.policy.idle) {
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
    const bool wide =
        (!state.has_advertised || state.policy.automatic || state.last.rate >= flow::fast_rate) &&
        std::ranges::any_of(host_.interfaces(), &flow::Interface::unicast);
    state.has_advertised = true;
    if (state.policy.automatic) {
        note_heavy(key, state, now);
    }
    begin_round(key, state, now);
    state.passing = {.flow = described,
                     .tagger = host_.interfaces().front().source,
                     .sequence = state.sequence++,
                     .trickle = state.policy.trickle,
                     .offer = flow::Offer{.wide = wide}};
    state.passing_from = state.edge;
    state.pass_at = now;
}

void Router::begin_round(const flow::Key& key, Flow& state, Time now) {
    // What still waits is another router's, or overtaken.
    if (state.pass_at != never) {
        state.pass_at = now;
        pass_on(key, state, now);
    }
    state.passing.reset();
    state.ways.begin_round(now);
}

// Records a description if it is new, or has come by a shorter path, and is not one too many.
bool Router::admit(const flow::Key& key, Flow& state, const Description& description, Time now) {
    // A tagger that has been silent so long may have restarted, with any sequence number.
    const Duration memory = parameters_.advert_interval * 5 / 2;
    std::erase_if(state.taggers, [&](const Tagger& tagger) { return now - tagger.heard > memory; });

    auto tagger = std::find_if(state.taggers.begin(), state.taggers.end(), [&](const Tagger& one) {
        return one.address == description.tagger;
    });
    if (tagger == state.taggers.end()) {
        if (state.taggers.size() >= Flow::max_taggers) {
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
    if (!tagger->limit.admit(now, parameters_.advert_interval / adverts_per_interval,
                             adverts_per_interval)) {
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
        bool passed = description.hop_limit <= 1 || description.hop_count == 255;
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
                state.ways.note(host_, from, description.offer);
            }
            if (admitted) {
                follow(key, state, description, {from, now, relay}, now);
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
                if (!std::exchange(passed, true)) {
                    state.passing = description;
                    --state.passing->hop_limit;
                    ++state.passing->hop_count;
                    state.passing_from = iface;
                    state.pass_at = passing_time(state, from, now);
                }
            } else if (current && state.pass_at != never) {
                state.pass_at = std::min(state.pass_at, passing_time(state, from, now));
            }
            advance(key, state, now);
        }
    }
}

// A new description stands in for a packet, where no packets come.
void Router::follow(const flow::Key& key, Flow& state, const Description& description,
                    const Upstream& from, Time now) {
    state.last_advert = now;
    state.wide = description.offer && description.offer->wide;
    if (state.policy.automatic) {
        note_heavy(key, state, now);
    }
    const bool flowing = now - state.last_packet <= parameters_.ack_interval * 3 / 2;
    if (!flowing) {
        state.last.protocol = description.flow.protocol.value_or(state.last.protocol);
        state.last.dscp = description.flow.dscp.value_or(state.last.dscp);
        note_upstream(state, from, now);
    }
    const std::optional<flow::Trickle>& trickle = description.trickle;
    if (trickle && trickle->rate <= max_trickle_rate && flowing &&
        *trickle != state.adopted.value_or(state.policy.trickle)) {
        state.adopted = trickle;
        host_.set_trickle(key, *trickle);
    }
}

void Router::queue_advert(const Description& description, IfIndex from, Time now) {
    for (const flow::Interface& interface : host_.interfaces()) {
        if (host_.may_cross(description.flow.group, from, interface.index)) {
            adverts_[interface.index].push_back(description);
            delay_flush(now);
        }
    }
}

}  // namespace manetfwd::elastic
