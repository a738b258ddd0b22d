// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include "mesh.hpp"

namespace manetfwd::test {
namespace {

Address mac(NodeId node) {
    return sim::node_link_address(node);
}

// One router, to which the test plays the neighbours.
class Elastic : public testing::Test {
protected:
    void data(NodeId from, NodeId source = 9) {
        flow::Key key = mesh.session(source);
        key.protocol = 17;
        key.dscp = 46;
        router.receive(Packet{key, mesh.sent++}, flow::Origin::mesh, {1, mac(from)});
        mesh.run_for(pause);
    }
    void ack(const Address& upstream, NodeId source = 9) {
        router.elastic->on_ack({.upstream = upstream, .flows = {mesh.session(source)}}, 1,
                               mesh.now());
    }
    void advert(std::uint16_t sequence, std::uint8_t hop_limit = 9, NodeId tagger = 9) {
        const elastic::Description description{mesh.session(9), mesh.session(tagger).source,
                                               sequence, hop_limit, 3};
        router.elastic->on_advert({mac(1), {description}}, 1, true, mesh.now());
        mesh.run_for(pause);
    }
    std::set<Address> acknowledged() const {
        std::set<Address> upstreams;
        for (const elastic::Ack& sent : router.acks) {
            upstreams.insert(sent.upstream);
        }
        return upstreams;
    }

