// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include "rfc5444/packet.hpp"
#include "rfc5444/time_code.hpp"
#include "unit/hex.hpp"

namespace manetfwd::rfc5444 {
namespace {

using namespace std::chrono_literals;

// An IPv4 message of type 1 with no optional header fields.
Bytes with_header(const Bytes& body) {
    Bytes octets{1, 3, static_cast<std::uint8_t>((body.size() + 4) >> 8),
                 static_cast<std::uint8_t>(body.size() + 4)};
    octets.insert(octets.end(), body.begin(), body.end());
    return octets;
}

Message listing(std::initializer_list<const char*> addresses) {
    Message message{.type = 1};
    for (const char* address : addresses) {
        message.addresses.push_back({prefix(address), {}});
    }
    return message;
}

Bytes appendix_e() {
    return hex(
        "01 f3 0037 0a000001 08 02 1234  0009 07 10 06 010203040506"
        "02 30 02 0a01 0a02 10  0000"
        "03 80 02 c0a8 0001 0002 0003  0009 08 10 02 abcd  09 20 01 02");
}

TEST(Codec, ReadsAppendixE) {
    const Tlv all{8, 0, {0xab, 0xcd}};
    const Tlv some{9};
    const Message expected{.type = 1,
                           .originator = prefix("10.0.0.1").address,
                           .hop_limit = 8,
                           .hop_count = 2,
                           .sequence = 0x1234,
                           .tlvs = {{7, 0, {1, 2, 3, 4, 5, 6}}},
                           .addresses = {{prefix("10.1.0.0/16"), {}},
                                         {prefix("10.2.0.0/16"), {}},
                                         {prefix("192.168.0.1"), {all}},
                                         {prefix("192.168.0.2"), {all, some}},
                                         {prefix("192.168.0.3"), {all, some}}}};
    ASSERT_EQ(appendix_e().size(), 55U);  // erratum 1790
    EXPECT_EQ(decode_message(appendix_e()), expected);
    EXPECT_LE(encode_message(expected).size(), 55U);
}

TEST(Codec, CompressesAddressesAsWellAsAppendixC1) {
    const std::pair<Message, const char*> examples[] = {
        {listing({"1.2.3.4", "1.2.5.6", "1.2.7.8"}), "03 80 02 0102 0304 0506 0708"},
        {listing({"1.2.3.7", "4.5.6.7"}), "02 40 01 07 010203 040506"},
        {listing({"1.2.4.5", "1.3.4.5"}), "02 c0 01 01 02 0405 02 03"},
        {listing({"1.2.0.0", "1.3.0.0", "1.4.0.0"}), "03 a0 01 01 02 02 03 04"},
        {listing({"1.2.0.0", "3.4.0.0"}), "02 20 02 0102 0304"},
        {listing({"1.2.0.0/16", "3.4.0.0/16"}), "02 30 02 0102 0304 10"},
        {listing({"1.2.0.0/16", "3.4.0.0/24"}), "02 28 02 0102 0304 10 18"},
    };
    for (const auto& [message, block] : examples) {
        const Bytes octets = with_header(hex(std::string("0000") + block + "0000"));
        EXPECT_EQ(decode_message(octets), message) << block;
        EXPECT_EQ(encode_message(message).size(), octets.size()) << block;
        EXPECT_EQ(decode_message(encode_message(message)), message) << block;
    }
}

TEST(Codec, EveryFormOfAppendixC2MeansTheSame) {
    Message message = listing({"1.1.1.1", "1.1.1.2", "1.1.1.3", "1.1.1.4"});
    message.addresses[0].tlvs = message.addresses[1].tlvs = {{5, 0, {0xa}}};
    message.addresses[2].tlvs = {{5, 0, {0xb}}};
    const std::string block = "0000 04 80 03 010101 01020304";
    const Bytes multivalue = with_header(hex(block + "0008 05 34 00 02 03 0a0a0b"));
    EXPECT_EQ(decode_message(multivalue), message);
    EXPECT_EQ(decode_message(with_header(hex(block + "000b 05 30 00 01 01 0a  05 50 02 01 0b"))),
              message);
    EXPECT_EQ(encode_message(message), multivalue);

    message.addresses[3].tlvs = {{5, 0, {0xc}}};
    EXPECT_EQ(decode_message(with_header(hex(block + "0007 05 14 04 0a0a0b0c"))), message);
}

TEST(Codec, RefusesEachMalformedElement) {
    const std::pair<const char*, const char*> bodies[] = {
        {"no TLV block", ""},
        {"TLV block past the end", "0004 0100"},
        {"value past its block", "0003 01 10 05"},
        {"index in a message TLV", "0003 01 40 00"},
        {"multivalue message TLV", "0004 01 14 01 00"},
        {"extended length with no value", "0002 01 08"},
        {"no addresses", "0000 00 00 0000"},
        {"both tails", "0000 01 60 01 04 010203 0000"},
        {"both prefix lengths", "0000 01 18 01020304 10 0000"},
        {"head and tail overlap", "0000 01 a0 03 010203 02 0000"},
        {"prefix too long", "0000 01 10 01020304 21 0000"},
        {"no address TLV block", "0000 01 00 01020304"},
        {"index past the block", "0000 01 00 01020304 0003 01 40 01"},
        {"indexes reversed", "0000 02 80 03 010203 0405 0004 01 20 01 00"},
        {"both index flags", "0000 02 80 03 010203 0405 0004 01 60 00 01"},
        {"values do not divide", "0000 02 80 03 010203 0405 0008 01 34 00 01 03 010203"},
        {"an octet left over", "0000 01 00 01020304 0000 01"},
    };
    for (const auto& [fault, body] : bodies) {
        DecodeError error = DecodeError::too_large;
        EXPECT_FALSE(decode_message(with_header(hex(body)), &error)) << fault;
        EXPECT_EQ(error, DecodeError::malformed) << fault;
    }
}

TEST(Codec, IgnoresReservedBits) {
    EXPECT_EQ(decode_message(with_header(hex("0002 01 03  01 07 01020304 0000"))),
              decode_message(with_header(hex("0002 01 00  01 00 01020304 0000"))));
    EXPECT_TRUE(decode_packet(hex("03")));
}

TEST(Codec, BoundsWhatAMessageExpandsTo) {
    std::string many_addresses = "0000";
    for (int i = 0; i < 17; ++i) {
        many_addresses += "ff 20 04 0000";
    }
    const std::string long_values = "0000 ff 20 04 0804 01 18 0800" + std::string(4096, '0');
    for (const std::string& body : {many_addresses, long_values}) {
        DecodeError error = DecodeError::malformed;
        EXPECT_FALSE(decode_message(with_header(hex(body)), &error));
        EXPECT_EQ(error, DecodeError::too_large);
    }
}

TEST(Codec, RefusesToWriteWhatDoesNotFit) {
    EXPECT_THROW(encode_message(listing({"fd00::1"})), std::invalid_argument);
    EXPECT_THROW(encode_message({.tlvs = {{1, 0, Bytes(65535)}}}), std::length_error);
}

TEST(Codec, ForwardingChangesOnlyTheHopFields) {
    Bytes expected = appendix_e();
    expected[8] = 7;
    expected[9] = 3;
    EXPECT_EQ(forward_message(appendix_e()), expected);
    EXPECT_FALSE(forward_message(encode_message({.hop_limit = 1})));
    EXPECT_FALSE(forward_message(encode_message({.hop_count = 254})));
}

TEST(Packet, RefusesBadFraming) {
    for (const char* datagram : {"", "10", "08 00", "04 0002 01", "00 01 03 0003", "00 01 03 00",
                                 "00 01 03 0007 0000", "00 01 03 0006 0000 01"}) {
        EXPECT_FALSE(decode_packet(hex(datagram))) << datagram;
    }
}

TEST(Packet, FillsPacketsUpToTheMtuAndNumbersThem) {
    const std::vector<Bytes> messages{Bytes(40, 1), Bytes(57, 2), Bytes(6, 3), Bytes(200, 4),
                                      Bytes(6, 5)};
    std::uint16_t sequence = 65535;
    std::vector<std::size_t> sizes;
    const auto packets = pack_messages(messages, 100, &sequence);
    sizes.reserve(packets.size());
    for (const Bytes& packet : packets) {
        sizes.push_back(packet.size());
    }
    ASSERT_EQ(sizes, (std::vector<std::size_t>{100, 9, 203, 9}));
    EXPECT_EQ(packets[1], hex("08 0000 030303030303"));
    EXPECT_EQ(sequence, 3);
}

TEST(TimeCode, RoundsUpAndRoundTrips) {
    EXPECT_EQ(encode_time(6s), 0x64);  // RFC 6130 appendix C
    EXPECT_EQ(decode_time(0x58), 2s);
    EXPECT_EQ(encode_time(2001ms), 0x59);
    EXPECT_EQ(encode_time(24h * 100), 255);
    for (unsigned code = 0; code < 256; ++code) {
        EXPECT_EQ(encode_time(decode_time(static_cast<std::uint8_t>(code))), code);
    }
}

TEST(TimeCode, DependsOnTheDistance) {
    const Bytes data{0x50, 1, 0x58, 4, 0x60};
    EXPECT_EQ(decode_time_data(data, 1), 1s);
    EXPECT_EQ(decode_time_data(data, 4), 2s);
    EXPECT_EQ(decode_time_data(data, 5), 4s);
    for (const char* malformed : {"", "50 01", "50 02 58 02 60", "50 ff 60"}) {
        EXPECT_FALSE(decode_time_data(hex(malformed), 1)) << malformed;
    }
}

}  // namespace
}  // namespace manetfwd::rfc5444
