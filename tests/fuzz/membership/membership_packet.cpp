// SPDX-License-Identifier: GPL-2.0-only
// Any bytes as an IP packet, and as the message inside a packet with correct checksums. What is
// accepted must come out of the writer as the same message.
#include "fuzz/require.hpp"
#include "membership/wire.hpp"

namespace {

using namespace manetfwd;
using namespace manetfwd::membership;

Bytes wrap(ByteView input, const Address& sender) {
    const Query query{Version::v2, Address::unspecified(sender.family())};
    auto [destination, packet] = build_packets(query, sender, 1500).at(0);
    const std::size_t header = sender.is_ipv4() ? 24 : 48;
    packet.resize(header);
    packet.insert(packet.end(), input.begin(), input.end());
    patch_u16(packet, header + 2, 0);
    patch_u16(packet, header + 2,
              wire::message_checksum(sender, destination, ByteView(packet).subspan(header)));
    if (sender.is_ipv4()) {
        patch_u16(packet, 2, packet.size());
        patch_u16(packet, 10, 0);
        patch_u16(packet, 10, checksum(ByteView(packet).first(header)));
    } else {
        patch_u16(packet, 4, packet.size() - 40);
    }
    return packet;
}

template <typename Message>
void check_round_trip(const Received& received, const Message& message) {
    for (const auto& packet : build_packets(message, received.sender, 0xffff)) {
        require(parse_packet(packet.bytes).message == received.message);
    }
}

void check(ByteView packet) {
    const auto received = parse_packet(packet);
    if (const auto* report = std::get_if<Report>(&received.message)) {
        check_round_trip(received, *report);
    } else if (const auto* query = std::get_if<Query>(&received.message)) {
        // MLDv1 can say "no delay", which we never write.
        if (query->max_response != Duration::zero()) {
            check_round_trip(received, *query);
        }
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const ByteView input(data, std::min<std::size_t>(size, 60000));
    check(input);
    if (size >= 4) {
        for (const char* sender : {"10.0.0.1", "fe80::1"}) {
            check(wrap(input, Address::parse_ip(sender).value_or(Address{})));
        }
    }
    return 0;
}
