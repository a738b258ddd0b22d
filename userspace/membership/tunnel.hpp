// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <deque>
#include <map>
#include <random>

#include "common/time.hpp"
#include "rfc5444/message.hpp"

namespace manetfwd::membership {

// Floods IGMP and MLD packets through the mesh, each in an RFC 5444 message. A proxy can then
// treat the mesh as one downstream link, and join upstream for listeners many hops away.
class Tunnel {
public:
    static constexpr std::uint8_t packet_tlv = 224;
    // Messages are remembered for `memory`, and this many at most; while that many are, new ones
    // are refused rather than risk a loop. It limits the rate too.
    static constexpr std::size_t max_remembered = 4096;
    static constexpr Duration memory = std::chrono::seconds(10);

    struct Outgoing {
        Family family = Family::ipv4;  // of the originator
        Bytes message;
    };

    Tunnel(std::uint8_t message_type, std::uint32_t seed);

    void send(ByteView packet, const Address& originator, Time now);
    // Returns the packet on its first arrival. The first copy with `relay` set is passed on.
    std::optional<Bytes> receive(const rfc5444::Message& message, bool relay, Time now);
    // The messages to send on every manet interface.
    std::vector<Outgoing> advance(Time now);
    Time deadline() const { return waiting_.empty() ? never : waiting_.front().first; }

    std::uint8_t message_type() const { return type_; }
    void set_message_type(std::uint8_t type) { type_ = type; }
    std::uint64_t malformed() const { return malformed_; }
    std::uint64_t refused() const { return refused_; }

private:
    using Key = std::pair<Address, std::uint16_t>;

    bool remember(const Key& key, Time now);
    void enqueue(const rfc5444::Message& message, Time at);

    std::uint8_t type_;
    std::minstd_rand random_;
    std::uint16_t sequence_;
    std::map<Key, bool> forwarded_;
    std::deque<std::pair<Time, Key>> expiries_;
    std::deque<std::pair<Time, Outgoing>> waiting_;
    std::uint64_t malformed_ = 0;
    std::uint64_t refused_ = 0;
};

}  // namespace manetfwd::membership
