// SPDX-License-Identifier: GPL-2.0-only
#include "rfc5444/packet.hpp"

#include "rfc5444/wire.hpp"

namespace manetfwd::rfc5444 {

using namespace wire;

Address ll_manet_routers(Family family) {
    return Address::parse_ip(family == Family::ipv4 ? "224.0.0.109" : "ff02::6d").value();
}

Address sl_manet_routers(Family family) {
    return Address::parse_ip(family == Family::ipv4 ? "224.0.1.186" : "ff05::1:5")
        .value_or(Address());
}

std::optional<Packet> decode_packet(ByteView datagram) {
    Reader in(datagram);
    const std::uint8_t flags = in.u8();
    if (flags >> 4 != 0) {
        return std::nullopt;
    }
    Packet packet;
    if (flags & phasseqnum) {
        packet.sequence = in.u16();
    }
    if (flags & phastlv) {
        packet.tlvs = read_tlv_block(in);
    }
    while (!in.empty()) {
        Reader header(in.rest());
        header.take(message_size_offset);
        const std::size_t size = header.u16();
        if (!header.ok() || size < fixed_header_size) {
            return std::nullopt;
        }
        packet.messages.push_back(in.take(size));
    }
    if (!in.ok()) {
        return std::nullopt;
    }
    return packet;
}

Bytes encode_packet(const Packet& packet) {
    Bytes out{static_cast<std::uint8_t>((packet.sequence ? phasseqnum : 0) |
                                        (packet.tlvs.empty() ? 0 : phastlv))};
    if (packet.sequence) {
        put_u16(out, *packet.sequence);
    }
    if (!packet.tlvs.empty()) {
        put_tlv_block(out, packet.tlvs);
    }
    for (const ByteView message : packet.messages) {
        append(out, message);
    }
    return out;
}

std::vector<Bytes> pack_messages(std::span<const Bytes> messages, std::size_t mtu,
                                 std::uint16_t* sequence) {
    std::vector<Bytes> packets;
    for (const Bytes& message : messages) {
        if (packets.empty() || packets.back().size() + message.size() > mtu) {
            Packet header;
            if (sequence != nullptr) {
                header.sequence = (*sequence)++;
            }
            packets.push_back(encode_packet(header));
        }
        append(packets.back(), message);
    }
    return packets;
}

}  // namespace manetfwd::rfc5444
