// SPDX-License-Identifier: GPL-2.0-only
#include "rfc5444/demultiplexer.hpp"

#include "rfc5444/packet.hpp"

namespace manetfwd::rfc5444 {

using namespace std::chrono_literals;

namespace {

constexpr unsigned burst_seconds = 2;

}  // namespace

void Demultiplexer::handle(std::uint8_t type, Handler handler) {
    if (handler) {
        handlers_[type] = std::move(handler);
    } else {
        handlers_.erase(type);
    }
}

Authenticity Demultiplexer::receive(ByteView datagram, Envelope envelope, Time now, WallTime wall) {
    Authenticity failure = Authenticity::authentic;
    ++counters_.packets;
    const auto packet = decode_packet(datagram);
    if (!packet) {
        ++counters_.malformed_packets;
        return failure;
    }
    envelope.packet_sequence = packet->sequence;
    for (const ByteView message : packet->messages) {
        ++dispatch(message, envelope, now, wall, failure);
    }
    return failure;
}

// Returns the counter of the message's fate. Authentication comes before the rate limit, or a
// forger could spend the tokens of the router that it poses as.
std::uint64_t& Demultiplexer::dispatch(ByteView octets, const Envelope& envelope, Time now,
                                       WallTime wall, Authenticity& failure) {
    const auto owner = handlers_.find(octets[0]);
    if (owner == handlers_.end()) {
        return counters_.unknown_type;
    }
    Received received{.envelope = envelope};
    const auto verdict = authenticator_.verify(octets, envelope, now, wall, received.octets);
    if (verdict != Authenticity::authentic) {
        failure = verdict;
        if (!authenticator_.accepts(verdict)) {
            return counter_for(verdict);
        }
        ++counters_.unverified;
    }
    if (!take_token(envelope, owner->first, now)) {
        return counters_.rate_limited;
    }
    DecodeError error{};
    auto message = decoder_.decode(received.octets, &error);
    if (!message) {
        return error == DecodeError::too_large ? counters_.too_large : counters_.malformed;
    }
    received.message = std::move(*message);
    owner->second(received);
    decoder_.recycle(std::move(received.message));
    return counters_.delivered;
}

std::uint64_t& Demultiplexer::counter_for(Authenticity verdict) {
    switch (verdict) {
        case Authenticity::not_signed:
            return counters_.not_signed;
        case Authenticity::unknown_key:
            return counters_.unknown_key;
        case Authenticity::forged:
            return counters_.forged;
        case Authenticity::stale:
            return counters_.stale;
        case Authenticity::replayed:
            return counters_.replayed;
        case Authenticity::too_many_senders:
            return counters_.too_many_senders;
        default:
            return counters_.malformed;
    }
}

bool Demultiplexer::take_token(const Envelope& envelope, std::uint8_t type, Time now) {
    if (now >= next_sweep_) {
        std::erase_if(buckets_, [now](const auto& entry) { return entry.second.is_full(now); });
        next_sweep_ = now + 1s;
    }
    const std::tuple key(envelope.iface, envelope.source, type);
    const bool has_room = buckets_.size() < max_buckets || buckets_.contains(key);
    RateLimit& bucket = has_room ? buckets_[key] : shared_bucket_;
    return bucket.admit(now, Duration(1s) / rate_, burst_seconds * rate_);
}

}  // namespace manetfwd::rfc5444
