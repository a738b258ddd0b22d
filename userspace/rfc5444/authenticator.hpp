// SPDX-License-Identifier: GPL-2.0-only
// Message authentication by RFC 7182 and RFC 7183: HMAC-SHA-256 over the datagram's source
// address and the message, with two timestamps. The POSIX one bounds a message's age. The other
// is a counter, which tells a copy from a second message written in the same second.
#pragma once

#include <map>
#include <set>

#include "common/time.hpp"
#include "rfc5444/keys.hpp"
#include "rfc5444/received.hpp"

namespace manetfwd::rfc5444 {

using WallTime = std::chrono::system_clock::time_point;

struct AuthenticationSettings {
    std::vector<Key> keys;  // none: nothing is signed or checked
    Duration max_age = std::chrono::seconds(10);
    bool check_clock = true;
    // Messages are signed and checked, and those that fail are taken all the same.
    bool accept_unsigned = false;

    bool operator==(const AuthenticationSettings&) const = default;
};

enum class Authenticity : std::uint8_t {
    authentic,
    malformed,
    not_signed,   // no ICV of our kind, or not exactly one POSIX timestamp
    unknown_key,  // signed, but with none of our keys
    forged,
    stale,
    replayed,
    too_many_senders,
};

class Authenticator {
public:
    // A sender is remembered until its messages would be stale anyway. None is evicted before
    // that, as its messages could then be replayed; a new sender is refused instead.
    static constexpr std::size_t max_senders = 4096;
    // How far a sender's messages may be reordered.
    static constexpr std::size_t window = 32;

    // What has been heard is kept, so that a reload opens no gap for replays.
    void configure(AuthenticationSettings settings) { settings_ = std::move(settings); }

    // What sign() adds to a message, in octets.
    std::size_t overhead() const;
    // Signs with every key. Throws std::invalid_argument for a malformed message, and
    // std::length_error if it grows past 65535 octets.
    Bytes sign(ByteView message, const Address& source, WallTime wall);
    // One good ICV is enough. If accepted, `plain` is the message without ICVs and timestamps.
    Authenticity verify(ByteView message, const Envelope& envelope, Time now, WallTime wall,
                        Bytes& plain);
    // Whoever can send an unsigned message gains nothing by a bad signature, so with
    // `accept_unsigned` a wrong key or clock is reported, and costs no link.
    bool accepts(Authenticity verdict) const {
        return verdict == Authenticity::authentic ||
               (settings_.accept_unsigned && verdict != Authenticity::malformed);
    }

private:
    // The sender's counter; or, if it sends none, its POSIX time and a digest of the message.
    using Token = std::pair<std::uint64_t, std::uint64_t>;

    struct Sender {
        std::set<Token> recent;
        std::optional<std::uint64_t> floor;  // the newest that has left `recent`
        Time expiry;
    };

    Authenticity check_replay(const Envelope& envelope, Token token, Time now);

    AuthenticationSettings settings_;
    std::uint64_t counter_ = 0;
    std::map<std::pair<IfIndex, Address>, Sender> senders_;
    Time next_sweep_;
};

}  // namespace manetfwd::rfc5444
