// SPDX-License-Identifier: GPL-2.0-only
// Paths by cost, unicast frames and automatic groups.
#include <gtest/gtest.h>

#include "common/error.hpp"
#include "flow/status.hpp"
#include "mesh.hpp"

namespace manetfwd::test {
namespace {

// Its links are measured, and it has acknowledged frames.
class RadioMesh : public Mesh {
public:
    RadioMesh(const sim::Graph& graph, Mode protocol, std::uint32_t seed = 1)
        : Mesh(graph, protocol, Family::ipv4, seed) {
        discovery = true;
        size = 1200;
        shares.emplace();
        for (NodeId id = 0; id < graph.size(); ++id) {
            (*this)[id].use_unicast(true);
        }
    }

    void rate(NodeId low, NodeId high, unsigned percent) { shares.value()[{low, high}] = percent; }

    // Who sends to whom, over the next two seconds.
    using Edges = std::set<std::pair<NodeId, NodeId>>;
    Edges edges(NodeId routers) {
        clear_counts();
        run_for(2s);
        Edges found;
        for (NodeId id = 0; id < routers; ++id) {
            for (const auto& [to, count] : (*this)[id].unicast_sent) {
                found.emplace(id, to);
            }
        }
        return found;
    }
};

const RadioMesh::Edges short_way{{0, 1}, {1, 4}};
const RadioMesh::Edges long_way{{0, 2}, {2, 3}, {3, 4}};

class Paths : public testing::TestWithParam<Mode> {};

TEST_P(Paths, TheCheapestIsTakenThoughItsRoutersAreNoRelays) {
    for (std::uint32_t seed = 1; seed <= 5; ++seed) {
        RadioMesh mesh(two_paths(), GetParam(), seed);
        mesh.rate(1, 4, 70);
        mesh[2].selectors = mesh[3].selectors = std::set<NodeId>{};
        mesh[4].join();
        mesh.start(0, 20ms);
        mesh.run_for(1500ms);
        EXPECT_EQ(mesh.edges(5), long_way) << seed;
        EXPECT_EQ(mesh.lost(4), 0U) << seed;
    }
}

TEST_P(Paths, OneIsKeptThroughNoiseAndLeftBeforeItsLinkDies) {
    RadioMesh mesh(two_paths(), GetParam());
    mesh[4].join();
    mesh.start(0, 20ms);
    mesh.run_for(2s);
    mesh.rate(1, 4, 90);
    mesh.run_for(7s);
    EXPECT_EQ(mesh.edges(5), short_way);
    mesh.rate(1, 4, 70);
    mesh.run_for(4s);
    EXPECT_EQ(mesh.edges(5), long_way);
    mesh.cut({1}, {4});
    mesh.run_for(2s);
    EXPECT_EQ(mesh.lost(4), 0U);
}

TEST_P(Paths, ALinkThatDiesUnannouncedIsReplaced) {
    RadioMesh mesh(two_paths(), GetParam());
    mesh[4].join();
    mesh.start(0, 20ms);
    mesh.run_for(4500ms);
    mesh.cut({1}, {4});
    mesh.run_for(6s);
    EXPECT_EQ(mesh.edges(5), long_way);
    EXPECT_LE(mesh.lost(4), 50U);
}

TEST_P(Paths, ANeighbourThatHasGoneSoonGetsNoMoreFrames) {
    RadioMesh mesh(sim::line(3), GetParam());
    mesh[2].join();
    mesh.start(0, 20ms);
    mesh.run_for(4s);
    mesh.cut({1}, {2});
    mesh.run_for(1500ms);
    mesh.clear_counts();
    mesh.run_for(3s);
    EXPECT_TRUE(mesh[1].unicast_sent.empty());
    EXPECT_TRUE(mesh.edges(3).empty());
}

TEST_P(Paths, ARouterWithoutTheExtensionsIsUsedAndGetsMulticast) {
    RadioMesh mesh(sim::line(5), GetParam());
    mesh.odmrp.by_cost = mesh.elastic.by_cost = false;
    mesh[2].use_unicast(false);
    mesh[2].restart();
    mesh[4].join();
    mesh.start(0, 20ms);
    mesh.run_for(8s);
    EXPECT_EQ(mesh.edges(5), (RadioMesh::Edges{{0, 1}, {2, 3}, {3, 4}}));
    EXPECT_EQ(mesh[1].data_sent, 100U);
    EXPECT_EQ(mesh.lost(4), 0U);
}

TEST_P(Paths, APauseLosesNothingAndAllDiesAway) {
    for (const Duration pause : {500ms, 2000ms, 5000ms, 12000ms}) {
        RadioMesh mesh(line_with_branch(), GetParam());
        mesh[3].join();
        for (int burst = 0; burst < 3; ++burst) {
            mesh.start(0, 20ms);
            mesh.run_for(2s);
            mesh.stop();
            mesh.run_for(pause);
        }
        EXPECT_EQ(mesh.lost(3), 0U) << pause / 1ms;
        mesh.run_for(60s);
        EXPECT_FALSE(mesh.has_state());
    }
}

TEST_P(Paths, ListenersShareABranchThatIsALittleLonger) {
    // 3 is served by 1 and 2. 6 is three hops away by 4 and 5, and four by way of 3.
    RadioMesh mesh(graph_of(7, {{0, 1}, {1, 2}, {2, 3}, {3, 6}, {0, 4}, {4, 5}, {5, 6}}),
                   GetParam());
    mesh[3].join();
    mesh.start(0, 20ms);
    mesh.run_for(8s);
    mesh[6].join();
    mesh.run_for(8s);
    EXPECT_EQ(mesh.edges(7), (RadioMesh::Edges{{0, 1}, {1, 2}, {2, 3}, {3, 6}}));
}

TEST_P(Paths, ThoseToOneSenderDoNotHideAnotherWithItsAddress) {
    for (std::uint32_t seed = 1; seed <= 5; ++seed) {
        RadioMesh mesh(sim::line(5), GetParam(), seed);
        const Address shared = sim::node_address(40, Family::ipv4);
        mesh[2].join();
        mesh.start(0, 20ms, shared);
        mesh.start(4, 20ms, shared);
        mesh.run_for(5s);
        const unsigned settled = mesh.sent;
        mesh.run_for(30s);
        EXPECT_EQ(mesh.lost(2, settled), 0U) << seed;
    }
}

INSTANTIATE_TEST_SUITE_P(All, Paths, testing::Values(Mode::odmrp, Mode::elastic, Mode::automatic));

// Router 1 has the flow from 0, and 2 has it from 1, without 1 having heard it ask.
TEST(UpstreamCandidates, NoneLeadsBackThroughTheRouterItself) {
    RadioMesh mesh(sim::line(3), Mode::elastic);
    const flow::Host& host = static_cast<odmrp::Host&>(mesh[1]);
    const flow::Hop above{1, sim::node_link_address(0)};
    const flow::Hop below{1, sim::node_link_address(2)};
    const flow::UpstreamState state{above, true, true};
    const Time now = mesh.now();
    flow::UpstreamCandidates candidates(host);
    candidates.begin_round(now);
    candidates.add(above, flow::Offer{flow::Cost(100)});
    EXPECT_EQ(candidates.make_offer(above, {}, now), flow::Offer{flow::Cost(116)});

    // The link decays, and the upstream's offers are lost. Ours comes back, older each round.
    mesh.rate(0, 1, 60);
    for (std::uint8_t round = 1; round <= 3; ++round) {
        candidates.begin_round(now);
        candidates.add(below, flow::Offer{.cost = flow::Cost(132), .age = round});
        EXPECT_EQ(candidates.select(state, now), above);
        EXPECT_EQ(candidates.make_offer(above, {}, now).age, round);
    }
    // A fresh one has come some other way.
    candidates.add(below, flow::Offer{flow::Cost(200)});
    EXPECT_EQ(candidates.select(state, now), below);
}

// Router 1 has a good link to 0. Now and then it hears 2, which is far away.
class StrayOffer : public testing::Test {
protected:
    StrayOffer() {
        mesh.rate(1, 2, 10);
        candidates.begin_round(now);
        candidates.add(far, flow::Offer{flow::Cost(0)});
    }

