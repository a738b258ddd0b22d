// SPDX-License-Identifier: GPL-2.0-only
// The samples and the agents' state machine, beside a real NHDP database. We are node 0.
#include "link/neighborhood.hpp"

#include <gtest/gtest.h>

#include "sim/graph.hpp"

namespace manetfwd::link {
namespace {

using namespace std::chrono_literals;
using enum AgentState;
using sim::NodeId;

enum class Lists : std::uint8_t { us, another, nobody };

Prefix address(NodeId node, Family family = Family::ipv4) {
    return Prefix::host(sim::node_address(node, family));
}

Hop hop(NodeId node) {
    return {1, sim::node_link_address(node)};
}

struct Instance {
    Instance(Table& table, Family family, Time now) : neighborhood(table, database) {
        database.set_interfaces({{1, {{address(0, family)}}}}, now);
        neighborhood.follow_interfaces();
    }

    nhdp::Database database;
    Neighborhood neighborhood;
};

class Neighbors : public testing::Test {
protected:
    // It hears `percent` of the frames of the router that it lists.
    void hello(Lists lists, NodeId node = 1, Family family = Family::ipv4,
               std::uint8_t percent = 100) {
        nhdp::Hello hello{.family = family, .validity = 6s, .interval = 2s};
        if (lists != Lists::nobody) {
            hello.neighbors.push_back({.address = address(lists == Lists::us ? 0 : 999, family),
                                       .link = nhdp::LinkStatus::heard,
                                       .shares = {percent}});
        }
        const rfc5444::Envelope envelope{1, address(node, family).address, {}, hop(node).address};
        ASSERT_EQ((family == Family::ipv4 ? ipv4 : ipv6).database.process(hello, envelope, now),
                  nhdp::Verdict::accepted);
        table.count_hello(hello, envelope, now);
        wait(0s);
    }

    void hellos(int count, Lists lists, Duration gap = 2s) {
        for (; count > 0; --count) {
            wait(gap);
            hello(lists);
        }
    }

    void wait(Duration time) {
        const Time end = now + time;
        do {
            now = std::min(now + 500ms, end);
            for (Instance* instance : {&ipv4, &ipv6}) {
                instance->database.expire(now);
                instance->neighborhood.take_samples(now);
                instance->neighborhood.update_agents(now);
            }
        } while (now < end);
    }

    // Returns whether an update was asked for.
    bool data() {
        const bool due = ours.data_heard(hop(1), now);
        wait(0s);
        return due;
    }

    void stop_the_agent() {
        hellos(10, Lists::us);
        wait(7s);
    }

    const Neighbor& row() const { return table.rows().at(hop(1)); }
    AgentState state(Family family = Family::ipv4) const { return row().agent[family].state(); }
    const Sample& sample() const { return row().sample[Family::ipv4].value(); }

