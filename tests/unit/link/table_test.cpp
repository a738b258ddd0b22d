// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include "link/neighborhood.hpp"
#include "sim/graph.hpp"

namespace manetfwd::link {
namespace {

using namespace std::chrono_literals;
using sim::NodeId;

class Measuring : public testing::Test {
protected:
    // A HELLO that follows the one before by `packets` numbers and `intervals`.
    void hear(std::uint16_t packets, int intervals) {
        now += intervals * 2s;
        envelope.packet_sequence = static_cast<std::uint16_t>(*envelope.packet_sequence + packets);
        table.count_hello({.validity = 6s, .interval = 2s}, envelope, now);
    }

    void hear(int times, std::uint16_t packets, int intervals) {
        for (; times > 0; --times) {
            hear(packets, intervals);
        }
    }

    const Neighbor& neighbor() const { return table.rows().begin()->second; }
    int percent() const { return neighbor().share_in(now).percent(); }

    Table table;
    rfc5444::Envelope envelope{1, sim::node_address(1, Family::ipv4, 1), {}, {}, 65500};
    Time now = Time() + 1h;
};

TEST_F(Measuring, CountsGapsAcrossTheWrap) {
    hear(60, 1, 1);
    EXPECT_EQ(percent(), 100);
    hear(60, 2, 1);
    EXPECT_NEAR(percent(), 50, 1);
}

TEST_F(Measuring, OtherPacketsAreNoLosses) {
    for (int i = 0; i < 60; ++i) {
        for (int other = 0; other < 500; ++other) {
            table.note_packet(envelope);
        }
        hear(501, 1);
    }
    EXPECT_EQ(percent(), 100);
}

TEST_F(Measuring, ARestartIsNoLossAndNumbersThatStandStillLeaveItToTheClock) {
    hear(60, 1, 1);
    hear(30000, 1);
    EXPECT_EQ(percent(), 100);
    hear(60, 0, 5);
    EXPECT_NEAR(percent(), 20, 1);
}

TEST_F(Measuring, HellosThatAStoppedAgentNeverSentAreNoLosses) {
    hear(60, 1, 1);
    hear(static_cast<std::uint16_t>(-*envelope.packet_sequence), 3);
    EXPECT_EQ(percent(), 100);
}

TEST_F(Measuring, AGoodLinkIsGoneSoonAndAPoorOneLate) {
    hear(60, 1, 1);
    EXPECT_EQ(neighbor().hello(Family::ipv4, now + 7s), nullptr);
    hear(20, 20);
    hear(10, 1, 1);
    EXPECT_GT(percent(), 85) << "the time that it was cut does not count";
    hear(60, 3, 3);
    EXPECT_NE(neighbor().hello(Family::ipv4, now + 15s), nullptr);
    const nhdp::Database database;
    Neighborhood(table, database).take_samples(now + 121s);
    EXPECT_TRUE(table.rows().empty());
}

TEST_F(Measuring, DataWithoutHellosIsAStrangersUnlessTheSenderIsOutOfRange) {
    hear(60, 1, 1);
    EXPECT_TRUE(neighbor().is_accounted_for(Family::ipv4, now));
    EXPECT_FALSE(neighbor().is_accounted_for(Family::ipv4, now + 110s));
    hear(60, 3, 3);
    hear(20, 4, 4);
    ASSERT_EQ(neighbor().hello(Family::ipv4, now + 110s), nullptr);
    EXPECT_TRUE(neighbor().is_accounted_for(Family::ipv4, now + 110s));
}

TEST_F(Measuring, WhenFullItForgetsTheNeighborHeardLeastRecently) {
    for (NodeId node = 2 * max_measured; node > 0; --node) {
        envelope.source = sim::node_address(node, Family::ipv4, 1);
        hear(1, 1);
    }
    ASSERT_EQ(table.rows().size(), max_measured);
    EXPECT_EQ(sim::node_of(table.rows().rbegin()->first.address), max_measured);
}

TEST(StatedAddress, ExpiresIsWithdrawnAndHasALimit) {
    Table table;
    const Time start = Time() + 1h;
    const auto source = [](NodeId node) { return Hop{1, sim::node_address(node, Family::ipv6)}; };
    for (NodeId node = 0; node <= max_stated_addresses; ++node) {
        table.set_stated_address(source(node), sim::node_link_address(node), start + node * 1ms);
    }
    EXPECT_EQ(table.stated_address(source(0), start + 2s), Address());
    EXPECT_EQ(table.stated_address(source(1), start + 5min), sim::node_link_address(1));
    EXPECT_EQ(table.stated_address(source(1), start + 5min + 1ms), Address());
    table.set_stated_address(source(2), {}, start + 2s);
    EXPECT_EQ(table.stated_address(source(2), start + 2s), Address());
}

TEST(LinkMetric, CarriesEveryPercentage) {
    for (std::uint8_t percent = 1; percent <= 100; ++percent) {
        nhdp::Hello hello{.validity = 6s};
        hello.neighbors.push_back({.address = Prefix::host(sim::node_address(1, Family::ipv4, 1)),
                                   .link = nhdp::LinkStatus::symmetric,
                                   .remarks = {.spare = percent % 2 == 0},
                                   .shares = {percent, static_cast<std::uint8_t>(101 - percent)}});
        const auto message = rfc5444::decode_message(nhdp::write_hello(hello, 1200).at(0));
        EXPECT_EQ(nhdp::read_hello(message.value()), hello);
    }
}

}  // namespace
}  // namespace manetfwd::link
