// SPDX-License-Identifier: GPL-2.0-only
// Measuring links, and choosing those to count on.
#include <gtest/gtest.h>

#include "mesh.hpp"
#include "relay/cover.hpp"

namespace manetfwd::relay {
namespace {

using namespace std::chrono_literals;

class Meter : public testing::Test {
protected:
    // A HELLO that follows the one before by `packets` numbers and `intervals`.
    void hear(std::uint16_t packets, int intervals) {
        now += intervals * 2s;
        envelope.packet_sequence = static_cast<std::uint16_t>(*envelope.packet_sequence + packets);
        meter.count_hello({.validity = 6s, .interval = 2s}, envelope, now);
    }

    void hear(int times, std::uint16_t packets, int intervals) {
        for (; times > 0; --times) {
            hear(packets, intervals);
        }
    }

    const nhdp::Peer& peer() const { return meter.peers().begin()->second; }

    nhdp::Meter meter;
    rfc5444::Envelope envelope{1, sim::node_address(1, Family::ipv4, 1), {}, {}, 65500};
    Time now = Time() + 1h;
};

TEST_F(Meter, CountsGapsAcrossTheWrap) {
    hear(60, 1, 1);
    EXPECT_EQ(peer().percent(now), 100);
    hear(60, 2, 1);
    EXPECT_NEAR(peer().percent(now), 50, 1);
}

TEST_F(Meter, OtherPacketsAreNoLosses) {
    for (int i = 0; i < 60; ++i) {
        for (int other = 0; other < 500; ++other) {
            meter.note_packet(envelope);
        }
        hear(501, 1);
    }
    EXPECT_EQ(peer().percent(now), 100);
}

TEST_F(Meter, ARestartIsNoLossAndNumbersThatStandStillLeaveItToTheClock) {
    hear(60, 1, 1);
    hear(30000, 1);
    EXPECT_EQ(peer().percent(now), 100);
    hear(60, 0, 5);
    EXPECT_NEAR(peer().percent(now), 20, 1);
}

TEST_F(Meter, AGoodLinkIsGoneSoonAndAPoorOneLate) {
    hear(60, 1, 1);
    EXPECT_EQ(peer().voice(Family::ipv4, now + 7s), nullptr);
    hear(20, 20);
    hear(10, 1, 1);
    EXPECT_GT(peer().percent(now), 85) << "the time that it was cut does not count";
    hear(60, 3, 3);
    EXPECT_NE(peer().voice(Family::ipv4, now + 15s), nullptr);
    meter.expire(now + 121s);
    EXPECT_TRUE(meter.peers().empty());
}

TEST_F(Meter, HasALimit) {
    for (NodeId node = 0; node < 2 * nhdp::max_links; ++node) {
        envelope.source = sim::node_address(node, Family::ipv4, 1);
        hear(1, 0);
    }
    EXPECT_EQ(meter.peers().size(), nhdp::max_links);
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

// The separations of a router's links, in the order of its neighbours.
std::vector<double> separations(Mesh& mesh, NodeId node) {
    std::vector<double> result;
    for (const auto& [hop, separation] : mesh.router(node).separations(mesh.network().now())) {
        result.push_back(separation);
    }
    return result;
}

TEST(Separation, GrowsWithTheNeighboursThatTheOtherEndDoesNotHear) {
    // 0, 1 and 2 hear each other, and 3 hears 0 alone.
    Mesh mesh({{1, 2, 3}, {0, 2}, {0, 1}, {0}}, Algorithm::cover);
    mesh.network().run_for(2min);
    const std::vector<double> hub = separations(mesh, 0);
    ASSERT_EQ(hub.size(), 3U);
    EXPECT_NEAR(hub[0], 1.0 / 7, 0.01);
    EXPECT_NEAR(hub[1], 1.0 / 7, 0.01);
    EXPECT_NEAR(hub[2], 2.0 / 6, 0.01);
    EXPECT_NEAR(separations(mesh, 1).at(1), 0, 0.01);
}

class LossyMesh : public testing::TestWithParam<Algorithm> {};

// Whatever the noise makes of the poor links, the good ones alone must carry every packet.
TEST_P(LossyMesh, TheRelaySetDoesNotRestOnPoorLinks) {
    const sim::Graph good = sim::grid(4, 4, false);
    Mesh mesh(good, GetParam());
    int complete = 0;
    for (int round = 0; round < 20; ++round) {
        mesh.network().set_links(sim::grid(4, 4, true), 0.5);
        for (NodeId node = 0; node < good.size(); ++node) {
            for (const NodeId neighbor : good[node]) {
                mesh.network().link({node}, {neighbor});
            }
        }
        mesh.network().run_for(round == 0 ? 60s : 5s);
        mesh.network().set_links(good);
        complete += mesh.flood_from_all() > 0 ? 1 : 0;
    }
    EXPECT_GE(complete, 18);
}

TEST_P(LossyMesh, ARouterWithOnlyAPoorLinkIsServed) {
    Mesh mesh(sim::line(3), GetParam());
    mesh.network().link({1}, {2}, 0.65);
    mesh.network().run_for(60s);
    EXPECT_LT(mesh.stream(0, 2, 100s), 100);
}

INSTANTIATE_TEST_SUITE_P(, LossyMesh,
                         testing::Values(Algorithm::e_cds, Algorithm::s_mpr, Algorithm::mpr_cds,
                                         Algorithm::cover));

TEST(Cover, TablesSayWhoReachesWhom) {
    Mesh mesh(sim::line(4), Algorithm::cover);
    mesh.network().run_for(2min);
    const Rules& rules = mesh.outcome(1).rules;
    EXPECT_EQ(rules.cover.at(1), Bytes(2, 100 | worth_repeats));
    EXPECT_EQ(rules.hops.at({1, sim::node_link_address(0, 1)}).reach, Bytes({100, 0}));
    EXPECT_EQ(rules.hops.at({1, sim::node_link_address(2, 1)}).reach, Bytes({0, 100}));
}

TEST(Cover, TooManyNeighboursHaveNoTables) {
    sim::Graph star(max_cover_targets + 2);
    for (NodeId node = 1; node < star.size(); ++node) {
        star[0].insert(star[0].end(), node);
        star[node].insert(star[node].end(), 0);
    }
    Mesh mesh(star, Algorithm::cover);
    mesh.network().run_for(15s);
    EXPECT_TRUE(mesh.outcome(0).rules.cover.empty());
    EXPECT_FALSE(mesh.outcome(1).rules.cover.empty());
}

}  // namespace
}  // namespace manetfwd::relay
