// SPDX-License-Identifier: GPL-2.0-only
// The life of a flow: its packets, its timers and its end.
#include "elastic/router.hpp"

#include <utility>

namespace manetfwd::elastic {
namespace {

// So that a heavy flow is soon known for one.
constexpr std::uint32_t gauge_packets = 4;

bool fits(const flow::Key& key, const flow::Policy& policy) {
    return key.protocol.has_value() == policy.key_protocol &&
           key.dscp.has_value() == policy.key_dscp;
}

}  // namespace

Router::Router(Host& host, const Parameters& parameters, std::uint32_t seed)
    : host_(host),
      parameters_(parameters),
      random_(seed),
      advert_phase_(random_.jitter(parameters.advert_interval)) {}

Flow* Router::create(const flow::Key& key, const flow::Policy& policy, bool seen) {
    if (const auto found = flows_.find(key); found != flows_.end()) {
        return &found->second;
    }
    const bool full =
        flows_.size() >= parameters_.max_flows - (seen ? 0 : parameters_.max_flows / 4);
    if (full || host_.is_late()) {
        ++(full ? counters_.table_full : counters_.put_off);
        return nullptr;
    }
    return &flows_.emplace(key, Flow{.policy = policy, .sequence = random_.sequence()})
                .first->second;
}

// The flows here that a message means. Its sender may tell flows apart by more fields than our
// policy does, or by fewer. The caller must advance() each of them.
std::vector<flow::Key> Router::resolve(const flow::Key& named, bool may_create) {
    const std::optional<flow::Policy> policy = host_.policy(named);
    if (!policy) {
        ++counters_.not_configured;
        return {};
    }
    const flow::Key key{named.group, named.source,
                        policy->key_protocol ? named.protocol : std::nullopt,
                        policy->key_dscp ? named.dscp : std::nullopt};
    if (may_create && fits(key, *policy)) {
        create(key, *policy, false);
    }
    std::vector<flow::Key> keys;
    for (auto item = flows_.lower_bound(key.session());
         item != flows_.end() && item->first.session() == key.session(); ++item) {
        if ((!key.protocol || key.protocol == item->first.protocol) &&
            (!key.dscp || key.dscp == item->first.dscp)) {
            keys.push_back(item->first);
        }
    }
    return keys;
}

void Router::on_report(const flow::Report& report, Time now) {
    const std::optional<flow::Policy> policy = host_.policy(report.key);
    if (!policy || !fits(report.key, *policy) || !report.key.is_valid() ||
        report.age >= policy->idle) {
        return;
    }
    // Only the router at its source has anything to do for an automatic flow that is light.
    if (policy->automatic && report.origin == flow::Origin::mesh && !flows_.contains(report.key)) {
        return;
    }
    if (Flow* state = create(report.key, *policy, true)) {
        observe(*state, report, now);
        advance(report.key, *state, now);
    }
}

void Router::observe(Flow& state, const flow::Report& report, Time now) {
    const Time arrival = now - report.age;
    // An age is rounded, and grows on its way here, so only the count tells a new packet.
    const bool unchanged = state.last_packet != long_ago && report.packets == state.last.packets &&
                           arrival - state.last_packet < parameters_.ack_interval;
    if (unchanged) {
        return;
    }
    state.last = report;
    state.last_packet = arrival;
    if (report.origin == flow::Origin::mesh) {
        note_upstream(state, {report.upstream, arrival, report.relaying}, now);
        return;
    }
    if (state.policy.automatic) {
        if (now - state.entered >= state.policy.idle) {
            host_.set_reporting(report.key, parameters_.ack_interval, gauge_packets);
        }
        state.gauge.update(report.packets, report.bytes, slowest_bitrate(), arrival);
    }
    state.entered = arrival;
    state.edge = report.origin == flow::Origin::edge ? report.upstream.iface : 0;
    if (state.next_advert == never && wants_adverts(state)) {
        state.next_advert = now;
    }
}

void Router::on_membership(const Address& group, Time now) {
    const bool all = group.is_unspecified();
    for (auto item = all ? flows_.begin() : flows_.lower_bound({group});
         item != flows_.end() && (all || item->first.group == group); ++item) {
        schedule_.set(item->first, now);
    }
}

void Router::on_policy(Time now) {
    for (auto item = flows_.begin(); item != flows_.end();) {
        auto& [key, state] = *item;
        const std::optional<flow::Policy> policy = host_.policy(key);
        if (policy && fits(key, *policy)) {
            state.policy = *policy;
            schedule_.set(key, now);
            ++item;
        } else {
            schedule_.set(key, never);
            item = flows_.erase(item);
        }
    }
}

void Router::restore_gates(Time now) {
    for (auto& [key, state] : flows_) {
        for (auto& [iface, gate] : state.gates) {
            gate.last_packet.reset();
            push_gate(key, state, iface, now);
        }
        state.adopted.reset();
        state.pruned_until = long_ago;
        state.entered = state.policy.automatic ? long_ago : state.entered;
        state.demand = Demand::none;
        schedule_.set(key, now);
    }
}

void Router::tick(Time now) {
    for (unsigned done = 0; done < flow::flows_per_tick; ++done) {
        if (const std::optional<flow::Key> key = schedule_.take_due(now)) {
            advance(*key, flows_.at(*key), now);
        }
    }
    if (flush_at_ <= now) {
        flush();
    }
}

// Does all that is due. The flow may be gone afterwards.
void Router::advance(const flow::Key& key, Flow& state, Time now) {
    const Time end = std::max(state.last_packet, state.last_advert) + state.policy.idle;
    if (state.ask_from == never) {
        const bool waits = parameters_.by_cost &&
                           std::ranges::any_of(host_.interfaces(), &flow::Interface::unicast);
        state.ask_from = now + (waits ? flow::Ways::first_wait : Duration{});
    }
    Time next = tend_gates(key, state, end, now);
    if (end <= now) {
        state.upstreams.clear();
        if (state.gates.empty()) {
            schedule_.set(key, never);
            flows_.erase(key);
            return;
        }
    }

    next = std::min(next, state.ask_from > now ? state.ask_from : never);
    steer(state, now);
    update_demand(key, state, now);
    next = std::min(next, end > now ? end : never);
    if (state.watchdog) {
        watch(key, state, *state.watchdog, now);
        next = std::min(next, state.watchdog->deadline());
    }
    if (state.next_advert <= now) {
        advertise(key, state, now);
    }
    request(key, state, now);
    pass_on(key, state, now);
    next = std::min({next, acknowledge(key, state, now), state.next_advert, state.pass_at,
                     state.requests.deadline(), state.ways.deadline(now)});
    schedule_.set(key, next);
}

// Messages that fall due while one waits leave with it (RFC 5148 section 5.3).
void Router::delay_flush(Time now) {
    if (flush_at_ == never) {
        flush_at_ = now + random_.jitter(parameters_.max_jitter);
    }
}

void Router::flush() {
    flush_at_ = never;
    for (const auto& [to, keys] : std::exchange(acks_, {})) {
        const auto& [hop, trial, direct, validity] = to;
        const flow::Interface* interface = flow::find(host_.interfaces(), hop.iface);
        if (interface == nullptr) {
            continue;
        }
        Ack ack{hop.address,
                trial,
                trial ? interface->link_address : Address{},
                {keys.begin(), keys.end()}};
        if (interface->unicast && !trial) {
            ack.request = {interface->link_address, validity};
        }
        if (ack.request || validity != Duration{}) {
            counters_.acks_sent += keys.size();
            direct ? host_.send_to(hop, ack) : host_.send(hop.iface, ack);
        }
    }
    for (auto& [iface, descriptions] : std::exchange(adverts_, {})) {
        if (const flow::Interface* interface = flow::find(host_.interfaces(), iface)) {
            host_.send(iface, Advert{interface->link_address, std::move(descriptions)});
        }
    }
}

}  // namespace manetfwd::elastic
