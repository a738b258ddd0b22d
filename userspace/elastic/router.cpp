// SPDX-License-Identifier: GPL-2.0-only
// The life of a flow: its packets, its timers and its end.
#include "elastic/router.hpp"

#include <utility>

namespace manetfwd::elastic {
namespace {

bool fits(const flow::Key& key, const flow::Policy& policy) {
    return key.protocol.has_value() == policy.key_protocol &&
           key.dscp.has_value() == policy.key_dscp;
}

}  // namespace

Router::Router(Host& host, const Parameters& parameters, std::uint32_t seed)
    : host_(host),
      parameters_(parameters),
      jitter_(seed),
      advert_phase_(jitter_.random_delay(parameters.advert_interval)) {}

Flow* Router::create(const flow::Key& key, const flow::Policy& policy, bool seen) {
    return flows_.find_or_add(key, parameters_.max_flows, seen, [&] {
        return Flow{
            .branch = flow::Branch(host_), .policy = policy, .sequence = jitter_.random_sequence()};
    });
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
    for (auto item = flows().lower_bound(key.session());
         item != flows().end() && item->first.session() == key.session(); ++item) {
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
    if (policy->automatic && report.origin == flow::Origin::mesh && !flows().contains(report.key)) {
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
    state.branch.packets = report.packets;
    state.branch.mean_size = report.mean_size();
    state.branch.candidates.on_packet(report);
    state.last_packet = arrival;
    if (report.origin == flow::Origin::mesh) {
        note_upstream(state, {report.upstream, arrival, report.relaying}, now);
        return;
    }
    if (state.policy.automatic) {
        if (now - state.entered >= state.policy.idle) {
            host_.set_reporting(report.key, parameters_.ack_interval,
                                tuning::automatic_report_packets);
        }
        state.heavy_flow.update(report, host_.interfaces(), arrival);
    }
    state.entered = arrival;
    state.edge = report.origin == flow::Origin::edge ? report.upstream.iface : 0;
    if (state.next_advert == never && needs_adverts(state)) {
        state.next_advert = now;
    }
}

void Router::on_membership(const Address& group, Time now) {
    flows_.for_group(group, [&](const flow::Key& key, const Flow&) { flows_.schedule(key, now); });
}

void Router::on_policy(Time now) {
    flows_.for_each([&](const flow::Key& key, Flow& state) {
        const std::optional<flow::Policy> policy = host_.policy(key);
        if (policy && fits(key, *policy)) {
            state.policy = *policy;
            flows_.schedule(key, now);
        } else {
            flows_.erase(key);
        }
    });
}

void Router::restore_gates(Time now) {
    flows_.for_each([&](const flow::Key& key, Flow& state) {
        for (const flow::Gate& gate : state.branch.restore_gates(now)) {
            host_.open_gate(key, gate);
        }
        state.advertised_trickle.reset();
        state.pruned_until = long_ago;
        state.entered = state.policy.automatic ? long_ago : state.entered;
        state.demand = Demand::none;
        flows_.schedule(key, now);
    });
}

void Router::tick(Time now) {
    flows_.run_due(now, [&](const flow::Key& key, Flow& state) { advance(key, state, now); });
    if (jitter_.deadline() <= now) {
        flush();
    }
}

// Does all that is due. The flow may be gone afterwards.
void Router::advance(const flow::Key& key, Flow& state, Time now) {
    flow::Branch& branch = state.branch;
    const Time end = std::max(state.last_packet, state.last_advert) + state.policy.idle;
    if (state.first_request_at == never) {
        const bool waits = parameters_.by_cost && flow::has_unicast(host_.interfaces());
        state.first_request_at = now + (waits ? flow::tuning::first_request_delay : Duration{});
    }
    // Advertisements are acknowledged through a pause, so with them no gate needs extending.
    const flow::Downstream::Pause pause{parameters_.gate_timeout, state.last_packet,
                                        state.policy.advertise ? long_ago : end};
    for (const flow::Gate& gate : branch.expire_gates(pause, now)) {
        host_.open_gate(key, gate);
    }
    if (end <= now) {
        state.upstreams.clear();
        if (branch.downstream().empty()) {
            flows_.erase(key);
            return;
        }
    }

    select_upstream(state, now);
    const Demand before = state.demand;
    update_demand(key, state, now);
    check_for_stall(key, state, before, now);
    if (state.next_advert <= now) {
        advertise(key, state, now);
    }
    queue_requests(key, state, now);
    queue_advert(key, state, now);
    const Time next_ack = acknowledge(key, state, now);

    const auto ahead = [now](Time time) { return time > now ? time : never; };
    flows_.schedule(
        key, std::min({ahead(state.first_request_at), ahead(end), next_ack, state.next_advert,
                       state.send_at, branch.deadline(), branch.candidates.deadline(now)}));
}

void Router::flush() {
    jitter_.stop();
    for (const auto& [to, keys] : std::exchange(acks_, {})) {
        const auto& [hop, trial, direct, validity] = to;
        const flow::Interface* interface = flow::find(host_.interfaces(), hop.iface);
        if (interface == nullptr) {
            continue;
        }
        const Ack ack{hop.address,
                      trial,
                      trial ? interface->link_address : Address{},
                      {keys.begin(), keys.end()},
                      trial ? std::nullopt : flow::make_request(interface, validity)};
        if (ack.request || validity != Duration{}) {
            counters_.acks_sent += keys.size();
            direct ? host_.send_to(hop, ack) : host_.send(hop.iface, ack);
        }
    }
    for (auto& [to, descriptions] : std::exchange(adverts_, {})) {
        if (const flow::Interface* interface = flow::find(host_.interfaces(), to.iface)) {
            const Advert advert{interface->link_address, std::move(descriptions)};
            to.address.empty() ? host_.send(to.iface, advert) : host_.send_to(to, advert);
        }
    }
}

}  // namespace manetfwd::elastic
