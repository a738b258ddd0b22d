// SPDX-License-Identifier: GPL-2.0-only
// The share of its multicast frames that arrives from each router in earshot. As in RFC 7779, gaps
// in packet sequence numbers tell what was lost. A poor link comes and goes in NHDP's own tables,
// so this one keeps what its HELLOs said too. Both address families add to one estimate.
#pragma once

#include <array>
#include <map>

#include "nhdp/hello.hpp"
#include "nhdp/parameters.hpp"
#include "rfc5444/received.hpp"

namespace manetfwd::nhdp {

// What a router last said on one link, in one address family.
struct Voice {
    Address source;
    AddressList addresses;  // of all its interfaces
    std::optional<SmfType> smf;
    std::vector<Advertised> links;  // at most max_two_hop
    bool measures = false;          // it gives shares
    Time lonely_since = never;      // its HELLOs have listed nobody
    Time heard;
    Duration interval{};
    Duration validity{};
    std::optional<std::uint16_t> sequence;
    bool interrupted = false;  // by other packets, since then

    bool is_deaf() const { return lonely_since <= heard - interval; }
    bool overdue(Time now) const { return now - heard > 2 * interval + interval / 8; }
};

class Peer {
public:
    // Null if it has none, or has been silent for longer than losses would explain.
    const Voice* voice(Family family, Time now) const;
    // From 1 to 100.
    std::uint8_t percent(Time now) const;
    // When it was last heard, enough of its packets were being lost to explain a silence.
    bool is_poor() const { return sent_ - heard_ > 0.3 * sent_ + 0.7; }
    // Enough have arrived to say that it is not.
    bool is_proven() const { return !is_poor() && sent_ > 4; }
    // Three HELLOs that it misses in a row are no accident.
    bool is_steady() const { return is_flawless() || (is_proven() && share() >= 0.85); }
    // More than the odd frame of its arrives.
    bool is_near() const { return is_flawless() || (share() > 0.3 && sent_ > 6); }
    // Only its youth keeps its share down.
    bool is_flawless() const { return !has_lost_ && run_ >= 2; }

private:
    friend class Meter;

    double share() const { return heard_ / sent_; }
    bool is_silent(const Voice& voice, Time now) const;
    void count(const Voice& voice, std::optional<std::uint16_t> sequence, Time now);

    std::array<std::optional<Voice>, 2> voices_;
    // Sums of packets, in which the past fades. A newcomer is taken to be poor.
    double heard_ = 0.3;
    double sent_ = 1;
    unsigned run_ = 0;  // packets since the last loss
    bool has_lost_ = false;
    Time updated_;
};

class Meter {
public:
    // An interface, and the peer's link-layer address on it; without one, its HELLOs' source.
    using Key = std::pair<IfIndex, Address>;

    static Key key(IfIndex iface, const Address& link_address, const Address& source) {
        return {iface, link_address.empty() ? source : link_address};
    }

    // Past max_links peers, the one that has been silent longest is forgotten.
    void count_hello(const Hello& hello, const rfc5444::Envelope& envelope, Time now);
    // Any other packet that was sent to all neighbours.
    void note_packet(const rfc5444::Envelope& envelope);
    void expire(Time now);

    const std::map<Key, Peer>& peers() const { return peers_; }

private:
    std::map<Key, Peer> peers_;
};

}  // namespace manetfwd::nhdp