    Mesh mesh{sim::Graph(1), Mode::elastic};
    Router& router = mesh[0];
    Duration pause = 100ms;
};

TEST(ElasticMesh, AcknowledgesByTimeOrByCountWhicheverIsFirst) {
    for (const auto& [gap, expected] : {std::pair{200ms, 20}, {10ms, 62}, {1ms, 200}}) {
        Mesh mesh(sim::line(2), Mode::elastic);
        mesh[1].join();
        mesh.start(0, gap);
        mesh.run_for(20s);
        EXPECT_NEAR(static_cast<double>(mesh[1].acks.size()), expected, expected * 0.1);
    }
}

TEST(ElasticMesh, ASlowFlowReachesEveryoneUnasked) {
    Mesh mesh(line_with_branch(), Mode::elastic);
    mesh.start(0, 1100ms);
    mesh.run_for(60s);
    EXPECT_EQ(mesh.lost(6), 0U);
    EXPECT_EQ(mesh.control_sent(), 0U);
}

TEST(ElasticMesh, AStallIsMendedWithoutWaitingForTheTrickle) {
    Mesh mesh(two_paths(), Mode::elastic);
    for (NodeId id = 0; id < 5; ++id) {
        mesh[id].group_policy.trickle.rate = 100;
    }
    mesh[4].join();
    mesh.start(0);
    mesh.run_for(3s);
    mesh.cut({1}, {4});
    mesh.run_for(5s);
    EXPECT_LE(mesh.lost(4), 20U);
}

TEST(ElasticMesh, ABurstySourceDoesNotKeepTheMeshSearching) {
    Mesh mesh(line_with_branch(), Mode::elastic);
    mesh.discovery = true;
    mesh[3].join();
    for (int burst = 0; burst < 60; ++burst) {
        mesh.start(0, 10ms);
        mesh.run_for(300ms);
        mesh.stop();
        mesh.run_for(700ms);
    }
    EXPECT_EQ(mesh.lost(3), 0U);
    EXPECT_LE(mesh[4].data_sent, mesh.sent / 8);
}

TEST(ElasticMesh, AdvertisementsShareMessagesAndCarryTheBucket) {
    Mesh mesh(sim::line(3), Mode::advertised);
    mesh[0].group_policy.trickle = {2000, 5};
    for (NodeId host = 40; host < 50; ++host) {
        mesh.start(0, 100ms, sim::node_address(host, Family::ipv4));
        mesh.run_for(70ms);
    }
    mesh.run_for(10s);
    mesh.clear_counts();
    mesh.run_for(10s);
    EXPECT_EQ(mesh[2].control_sent, 10U);
    const elastic::Description& seen = mesh[2].adverts.back().flows.at(9);
    EXPECT_EQ(seen.tagger, mesh.session(0).source);
    EXPECT_EQ(seen.flow.protocol, 17);
    EXPECT_EQ(seen.hop_count, 3);
    EXPECT_NEAR(mesh[2].data_sent, 10 * 10 * 2, 10);
}

TEST_F(Elastic, OpensOnlyForAnAcknowledgementThatNamesIt) {
    mesh.elastic.search_attempts = 0;
    mesh.restart();
    data(1);
    ack(mac(5));
    EXPECT_FALSE(router.is_open(mesh.session(9)));
    ack(mac(0));
    mesh.run_for(1900ms);
    data(1);
    mesh.run_for(900ms);
    EXPECT_TRUE(router.is_open(mesh.session(9)));
    EXPECT_EQ(acknowledged(), std::set{mac(1)});
    mesh.run_for(200ms);
    EXPECT_FALSE(router.is_open(mesh.session(9)));
}

TEST_F(Elastic, DoesNotAnswerItsOwnUpstreamsSearch) {
    data(1);
    router.elastic->on_ack({{}, true, mac(1), {mesh.session(9)}}, 1, mesh.now());
    EXPECT_FALSE(router.is_open(mesh.session(9)));
    router.elastic->on_ack({{}, true, mac(2), {mesh.session(9)}}, 1, mesh.now());
    EXPECT_TRUE(router.is_open(mesh.session(9)));
    mesh.run_for(1s);
    EXPECT_FALSE(router.is_open(mesh.session(9)));
    ASSERT_EQ(router.acks.size(), 1U);
    EXPECT_TRUE(router.acks[0].trial);
}

TEST_F(Elastic, UnderSMprAForwarderAcknowledgesItsSelectorAndAListenerAnyone) {
    router.selectors = std::set<NodeId>{1};
    data(1);
    for (int round = 0; round < 20; ++round) {
        ack(mac(0));
        data(2);
        data(1);
    }
    EXPECT_EQ(acknowledged(), std::set{mac(1)});
    router.join();
    data(2);
    EXPECT_EQ(acknowledged(), (std::set{mac(1), mac(2)}));
}

TEST_F(Elastic, KeepsAtMostTwoUpstreams) {
    router.join();
    for (int round = 0; round < 10; ++round) {
        for (const NodeId from : {1, 2, 3, 4}) {
            data(from);
        }
    }
    EXPECT_EQ(acknowledged(), (std::set{mac(1), mac(2)}));
}

TEST_F(Elastic, EchoesTheWholeFlowForNrlsmf) {
    mesh.elastic = elastic::for_nrlsmf({});
    mesh.restart();
    router.join();
    data(1);
    ASSERT_EQ(router.acks.size(), 1U);
    EXPECT_EQ(router.acks[0].flows.at(0), (flow::Key{mesh.group, mesh.session(9).source, 17, 46}));
}

TEST_F(Elastic, StopsAskingOnceAGateHasClosedByItsCount) {
    mesh.elastic = elastic::for_nrlsmf({});
    mesh.restart();
    data(1);
    ack(mac(0));
    for (int packet = 0; packet < 100; ++packet) {
        if (packet == 70) {
            EXPECT_GE(router.acks.size(), 6U);
            mesh.clear_counts();
        }
        data(1);
    }
    EXPECT_TRUE(router.acks.empty());
}

TEST_F(Elastic, RelaysEachAdvertisementOnceWithinItsHopLimit) {
    advert(65535);
    advert(65535);
    advert(0);
    advert(65000);
    advert(1, 1);
    advert(2, 9, 0);
    ASSERT_EQ(router.adverts.size(), 2U);
    EXPECT_EQ(router.adverts[1].sender, mac(0));
    EXPECT_EQ(router.adverts[1].flows.at(0).hop_limit, 8);
    EXPECT_TRUE(router.acks.empty());
}

TEST_F(Elastic, FloodsOfMessagesAreBounded) {
    mesh.elastic.max_flows = 100;
    mesh.restart();
    pause = 1ms;
    for (std::uint16_t sequence = 0; sequence < 500; ++sequence) {
        advert(sequence, 9, 20 + sequence % 10);
    }
    EXPECT_LE(router.elastic->counters().adverts_relayed, 4U * 6);

    for (NodeId source = 100; source < 1100; ++source) {
        ack(mac(0), source);
    }
    EXPECT_EQ(router.elastic->flows().size(), 75U);
    EXPECT_EQ(router.elastic->counters().table_full, 926U);
    router.join();
    data(1, 8);
    mesh.run_for(20ms);
    EXPECT_TRUE(router.elastic->flows().contains(mesh.session(8)));
    router.leave();
    mesh.run_for(11s);
    EXPECT_FALSE(router.has_state());
}

}  // namespace
}  // namespace manetfwd::test