    RadioMesh mesh{sim::line(3), Mode::elastic};
    const flow::Host& host = static_cast<odmrp::Host&>(mesh[1]);
    const flow::Hop near{1, sim::node_link_address(0)};
    const flow::Hop far{1, sim::node_link_address(2)};
    const Time now = mesh.now();
    flow::UpstreamCandidates candidates{host};
};

TEST_F(StrayOffer, IsNotTakenBecauseThePathInViewHasGrownCostlier) {
    candidates.add(near, flow::Offer{flow::Cost(100)});
    candidates.make_offer(near, {}, now);
    candidates.add(near, flow::Offer{flow::Cost(200)});
    EXPECT_EQ(candidates.select({}, now), near);
}

TEST_F(StrayOffer, IsGivenUpOnceTheNeighbourThatFailedOffersAgain) {
    candidates.drop(near, now + 5s);
    EXPECT_EQ(candidates.select({}, now), far);
    candidates.add(near, flow::Offer{flow::Cost(100)});
    EXPECT_EQ(candidates.select({far, true, true}, now), near);
}

TEST(Search, AShortStallDoesNotLeadToAPoorLinkAndALongOneDoes) {
    for (const Duration stall : {600ms, 1500ms}) {
        RadioMesh mesh(graph_of(4, {{0, 1}, {1, 2}, {2, 3}, {0, 3}}), Mode::elastic);
        mesh.rate(0, 3, 50);
        mesh[3].join();
        mesh.start(0, 20ms);
        mesh.run_for(4100ms);
        mesh.clear_counts();
        mesh.cut({2}, {3});
        mesh.run_for(stall);
        EXPECT_EQ(mesh[0].unicast_sent.contains(3), stall > 1s) << stall / 1ms;
    }
}

TEST(OdmrpPause, LostRepliesDoNotBlacklistALinkThatTheRadioVouchesFor) {
    for (const bool alive : {true, false}) {
        RadioMesh mesh(sim::line(3), Mode::odmrp);
        mesh[2].links_alive = alive;
        mesh[2].join();
        mesh.start(0, 20ms);
        mesh.run_for(3500ms);
        mesh.stop();
        mesh[2].hears_replies = false;
        mesh.run_for(2s);
        EXPECT_EQ(mesh[2].odmrp->counters().blacklisted, alive ? 0U : 1U);
    }
}

TEST(OdmrpPause, OneLostQueryDoesNotMoveThePathToAPoorLink) {
    RadioMesh mesh(sim::ring(3), Mode::odmrp);
    mesh.rate(0, 2, 50);
    mesh[2].links_alive = true;
    mesh[2].join();
    mesh.start(0, 20ms);
    mesh.run_for(1s);
    mesh.stop();
    mesh.run_for(1900ms);
    mesh.cut({1}, {2});
    mesh.clear_counts();
    mesh.run_for(300ms);
    ASSERT_FALSE(mesh[2].queries.empty());
    EXPECT_EQ(mesh[2].replies.back().next_hop, sim::node_address(1, Family::ipv4));
}

TEST(BackupUpstream, ALightFlowOnAWeakLinkHasOneAndAHeavyOneNone) {
    for (const Mode mode : {Mode::odmrp, Mode::elastic}) {
        for (const unsigned size : {200U, 1200U}) {
            RadioMesh mesh(sim::ring(4), mode);
            mesh.size = size;
            mesh.rate(1, 2, 80);
            mesh.rate(2, 3, 78);
            for (const NodeId listener : {1, 2, 3}) {
                mesh[listener].join();
            }
            mesh.start(0);
            mesh.run_for(8s);
            EXPECT_EQ(mesh.edges(4).size(), size == 200 ? 4U : 3U);
        }
    }
}

TEST(Automatic, LightFlowsReachAllAndHeavyOnesTheirListenersAndNothingIsLostBetween) {
    RadioMesh mesh(line_with_branch(), Mode::automatic);
    mesh[3].join();
    for (int round = 0; round < 2; ++round) {
        mesh.size = 200;
        mesh.start(0);
        mesh.run_for(12s);
        const unsigned light = mesh.sent;
        mesh.clear_counts();
        mesh.run_for(5s);
        EXPECT_EQ(mesh.lost(6, light), 0U);
        EXPECT_EQ(mesh.control_sent(), 0U);
        mesh.stop();

        mesh.size = 1200;
        mesh.start(0, 20ms);
        mesh.run_for(1s);
        mesh.clear_counts();
        mesh.run_for(5s);
        EXPECT_EQ(mesh.data_sent(), 0U);
        mesh.stop();
    }
    EXPECT_EQ(mesh.lost(3), 0U);
}

TEST(Automatic, AStreamIsNotFloodedBehindALinkThatLosesThreeAdvertisements) {
    RadioMesh mesh(line_with_branch(), Mode::automatic);
    mesh[3].join();
    mesh.start(0, 20ms);
    mesh.run_for(5s);
    mesh.clear_counts();
    mesh[2].hears_adverts = false;
    mesh.run_for(3s);
    mesh[2].hears_adverts = true;
    mesh.run_for(3s);
    EXPECT_EQ(mesh.data_sent(), 0U);
    EXPECT_EQ(mesh.lost(3), 0U);
}

TEST(Automatic, ACameraIsHeavyAtItsSecondPictureAndOneBurstIsNot) {
    const auto is_heavy_after = [](Duration time, std::uint64_t packets) {
        flow::HeavyFlowDetector detector;
        flow::Report report;
        detector.update(report, {}, Time());
        report.packets = packets;
        report.bytes = 1200 * packets;
        detector.update(report, {}, Time() + time);
        return detector.is_heavy();
    };
    EXPECT_TRUE(is_heavy_after(33ms, 16));
    EXPECT_FALSE(is_heavy_after(10ms, 16));
    EXPECT_FALSE(is_heavy_after(33ms, 1));
}

// Field case 28.
TEST(Bursts, AGateOutlastsThePausesAndStillClosesWhenTheListenerLeaves) {
    Mesh mesh(sim::line(4), Mode::elastic);
    const auto bursts = [&mesh] {
        for (int burst = 0; burst < 4; ++burst) {
            mesh.start(0, 5ms);
            mesh.run_for(200ms);
            mesh.stop();
            mesh.run_for(5s);
        }
    };
    mesh[3].join();
    bursts();
    EXPECT_EQ(mesh.lost(3), 0U);
    mesh[3].leave();
    bursts();
    bursts();
    EXPECT_FALSE(mesh[0].is_open(mesh.session(0)));
}

TEST(Extensions, HaveTheDocumentedLayoutAndBadOnesAreIgnored) {
    const Bytes request{2, 0, 0, 0, 0, 7, 0, 150};
    const flow::Request parsed{Address(ByteView(request).first(6)), 1500ms};
    EXPECT_EQ(flow::parse_request(request), parsed);
    EXPECT_EQ(encode(parsed), request);
    EXPECT_EQ(encode(flow::Offer{flow::Cost(0x130), true, false}), (Bytes{1, 0x30, 0x80}));
    EXPECT_EQ(flow::parse_offer(Bytes{0, 16, 0x61, 9}),
              (flow::Offer{flow::Cost(16), false, true, 1, true}));
    EXPECT_FALSE(flow::parse_offer(Bytes{0, 16}));
    for (const Bytes& bad : {Bytes{2, 0, 0, 0, 0, 7, 0}, Bytes{1, 0, 0, 0, 0, 7, 0, 1}, Bytes(8)}) {
        EXPECT_FALSE(flow::parse_request(bad));
    }
}

TEST(Status, IsUnpackedAsItWasPacked) {
    const Mesh mesh(sim::line(1), Mode::odmrp, Family::ipv6);
    const std::vector<flow::Status> statuses{{mesh.session(1), {}, true, false, true},
                                             {{mesh.group, mesh.session(2).source, 17, 0},
                                              {70000, sim::node_link_address(3)},
                                              false,
                                              true,
                                              false,
                                              true}};
    std::string page;
    for (const flow::Status& status : statuses) {
        pack(page, status);
    }
    EXPECT_EQ(flow::unpack(page), statuses);
    EXPECT_THROW(flow::unpack(page.substr(0, page.size() - 2)), Error);
    EXPECT_THROW(flow::unpack("xy"), Error);
}

}  // namespace
}  // namespace manetfwd::test
