// SPDX-License-Identifier: GPL-2.0-only
// flow::Branch alone, without a protocol.
#include "flow/branch.hpp"

#include <gtest/gtest.h>

#include "mesh.hpp"

namespace manetfwd::test {
namespace {

using Due = flow::UnicastRequests::Due;

// Router 0 hears 1 and 2 perfectly, and 3 at 50%.
class BranchTest : public testing::Test {
protected:
    BranchTest() {
        mesh.shares = {{{{0, 3}, 50}}};
        mesh[0].use_unicast(true);
        branch.candidates.begin_round(now);
    }

    static flow::Hop hop(NodeId node) { return {1, sim::node_link_address(node)}; }
    void offer(NodeId node, unsigned cost) {
        branch.candidates.add(hop(node), flow::Offer{flow::Cost(cost)});
    }
    Due request(const std::optional<flow::Hop>& upstream, Time time) {
        return branch.request(
            upstream, true, [] { return true; }, time);
    }
    flow::Gate add_downstream(const flow::Downstream::Ask& ask) {
        return branch.add_downstream(1, ask, now).value_or(flow::Gate{});
    }

    Mesh mesh{sim::line(4), Mode::elastic};
    const Time now = mesh.now();
    const flow::StallDetector::Settings settings{250ms, 1s, 3};
    flow::Branch branch{static_cast<odmrp::Host&>(mesh[0])};
};

TEST_F(BranchTest, ALongLinkThatLosesNothingGetsNoBackup) {
    mesh[0].separation = 0.9;
    offer(1, 100);
    offer(3, 100);
    branch.candidates.add(hop(2), flow::Offer{.cost = flow::Cost(1), .has_flow = true});
    EXPECT_EQ(branch.candidates.select_backup(hop(1), 1000), std::nullopt);
    EXPECT_EQ(branch.candidates.select_backup(hop(3), 1000), hop(2));
}

TEST_F(BranchTest, AFastFlowNeedsAWiderMarginToChangeItsUpstream) {
    offer(1, 100);
    offer(2, 60);
    EXPECT_EQ(branch.select_upstream({hop(1)}, now), hop(2));
    branch.start_watching(settings, 50, now);
    EXPECT_EQ(branch.select_upstream({hop(1)}, now), hop(1));
}

TEST_F(BranchTest, FailsOverOnlyWhenNoPacketsComeAndToAPoorLinkLast) {
    offer(1, 0);
    offer(2, 0);
    offer(3, 0);
    request(hop(1), now);
    EXPECT_EQ(branch.fail_over(settings, {hop(1), 1, now - 100ms, long_ago}, now), hop(1));
    EXPECT_EQ(branch.fail_over(settings, {hop(1), 1, long_ago, now - 100ms}, now), hop(1));
    EXPECT_EQ(branch.fail_over(settings, {hop(1), 1, long_ago, long_ago}, now), hop(2));
    EXPECT_EQ(branch.fail_over(settings, {hop(2), 2, long_ago, long_ago}, now), hop(2));
    EXPECT_EQ(branch.fail_over(settings, {hop(2), 3, long_ago, long_ago}, now), hop(3));
    EXPECT_EQ(branch.fail_over(settings, {hop(3), 3, long_ago, long_ago}, now), std::nullopt);
}

TEST_F(BranchTest, WaitsOutAStallWhileTheRadioSaysThatItsLinkWorks) {
    mesh[0].links_alive = true;
    offer(1, 0);
    offer(2, 0);
    request(hop(1), now);
    EXPECT_EQ(branch.fail_over(settings, {hop(1), 2, now - 500ms, long_ago}, now), hop(1));
    EXPECT_EQ(branch.fail_over(settings, {hop(1), 3, now - 750ms, long_ago}, now), hop(2));
    offer(3, 0);
    EXPECT_EQ(branch.fail_over(settings, {hop(2), 3, long_ago, long_ago}, now), hop(2))
        << "the only other link is much poorer";
}

TEST_F(BranchTest, APauseDoesNotProlongATrial) {
    add_downstream({flow::Request{hop(1).address, 1s}, 3s});
    add_downstream({.timeout = 3s, .trial = true});
    branch.expire_gates(flow::Downstream::Pause{3s, now, now + 60s}, now + 2600ms);
    branch.expire_gates({}, now + 3s);
    EXPECT_TRUE(branch.downstream().empty());
}

TEST_F(BranchTest, AsksTwiceAndLeavesTheOldUpstreamAfterTheNewOneIsAsked) {
    EXPECT_EQ(request(hop(1), now), (Due{{hop(1), 1120ms}}));
    EXPECT_EQ(branch.deadline(), now + 60ms);
    EXPECT_EQ(request(hop(1), now + 60ms), (Due{{hop(1), 1120ms}}));
    EXPECT_EQ(request(hop(2), now + 100ms), (Due{{hop(2), 1120ms}}));
    EXPECT_EQ(request(hop(2), now + 160ms), (Due{{hop(2), 1120ms}}));
    EXPECT_EQ(request(hop(2), now + 300ms), (Due{{hop(1), 0ms}}));
}

TEST_F(BranchTest, CountsItsAttemptsAfterAStallAndThenGivesUp) {
    branch.start_watching(settings, 40, now);
    branch.packets = 10;
    for (const unsigned attempt : {0, 1, 2, 3, 0}) {
        EXPECT_EQ(branch.check_for_stall(settings, {}, branch.deadline()), attempt);
    }
    EXPECT_EQ(branch.rate(), 0);
}

TEST_F(BranchTest, ANeighbourThatStopsAskingGetsMulticastAndThenNothing) {
    EXPECT_EQ(add_downstream({flow::Request{hop(1).address, 1s}, 3s}).downstream.size(), 1U);
    const std::vector<flow::Gate> changed = branch.expire_gates({}, now + 1s);
    ASSERT_EQ(changed.size(), 1U);
    EXPECT_TRUE(changed[0].others && changed[0].downstream.empty());
    EXPECT_EQ(branch.deadline(), now + 2500ms);
    branch.expire_gates({}, now + 2500ms);
    EXPECT_TRUE(branch.downstream().empty());
}

TEST_F(BranchTest, NeighboursBeyondTheLimitGetMulticast) {
    constexpr std::size_t limit = flow::tuning::max_unicast_neighbors;
    for (NodeId node = 0; node <= limit; ++node) {
        const flow::Gate gate = add_downstream({flow::Request{hop(node).address}, 3s});
        EXPECT_EQ(gate.downstream.size(), std::min(node + 1, limit));
        EXPECT_EQ(gate.others, node == limit);
    }
}

}  // namespace
}  // namespace manetfwd::test
