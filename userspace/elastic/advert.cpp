// SPDX-License-Identifier: GPL-2.0-only
// EM-ADV: section 5.2.
#include "elastic/router.hpp"

namespace manetfwd::elastic {
namespace {

// A tagger may send four descriptions of a flow to an advert_interval.
constexpr int adverts_per_interval = 4;
constexpr std::uint32_t max_trickle_rate = 1000000000;

}  // namespace

void Router::advertise(const flow::Key& key, Flow& state, Time now) {
    if (!state.policy.advertise || now - state.entered >= state.policy.idle) {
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
    ++counters_.adverts_originated;
    queue_advert({.flow = described,
                  .tagger = host_.interfaces().front().source,
                  .sequence = state.sequence++,
                  .trickle = state.policy.trickle},
                 state.edge, now);
}

// Records a description if it is new, or has come by a shorter path, and is not one too many.
bool Router::admit(Flow& state, const Description& description, Time now) {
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
    return true;
}

void Router::on_advert(const Advert& advert, IfIndex iface, bool relay, Time now) {
    if (flow::find(host_.interfaces(), iface) == nullptr) {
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
        bool pass_on = false;
        for (const flow::Key& key : resolve(description.flow, true)) {
            Flow& state = flows_.at(key);
            if (admit(state, description, now)) {
                follow(key, state, description, {{iface, advert.sender}, now, relay}, now);
            }
            // Under S-MPR the copy that obliges us to relay need not be the first.
            for (Tagger& tagger : state.taggers) {
                if (relay && !tagger.relayed && tagger.address == description.tagger &&
                    tagger.sequence == description.sequence) {
                    tagger.relayed = pass_on = true;
                }
            }
            advance(key, state, now);
        }
        if (pass_on && description.hop_limit > 1 && description.hop_count < 255) {
            Description next = description;
            --next.hop_limit;
            ++next.hop_count;
            ++counters_.adverts_relayed;
            queue_advert(next, iface, now);
        }
    }
}

// A new description stands in for a packet, where no packets come.
void Router::follow(const flow::Key& key, Flow& state, const Description& description,
                    const Upstream& from, Time now) {
    state.last_advert = now;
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
