// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/format.h>

#include <bit>

#include "membership/local_sockets.hpp"
#include "membership/wire.hpp"
#include "support.hpp"
#include "unit/hex.hpp"

namespace manetfwd::membership {
namespace {

using Message = decltype(Received::message);

Message parse(const Bytes& packet) {
    return parse_packet(packet).message;
}

// An IGMP packet around any message, with correct checksums.
Bytes igmp(const std::string& message, std::uint8_t ttl = 1, const std::string& to = "e0000001") {
    Bytes packet = hex("4500000000000000000200000a000001" + to + message);
    packet[3] = static_cast<std::uint8_t>(packet.size());
    packet[8] = ttl;
    patch_u16(packet, 10, checksum(ByteView(packet).first(20)));
    patch_u16(packet, 22, checksum(ByteView(packet).subspan(20)));
    return packet;
}

// These packets were built with Scapy.
TEST(Codec, AgreesWithAnotherImplementation) {
    const auto check = [](const auto& message, const char* sender, const std::string& text) {
        const auto packets = build_packets(message, ip(sender), 1500);
        ASSERT_EQ(packets.size(), 1U);
        EXPECT_EQ(packets[0].bytes, hex(text));
        EXPECT_EQ(parse(hex(text)), Message(message));
        EXPECT_EQ(parse_packet(hex(text)).sender, ip(sender));
    };
    check(Query{Version::v3, ip("239.1.1.1"), 1s, sources("a"), true, 2, 125s}, "10.0.0.1",
          "46c00028000040000102ea0c0a000001ef01010194040000110aea13ef0101010a7d00010a000061");
    check(Query{Version::v2, ip("0.0.0.0"), 10s}, "10.0.0.1",
          "46c00020000040000102fa150a000001e0000001940400001164ee9b00000000");
    check(Report{Version::v3, {{RecordType::block, ip("239.1.1.1"), sources("ab")}}}, "10.0.0.1",
          "46c00030000040000102f9f00a000001e0000016940400002200d3360000000106000002ef010101"
          "0a0000610a000062");
    check(Report{Version::v2, {{RecordType::to_in, ip("239.1.1.1")}}}, "10.0.0.1",
          "46c00020000040000102fa140a000001e0000002940400001700f8fcef010101");
    check(Report{Version::v1, {{RecordType::is_ex, ip("239.1.1.1")}}}, "10.0.0.1",
          "46c00020000040000102ea140a000001ef010101940400001200fdfcef010101");
    check(Query{Version::v3, ip("::"), 10s, {}, false, 2, 125s}, "fe80::1",
          "6000000000240001fe800000000000000000000000000001ff020000000000000000000000000001"
          "3a00050200000100820056962710000000000000000000000000000000000000027d0000");
    check(Report{Version::v3, {{RecordType::allow, ip("ff3e::8"), {ip("fd00::1")}}}}, "fe80::1",
          "6000000000340001fe800000000000000000000000000001ff020000000000000000000000000016"
          "3a000502000001008f0071b30000000105000001ff3e0000000000000000000000000008fd000000"
          "000000000000000000000001");
    check(Report{Version::v2, {{RecordType::is_ex, ip("ff05::7")}}}, "fe80::1",
          "6000000000200001fe800000000000000000000000000001ff050000000000000000000000000007"
          "3a000502000001008300801100000000ff050000000000000000000000000007");
}

TEST(Codec, TimeCodesRoundDown) {
    for (const unsigned bits : {4U, 12U}) {
        for (std::uint32_t code = 1; code < 16U << bits; ++code) {
            const auto value = wire::decode_float(code, bits);
            ASSERT_EQ(wire::encode_float(value, bits), code);
            ASSERT_EQ(wire::encode_float(value - 1, bits), code - 1);
        }
    }
    EXPECT_EQ(wire::decode_float(0xff, 4), 31744U);
    EXPECT_EQ(wire::decode_float(0xffff, 12), 8387584U);
    EXPECT_EQ(wire::encode_float(1'000'000, 4), 0xffU);
}

TEST(Codec, QueryLengthGivesTheVersion) {
    EXPECT_EQ(parse(igmp("1100000000000000")), Message(Query{Version::v1, ip("0.0.0.0"), 10s}));
    EXPECT_EQ(parse(igmp("11c8000000000000")), Message(Query{Version::v2, ip("0.0.0.0"), 20s}));
    EXPECT_EQ(parse(igmp("11640000000000000000")), Message(Discard::malformed));
    EXPECT_EQ(parse(igmp("11640000000000000000000099")),
              Message(Query{Version::v3, ip("0.0.0.0"), 10s}));
}

TEST(Codec, SkipsUnknownRecordsAndAuxiliaryData) {
    EXPECT_EQ(parse(igmp("2200000000000002"
                         "09010000ef000001aaaaaaaa"
                         "05010001ef0000020a000061bbbbbbbb"
                         "cccc")),
              Message(Report{Version::v3, {{RecordType::allow, ip("239.0.0.2"), sources("a")}}}));
    EXPECT_EQ(parse(igmp("1300000000000000")), Message(Discard::other_protocol));
}

TEST(Codec, RefusesAReportWholeIfOneRecordIsBad) {
    const std::string good = "220000000000000204000000ef000001";
    for (const char* bad : {"", "04000001ef000002", "04010000ef000002", "040000000a000002"}) {
        EXPECT_EQ(parse(igmp(good + bad)), Message(Discard::malformed)) << bad;
    }
}

TEST(Codec, RefusesWhatANeighbourWouldNotSend) {
    EXPECT_EQ(parse(igmp("16000000ef000001", 2)), Message(Discard::off_link));
    EXPECT_EQ(parse(igmp("1164000000000000", 1, "ef000001")), Message(Discard::off_link));

    const Report report{Version::v3, {{RecordType::to_ex, ip("ff05::7")}}};
    for (const char* sender : {"::", "fd00::1"}) {
        EXPECT_EQ(parse(build_packets(report, ip(sender), 1500)[0].bytes),
                  Message(Discard::off_link));
    }
    for (const std::size_t hop_limit_or_router_alert : {7, 42}) {
        auto packet = build_packets(report, ip("fe80::1"), 1500)[0].bytes;
        packet[hop_limit_or_router_alert] = 2;
        EXPECT_EQ(parse(packet), Message(Discard::off_link));
    }
}

TEST(Codec, ARouterAlertThatOverrunsItsHeaderIsNone) {
    const Report report{Version::v3, {{RecordType::to_ex, ip("ff05::7")}}};
    auto packet = build_packets(report, ip("fe80::1"), 1500)[0].bytes;
    std::ranges::copy(hex("0100 05020000"), packet.begin() + 42);
    EXPECT_EQ(parse(packet), Message(report));
    packet[45] = 3;
    EXPECT_EQ(parse(packet), Message(Discard::off_link));
}

TEST(Codec, NoticesEveryTruncationAndDamagedMessage) {
    for (const auto& [sender, group] :
         {std::pair{"10.0.0.1", "239.1.1.1"}, {"fe80::1", "ff05::7"}}) {
        const Report report{Version::v3, {{RecordType::allow, ip(group), many(ip(sender), 2)}}};
        const auto packet = build_packets(report, ip(sender), 1500)[0].bytes;
        for (std::size_t size = 0; size < packet.size(); ++size) {
            EXPECT_EQ(parse_packet(ByteView(packet).first(size)).message,
                      Message(Discard::malformed));
        }
        auto changed = packet;
        changed.resize(packet.size() + 10);
        EXPECT_EQ(parse(changed), Message(report)) << "link padding";
        changed[packet.size() - 1] ^= 0x10;
        EXPECT_EQ(parse(changed), Message(Discard::bad_checksum));
    }
}

TEST(Codec, SplitsWantedSourcesAndCutsExcludedOnes) {
    const auto all = many(ip("fd00::"), 200);
    for (const auto type : {RecordType::allow, RecordType::is_ex}) {
        Sources heard;
        const Report report{Version::v3, {{type, ip("ff05::7"), all}}};
        for (const auto& packet : build_packets(report, ip("fe80::1"), 1500)) {
            EXPECT_LE(packet.bytes.size(), 1500U);
            heard.merge(std::get<Report>(parse(packet.bytes)).records.at(0).sources);
        }
        EXPECT_EQ(heard, type == RecordType::allow ? all : many(ip("fd00::"), 89));
    }
    const auto queries =
        build_packets(Query{Version::v3, ip("ff05::7"), 1s, all}, ip("fe80::1"), 1500);
    ASSERT_EQ(queries.size(), 3U);
    EXPECT_EQ(std::get<Query>(parse(queries[0].bytes)).sources.size(), 89U);
}

// The filter of one group on eth1, given its users and "SOURCE INCLUDING EXCLUDING" lines.
SourceFilter socket_filter(std::uint8_t first_octet, int users,
                           const std::vector<std::string>& lines) {
    const std::array<std::uint8_t, 4> group{first_octet, 1, 2, 3};
    ProcFiles files;
    files.igmp = fmt::format(
        "Idx\tDevice    : Count Querier\tGroup    Users Timer\tReporter\n"
        "1\tlo        :     1      V3\n"
        "7\teth1      :     2      V3\n\t\t\t\t{:08X} {:5} 0:00000000\t\t0\n",
        std::bit_cast<std::uint32_t>(group), users);
    files.mcfilter = "Idx Device        MCA        SRC    INC    EXC\n";
    for (const auto& line : lines) {
        files.mcfilter += fmt::format("  7   eth1 0x{:02x}010203 0x0a0000{}\n", first_octet, line);
    }
    return parse_socket_joins(files)[{7, Address(group)}];
}

TEST(LocalSockets, InfersTheFilterMode) {
    EXPECT_EQ(socket_filter(239, 1, {}), exclude(""));
    EXPECT_EQ(socket_filter(239, 1, {"61 1 0", "62 1 0"}), include("ab"));
    EXPECT_EQ(socket_filter(239, 2, {"61 2 0", "62 1 0"}), include("ab"));
    EXPECT_EQ(socket_filter(239, 2, {"61 0 2", "62 0 1"}), exclude("a"));
    EXPECT_EQ(socket_filter(239, 2, {"61 1 1", "62 0 1"}), exclude("b"));
}

TEST(LocalSockets, DoubtMeansAnySourceExceptForSourceSpecificGroups) {
    EXPECT_EQ(socket_filter(239, 2, {"61 1 0", "62 1 0"}), exclude(""));
    EXPECT_EQ(socket_filter(232, 2, {"61 1 0", "62 1 0"}), include("ab"));
    EXPECT_EQ(socket_filter(232, 1, {}), include(""));
}

TEST(LocalSockets, ReadsIpv6AndLeavesOutLinkLocalGroups) {
    const ProcFiles files{
        .igmp6 =
            "2    wlan0           ff020000000000000000000000000001     1 0000000C 0\n"
            "2    wlan0           ff050000000000000000000000000007     1 00000004 0\n"
            "2    wlan0           ff3e0000000000000000000000000008     1 00000004 0\n",
        .mcfilter6 =
            "  2  wlan0 ff3e0000000000000000000000000008 "
            "fd000000000000000000000000000001      1      0\n"};
    const SocketJoins expected{{{2, ip("ff05::7")}, exclude("")},
                               {{2, ip("ff3e::8")}, {FilterMode::include, {ip("fd00::1")}}}};
    EXPECT_EQ(parse_socket_joins(files), expected);
}

}  // namespace
}  // namespace manetfwd::membership
