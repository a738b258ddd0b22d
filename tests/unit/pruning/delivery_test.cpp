// SPDX-License-Identifier: GPL-2.0-only
// What both protocols must do, seen from the senders and the listeners.
#include <gtest/gtest.h>

#include "mesh.hpp"

namespace manetfwd::test {
namespace {

constexpr unsigned per_second = 25;

class Pruning : public testing::TestWithParam<std::tuple<Mode, Family>> {
protected:
    static Mode mode() { return std::get<Mode>(GetParam()); }
    static Family family() { return std::get<Family>(GetParam()); }
    // One refresh interval and the retries, in packets.
    static unsigned healing() { return mode() == Mode::odmrp ? 90 : 44; }
    static unsigned trickle(unsigned seconds) { return mode() == Mode::elastic ? seconds + 1 : 0; }
};

TEST_P(Pruning, DeliversFromTheFirstPacketAndSparesTheIdleBranch) {
    Mesh mesh(line_with_branch(), mode(), family());
    mesh[3].join();
    mesh.start(0);
    mesh.run_for(4s);
    mesh.clear_counts();
    mesh.run_for(20s);
    EXPECT_EQ(mesh[2].data_sent, 20 * per_second);
    for (const NodeId idle : {3, 4, 5, 6}) {
        EXPECT_LE(mesh[idle].data_sent, trickle(20)) << idle;
    }
    EXPECT_GE(mesh[6].data_sent + 2, trickle(20));
    EXPECT_EQ(mesh.lost(3), 0U);
}

TEST_P(Pruning, ALateListenerIsGraftedAtOnce) {
    Mesh mesh(line_with_branch(), mode(), family());
    mesh.start(0);
    mesh.run_for(10500ms);
    const unsigned joined = mesh.sent;
    mesh[6].join();
    mesh.run_for(10s);
    EXPECT_LE(mesh.lost(6, joined), 2U);
}

TEST_P(Pruning, AListenerThatMovesIsFound) {
    for (const Duration when : {5000ms, 6100ms, 7300ms}) {
        Mesh mesh(line_with_branch(), mode(), family());
        mesh[3].join();
        mesh.start(0);
        mesh.run_for(when);
        mesh.cut({2}, {3});
        mesh.link({6}, {3});
        mesh.run_for(15s);
        EXPECT_LE(mesh.lost(3), healing());
        EXPECT_FALSE(mesh[2].is_open(mesh.session(0)));
    }
}

TEST_P(Pruning, ACutLinkHealsBeforeTheRelaySetDoes) {
    for (const Duration when : {5000ms, 6100ms, 7300ms}) {
        Mesh mesh(sim::ring(4), mode(), family());
        mesh[2].selectors = mesh[3].selectors = std::set<NodeId>{};
        mesh[2].join();
        mesh.start(0);
        mesh.run_for(when);
        ASSERT_FALSE(mesh[3].is_open(mesh.session(0)));
        mesh.cut({1}, {2});
        mesh.run_for(30s);
        EXPECT_LE(mesh.lost(2), healing());
    }
}

TEST_P(Pruning, AOneWayShortcutIsAvoided) {
    for (const bool discovery : {false, true}) {
        Mesh mesh(two_paths(), mode(), family());
        mesh.discovery = discovery;
        mesh.cut_one_way({4}, {1});
        mesh[4].join();
        mesh.start(0);
        mesh.run_for(70s);
        EXPECT_LE(mesh.lost(4), discovery ? 0 : healing()) << discovery;
    }
}

TEST_P(Pruning, ALateListenerAvoidsAOneWayShortcut) {
    Mesh mesh(two_paths(), mode(), family());
    mesh.cut_one_way({4}, {1});
    mesh.start(0);
    mesh.run_for(10s);
    const unsigned joined = mesh.sent;
    mesh[4].join();
    mesh.run_for(30s);
    EXPECT_LE(mesh.lost(4, joined), healing());
}

TEST_P(Pruning, ALinkThatTurnsOneWayHealsAlsoBehindAnotherListener) {
    Mesh mesh(two_paths(), mode(), family());
    mesh[1].join();
    mesh[4].join();
    mesh.start(0);
    mesh.run_for(5s);
    mesh.cut_one_way({4}, {1});
    mesh.run_for(60s);
    EXPECT_LE(mesh.lost(4), healing());
}

TEST_P(Pruning, AllDiesAwayAfterTheLeaveAndTheSource) {
    Mesh mesh(line_with_branch(), mode(), family());
    mesh[3].join();
    mesh.start(0);
    mesh.run_for(5s);
    mesh[3].leave();
    mesh.run_for(10s);
    mesh.clear_counts();
    mesh.run_for(10s);
    for (NodeId id = 1; id < 7; ++id) {
        EXPECT_LE(mesh[id].data_sent, trickle(10)) << id;
        EXPECT_EQ(mesh[id].replies.size() + mesh[id].acks.size(), 0U) << id;
    }

    mesh[6].join();
    mesh.run_for(5s);
    mesh.stop();
    mesh.run_for(15s);
    mesh.clear_counts();
    mesh.run_for(30s);
    EXPECT_EQ(mesh.control_sent(), 0U);
    EXPECT_FALSE(mesh.has_state());
}

TEST_P(Pruning, ASourceBehindAnEdgeAndASourceSpecificJoin) {
    Mesh mesh(line_with_branch(), mode(), family());
    const Address host = sim::node_address(40, family(), 2);
    mesh[3].join(host);
    mesh[6].join(sim::node_address(41, family(), 2));
    mesh.start(0, 40ms, host);
    mesh.run_for(20s);
    EXPECT_EQ(mesh.lost(3), 0U);
    EXPECT_FALSE(mesh[4].is_open({mesh.group, host}));
}

TEST_P(Pruning, ASourceThatPausesLosesNothing) {
    for (const Duration pause : {2s, 6s, 12s}) {
        Mesh mesh(line_with_branch(), mode(), family());
        mesh[3].join();
        mesh.start(0);
        mesh.run_for(5s);
        mesh.stop();
        mesh.run_for(pause);
        mesh.start(0);
        mesh.run_for(5s);
        EXPECT_EQ(mesh.lost(3), 0U);
    }
}

TEST_P(Pruning, ARestartedSourceIsHeardAgain) {
    for (std::uint32_t seed = 1; seed <= 6; ++seed) {
        Mesh mesh(sim::line(4), mode(), family(), seed);
        mesh[3].join();
        mesh.start(0);
        mesh.run_for(8s);
        mesh[0].restart();
        mesh.run_for(20s);
        EXPECT_EQ(mesh.lost(3), 0U) << seed;
    }
}

TEST_P(Pruning, ARestartedForwarderRejoins) {
    Mesh mesh(sim::line(4), mode(), family());
    mesh[3].join();
    mesh.start(0);
    mesh.run_for(6500ms);
    mesh[1].restart();
    mesh.run_for(20s);
    EXPECT_LE(mesh.lost(3), healing());
}

TEST_P(Pruning, LostReportsDoNotEndASession) {
    Mesh mesh(sim::line(4), mode(), family());
    mesh[3].join();
    mesh.start(0);
    mesh.run_for(1s);
    for (NodeId id = 0; id < 4; ++id) {
        mesh[id].reports = false;
    }
    mesh.run_for(40s);
    EXPECT_EQ(mesh.lost(3), 0U);
}

TEST_P(Pruning, OnlyTheInterfaceWithAListenerOpens) {
    Mesh mesh(graph_of(4, {{0, 1}}), mode(), family());
    mesh[1].add_interface(2);
    mesh[1].add_interface(3);
    mesh[1].other_domain = {3};
    mesh.link({1, 2}, {2});
    mesh.link({1, 3}, {3});
    mesh[2].join();
    mesh[3].join();
    mesh.start(0);
    mesh.run_for(20s);
    EXPECT_EQ(mesh.lost(2), 0U);
    EXPECT_FALSE(mesh[1].is_open(mesh.session(0), 1));
    EXPECT_TRUE(mesh[3].received.empty());
    EXPECT_EQ(mesh[3].control_sent, 0U);
}

TEST_P(Pruning, FlowsKeyedByDscpEachGetAGate) {
    Mesh mesh(sim::line(4), mode(), family());
    mesh[0].group_policy.key_dscp = mesh[1].group_policy.key_dscp = true;
    mesh[3].join();
    mesh.start(0);
    mesh.run_for(5s);
    mesh.dscp = 46;
    mesh.run_for(15s);
    EXPECT_LE(mesh.lost(3), mode() == Mode::odmrp ? 0 : healing());
    mesh.stop();
    mesh.run_for(60s);
    EXPECT_FALSE(mesh.has_state());
}

TEST_P(Pruning, LossyLinksCostLittleMoreThanTheirLoss) {
    Mesh mesh(sim::line(4), mode(), family());
    mesh.set_links(sim::line(4), 0.1);
    mesh[3].join();
    mesh.start(0);
    mesh.run_for(120s);
    // Three such links pass 73%.
    EXPECT_LE(mesh.lost(3), mesh.sent * 31 / 100);
}

TEST_P(Pruning, ThreeListenersAmongManyCostAFractionOfFlooding) {
    for (std::uint32_t seed = 1; seed <= 3; ++seed) {
        Mesh mesh(sim::random_graph(25, 7, seed), mode(), family(), seed);
        for (const NodeId listener : {5, 12, 20}) {
            mesh[listener].join();
        }
        mesh.start(0);
        mesh.run_for(3s);
        mesh.clear_counts();
        mesh.run_for(12s);
        EXPECT_LE(mesh.data_sent() + mesh.control_sent(), 12 * per_second * 9) << seed;
        EXPECT_EQ(mesh.lost(5) + mesh.lost(12) + mesh.lost(20), 0U) << seed;
    }
}

TEST(ManyFlows, EachOfTenThousandGetsItsGate) {
    constexpr NodeId flows = 10000;
    for (const Mode mode : {Mode::odmrp, Mode::elastic}) {
        Mesh mesh(sim::line(2), mode);
        mesh[1].join();
        const auto key = [&](NodeId host) { return mesh.session(100 + host); };
        for (NodeId host = 0; host < flows; ++host) {
            mesh[0].receive(Packet{key(host), mesh.sent++}, flow::Origin::edge, {9});
            mesh.run_for(250us);
        }
        mesh.run_for(100ms);
        NodeId open = 0;
        for (NodeId host = 0; host < flows; ++host) {
            open += mesh[0].is_open(key(host)) ? 1 : 0;
        }
        EXPECT_EQ(open, flows);
    }
}

// Router 0 stands between `count` hosts and the listener 1, and has had a packet from each.
void start_many(Mesh& mesh, NodeId count) {
    mesh[1].join();
    for (NodeId host = 0; host < count; ++host) {
        mesh[0].receive(Packet{mesh.session(100 + host), mesh.sent++}, flow::Origin::edge, {9});
    }
}

TEST(ManyFlows, ATickDoesABoundedShareOfTheWork) {
    Mesh mesh(sim::line(2), Mode::odmrp);
    start_many(mesh, 5000);
    mesh.run_for(1s);
    mesh.clear_counts();
    const Time later = mesh.now() + 3s;
    mesh[0].tick(later);
    mesh[0].tick(later + 10ms);
    EXPECT_EQ(mesh[0].queries.size(), 2 * flow::tuning::flows_per_tick);
    EXPECT_LT(mesh[0].deadline(), later);
}

TEST(ManyFlows, SilenceIsAnsweredWithinABudget) {
    Mesh mesh(sim::line(2), Mode::odmrp);
    start_many(mesh, 5000);
    mesh.run_for(1s);
    mesh.cut_one_way({0}, {1});
    mesh.clear_counts();
    mesh.run_for(4s);
    EXPECT_GT(mesh[1].control_sent, 0U);
    EXPECT_LE(mesh[1].control_sent, 400U);
    EXPECT_GT(mesh[1].odmrp->counters().retries_withheld, 4000U);
}

TEST(ManyFlows, ALossyNeighbourThatAcknowledgesOthersIsNotBlacklisted) {
    Mesh mesh(sim::line(2), Mode::odmrp);
    mesh.set_links(sim::line(2), 0.4);
    start_many(mesh, 100);
    mesh.run_for(9s);
    EXPECT_GT(mesh[1].odmrp->counters().replies_retransmitted, 100U);
    EXPECT_LE(mesh[1].odmrp->counters().blacklisted, 15U);
}

TEST_P(Pruning, ALateRouterKeepsItsFlowsAndTakesOnNoMore) {
    Mesh mesh(sim::line(3), mode(), family());
    mesh[2].join();
    mesh.start(0);
    mesh.run_for(3s);
    mesh[1].late = true;
    const Address host = mesh.session(100).source;
    mesh[0].receive(Packet{{mesh.group, host}, 1000000}, flow::Origin::edge, {9});
    mesh.run_for(20s);
    EXPECT_EQ(mesh.lost(2), 0U);
    EXPECT_EQ(mesh[1].odmrp->sessions().size() + mesh[1].elastic->flows().size(), 1U);
    EXPECT_GT(mesh[1].odmrp->counters().put_off + mesh[1].elastic->counters().put_off, 0U);
}

std::string name_of(const testing::TestParamInfo<Pruning::ParamType>& info) {
    const std::array<std::string, 3> modes{"odmrp", "elastic", "advertised"};
    return modes.at(static_cast<std::size_t>(std::get<Mode>(info.param))) +
           (std::get<Family>(info.param) == Family::ipv4 ? "4" : "6");
}

INSTANTIATE_TEST_SUITE_P(All, Pruning,
                         testing::Combine(testing::Values(Mode::odmrp, Mode::elastic,
                                                          Mode::advertised),
                                          testing::Values(Family::ipv4, Family::ipv6)),
                         name_of);

}  // namespace
}  // namespace manetfwd::test