    Time now = Time() + 1h;
    Table table;
    Instance ipv4{table, Family::ipv4, now};
    Instance ipv6{table, Family::ipv6, now};
    Neighborhood& ours = ipv4.neighborhood;
};

TEST_F(Neighbors, AnAgentRunsOnceTheLinkIsSymmetric) {
    hellos(3, Lists::another);
    EXPECT_EQ(state(), unconfirmed);
    hellos(1, Lists::us);
    EXPECT_EQ(state(), running);
    EXPECT_FALSE(data());
    EXPECT_FALSE(ours.wants_data());
    EXPECT_EQ(ours.deadline(), never);
    wait(4500ms);
    EXPECT_EQ(state(), running);
    EXPECT_TRUE(ours.wants_data()) << "two HELLOs are overdue";
}

TEST_F(Neighbors, DataWithoutHellosIsServedWhileItLasts) {
    stop_the_agent();
    EXPECT_EQ(state(), silent);
    EXPECT_TRUE(ours.dependents().empty());
    EXPECT_TRUE(data());
    EXPECT_EQ(state(), absent);
    EXPECT_EQ(ours.dependents(), std::vector{hop(1)});
    EXPECT_EQ(ours.deadline(), now + 20s);
    wait(19s);
    EXPECT_EQ(state(), absent);
    wait(1s);
    EXPECT_EQ(state(), silent);
}

TEST_F(Neighbors, DataFromBeforeAHelloWasOverdueProvesNothing) {
    hellos(10, Lists::us);
    const Time last_hello = now;
    wait(7s);
    EXPECT_FALSE(ours.data_heard(hop(1), last_hello + 3s));
    wait(0s);
    EXPECT_EQ(state(), silent);
    EXPECT_TRUE(ours.data_heard(hop(1), last_hello + 3001ms));
}

TEST_F(Neighbors, SilenceOnALossyLinkProvesNothing) {
    hellos(20, Lists::us, 4s);
    ASSERT_EQ(state(), running);
    wait(7s);
    EXPECT_FALSE(data());
    EXPECT_EQ(state(), unconfirmed);
}

TEST_F(Neighbors, TheWatchOutlastsTheMeasurementsAndThenTheRowGoes) {
    stop_the_agent();
    wait(9min);
    EXPECT_FALSE(row().is_measured());
    EXPECT_EQ(state(), silent);
    EXPECT_EQ(ours.deadline(), now + 53s);
    wait(54s);
    EXPECT_TRUE(table.rows().empty());
    EXPECT_FALSE(ours.wants_data());
}

TEST_F(Neighbors, AnAgentThatRestartsIsServedUntilItHearsUs) {
    stop_the_agent();
    data();
    hello(Lists::nobody);
    EXPECT_EQ(state(), restarting);
    EXPECT_EQ(ours.dependents(), std::vector{hop(1)});
    hellos(1, Lists::us, 1s);
    EXPECT_EQ(state(), running);
    EXPECT_TRUE(ours.dependents().empty());
}

TEST_F(Neighbors, ARestartHasOneHelloInterval) {
    stop_the_agent();
    data();
    hello(Lists::another);
    EXPECT_EQ(ours.deadline(), now + 2s);
    hellos(1, Lists::another, 1500ms);
    EXPECT_EQ(state(), restarting);
    wait(500ms);
    EXPECT_EQ(state(), unconfirmed);
}

TEST_F(Neighbors, ASilentNeighborThatReturnsWithoutDataIsANewcomer) {
    stop_the_agent();
    hello(Lists::another);
    EXPECT_EQ(state(), unconfirmed);
}

TEST_F(Neighbors, AnAgentIsDeafWhileItsHellosStayEmpty) {
    hellos(5, Lists::another);
    hellos(1, Lists::nobody);
    EXPECT_EQ(state(), unconfirmed);
    hellos(1, Lists::nobody);
    EXPECT_TRUE(ours.has(deaf));
    hellos(1, Lists::another);
    EXPECT_EQ(state(), unconfirmed);
    hellos(2, Lists::nobody);
    EXPECT_EQ(state(), deaf);
    wait(7s);
    EXPECT_EQ(state(), unconfirmed);
}

TEST_F(Neighbors, ARouterOutOfRangeMayWellHearNobody) {
    hellos(10, Lists::nobody, 11s);
    EXPECT_EQ(state(), unconfirmed);
}

TEST_F(Neighbors, AnAgentThatGoesDeafAndThenDiesIsStillWatched) {
    hellos(10, Lists::us);
    hellos(1, Lists::nobody, 500ms);
    hellos(1, Lists::nobody);
    EXPECT_EQ(state(), deaf);
    wait(200s);
    EXPECT_EQ(state(), silent);
}

TEST_F(Neighbors, ASilentNeighborGetsTwoProbesAndADependentOneAsManyAsItNeeds) {
    const auto probes_in = [this](int seconds) {
        std::size_t probes = 0;
        for (; seconds > 0; --seconds) {
            probes += ours.take_probes(now).size();
            wait(1s);
        }
        return probes;
    };
    stop_the_agent();
    EXPECT_EQ(probes_in(2), 1U);
    EXPECT_EQ(probes_in(60), 1U);
    data();
    EXPECT_EQ(probes_in(10), 0U);
    EXPECT_EQ(probes_in(10), 5U);
    EXPECT_EQ(probes_in(60), 0U);
}

TEST_F(Neighbors, WhenTooManyAreSilentTheOldestAreDropped) {
    for (int round = 0; round < 4; ++round) {
        for (NodeId node = max_silent + 5; node > 0; --node) {
            now += 1ms;
            hello(Lists::us, node);
        }
        wait(1900ms);
    }
    wait(3min);
    ASSERT_EQ(table.rows().size(), max_silent);
    EXPECT_EQ(table.rows().rbegin()->first, hop(max_silent));
}

TEST_F(Neighbors, BothFamiliesShareARowAndKeepTheirOwnStates) {
    for (int round = 0; round < 10; ++round) {
        if (round < 5) {
            hello(Lists::us, 1, Family::ipv4);
        }
        hello(Lists::us, 1, Family::ipv6);
        wait(2s);
    }
    EXPECT_EQ(table.rows().size(), 1U);
    EXPECT_EQ(state(Family::ipv4), silent);
    EXPECT_EQ(state(Family::ipv6), running);
}

TEST_F(Neighbors, AnInterfaceThatLeavesKeepsOnlyItsMeasurements) {
    hellos(10, Lists::us);
    ipv4.database.set_interfaces({}, now);
    ours.follow_interfaces();
    EXPECT_EQ(state(), unconfirmed);
    EXPECT_TRUE(table.snapshot(Family::ipv4, now).links.empty());
    EXPECT_TRUE(row().is_measured());
    {
        Instance other_domain(table, Family::ipv4, now);
        EXPECT_TRUE(other_domain.neighborhood.take_samples(now));
        EXPECT_FALSE(table.snapshot(Family::ipv4, now).links.empty());
    }
    EXPECT_TRUE(table.snapshot(Family::ipv4, now).links.empty());
}

TEST_F(Neighbors, TheOutgoingShareIsReportedOrGuessed) {
    hellos(60, Lists::another);
    EXPECT_EQ(sample().out, Share()) << "we hear it well, so it cannot hear us";
    hello(Lists::us, 1, Family::ipv4, 70);
    EXPECT_EQ(sample().out, Share(70));
    EXPECT_TRUE(sample().counts_us);
    wait(2s);
    hello(Lists::us, 1, Family::ipv4, 0);
    EXPECT_EQ(sample().reported_out, Share());
    EXPECT_EQ(sample().out, Share(100)) << "it does not measure";
    hellos(60, Lists::another, 4500ms);
    EXPECT_EQ(sample().out, Share(25)) << "it may only have missed us";
}

TEST_F(Neighbors, ASnapshotFindsANeighborByEachOfItsAddresses) {
    for (int round = 0; round < 60; ++round) {
        wait(2s);
        hello(Lists::us, 1, Family::ipv4, 100);
        hello(Lists::us, 1, Family::ipv6, 50);
    }
    for (const Family family : {Family::ipv4, Family::ipv6}) {
        const Snapshot snapshot = table.snapshot(family, now);
        EXPECT_EQ(snapshot.links.at(hop(1)).source, address(1, family).address);
        EXPECT_EQ(snapshot.links.at({1, address(1).address}).cost, perfect_link);
        EXPECT_EQ(snapshot.links.at({1, address(1, Family::ipv6).address}).cost, Cost(256));
    }
}

TEST(Transitions, ADependentNeighborIsServedUntilItsHellosOrItsDataSayOtherwise) {
    using enum AgentEvent;
    for (const AgentState state : {absent, restarting}) {
        EXPECT_EQ(next_state(state, symmetric), running);
        EXPECT_EQ(next_state(state, one_way), restarting);
        EXPECT_EQ(next_state(state, stopped), absent);
        EXPECT_EQ(next_state(state, data), state);
        EXPECT_EQ(next_state(state, no_data), silent);
        EXPECT_EQ(next_state(state, lists_nobody), deaf);
    }
    EXPECT_EQ(next_state(running, timeout), running) << "a HELLO may be valid for an hour";
}

TEST(UnknownSenderProber, ProbesTwiceAtTheStartAndThenWhereItDoesNotFlood) {
    const Time start = Time() + 1h;
    const std::map<IfIndex, bool> floods{{1, true}, {2, false}};
    UnknownSenderProber search;
    search.start(start);
    search.start(start + 100ms);
    for (const Duration at : {500ms, 4000ms, 13000ms, 22000ms}) {
        ASSERT_EQ(search.deadline(), start + at);
        EXPECT_EQ(search.take_probes(floods, start + at),
                  (at < 5s ? std::set<IfIndex>{1, 2} : std::set<IfIndex>{2}));
    }
    EXPECT_TRUE(search.take_probes({}, start + 31s).empty());
    EXPECT_EQ(search.deadline(), never);
}

}  // namespace
}  // namespace manetfwd::link
