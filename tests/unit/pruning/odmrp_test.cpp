// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include "mesh.hpp"

namespace manetfwd::test {
namespace {

Address ip(NodeId node) {
    return sim::node_address(node, Family::ipv4);
}

// One router, to which the test plays the neighbours.
class Odmrp : public testing::Test {
protected:
    void query(std::uint16_t sequence, NodeId from = 1, NodeId source = 9,
               std::optional<Address> last = {}) {
        router.odmrp->on_query({{mesh.session(source), sequence, last}, {1, ip(from)}}, mesh.now());
        mesh.run_for(pause);
    }
    void reply(std::uint16_t sequence, NodeId from, NodeId to, bool ack_required = false) {
        router.odmrp->on_reply({mesh.session(9), sequence, ip(to), ack_required}, {1, ip(from)},
                               mesh.now());
        mesh.run_for(pause);
    }
    const odmrp::Counters& counters() const { return router.odmrp->counters(); }

    Mesh mesh{sim::Graph(1), Mode::odmrp};
    Router& router = mesh[0];
    Duration pause = 20ms;
};

TEST(Sequence, ComparesAsSection6Says) {
    EXPECT_TRUE(flow::is_newer(1, 0));
    EXPECT_TRUE(flow::is_newer(0, 65535));
    EXPECT_TRUE(flow::is_newer(32767, 0));
    EXPECT_FALSE(flow::is_newer(32768, 0));
    EXPECT_TRUE(flow::is_newer(0, 32768));
    EXPECT_FALSE(flow::is_newer(7, 7));
}

TEST_F(Odmrp, RelaysEachNewQueryOnceAndNoInvalidOne) {
    query(65535);
    query(65535, 2);
    query(65534);
    query(0);
    query(5, 1, 0);
    ASSERT_EQ(router.queries.size(), 2U);
    EXPECT_EQ(router.queries[1].sequence, 0);
    EXPECT_EQ(counters().queries_stale, 3U);
    EXPECT_TRUE(router.replies.empty());
}

TEST_F(Odmrp, ARestartedSourceIsBelievedWithinTheRouteTimeout) {
    query(1000);
    mesh.run_for(3s);
    query(10);
    EXPECT_EQ(router.queries.size(), 1U);
    mesh.run_for(3s);
    query(11);
    EXPECT_EQ(router.queries.size(), 2U);
}

TEST_F(Odmrp, RelaysOnlyForTheRelaySetButOnAnyCopy) {
    router.odmrp->on_query({{mesh.session(9), 1}, {1, ip(1)}, false}, mesh.now());
    mesh.run_for(pause);
    EXPECT_TRUE(router.queries.empty());
    query(1, 2);
    query(1, 3);
    EXPECT_EQ(router.queries.size(), 1U);
}

TEST_F(Odmrp, ForwardsANewReplyAndRepeatsOnlyOnRequest) {
    query(7);
    reply(7, 2, 0);
    EXPECT_TRUE(router.is_open(mesh.session(9)));
    ASSERT_EQ(router.replies.size(), 1U);
    EXPECT_EQ(router.replies[0], (odmrp::JoinReply{mesh.session(9), 7, ip(1), false}));
    reply(7, 1, 8);
    EXPECT_EQ(counters().acknowledged, 1U);
    reply(7, 3, 0);
    EXPECT_EQ(router.replies.size(), 1U);
    reply(7, 3, 0, true);
    mesh.run_for(2s);
    EXPECT_EQ(router.replies.size(), 2U);
    mesh.run_for(7s);
    EXPECT_FALSE(router.is_open(mesh.session(9)));
}

TEST_F(Odmrp, IgnoresRepliesThatAnswerNoQueryOrAnOlderOne) {
    reply(7, 2, 0);
    query(7);
    reply(8, 2, 0);
    EXPECT_FALSE(router.is_open(mesh.session(9)));
    reply(7, 2, 0);
    reply(6, 2, 0);
    EXPECT_EQ(counters().replies_stale, 3U);
}

TEST_F(Odmrp, ANeighbourThatIsARoundBehindKeepsThePathUpstreamOpen) {
    query(7);
    mesh.run_for(3s);
    query(8);
    router.replies.clear();
    reply(7, 2, 0);
    ASSERT_EQ(router.replies.size(), 1U);
    EXPECT_EQ(router.replies[0], (odmrp::JoinReply{mesh.session(9), 8, ip(1), false}));
}

TEST_F(Odmrp, AnOverheardReplyAcknowledgesInAdvanceUntilItExpires) {
    mesh.odmrp.defaults.pre_ack_timeout = 1s;
    mesh.restart();
    query(7);
    reply(7, 1, 8);
    reply(7, 2, 0);
    mesh.run_for(1s);
    EXPECT_EQ(router.replies.size(), 1U);
    EXPECT_EQ(counters().pre_acknowledged, 1U);

    query(8);
    reply(8, 1, 8);
    mesh.run_for(1s);
    reply(8, 2, 0);
    mesh.run_for(1s);
    EXPECT_EQ(counters().replies_retransmitted, 2U);
}

TEST_F(Odmrp, RetransmitsThenBlacklistsThenTurnsToAnotherNeighbour) {
    router.join();
    query(7, 1);
    query(7, 2);
    mesh.run_for(700ms);
    reply(7, 2, 8);
    mesh.run_for(1s);
    const flow::Key session = mesh.session(9);
    const std::vector<odmrp::JoinReply> expected{{session, 7, ip(1), false},
                                                 {session, 7, ip(1), true},
                                                 {session, 7, ip(1), true},
                                                 {session, 7, ip(2), true}};
    EXPECT_EQ(router.replies, expected);

    query(8, 1);
    query(8, 3);
    mesh.run_for(100ms);
    EXPECT_EQ(router.replies.back().next_hop, ip(3));
    EXPECT_TRUE(router.odmrp->neighbors().is_blacklisted({1, ip(1)}, mesh.now() + 28s));
    EXPECT_FALSE(router.odmrp->neighbors().is_blacklisted({1, ip(1)}, mesh.now() + 30s));
    EXPECT_FALSE(router.odmrp->neighbors().is_blacklisted({2, ip(1)}, mesh.now()));
}

TEST_F(Odmrp, ANextHopThatTurnsToUsIsReplacedAndNotBlacklisted) {
    query(7, 1);
    query(7, 2);
    reply(7, 1, 0, true);
    EXPECT_EQ(router.replies.back().next_hop, ip(2));
    reply(7, 2, 0);
    mesh.run_for(2s);
    EXPECT_EQ(router.replies.size(), 1U);
    EXPECT_EQ(counters().blacklisted, 0U);
}

TEST_F(Odmrp, ABlacklistedNeighbourIsBetterThanNone) {
    router.join();
    query(7);
    mesh.run_for(1s);
    ASSERT_EQ(counters().blacklisted, 1U);
    query(8);
    mesh.run_for(120ms);
    EXPECT_EQ(router.replies.back().sequence, 8);
    reply(8, 1, 8);
    EXPECT_FALSE(router.odmrp->neighbors().is_blacklisted({1, ip(1)}, mesh.now()));
}

TEST_F(Odmrp, TheBlacklistFollowsLastAddress) {
    query(6, 1);
    router.odmrp->on_query({{mesh.session(9), 7, ip(1)}, {1, ip(21)}}, mesh.now());
    router.join();
    mesh.run_for(1s);
    query(8, 22, 9, ip(21));
    for (const NodeId alias : {1, 21, 22}) {
        EXPECT_TRUE(router.odmrp->neighbors().is_blacklisted({1, ip(alias)}, mesh.now())) << alias;
    }
}

TEST_F(Odmrp, SendsLastAddressOnceAfterAChange) {
    query(1);
    router.renumber(ip(30));
    query(2);
    query(3);
    ASSERT_EQ(router.queries.size(), 3U);
    EXPECT_EQ(router.queries[0].last_address, std::nullopt);
    EXPECT_EQ(router.queries[1].last_address, ip(0));
    EXPECT_EQ(router.queries[2].last_address, std::nullopt);
}

TEST_F(Odmrp, MessagesAreJittered) {
    pause = {};
    std::set<Duration> delays;
    for (NodeId source = 10; source < 50; ++source) {
        const Time heard = mesh.now();
        mesh.clear_counts();
        query(1, 1, source);
        ASSERT_TRUE(mesh.run_until([&] { return !router.queries.empty(); }, 10ms));
        delays.insert(mesh.now() - heard);
    }
    EXPECT_LT(*delays.begin(), 2ms);
    EXPECT_GT(*delays.rbegin(), 8ms);
}

TEST_F(Odmrp, InterfacesHaveTheirOwnParameters) {
    mesh.odmrp.interfaces[1].reply_attempts = 5;
    mesh.restart();
    router.join();
    query(1);
    mesh.run_for(2s);
    EXPECT_EQ(router.replies.size(), 5U);
}

TEST_F(Odmrp, AFloodOfQueriesIsLimitedAndSparesTheEstablished) {
    mesh.odmrp.query_rate = 50;
    mesh.odmrp.max_sessions = 100;
    mesh.restart();
    pause = 1ms;
    for (std::uint16_t sequence = 1; sequence <= 1000; ++sequence) {
        query(sequence);
    }
    EXPECT_LE(router.queries.size(), 6U);

    for (NodeId source = 100; source < 1100; ++source) {
        query(1, 2, source);
    }
    EXPECT_EQ(router.odmrp->sessions().size(), 75U);
    EXPECT_GT(counters().table_full, 0U);
    EXPECT_GT(counters().queries_rate_limited, 1400U);

    mesh.clear_counts();
    query(2000);
    mesh.start(0);
    mesh.run_for(20ms);
    EXPECT_EQ(router.queries.size(), 2U);
}

TEST_F(Odmrp, NeighboursAreBounded) {
    pause = {};
    for (NodeId from = 10; from < 10 + 2 * odmrp::tuning::max_neighbor_addresses; ++from) {
        query(1, from);
    }
    EXPECT_EQ(router.odmrp->neighbors().size(), odmrp::tuning::max_neighbor_addresses);
}

TEST(OdmrpMesh, RunsThroughTheWrapWithOneQueryAndOneReplyARouterARound) {
    Mesh mesh(sim::line(4), Mode::odmrp);
    mesh[0].odmrp->set_sequence(65533);
    mesh[3].join();
    mesh.start(0);
    mesh.run_for(29s);
    EXPECT_EQ(mesh.lost(3), 0U);
    EXPECT_EQ(mesh[3].queries.back().sequence, 6);
    for (NodeId id = 0; id < 4; ++id) {
        EXPECT_EQ(mesh[id].queries.size(), 10U) << id;
        EXPECT_EQ(mesh[id].replies.size(), 10U) << id;
    }
}

TEST(OdmrpMesh, AStallIsMendedBeforeTheNextQueryAndAPauseChangesNothing) {
    Mesh mesh(sim::ring(4), Mode::odmrp);
    mesh[2].join();
    mesh.start(0);
    mesh.run_for(6200ms);
    const NodeId used = mesh[1].is_open(mesh.session(0)) ? 1 : 3;
    mesh.cut({used}, {2});
    mesh.run_for(5s);
    EXPECT_LE(mesh.lost(2), 20U);
    mesh.stop();
    mesh.run_for(2s);
    EXPECT_EQ(mesh[2].odmrp->counters().stalls, 2U);
    EXPECT_EQ(mesh[2].odmrp->counters().blacklisted, 1U);
}

TEST(OdmrpMesh, AGatewayThatOnlyHearsTheMeshsOwnOutputYields) {
    for (std::uint32_t seed = 1; seed <= 6; ++seed) {
        Mesh mesh(sim::line(5), Mode::odmrp, Family::ipv4, seed);
        // 2 delivers to a LAN, where 4 picks the packets up.
        mesh[2].on_first_copy = [&](const Packet& packet) {
            mesh[4].receive(packet, flow::Origin::edge, {9});
        };
        mesh[2].join();
        mesh.start(0, 40ms, ip(40));
        mesh.run_for(4s);
        mesh.clear_counts();
        const std::uint64_t originated = mesh[4].odmrp->counters().queries_originated;
        mesh.run_for(30s);
        EXPECT_EQ(mesh.lost(2), 0U) << seed;
        EXPECT_EQ(mesh[4].odmrp->counters().queries_originated, originated) << seed;
    }
}

}  // namespace
}  // namespace manetfwd::test
