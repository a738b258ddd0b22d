// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include "nhdp/speaker.hpp"
#include "sim/graph.hpp"
#include "sim/nhdp_constraints.hpp"

namespace manetfwd::nhdp {
namespace {

using namespace std::chrono_literals;
using enum LinkStatus;

Prefix at(sim::NodeId node, IfIndex iface = 1) {
    return Prefix::host(sim::node_address(node, Family::ipv4, iface));
}

// We are node 0, with interfaces 1 and 2.
class Nhdp : public testing::Test {
protected:
    Nhdp() { database.set_interfaces({{1, {{at(0)}}}, {2, {{at(0, 2)}}}}, now); }

    static Hello from(const AddressList& this_if, std::vector<Advertised> neighbors = {},
                      const AddressList& other_if = {}) {
        std::ranges::sort(neighbors, {}, &Advertised::address);
        return {Family::ipv4, 6s, 2s, this_if, other_if, neighbors};
    }

    Verdict hear(const Hello& hello, IfIndex iface = 1) {
        const Verdict verdict = database.process(hello, {iface, at(77).address}, now);
        EXPECT_EQ(sim::broken_constraint(database, now), "");
        return verdict;
    }

    // Wakes the database only when it asks to be woken.
    void wait(Duration time) {
        const Time end = now + time;
        while (database.deadline() <= end) {
            now = database.deadline();
            database.expire(now);
            ASSERT_GT(database.deadline(), now);
        }
        now = end;
        EXPECT_EQ(sim::broken_constraint(database, now), "");
    }

    // What our HELLO says of an address.
    Advertised said(const Prefix& address, IfIndex iface = 1) const {
        const Hello hello = compose_hello(database, iface, [](auto...) { return Remarks(); });
        const auto found = std::ranges::find(hello.neighbors, address, &Advertised::address);
        return found == hello.neighbors.end() ? Advertised() : *found;
    }

    AddressList two_hop() const {
        AddressList list;
        for (const TwoHop& tuple : database.links().at(0).two_hop) {
            list.push_back(tuple.address);
        }
        return list;
    }

