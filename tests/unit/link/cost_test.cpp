// SPDX-License-Identifier: GPL-2.0-only
#include "link/cost.hpp"

#include <gtest/gtest.h>

#include "sim/graph.hpp"

namespace manetfwd::link {
namespace {

TEST(Share, StaysBetweenNothingAndEverything) {
    EXPECT_EQ(Share(130).percent(), 100);
    EXPECT_FALSE(Share(-5));
    EXPECT_EQ(Share(30) - Share(95), -65);
}

TEST(Cost, ADifferenceStopsAtZero) {
    EXPECT_EQ(Cost(10) - Cost(16), Cost());
    EXPECT_EQ(Cost(16) - Cost(10), Cost(6));
}

TEST(Cost, GrowsWithTheFourthPowerOfTheTransmissionCount) {
    EXPECT_EQ(cost_of_link(Share(100), Share(100)), perfect_link);
    EXPECT_EQ(cost_of_link(Share(90), Share(90)), Cost(37));
    EXPECT_EQ(cost_of_link(Share(50), Share(100)), 16 * perfect_link);
    EXPECT_LT(cost_of_link(Share(55), Share(55)), worst_link);
    EXPECT_EQ(cost_of_link(Share(54), Share(54)), worst_link);
    EXPECT_EQ(cost_of_link(Share(100), Share()), worst_link);
}

TEST(Cost, TwoShortHopsBeatALongOneThatLosesNothing) {
    EXPECT_LT(2 * cost_of_hop(perfect_link, 0.2), cost_of_hop(perfect_link, 0.4));
    EXPECT_GT(cost_of_hop(perfect_link, 0), Cost());
    EXPECT_EQ(cost_of_hop(worst_link, 1), worst_link);
}

TEST(Snapshot, AnUnheardNeighborCostsTheMostOnlyWhereItWouldHaveBeenHeard) {
    const Hop known{1, sim::node_link_address(1)};
    const Hop by_mac{1, sim::node_link_address(2)};
    const Hop by_ip{1, sim::node_address(2, Family::ipv4)};
    Snapshot snapshot;
    EXPECT_EQ(snapshot.hop_cost(by_mac), std::nullopt);
    snapshot.links[known] = {.cost = Cost(40), .separation = 0.5};
    EXPECT_EQ(snapshot.hop_cost(known), Cost(40 - 10 + 48));
    EXPECT_EQ(snapshot.hop_cost(by_ip), worst_link);
    EXPECT_EQ(snapshot.hop_cost({1, {}}), std::nullopt);
    snapshot.knows_ip_addresses = false;
    EXPECT_EQ(snapshot.hop_cost(by_ip), std::nullopt);
    EXPECT_EQ(snapshot.hop_cost(by_mac), worst_link);

    EXPECT_EQ(snapshot.is_symmetric(known), std::nullopt);
    snapshot.symmetric.insert(known);
    EXPECT_EQ(snapshot.is_symmetric(known), true);
    EXPECT_EQ(snapshot.is_symmetric(by_mac), false);
}

}  // namespace
}  // namespace manetfwd::link
