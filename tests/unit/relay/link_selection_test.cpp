// SPDX-License-Identifier: GPL-2.0-only
// What whole meshes make of their measured links.
#include <gtest/gtest.h>

#include "mesh.hpp"
#include "relay/cover.hpp"

namespace manetfwd::relay {
namespace {

using namespace std::chrono_literals;

// The separations of a router's links, in the order of its neighbours.
std::vector<double> separations(Mesh& mesh, NodeId node) {
    std::vector<double> result;
    for (const auto& [hop, separation] :
         mesh.links(node).separations(Family::ipv4, mesh.network().now())) {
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
