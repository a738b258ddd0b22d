// SPDX-License-Identifier: GPL-2.0-only
#include "nhdp/hello.hpp"

#include <gtest/gtest.h>

#include "sim/graph.hpp"
#include "unit/hex.hpp"

namespace manetfwd::nhdp {
namespace {

using namespace std::chrono_literals;
using rfc5444::Message;

Message decode(ByteView octets) {
    return rfc5444::decode_message(octets).value_or(Message());
}

Message appendix_c() {
    return decode(
        hex("00 73 002d 01 00 0007  0008 01 10 01 64  00 10 01 58"
            "05 80 03 0a0000 0102030405  000e 02 50 00 01 00  03 34 01 04 04 02020100"));
}

TEST(Hello, ReadsAppendixC) {
    const Hello expected{.validity = 6s,
                         .interval = 2s,
                         .this_if = {prefix("10.0.0.1")},
                         .neighbors = {{prefix("10.0.0.2"), LinkStatus::heard},
                                       {prefix("10.0.0.3"), LinkStatus::heard},
                                       {prefix("10.0.0.4"), LinkStatus::symmetric},
                                       {prefix("10.0.0.5"), LinkStatus::lost}}};
    EXPECT_EQ(read_hello(appendix_c()), expected);
    EXPECT_EQ(write_hello(expected, 1500).at(0).size(), 45U - 4);

    const Bytes short_form =
        hex("00 03 001d 0004 01 10 01 64  04 80 03 0a0000 02030405  0007 03 14 04 02020100");
    EXPECT_EQ(read_hello(decode(short_form)),
              (Hello{.validity = 6s, .neighbors = expected.neighbors}));
}

TEST(Hello, RefusesWhatSection12_1Lists) {
    const auto repeat = [](const char* address, const rfc5444::Tlvs& tlvs) {
        return [=](Message& message) { message.addresses.push_back({prefix(address), tlvs}); };
    };
    const std::pair<const char*, std::function<void(Message&)>> faults[] = {
        {"address length", [](Message& message) { message.address_length = 6; }},
        {"hop limit", [](Message& message) { message.hop_limit = 2; }},
        {"hop count", [](Message& message) { message.hop_count = 1; }},
        {"no validity", [](Message& message) { message.tlvs[0].extension = 1; }},
        {"empty validity", [](Message& message) { message.tlvs[0].value.clear(); }},
        {"two validities",
         [](Message& message) {
             message.tlvs.push_back({1, 0, {0x64}});
         }},
        {"two intervals",
         [](Message& message) {
             message.tlvs.push_back({0, 0, {0x58}});
         }},
        {"two LOCAL_IF", repeat("10.0.0.1", {{2, 0, {1}}})},
        {"LOCAL_IF and LINK_STATUS", repeat("10.0.0.1", {{3, 0, {1}}})},
        {"LOCAL_IF and OTHER_NEIGHB", repeat("10.0.0.1", {{4, 0, {1}}})},
        {"two LINK_STATUS", repeat("10.0.0.2", {{3, 0, {1}}})},
        {"two OTHER_NEIGHB", repeat("10.0.0.2", {{4, 0, {1}}, {4, 0, {0}}})},
    };
    for (const auto& [name, apply] : faults) {
        Message message = appendix_c();
        apply(message);
        EXPECT_FALSE(read_hello(message)) << name;
    }
}

TEST(Hello, IgnoresWhatItDoesNotKnow) {  // RFC 7188
    Message message = appendix_c();
    message.tlvs.push_back({99, 0, {1}});
    message.tlvs.push_back({128, 2, {1, 2}});
    message.addresses[3].tlvs[0].value.push_back(0xff);
    message.addresses[4].tlvs[0].value.clear();
    message.addresses.push_back({prefix("10.0.0.1"), {{3, 0, {255}}, {2, 1, {1}}, {4, 0, {2}}}});
    message.addresses.push_back({prefix("10.0.0.2"), {{3, 0, {2}}, {2, 0, {9}}}});
    message.addresses.push_back({prefix("10.0.0.9"), {{99}}});
    std::reverse(message.addresses.begin(), message.addresses.end());
    EXPECT_EQ(read_hello(message), read_hello(appendix_c()));
}

TEST(Hello, SmfTlvsAreThoseOfFigures6And7) {
    const Hello hello{.validity = 6s,
                      .neighbors = {{prefix("10.0.0.2"), LinkStatus::symmetric, {}, {{{2, 5}}}}},
                      .smf = {{2, 9}}};
    const Bytes octets =
        hex("00 03 0020 0009 01 10 01 64  80 90 02 01 09  01 00 0a000002 0009 03 10 01 01 80 90 02 "
            "01 05");
    EXPECT_EQ(write_hello(hello, 1500), std::vector<Bytes>{octets});
    EXPECT_EQ(read_hello(decode(octets)), hello);
}

TEST(Hello, SplitsToFitAndRepeatsTheLocalAddresses) {
    Hello hello{.family = Family::ipv6,
                .validity = 6s,
                .this_if = {prefix("fd00::1"), prefix("fe80::1")},
                .other_if = {prefix("fd01::1")},
                .link_address = sim::node_link_address(0),
                .experimental = {{224}}};
    for (sim::NodeId node = 1; node < 2000; ++node) {
        hello.neighbors.push_back({Prefix::host(sim::node_address(node, Family::ipv6)),
                                   static_cast<LinkStatus>(node % 3),
                                   {},
                                   {.overdue = node % 100 == 0}});
    }
    for (const std::size_t max_size : {0, 200, 1229, 65000}) {
        std::vector<Advertised> gathered;
        for (const Bytes& octets : write_hello(hello, max_size)) {
            EXPECT_LE(octets.size(), std::max<std::size_t>(max_size, 200));
            Hello part = read_hello(decode(octets)).value_or(Hello());
            gathered.insert(gathered.end(), part.neighbors.begin(), part.neighbors.end());
            part.neighbors = hello.neighbors;
            ASSERT_TRUE(part == hello);
        }
        EXPECT_TRUE(gathered == hello.neighbors);
    }
}

}  // namespace
}  // namespace manetfwd::nhdp
