// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include "mesh.hpp"
#include "sim/nhdp_constraints.hpp"

namespace manetfwd::relay {
namespace {

using namespace std::chrono_literals;

constexpr Duration settling = 9s;

class Network : public testing::TestWithParam<Algorithm> {
protected:
    static Settings uniform(NodeId /*node*/) { return {.algorithm = GetParam()}; }

    static bool relays(Mesh& mesh, NodeId node) {
        return mesh.outcome(node).rules.mode == Mode::all ||
               mesh.outcome(node).reason == Reason::selected;
    }

    static sim::Graph diamond() { return {{1, 2}, {0, 3}, {0, 3}, {1, 2}}; }
};

// Cuts a tenth of the links, and adds some between routers two hops apart.
sim::Graph disturbed(const sim::Graph& graph, std::mt19937& random) {
    sim::Graph changed;
    do {
        changed = graph;
        for (NodeId node = 0; node < graph.size(); ++node) {
            for (const NodeId neighbor : graph[node]) {
                const NodeId far = *graph[neighbor].rbegin();
                if (random() % 20 == 0) {
                    changed[node].erase(neighbor);
                    changed[neighbor].erase(node);
                } else if (random() % 20 == 0 && far != node) {
                    changed[node].insert(far);
                    changed[far].insert(node);
                }
            }
        }
    } while (!sim::is_connected(changed));
    return changed;
}

TEST_P(Network, ReachesEveryRouterBeforeAndAfterLinksChange) {
    const std::pair<std::size_t, double> shapes[] = {
        {10, 3}, {25, 5}, {40, 20}, {100, 7}, {500, 9}};
    std::mt19937 random(1);
    for (const auto& [routers, degree] : shapes) {
        SCOPED_TRACE(routers);
        const sim::Graph graph = sim::random_graph(routers, degree, 1);
        Mesh mesh(graph, uniform, {.family = routers == 100 ? Family::ipv6 : Family::ipv4});
        mesh.network().run_for(settling);
        const double before = mesh.flood_from_all();
        EXPECT_GT(before, 0);
        EXPECT_LT(before, 0.75 * static_cast<double>(routers));
        mesh.network().set_links(disturbed(graph, random));
        mesh.network().run_for(6s + settling);
        const double after = mesh.flood_from_all();
        EXPECT_GT(after, 0);
        EXPECT_LT(after, 0.75 * static_cast<double>(routers));
        EXPECT_EQ(sim::broken_constraint(mesh.router(0).database(), mesh.network().now()), "");
    }
}

// The limits are 10% above the means of RFC 6621's pseudo-code on such graphs.
TEST_P(Network, FiftyRoutersNeedAboutAQuarterOfTheTransmissions) {
    const std::map<Algorithm, double> pseudo_code{
        {Algorithm::e_cds, 12.6}, {Algorithm::s_mpr, 11.7}, {Algorithm::mpr_cds, 14.4}};
    constexpr std::uint32_t graphs = 20;
    double mean = 0;
    for (std::uint32_t seed = 1; seed <= graphs; ++seed) {
        Mesh mesh(sim::random_graph(50, 12.5, seed), GetParam());
        mesh.network().run_for(settling);
        const double transmissions = mesh.flood_from_all();
        ASSERT_GT(transmissions, 0) << "seed " << seed;
        mean += transmissions / graphs;
    }
    std::printf("%.2f transmissions a packet\n", mean);
    EXPECT_LE(mean, 1.1 * pseudo_code.at(GetParam()));
}

TEST_P(Network, ReachesEveryRouterAcrossSeveralInterfaces) {
    for (std::uint32_t seed = 1; seed <= 4; ++seed) {
        Mesh mesh(sim::random_graph(25, 6, seed), uniform, {.interfaces = 2 + seed % 2});
        mesh.network().run_for(settling);
        EXPECT_GT(mesh.flood_from_all(), 0) << "seed " << seed;
    }
}

// A third of the routers flood, run another algorithm, announce no SMF, or have a set priority.
TEST_P(Network, ReachesEveryRouterAmongOtherKinds) {
    for (std::uint32_t seed = 1; seed <= 20; ++seed) {
        std::mt19937 random(seed);
        const auto mixed = [&](NodeId) -> Settings {
            const auto kind = random() % 18;
            if (kind < 4) {
                return {.algorithm = static_cast<Algorithm>(kind)};
            }
            if (kind == 4) {
                return {.algorithm = std::nullopt};
            }
            return {.algorithm = GetParam(),
                    .priority = kind < 7 ? std::optional<std::uint8_t>(1 + 126 * (kind % 2))
                                         : std::nullopt};
        };
        Mesh mesh(sim::random_graph(25, 5, seed), mixed, {});
        mesh.network().run_for(settling);
        EXPECT_GT(mesh.flood_from_all(), 0) << "seed " << seed;
    }
}

TEST_P(Network, DoesNotCountOnOneWayLinks) {
    Mesh mesh(sim::line(5), GetParam());
    mesh.network().link_one_way({0}, {2});
    mesh.network().link_one_way({4}, {1});
    mesh.network().run_for(settling);
    EXPECT_GT(mesh.flood_from_all(), 0);
    EXPECT_EQ(mesh.router(2).database().links().size(), 3U);
    EXPECT_TRUE(relays(mesh, 1) && relays(mesh, 2) && relays(mesh, 3));
    EXPECT_FALSE(relays(mesh, 0) || relays(mesh, 4));
}

TEST_P(Network, LosesNothingWhileItStartsOrGainsLinks) {
    for (std::uint32_t seed = 1; seed <= 5; ++seed) {
        Mesh mesh(sim::grid(4, 3, false), uniform, {.seed = seed});
        EXPECT_EQ(mesh.stream(0, 11, 10s), 0) << "seed " << seed;
        mesh.network().set_links(sim::grid(4, 3, true));
        EXPECT_EQ(mesh.stream(0, 11, 15s), 0) << "seed " << seed;
        EXPECT_LE(mesh.flood_from_all(), 7);
    }
}

TEST_P(Network, AHandoverOverlaps) {
    Mesh mesh(diamond(), GetParam());
    mesh.network().run_for(settling);
    ASSERT_TRUE(relays(mesh, 2) && !relays(mesh, 1));
    mesh.router(1).configure({.algorithm = GetParam(), .priority = 100}, mesh.network().now());
    EXPECT_EQ(mesh.stream(0, 3, 1500ms), 0);
    EXPECT_TRUE(relays(mesh, 2) && relays(mesh, 1));
    EXPECT_EQ(mesh.stream(0, 3, 1400ms), 0);
    EXPECT_EQ(relays(mesh, 2), GetParam() != Algorithm::s_mpr);
    EXPECT_EQ(mesh.stream(0, 3, 5s), 0);
    EXPECT_TRUE(!relays(mesh, 2) && relays(mesh, 1));
}

TEST_P(Network, ReplacesACutRelayWithinTheHoldTime) {
    for (std::uint32_t seed = 1; seed <= 60; ++seed) {
        Mesh mesh(diamond(), uniform, {.seed = seed});
        mesh.network().run_for(settling + seed * 31ms);
        for (const NodeId end : {0, 3}) {
            if (seed % 3 != (end == 0 ? 1 : 2)) {
                mesh.network().cut({2}, {end});
            }
        }
        EXPECT_GT(mesh.stream(0, 3, 6s), 0) << "seed " << seed;
        EXPECT_EQ(mesh.stream(0, 3, 15s), 0) << "seed " << seed;
    }
}

TEST_P(Network, ADeadAgentCostsNoPackets) {
    for (NodeId victim = 0; victim < 5; ++victim) {
        SCOPED_TRACE(victim);
        Mesh mesh(sim::line(5), GetParam());
        EXPECT_EQ(mesh.stream(0, 4, settling), 0);
        mesh.kill(victim);
        EXPECT_EQ(mesh.stream(0, 4, 60s), 0);
        EXPECT_EQ(mesh.stream(4, 0, 1s), 0);
        mesh.start(victim, uniform(victim));
        EXPECT_EQ(mesh.stream(0, 4, 15s), 0);
        EXPECT_FALSE(relays(mesh, 0) || relays(mesh, 4));
    }
}

TEST_P(Network, AnAgentThatStartsAgainCostsNoPacketsWhateverItsJitter) {
    for (std::uint32_t seed = 1; seed <= 200; ++seed) {
        Mesh mesh(sim::line(4), uniform, {.seed = seed});
        mesh.stream(0, 3, settling);
        mesh.kill(2);
        mesh.stream(0, 3, 15s);
        mesh.start(2, uniform(2));
        ASSERT_EQ(mesh.stream(0, 3, 8s), 0) << seed;
    }
}

TEST_P(Network, AnAgentThatDiesInAQuietMeshCostsNoPackets) {
    Mesh mesh(sim::line(5), GetParam());
    EXPECT_EQ(mesh.idle(settling), 0);
    mesh.kill(2);
    for (const Duration pause : {8s, 10s, 900s}) {
        EXPECT_LE(mesh.idle(pause), 2 + pause / 5s);
        EXPECT_GT(mesh.flood_from_all(), 0);
    }
}

TEST_P(Network, ARouterThatLeftIsNotWaitedFor) {
    Mesh mesh(sim::line(3), GetParam());
    mesh.stream(2, 0, settling);
    mesh.network().cut({1}, {2});
    mesh.stream(0, 1, 10s);
    EXPECT_FALSE(relays(mesh, 1));
    EXPECT_EQ(mesh.idle(link::watch_time), 4);  // two from each end of the link
    EXPECT_FALSE(mesh.router(1).neighborhood().wants_data());
}

TEST_P(Network, ASilentNeighborIsServedOnlyWhileItSends) {
    Mesh mesh(sim::line(3), GetParam());
    mesh.network().run_for(settling);
    mesh.kill(0);
    mesh.network().run_for(1min);
    EXPECT_EQ(mesh.stream(0, 2, 5s), 1);
    EXPECT_EQ(mesh.outcome(1).reason, Reason::silent_neighbor);
    mesh.network().run_for(link::service_time + 4s);
    EXPECT_FALSE(relays(mesh, 1));
}

TEST_P(Network, AStillMeshHoldsNoElections) {
    Mesh mesh(sim::grid(4, 3, true), GetParam());
    mesh.network().run_for(15s);
    const std::uint64_t elections = mesh.router(5).elections();
    mesh.network().run_for(30s);
    EXPECT_EQ(mesh.router(5).elections(), elections);
}

INSTANTIATE_TEST_SUITE_P(, Network,
                         testing::Values(Algorithm::e_cds, Algorithm::s_mpr, Algorithm::mpr_cds),
                         [](const auto& test) {
                             std::string name(
                                 algorithm_name(static_cast<std::uint8_t>(test.param)));
                             std::erase(name, '-');
                             return name;
                         });

TEST(Tree, BothEndsAgreeOnItsLinksAndTheyConnectTheMeshWithFewToSpare) {
    for (std::uint32_t seed = 1; seed <= 5; ++seed) {
        Mesh mesh(sim::random_graph(20, 7, seed), Algorithm::cover);
        mesh.network().run_for(std::chrono::minutes(1));
        std::set<std::pair<NodeId, NodeId>> links;
        for (NodeId node = 0; node < mesh.size(); ++node) {
            for (const auto& [hop, flags] : mesh.outcome(node).rules.hops) {
                if (flags.tree) {
                    links.emplace(node, sim::node_of(hop.address));
                }
            }
        }
        std::set<NodeId> reached{0};
        for (std::size_t round = 0; round < mesh.size(); ++round) {
            for (const auto& [from, to] : links) {
                if (reached.contains(from) && links.contains({to, from})) {
                    reached.insert(to);
                }
            }
        }
        EXPECT_EQ(reached.size(), mesh.size());
        EXPECT_LT(links.size(), 3 * mesh.size());
    }
}

}  // namespace
}  // namespace manetfwd::relay
