// SPDX-License-Identifier: GPL-2.0-only
// Elastic Multicast as nrlsmf 1.3 speaks it: IPv4 only, in UDP datagrams of its own layout.
#pragma once

#include "elastic/message.hpp"

namespace manetfwd::elastic::nrlsmf {

inline constexpr std::uint16_t port = 5555;
Address group();

// What one datagram holds. It does not name its sender, so `advert.sender` is empty.
struct Contents {
    std::vector<Ack> acks;
    Advert advert;

    bool operator==(const Contents&) const = default;
};

// Nothing if any message is malformed or names no source. Messages of other types are skipped.
std::optional<Contents> parse(ByteView payload);

// One to a datagram. Throws std::invalid_argument unless `upstream` is a MAC or IPv4 address.
Bytes encode_ack(const flow::Key& key, const Address& upstream);
// Payloads of at most `max_size` octets, but a flow to each at least.
std::vector<Bytes> encode_advert(const Advert& advert, std::size_t max_size);

// An EM-ACK is a multicast datagram in a unicast frame, and an EM-ADV's sender is known by its
// frame, so these travel by packet socket, IP and UDP headers included.
Bytes wrap(const Address& source, ByteView payload);
// Nothing unless `packet` is a whole UDP datagram to group() and `port`, with valid checksums.
// `checksum_pending` is for a sender that left the UDP checksum to hardware that it never met.
std::optional<ByteView> unwrap(ByteView packet, bool checksum_pending = false);

}  // namespace manetfwd::elastic::nrlsmf
