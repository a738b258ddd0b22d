// SPDX-License-Identifier: GPL-2.0-only
// The receiving half of RFC 8245 section 4.4: from a datagram to the messages' owners.
#pragma once

#include <functional>
#include <tuple>

#include "common/timing.hpp"
#include "rfc5444/authenticator.hpp"

namespace manetfwd::rfc5444 {

struct ReceiveCounters {
    std::uint64_t packets = 0;
    std::uint64_t malformed_packets = 0;
    // Messages that failed authentication, and went on because of `accept_unsigned`.
    std::uint64_t unverified = 0;
    // Each message ends in exactly one of the rest.
    std::uint64_t delivered = 0;
    std::uint64_t unknown_type = 0;
    std::uint64_t malformed = 0;
    std::uint64_t too_large = 0;
    std::uint64_t rate_limited = 0;
    std::uint64_t not_signed = 0;
    std::uint64_t unknown_key = 0;
    std::uint64_t forged = 0;
    std::uint64_t stale = 0;
    std::uint64_t replayed = 0;
    std::uint64_t too_many_senders = 0;
};

class Demultiplexer {
public:
    using Handler = std::function<void(Received&)>;

    // A sender has a bucket for each message type, so that a storm of one type starves no other.
    // A bucket is dropped once it is full again. While the table is full, newcomers
    // share one bucket and the established senders keep theirs.
    static constexpr std::size_t max_buckets = 4096;
    // A message a second for each flow that the default flow_limit allows.
    static constexpr unsigned default_rate = 16384;

    explicit Demultiplexer(Authenticator& authenticator) : authenticator_(authenticator) {}

    // Messages a second, in bursts of up to two seconds' worth.
    void set_rate(unsigned rate) { rate_ = rate; }
    // An empty handler removes the type's.
    void handle(std::uint8_t type, Handler handler);
    // Returns why the last of its messages to fail authentication did, or else `authentic`.
    Authenticity receive(ByteView datagram, Envelope envelope, Time now, WallTime wall);

    const ReceiveCounters& counters() const { return counters_; }

private:
    std::uint64_t& dispatch(ByteView octets, const Envelope& envelope, Time now, WallTime wall,
                            Authenticity& failure);
    std::uint64_t& counter_for(Authenticity verdict);
    bool take_token(const Envelope& envelope, std::uint8_t type, Time now);

    Authenticator& authenticator_;
    Decoder decoder_;
    std::map<std::uint8_t, Handler> handlers_;
    unsigned rate_ = default_rate;
    std::map<std::tuple<IfIndex, Address, std::uint8_t>, RateLimit> buckets_;
    RateLimit shared_bucket_;
    Time next_sweep_;
    ReceiveCounters counters_;
};

}  // namespace manetfwd::rfc5444
