// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "rfc5444/message.hpp"

namespace manetfwd::rfc5444 {

// RFC 5498
inline constexpr std::uint16_t manet_port = 269;
Address ll_manet_routers(Family family);
// RFC 6621 section 11.3
Address sl_manet_routers(Family family);

// A packet taken apart as far as the demultiplexer needs. The first octet of a message is its type.
struct Packet {
    std::optional<std::uint16_t> sequence;
    Tlvs tlvs;
    std::vector<ByteView> messages;  // views, into the datagram or wherever the caller keeps them
};

// Nothing if the header is malformed, the version is not 0, or the messages' sizes do not add up
// to the datagram's. A message that is malformed inside fails in decode_message(), alone.
std::optional<Packet> decode_packet(ByteView datagram);
Bytes encode_packet(const Packet& packet);

// Puts encoded messages, in order, into packets of at most `mtu` octets. One that is too long
// gets a packet to itself, for IP to fragment. If `sequence` is given it numbers the packets and
// is advanced.
std::vector<Bytes> pack_messages(std::span<const Bytes> messages, std::size_t mtu,
                                 std::uint16_t* sequence = nullptr);

}  // namespace manetfwd::rfc5444
