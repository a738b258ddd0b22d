// SPDX-License-Identifier: GPL-2.0-only
#include "membership/tunnel.hpp"

#include <utility>

namespace manetfwd::membership {
namespace {

constexpr std::uint8_t initial_hop_limit = 255;
constexpr std::size_t max_packet = 1280;
constexpr int max_jitter_ms = 20;

}  // namespace

Tunnel::Tunnel(std::uint8_t message_type, std::uint32_t seed)
    : type_(message_type), random_(seed), sequence_(static_cast<std::uint16_t>(random_())) {}

bool Tunnel::remember(const Key& key, Time now) {
    for (; !expiries_.empty() && expiries_.front().first <= now; expiries_.pop_front()) {
        forwarded_.erase(expiries_.front().second);
    }
    if (forwarded_.size() >= max_remembered) {
        ++refused_;
        return false;
    }
    forwarded_[key] = false;
    expiries_.emplace_back(now + memory, key);
    return true;
}

// First in, first out, so that a leave does not overtake its join.
void Tunnel::enqueue(const rfc5444::Message& message, Time at) {
    const auto family = message.address_length == 4 ? Family::ipv4 : Family::ipv6;
    waiting_.emplace_back(at, Outgoing{family, rfc5444::encode_message(message)});
}

void Tunnel::send(ByteView packet, const Address& originator, Time now) {
    const Key key{originator, ++sequence_};
    if (!remember(key, now)) {
        return;
    }
    forwarded_[key] = true;
    enqueue({.type = type_,
             .address_length = static_cast<std::uint8_t>(originator.size()),
             .originator = originator,
             .hop_limit = initial_hop_limit,
             .sequence = sequence_,
             .tlvs = {{packet_tlv, 0, {packet.begin(), packet.end()}}}},
            now);
}

std::optional<Bytes> Tunnel::receive(const rfc5444::Message& message, bool relay, Time now) {
    const auto* packet = rfc5444::find_tlv(message.tlvs, packet_tlv);
    if (packet == nullptr || packet->value.size() > max_packet || !message.originator ||
        !message.sequence || !message.hop_limit ||
        (!message.originator->is_ipv4() && !message.originator->is_ipv6())) {
        ++malformed_;
        return std::nullopt;
    }
    const Key key{*message.originator, *message.sequence};
    const bool first = !forwarded_.contains(key);
    if (first && !remember(key, now)) {
        return std::nullopt;
    }
    if (relay && *message.hop_limit > 1 && !std::exchange(forwarded_[key], true)) {
        // RFC 5148 section 5.3
        const std::chrono::milliseconds jitter(
            std::uniform_int_distribution(0, max_jitter_ms)(random_));
        enqueue({.type = type_,
                 .address_length = message.address_length,
                 .originator = message.originator,
                 .hop_limit = *message.hop_limit - 1,
                 .sequence = message.sequence,
                 .tlvs = {*packet}},
                now + jitter);
    }
    return first ? std::optional(packet->value) : std::nullopt;
}

std::vector<Tunnel::Outgoing> Tunnel::advance(Time now) {
    std::vector<Outgoing> due;
    for (; deadline() <= now; waiting_.pop_front()) {
        due.push_back(std::move(waiting_.front().second));
    }
    return due;
}

}  // namespace manetfwd::membership
