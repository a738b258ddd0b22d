// SPDX-License-Identifier: GPL-2.0-only
#include "nhdp/meter.hpp"

#include <algorithm>
#include <cmath>

#include "nhdp/link.hpp"

namespace manetfwd::nhdp {
namespace {

// In HELLO intervals: how long the past takes to fade to 1/e, and how long a peer is remembered.
constexpr double fading_time = 12;
constexpr int memory = 60;
// A silence that losses explain less often than this means that the peer has gone.
constexpr double plausible = 0.02;
// RFC 7779's DAT_SEQNO_RESTART_DETECTION.
constexpr unsigned restart_gap = 256;
// A burst of packets shares one fade or one collision, so it counts for no more than this many.
constexpr double most_samples = 4;

double missed_hellos(const Voice& voice, Duration silence) {
    return static_cast<double>(std::max<Duration>(silence - voice.interval / 8, {}) /
                               voice.interval);
}

}  // namespace

bool Peer::is_silent(const Voice& voice, Time now) const {
    const Duration silence = now - voice.heard;
    return silence > voice.validity &&
           (silence > memory * voice.interval ||
            std::pow(1 - share(), missed_hellos(voice, silence)) < plausible);
}

const Voice* Peer::voice(Family family, Time now) const {
    const auto& voice = voices_.at(family == Family::ipv6 ? 1 : 0);
    return voice && !is_silent(*voice, now) ? &*voice : nullptr;
}

std::uint8_t Peer::percent(Time now) const {
    double missing = 0;
    for (const auto& voice : voices_) {
        missing += voice ? missed_hellos(*voice, now - updated_) : 0;
    }
    // A long run without loss shows that a link has got better, long before the sums do.
    const double recent = missing == 0 ? run_ / (run_ + 4.0) : 0;
    const double share = std::max(heard_ / (sent_ + missing), recent);
    return static_cast<std::uint8_t>(std::clamp(std::round(100 * share), 1.0, 100.0));
}

// `voice` is as its previous HELLO left it.
void Peer::count(const Voice& voice, std::optional<std::uint16_t> sequence, Time now) {
    const double missed = missed_hellos(voice, now - voice.heard);
    double sent = 1 + missed;
    // Other messages come with a flow, and are lost in its collisions. Were they counted, paths
    // would flee from their own traffic, so among them the HELLOs go by the clock.
    if (sequence && voice.sequence && !voice.interrupted) {
        const auto gap = static_cast<std::uint16_t>(*sequence - *voice.sequence);
        sent = gap != 0 && gap <= restart_gap ? gap : sent;
    }
    const double weight = std::min(1.0, (2 * missed + most_samples) / sent);
    const double kept = std::exp(-(now - updated_) / (fading_time * voice.interval));
    heard_ = kept * heard_ + weight;
    sent_ = kept * sent_ + weight * sent;
    has_lost_ |= sent > 1;
    run_ = sent > 1 ? 0 : std::min(run_ + 1, 1000U);
}

void Meter::count_hello(const Hello& hello, const rfc5444::Envelope& envelope, Time now) {
    const Key which = key(envelope.iface, envelope.link_source, envelope.source);
    if (peers_.size() >= max_links && !peers_.contains(which)) {
        peers_.erase(std::ranges::min_element(
            peers_, {}, [](const auto& entry) { return entry.second.updated_; }));
    }
    Peer& peer = peers_[which];
    // A fair link that ends and comes back was cut, and has not become a poor one.
    if (peer.is_proven()) {
        for (auto& voice : peer.voices_) {
            if (voice && peer.is_silent(*voice, now)) {
                voice.reset();
            }
        }
        if (!peer.voices_[0] && !peer.voices_[1]) {
            peer = {};
        }
    }

    auto& slot = peer.voices_.at(hello.family == Family::ipv6 ? 1 : 0);
    const bool known = slot && slot->source == envelope.source;
    Voice& voice = known ? *slot : slot.emplace();
    // The parts of a HELLO that was split to fit the MTU add up.
    const bool part = known && now - voice.heard < voice.interval / 32;
    if (known && (!part || envelope.packet_sequence != voice.sequence)) {
        peer.count(voice, envelope.packet_sequence, now);
    }
    if (!part) {
        voice.links.clear();
        voice.measures = false;
    }
    for (const Advertised& advertised : hello.neighbors) {
        if (advertised.link && voice.links.size() < max_two_hop) {
            voice.links.push_back(advertised);
            voice.measures |= advertised.shares.in != 0;
        }
    }
    voice.lonely_since = voice.links.empty() ? std::min(voice.lonely_since, now) : never;
    voice.source = envelope.source;
    voice.addresses =
        united(hello.this_if.empty() ? AddressList{Prefix::host(envelope.source)} : hello.this_if,
               hello.other_if);
    voice.smf = hello.smf;
    voice.validity =
        std::clamp<Duration>(hello.validity, std::chrono::milliseconds(1), max_validity);
    voice.interval = std::clamp(hello.interval.value_or(voice.validity / 3), voice.validity / 64,
                                voice.validity);
    voice.sequence = envelope.packet_sequence;
    voice.interrupted = false;
    voice.heard = now;
    peer.updated_ = now;
}

void Meter::note_packet(const rfc5444::Envelope& envelope) {
    for (auto& [key, peer] : peers_) {
        auto& voice = peer.voices_.at(envelope.source.is_ipv6() ? 1 : 0);
        if (key.first == envelope.iface && voice && voice->source == envelope.source) {
            voice->interrupted = true;
        }
    }
}

void Meter::expire(Time now) {
    for (auto entry = peers_.begin(); entry != peers_.end();) {
        auto& voices = entry->second.voices_;
        for (auto& voice : voices) {
            if (voice && now - voice->heard > std::max(voice->validity, memory * voice->interval)) {
                voice.reset();
            }
        }
        entry = voices[0] || voices[1] ? std::next(entry) : peers_.erase(entry);
    }
}

}  // namespace manetfwd::nhdp
