// SPDX-License-Identifier: GPL-2.0-only
// Packets that other implementations wrote. They are not part of this project.
#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>

#include "nhdp/database.hpp"
#include "rfc5444/packet.hpp"
#include "sim/canonical.hpp"
#include "unit/hex.hpp"

namespace manetfwd::rfc5444 {
namespace {

std::string shared(const std::string& name) {
    const char* folder = std::getenv("MANETFWD_SHARED");
    return std::string(folder != nullptr ? folder : SHARED_FOLDER) + "/" + name;
}

// Decodes a packet, and checks that writing and reading it again changes nothing.
std::vector<Message> round_trip(ByteView datagram) {
    const auto packet = decode_packet(datagram);
    if (!packet) {
        ADD_FAILURE() << "the packet does not decode";
        return {};
    }
    std::vector<Message> messages;
    std::vector<Bytes> encoded;
    for (const ByteView octets : packet->messages) {
        const auto message = decode_message(octets);
        EXPECT_TRUE(message);
        messages.push_back(sim::canonical(message.value_or(Message())));
        encoded.push_back(encode_message(messages.back()));
    }
    const Bytes rewritten =
        encode_packet({packet->sequence, packet->tlvs, {encoded.begin(), encoded.end()}});
    const Packet again = decode_packet(rewritten).value_or(Packet());
    EXPECT_EQ(again.sequence, packet->sequence);
    EXPECT_EQ(again.tlvs, packet->tlvs);
    std::vector<Message> reread;
    for (const ByteView octets : again.messages) {
        reread.push_back(sim::canonical(decode_message(octets).value_or(Message())));
    }
    EXPECT_EQ(reread, messages);
    return messages;
}

TEST(Reference, InteropVectors) {
    const std::string path = shared("vectors/rfc5444-interop2010.txt");
    std::ifstream file(path);
    if (!file) {
        GTEST_SKIP() << path << " is absent";
    }
    std::map<int, std::vector<Message>> packets;
    for (std::string line; std::getline(file, line);) {
        if (!line.empty() && line[0] != '#') {
            SCOPED_TRACE(line.substr(0, 2));
            packets[std::stoi(line)] = round_trip(hex(line.substr(3)));
        }
    }
    EXPECT_EQ(packets.size(), 37U);
    const auto& addresses = packets[26].at(1).addresses;
    ASSERT_EQ(addresses.size(), 6U);
    EXPECT_EQ(addresses[1].prefix, prefix("10.1.1.2"));
    EXPECT_EQ(addresses[5], (AddressEntry{prefix("10.0.0.6/24"), {{1, 0, {3}}}}));
    EXPECT_EQ(packets[36].at(2).addresses.at(5).prefix, prefix("1000::6/48"));
}

struct Captured {
    Time time;
    Address source;
    Bytes payload;
};

// The UDP datagrams of a little-endian Ethernet capture with no IP options.
std::vector<Captured> read_capture(std::ifstream& file) {
    const Bytes data{std::istreambuf_iterator<char>(file), {}};
    const auto number = [&](std::size_t at) {
        return data.at(at) | data.at(at + 1) << 8U | data.at(at + 2) << 16U |
               static_cast<std::uint32_t>(data.at(at + 3)) << 24U;
    };
    std::vector<Captured> datagrams;
    for (std::size_t at = 24; at < data.size(); at += 16 + number(at + 8)) {
        const ByteView ip = ByteView(data).subspan(at + 16, number(at + 8)).subspan(14);
        const bool ipv4 = ip[0] >> 4 == 4;
        if (ip[ipv4 ? 9 : 6] == 17) {
            const ByteView payload = ip.subspan(ipv4 ? 28 : 48);
            datagrams.push_back(
                {Time(std::chrono::seconds(number(at)) + std::chrono::microseconds(number(at + 4))),
                 Address(ipv4 ? ip.subspan(12, 4) : ip.subspan(8, 16)),
                 {payload.begin(), payload.end()}});
        }
    }
    return datagrams;
}

// The capture is of three routers in a line. Standing in for the first, we hear the second.
TEST(Reference, Olsrd2Capture) {
    const std::string path = shared("captures/olsrd2-three-in-a-line.pcap");
    std::ifstream file(path, std::ios::binary);
    if (!file) {
        GTEST_SKIP() << path << " is absent";
    }
    nhdp::Database database;
    database.set_interfaces({{1, {{prefix("10.0.0.1")}}}}, Time());
    std::map<std::uint8_t, int> types;
    for (const auto& [time, source, payload] : read_capture(file)) {
        for (const Message& message : round_trip(payload)) {
            ++types[message.type];
            if (message.type != nhdp::hello_type) {
                continue;
            }
            const nhdp::Hello hello = nhdp::read_hello(message).value_or(nhdp::Hello());
            EXPECT_EQ(hello.link_address.size(), 6U);
            if (source == prefix("10.0.0.2").address && hello.family == Family::ipv4) {
                EXPECT_EQ(database.process(hello, {1, source}, time), nhdp::Verdict::accepted);
            }
        }
    }
    EXPECT_GT(types[0], 10);
    EXPECT_GT(types[1], 0);
    ASSERT_EQ(database.links().size(), 1U);
    EXPECT_TRUE(database.links()[0].symmetric());
    ASSERT_EQ(database.links()[0].two_hop.size(), 1U);
    EXPECT_EQ(database.links()[0].two_hop[0].address, prefix("10.0.0.3"));
}

}  // namespace
}  // namespace manetfwd::rfc5444