    Database database;
    Time now = Time() + 1h;
};

TEST_F(Nhdp, ALinkIsHeardThenSymmetricThenLostThenGone) {
    hear(from({at(1)}));
    EXPECT_EQ(said(at(1)).link, heard);
    EXPECT_EQ(said(at(1), 2), Advertised());
    hear(from({at(1)}, {{at(0), heard}}));
    EXPECT_EQ(said(at(1)), (Advertised{at(1), symmetric}));
    EXPECT_EQ(said(at(1), 2), (Advertised{at(1), {}, OtherNeighbor::symmetric}));
    wait(6s - 1ms);
    EXPECT_EQ(said(at(1)).link, symmetric);
    wait(1ms);
    EXPECT_EQ(said(at(1)), (Advertised{at(1), lost}));
    EXPECT_EQ(said(at(1), 2).other, OtherNeighbor::lost);
    EXPECT_TRUE(database.neighbors().empty());
    wait(6s);
    EXPECT_EQ(said(at(1)), Advertised());
    EXPECT_EQ(database.deadline(), never);
}

TEST_F(Nhdp, ALinkThatTurnsOneWayIsOnlyHeard) {
    hear(from({at(1)}, {{at(0), symmetric}, {at(2), symmetric}}));
    hear(from({at(1)}, {{at(0), lost}, {at(2), symmetric}}));
    EXPECT_EQ(said(at(1)).link, heard);
    EXPECT_EQ(two_hop(), AddressList());

    hear(from({at(1)}, {{at(0), symmetric}}));
    wait(4s);
    hear(from({at(1)}));
    EXPECT_EQ(said(at(1)).link, symmetric);
    wait(2s);
    EXPECT_EQ(said(at(1)).link, heard);
}

TEST_F(Nhdp, OnlyTheReceivingInterfacesAddressMakesALinkSymmetric) {
    hear(from({at(1)}, {{at(0, 2), symmetric}, {at(0), {}, OtherNeighbor::symmetric}}));
    EXPECT_EQ(said(at(1)).link, heard);
}

TEST_F(Nhdp, TheDatagramsSourceStandsInForALocalAddress) {
    hear(from({}, {{at(0), heard}}));
    EXPECT_EQ(said(at(77)).link, symmetric);
}

TEST_F(Nhdp, TwoHopAddressesComeAndGoOneByOne) {
    hear(from({at(1)}, {{at(0), symmetric},
                        {at(0, 2), {}, OtherNeighbor::symmetric},
                        {at(2), symmetric, OtherNeighbor::lost},
                        {at(3), heard},
                        {at(4), lost, OtherNeighbor::symmetric},
                        {at(5), symmetric}}));
    EXPECT_EQ(two_hop(), (AddressList{at(2), at(4), at(5)}));
    wait(3s);
    hear(from({at(1)}, {{at(0), symmetric}, {at(3), symmetric}, {at(4), heard}}));
    EXPECT_EQ(two_hop(), (AddressList{at(2), at(3), at(5)}));
    wait(3s);
    EXPECT_EQ(two_hop(), AddressList{at(3)});
}

TEST_F(Nhdp, ARangeThatHoldsOurAddressIsNotTwoHopsAway) {
    hear(from({at(1)}, {{at(0), symmetric}, {{at(5, 2).address, 24}, symmetric}}));
    EXPECT_EQ(two_hop(), AddressList());
}

TEST_F(Nhdp, ANeighborIsSymmetricWhileAnyOfItsLinksIs) {
    hear(from({at(1)}, {{at(0), heard}}, {at(1, 2)}));
    wait(3s);
    hear(from({at(1, 2)}, {{at(0, 2), heard}}, {at(1)}), 2);
    EXPECT_EQ(database.neighbors().size(), 1U);
    wait(3s);
    EXPECT_EQ(said(at(1)), (Advertised{at(1), lost, OtherNeighbor::symmetric}));
    EXPECT_TRUE(database.lost_neighbors().empty());
}

TEST_F(Nhdp, NeighborsMergeAndLoseAddresses) {
    hear(from({at(1), at(11)}, {{at(0), heard}}));
    hear(from({at(2)}, {{at(0), heard}}));
    hear(from({at(1), at(2)}, {{at(0), heard}}));
    ASSERT_EQ(database.links().size(), 1U);
    EXPECT_EQ(database.neighbors().size(), 1U);
    EXPECT_EQ(said(at(2)).link, symmetric);
    EXPECT_EQ(said(at(11)), (Advertised{at(11), {}, OtherNeighbor::lost}));
}

TEST_F(Nhdp, OurAddressesAreNobodyElsesUntilTheHoldTimeIsOver) {
    EXPECT_EQ(hear(from({at(1)}, {}, {at(0, 2)})), Verdict::own_address);
    EXPECT_EQ(hear(from({{at(1).address, 24}})), Verdict::own_address);
    database.set_interfaces({{1, {{at(0)}}}}, now);
    EXPECT_EQ(hear(from({at(0, 2)})), Verdict::own_address);
    EXPECT_EQ(hear(from({at(1)}), 2), Verdict::not_running);
    EXPECT_TRUE(database.links().empty());
    wait(6s);
    EXPECT_EQ(hear(from({at(0, 2)})), Verdict::accepted);
}

TEST_F(Nhdp, RefusesAnotherFamilyAndUnusableAddresses) {
    Hello hello = from({Prefix::host(sim::node_address(1, Family::ipv6))});
    hello.family = Family::ipv6;
    EXPECT_EQ(hear(hello), Verdict::invalid);
    EXPECT_EQ(hear(from({Prefix::host(Address(Bytes{224, 0, 0, 1}))})), Verdict::invalid);
    EXPECT_TRUE(database.links().empty());
}

TEST_F(Nhdp, TakingAnAddressErasesItsOtherUses) {
    hear(from({at(1)}, {{at(0), heard}, {at(3), symmetric}}));
    hear(from({at(2)}, {{at(0), heard}}, {at(3)}));
    database.set_interfaces({{1, {{at(0), at(3)}}}}, now);
    EXPECT_EQ(database.links().size(), 1U);
    EXPECT_EQ(database.neighbors().size(), 1U);
    EXPECT_EQ(two_hop(), AddressList());
}

TEST_F(Nhdp, RemovingAnInterfaceLosesItsNeighbors) {
    hear(from({at(1, 2)}, {{at(0, 2), heard}}), 2);
    database.set_interfaces({{1, {{at(0)}}}, {2, {}}}, now);
    EXPECT_TRUE(database.neighbors().empty());
    EXPECT_EQ(said(at(1, 2)).other, OtherNeighbor::lost);
}

TEST_F(Nhdp, ANewLinkCanBeMadeToEarnItsUse) {
    database.set_parameters({.hyst_accept = 0.5, .initial_quality = 0}, now);
    for (int i = 0; i < 3; ++i) {
        hear(from({at(1)}, {{at(0), heard}}));
        EXPECT_EQ(said(at(1)), Advertised());
        wait(2s);
    }
    hear(from({at(1)}, {{at(0), heard}}));
    EXPECT_EQ(said(at(1)).link, symmetric);
}

TEST_F(Nhdp, QualityHasHysteresisAndKeepsTheTwoHopSet) {
    database.set_parameters({.hyst_accept = 0.75, .hyst_reject = 0.7}, now);
    hear(from({at(1)}, {{at(0), heard}, {at(2), symmetric}}));
    wait(4s);
    EXPECT_EQ(said(at(1)).link, symmetric);
    wait(1s);
    EXPECT_EQ(said(at(1)).link, lost);
    hear(from({at(1)}, {{at(0), heard}}));
    EXPECT_GT(database.links()[0].quality, 0.7);
    EXPECT_EQ(said(at(1)).link, lost);
    wait(500ms);
    hear(from({at(1)}, {{at(0), heard}}));
    EXPECT_EQ(said(at(1)).link, symmetric);
    EXPECT_EQ(two_hop(), AddressList{at(2)});  // RFC 7466
}

TEST_F(Nhdp, AShorterHoldTimeAppliesAtOnce) {
    hear(from({at(1)}, {{at(0), heard}}));
    database.set_parameters({.hello_interval = 100ms, .hold_time = 300ms}, now);
    wait(6s + 300ms);
    EXPECT_TRUE(database.links().empty());
}

TEST_F(Nhdp, OneWayStrangersDisplaceOnlyEachOther) {
    hear(from({at(1)}, {{at(0), heard}}));
    for (sim::NodeId node = 2; node < 10 * max_links; ++node) {
        now += 1us;
        ASSERT_EQ(database.process(from({at(node)}), {1}, now), Verdict::accepted);
    }
    hear(from({at(9999)}, {{at(0), heard}}));
    EXPECT_EQ(database.links().size(), max_links);
    EXPECT_EQ(database.neighbors().size(), max_links);
    EXPECT_EQ(said(at(1)).link, symmetric);
    EXPECT_EQ(said(at(9999)).link, symmetric);
}

TEST_F(Nhdp, SymmetricLinksAreNeverDisplaced) {
    for (sim::NodeId node = 1; node <= 10 * max_links; ++node) {
        ASSERT_EQ(database.process(from({at(node)}, {{at(0), heard}}), {1}, now),
                  node <= max_links ? Verdict::accepted : Verdict::table_full);
    }
    EXPECT_EQ(hear(from({at(1)}, {{at(0), heard}})), Verdict::accepted);
    EXPECT_EQ(database.neighbors().size(), max_links);
}

TEST_F(Nhdp, BoundsTheAddressesOfAHello) {
    AddressList own;
    std::vector<Advertised> others{{at(0), heard}};
    for (sim::NodeId node = 100; node < 100 + 3 * max_two_hop; ++node) {
        own.push_back(at(node));
        others.push_back({at(node), symmetric});
    }
    own.resize(max_router_addresses + 1);
    EXPECT_EQ(hear(from(own)), Verdict::too_many_addresses);
    EXPECT_EQ(hear(from({at(1)}, others)), Verdict::truncated);
    EXPECT_EQ(two_hop().size(), max_two_hop);

    database.set_interfaces({{1, {own}}, {2, {{at(0, 2)}}}}, now);
    EXPECT_EQ(database.local_addresses().size(), max_router_addresses);
    EXPECT_EQ(database.interfaces().size(), 2U);
}

TEST_F(Nhdp, BoundsTheLostNeighborSet) {
    for (sim::NodeId node = 2; node < 3 * max_former_addresses; ++node) {
        database.process(from({at(1), at(node)}, {{at(0), heard}}), {1}, now);
    }
    EXPECT_EQ(database.lost_neighbors().size(), max_former_addresses);
}

// The gaps between HELLOs, with or without something to report after each.
std::set<Duration> gaps(const Database& database, bool triggered) {
    Schedule schedule(1);
    schedule.follow(database, Time());
    std::set<Duration> found;
    std::optional<Time> last;
    while (found.size() < 500) {
        const Time now = schedule.deadline();
        if (std::ranges::count(schedule.take_due(database.parameters(), now), 1) != 0) {
            found.insert(now - last.value_or(now - 1500ms));
            last = now;
        }
        if (triggered) {
            schedule.trigger(database.parameters(), now);
        }
    }
    return found;
}

TEST_F(Nhdp, PeriodicHellosAreEarlyByUpToAQuarter) {
    const auto found = gaps(database, false);
    EXPECT_GE(*found.begin(), 1500ms);
    EXPECT_LT(*std::next(found.begin()), 1550ms);
    EXPECT_GT(*found.rbegin(), 1950ms);
    EXPECT_LE(*found.rbegin(), 2s);
}

TEST_F(Nhdp, TriggeredHellosAreSoonButSpaced) {
    const auto found = gaps(database, true);
    EXPECT_GE(*found.begin(), 250ms);
    EXPECT_LE(*std::next(found.rbegin()), 500ms);
}

}  // namespace
}  // namespace manetfwd::nhdp
