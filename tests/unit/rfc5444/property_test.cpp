// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "rfc5444/packet.hpp"
#include "sim/canonical.hpp"

namespace manetfwd::rfc5444 {
namespace {

using sim::canonical;

int below(int limit) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, limit));
}

// From a small alphabet, so that heads, tails and values repeat.
Bytes some_octets(int count, int alphabet = 3) {
    Bytes octets(count);
    for (auto& octet : octets) {
        octet = static_cast<std::uint8_t>(below(alphabet));
    }
    return octets;
}

Tlvs some_tlvs() {
    Tlvs tlvs(below(4));
    for (Tlv& tlv : tlvs) {
        const Bytes type = some_octets(2, 2);
        tlv = {type[0], type[1], below(30) == 0 ? Bytes(300, 7) : some_octets(below(3))};
    }
    return tlvs;
}

Message some_message() {
    const int length = 1 + below(16);
    Message message{.type = some_octets(1, 256)[0],
                    .address_length = static_cast<std::uint8_t>(length),
                    .tlvs = some_tlvs()};
    const int fields = below(16);
    message.originator = fields & 1 ? std::optional(Address(some_octets(length))) : std::nullopt;
    message.hop_limit = fields & 2 ? std::optional(some_octets(1, 256)[0]) : std::nullopt;
    message.hop_count = fields & 4 ? std::optional(some_octets(1, 256)[0]) : std::nullopt;
    message.sequence = fields & 8 ? std::optional<std::uint16_t>(below(65536)) : std::nullopt;
    Bytes address = some_octets(length);
    for (int count = below(12); count > 0; --count) {
        address[below(length)] = some_octets(1)[0];
        const int bits = below(3) == 0 ? below(8 * length) : 8 * length;
        message.addresses.push_back(
            {{Address(address), static_cast<std::uint8_t>(bits)}, some_tlvs()});
    }
    return message;
}

RC_GTEST_PROP(Property, AMessageSurvivesEitherLayout, ()) {
    const Message message = some_message();
    for (const Layout layout : {Layout::compact, Layout::plain}) {
        const auto decoded = decode_message(encode_message(message, layout));
        RC_ASSERT(decoded && canonical(*decoded) == canonical(message));
    }
}

RC_GTEST_PROP(Property, NothingOfARecycledMessageShows, ()) {
    Decoder decoder;
    for (int i = 0; i < 3; ++i) {
        const Bytes octets = encode_message(some_message());
        auto message = decoder.decode(octets);
        RC_ASSERT((message == decode_message(octets)));
        decoder.recycle(std::move(message).value_or(Message()));
    }
}

RC_GTEST_PROP(Property, ADamagedMessageIsRefusedOrMeansSomething, ()) {
    Bytes octets = encode_message(some_message());
    octets[below(static_cast<int>(octets.size()))] = some_octets(1, 256)[0];
    if (const auto decoded = decode_message(octets)) {
        const auto again = decode_message(encode_message(*decoded));
        RC_ASSERT(again && canonical(*again) == canonical(*decoded));
    }
    octets.pop_back();
    RC_ASSERT(!decode_message(octets) || octets[2] * 256U + octets[3] == octets.size());
}

RC_GTEST_PROP(Property, PackingKeepsTheOrderAndTheMtu, ()) {
    std::vector<Bytes> messages(below(10));
    for (Bytes& message : messages) {
        message = encode_message({.tlvs = some_tlvs()});
    }
    const std::size_t mtu = 10 + below(100);
    std::vector<Bytes> unpacked;
    for (const Bytes& datagram : pack_messages(messages, mtu)) {
        const Packet packet = decode_packet(datagram).value_or(Packet());
        RC_ASSERT(datagram.size() <= mtu || packet.messages.size() == 1U);
        for (const ByteView message : packet.messages) {
            unpacked.emplace_back(message.begin(), message.end());
        }
    }
    RC_ASSERT((unpacked == messages));
}

TEST(Property, MoreAddressesThanABlockHolds) {
    Message message;
    for (unsigned i = 0; i < 700; ++i) {
        const Bytes octets{10, 0, static_cast<std::uint8_t>(i >> 8), static_cast<std::uint8_t>(i)};
        message.addresses.push_back({Prefix::host(Address(octets)), {{3, 0, {octets[3]}}}});
    }
    const Bytes octets = encode_message(message);
    EXPECT_EQ(decode_message(octets), message);
    EXPECT_LT(octets.size(), 700U * 2 + 100);
}

}  // namespace
}  // namespace manetfwd::rfc5444
