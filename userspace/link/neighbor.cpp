// SPDX-License-Identifier: GPL-2.0-only
#include "link/neighbor.hpp"

#include <cmath>

namespace manetfwd::link {
namespace {

// An agent numbers its packets from 0.
bool has_restarted(std::uint16_t previous, std::uint16_t sequence) {
    const bool wrapped = static_cast<std::uint16_t>(sequence - previous) <= restart_gap;
    return sequence < previous ? !wrapped : sequence == 0;
}

}  // namespace

double LastHello::missed_in(Duration silence) const {
    return static_cast<double>(std::max<Duration>(silence - nhdp::grace_time(interval), {}) /
                               interval);
}

bool Neighbor::has_ended(const LastHello& hello, Time now) const {
    const Duration silence = now - hello.received;
    return silence > hello.validity &&
           (silence > memory_intervals * hello.interval ||
            !(acknowledges(now) || loss_.explains(hello.missed_in(silence))));
}

const LastHello* Neighbor::hello(Family family, Time now) const {
    const auto& last = hellos_[family];
    return last && !has_ended(*last, now) ? &*last : nullptr;
}

const LastHello* Neighbor::any_hello(Time now) const {
    const LastHello* ipv4 = hello(Family::ipv4, now);
    return ipv4 != nullptr ? ipv4 : hello(Family::ipv6, now);
}

Share Neighbor::share_in(Time now) const {
    double overdue = 0;
    for (const auto& last : hellos_) {
        overdue += last ? last->missed_in(now - measured_at_) : 0;
    }
    return is_measured() ? loss_.share(overdue) : Share();
}

bool Neighbor::lists_nobody(Family family, Time now) const {
    const LastHello* last = hello(family, now);
    return last != nullptr && last->empty_since <= last->received - last->interval &&
           loss_.is_in_range();
}

bool Neighbor::is_accounted_for(Family family, Time now) const {
    return hello(family, now) != nullptr || (is_measured() && !loss_.is_in_range());
}

// A router that drives off loses its HELLOs long before its share has fallen.
bool Neighbor::is_steady() const {
    return (!is_measured() || loss_.is_steady()) && !(station && station->is_weak());
}

std::optional<Cost> Neighbor::airtime_cost(Family family, Time now) const {
    if (failure.has_failed()) {
        return worst_link;
    }
    const auto& link = sample[family];
    const auto& last = hellos_[family];
    if (!station || !link || !last) {
        return std::nullopt;
    }
    const Duration silence = now - std::max(station->last_heard(), measured_at_);
    const auto time = station->packet_time(last->missed_in(silence));
    return time ? std::optional(cost_of_airtime(*time, share_in(now), link->out)) : std::nullopt;
}

std::optional<Rate> Neighbor::unicast_rate(Family family, const Radio& radio, Time now) const {
    const auto& link = sample[family];
    if (!link) {
        return std::nullopt;
    }
    const auto by_signal = airtime_cost(family, now);
    const Cost cost = by_signal.value_or(cost_of_link(share_in(now), link->out));
    const Seconds time =
        (cost.value() * airtime_per_cost - frame_overhead) / (by_signal ? rate_over_cost : 1);
    // A cost is for a channel of 20 MHz. Behind an Ethernet port only `bitrate` tells of another.
    const double width = radio.wifi
                             ? radio.wifi->true_width() / 20.0
                             : 1.0 * radio.multicast_rate().kbps() / default_multicast_rate.kbps();
    const double kbps = std::min(width, 1.0) * 8 * video_packet_bytes / 1000 /
                        std::max(time, Seconds(frame_overhead)).count();
    return Rate::from_kbps(static_cast<std::uint32_t>(
        std::exp2(std::round(2 * std::log2(std::max(kbps, slowest_rate_kbps))) / 2)));
}

bool Neighbor::is_empty() const {
    return !is_measured() && !sample[Family::ipv4] && !sample[Family::ipv6] &&
           std::ranges::none_of(agent, &AgentTracker::is_watched);
}

void Neighbor::count_losses(const LastHello& previous, std::optional<std::uint16_t> sequence,
                            Time now) {
    const double missed = previous.missed_in(now - previous.received);
    double sent = 1 + missed;
    // Other messages come with a flow, and are lost in its collisions. Were they counted, paths
    // would move away from their own traffic, so among them the HELLOs go by the clock.
    if (sequence && previous.sequence && !previous.followed_by_others) {
        const auto gap = static_cast<std::uint16_t>(*sequence - *previous.sequence);
        sent = gap != 0 && gap <= restart_gap ? gap : sent;
    }
    // HELLOs that a stopped agent never sent were not lost.
    if (sequence && previous.sequence && has_restarted(*previous.sequence, *sequence)) {
        sent = 1;
    }
    loss_.count(sent, missed, now - measured_at_, previous.interval);
}

void Neighbor::count_hello(const nhdp::Hello& hello, const rfc5444::Envelope& envelope, Time now) {
    // A reliable link that ends and comes back was cut, and has not become a lossy one.
    if (loss_.is_reliable()) {
        for (auto& last : hellos_) {
            if (last && has_ended(*last, now)) {
                last.reset();
            }
        }
        if (!is_measured()) {
            forget_hellos();
        }
    }

    auto& slot = hellos_[hello.family];
    const bool known = slot && slot->source == envelope.source;
    LastHello& last = known ? *slot : slot.emplace();
    // The parts of a HELLO that was split to fit the MTU add up.
    const bool part = known && now - last.received < nhdp::split_hello_time(last.interval);
    if (known && (!part || envelope.packet_sequence != last.sequence)) {
        count_losses(last, envelope.packet_sequence, now);
    }
    if (!part) {
        last.links.clear();
        last.reports_shares = false;
    }
    for (const nhdp::Advertised& listed : hello.neighbors) {
        if (listed.link && last.links.size() < nhdp::max_two_hop) {
            last.links.push_back({listed.address, listed.symmetric(),
                                  listed.link == nhdp::LinkStatus::lost, listed.remarks,
                                  Share(listed.shares.in), Share(listed.shares.out)});
            last.reports_shares |= listed.shares.in != 0;
        }
    }
    last.empty_since = last.links.empty() ? std::min(last.empty_since, now) : never;
    last.source = envelope.source;
    last.addresses = nhdp::united(
        hello.this_if.empty() ? nhdp::AddressList{Prefix::host(envelope.source)} : hello.this_if,
        hello.other_if);
    last.smf = hello.smf;
    last.experimental = hello.experimental;
    last.validity =
        std::clamp<Duration>(hello.validity, std::chrono::milliseconds(1), nhdp::max_validity);
    last.interval = std::clamp(hello.interval.value_or(last.validity / nhdp::hold_intervals),
                               nhdp::least_interval(last.validity), last.validity);
    last.sequence = envelope.packet_sequence;
    last.followed_by_others = false;
    last.received = now;
    measured_at_ = now;
    failure.note_hello();
}

void Neighbor::note_packet(const Address& source) {
    if (auto& last = hellos_[source.family()]; last && last->source == source) {
        last->followed_by_others = true;
    }
}

void Neighbor::take_sample(Family family, const nhdp::AddressList& own, Time now) {
    auto& slot = sample[family];
    const LastHello* last = hello(family, now);
    if (last == nullptr) {
        slot.reset();
        return;
    }
    Sample& link = slot ? *slot : slot.emplace();
    link.source = last->source;
    link.in = share_in(now);
    // A neighbour that stops hearing us lists us as lost. One that leaves us out has restarted, or
    // knows us by a former address, so what it said before stands while that is put right. It also
    // stands if the neighbour has lost only our HELLOs, to a stream's hidden senders.
    const auto is_us = [&](const ReportedLink& one) { return nhdp::contains(own, one.address); };
    const auto hears_us = [&](const ReportedLink& one) { return is_us(one) && !one.lost; };
    link.unlisted_since =
        std::ranges::any_of(last->links, is_us) ? never : std::min(link.unlisted_since, now);
    const bool left_out =
        link.unlisted_since != never && now - link.unlisted_since < last->validity;
    if (link.hears_us && std::ranges::none_of(last->links, hears_us) &&
        (left_out || acknowledges(now))) {
        return;
    }
    link.hears_us = false;
    link.reported_out = {};
    link.out = link.in < weak_share ? std::min(link.in, unconfirmed_share) : Share();
    link.counts_us = false;
    for (const ReportedLink& listed : last->links) {
        if (is_us(listed)) {
            link.hears_us |= !listed.lost;
            link.reported_out = listed.in;
            link.counts_us = listed.in && !listed.remarks.spare;
            if (listed.in || !listed.lost) {
                link.out = listed.in ? listed.in : link.in;
            }
        }
    }
}

void Neighbor::expire(Time now) {
    for (auto& last : hellos_) {
        if (last &&
            now - last->received > std::max(last->validity, memory_intervals * last->interval)) {
            last.reset();
        }
    }
    if (!is_measured()) {
        forget_hellos();
    }
}

void Neighbor::forget_hellos() {
    hellos_ = {};
    loss_ = {};
}

}  // namespace manetfwd::link
