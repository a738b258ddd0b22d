// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include "mesh.hpp"
#include "relay/external.hpp"
#include "sim/module.hpp"

namespace manetfwd::relay {
namespace {

using namespace std::chrono_literals;

Rank ranked(std::uint8_t priority, Kind kind = Kind::peer) {
    return {kind, priority, sim::node_address(0, Family::ipv4)};
}

// We have priority 10. There is a neighbour, with its index for an ID, for each list of nodes.
Topology seeing(const std::vector<Rank>& nodes,
                const std::vector<std::vector<Topology::Node>>& reaches) {
    Topology topology{.self = ranked(10), .nodes = nodes};
    for (Topology::Node node = 0; node < nodes.size(); ++node) {
        topology.nodes[node].id = sim::node_address(node + 1, Family::ipv4);
        if (node < reaches.size()) {
            topology.neighbors.push_back(node);
            topology.links.push_back({1, node, reaches[node]});
        }
    }
    return topology;
}

std::set<nhdp::NeighborId> mprs(const Topology& topology, Algorithm algorithm = Algorithm::s_mpr) {
    std::set<nhdp::NeighborId> neighbors;
    for (const auto& [iface, neighbor] : select_mprs(topology, algorithm)) {
        neighbors.insert(neighbor);
    }
    return neighbors;
}

using Ids = std::set<nhdp::NeighborId>;

TEST(ECds, ComparesWithNeighborsOnly) {  // erratum 3640
    EXPECT_EQ(elect_e_cds(seeing({ranked(1), ranked(2), ranked(99)}, {{2}, {2}})),
              Reason::highest_rank);
    EXPECT_EQ(elect_e_cds(seeing({ranked(1)}, {{}})), Reason::too_few_neighbors);
}

TEST(ECds, StepsDownOnlyForAPathOfHigherRank) {
    const auto through = [](const Rank& middle) {
        return elect_e_cds(seeing({ranked(20), ranked(1), middle}, {{2}, {2}}));
    };
    EXPECT_EQ(through(ranked(11)), Reason::covered);
    EXPECT_EQ(through(ranked(9)), Reason::no_other_path);
    EXPECT_EQ(through(ranked(0, Kind::flooder)), Reason::covered);
    EXPECT_EQ(through(ranked(127, Kind::stranger)), Reason::no_other_path);
}

TEST(Mpr, TakesSoleProvidersThenPriorityThenCoverage) {  // erratum 3499
    const Rank usual = ranked(64);
    EXPECT_EQ(mprs(seeing({usual, ranked(100), usual, usual}, {{2, 3}, {2}})), Ids{0});
    EXPECT_EQ(mprs(seeing({usual, usual, usual, usual, usual}, {{3, 4}, {3}, {4}})), Ids{0});
    EXPECT_EQ(mprs(seeing({usual, ranked(65), ranked(65), usual, usual}, {{3, 4}, {3}, {4}})),
              (Ids{1, 2}));
    EXPECT_EQ(mprs(seeing({usual, ranked(100)}, {{1}, {0}})), Ids{});
}

TEST(Mpr, HonoursAlwaysNeverAndOtherKinds) {
    const Rank usual = ranked(64);
    const Rank flooder = ranked(127, Kind::flooder);
    EXPECT_EQ(mprs(seeing({ranked(127), ranked(0), usual}, {{}, {2}})), Ids{0});
    EXPECT_EQ(mprs(seeing({ranked(0, Kind::stranger), ranked(1), usual}, {{2}, {2}})), Ids{1});
    EXPECT_EQ(mprs(seeing({flooder, usual, usual}, {{2}, {2}})), Ids{0});
    EXPECT_EQ(mprs(seeing({flooder, usual, usual}, {{2}, {2}}), Algorithm::mpr_cds), Ids{1});
}

TEST(MprCds, FollowsTheNeighborOfHighestRank) {
    Topology topology = seeing({ranked(20), ranked(5)}, {{1}, {0}});
    EXPECT_EQ(elect_mpr_cds(topology), Reason::not_selected);
    topology.links[1].selects_us = true;
    EXPECT_EQ(elect_mpr_cds(topology), Reason::not_selected_by_highest);
    topology.self.priority = 21;
    EXPECT_EQ(elect_mpr_cds(topology), Reason::highest_rank);
    topology.self.priority = 10;
    topology.links[0].selects_us = true;
    EXPECT_EQ(elect_mpr_cds(topology), Reason::selected_by_highest);
    topology.self.priority = 0;
    EXPECT_EQ(elect_mpr_cds(topology), Reason::unwilling);
}

TEST(MprCds, TheHighestRouterStepsDownOnlyIfItJoinsNobody) {
    EXPECT_EQ(elect_mpr_cds(seeing({ranked(1), ranked(2)}, {{1}, {0}})), Reason::not_selected);
    EXPECT_EQ(elect_mpr_cds(seeing({ranked(1), ranked(2), ranked(3)}, {{2}, {2}})),
              Reason::highest_rank);
}

// Nobody selects 7. By the letter of appendix C.4 the relays are then 2 and 6, which are not
// joined.
TEST(MprCds, IsConnectedWhereTheRfcsRuleIsNot) {
    const sim::Graph graph{{4, 5, 6},          {2, 3},          {1, 3, 4, 5, 7}, {1, 2, 4},
                           {0, 2, 3, 5, 6, 7}, {0, 2, 4, 6, 7}, {0, 4, 5, 7},    {2, 4, 5, 6}};
    Mesh mesh(graph, Algorithm::mpr_cds);
    mesh.network().run_for(10s);
    EXPECT_GT(mesh.flood_from_all(), 0);
    EXPECT_EQ(mesh.outcome(7).reason, Reason::highest_rank);
}

TEST(Rank, ReadsTables14And16) {
    const Address id;
    EXPECT_EQ(rank_of({{2, {}}}, Algorithm::e_cds, id), (Rank{Kind::peer, 64, id}));
    EXPECT_EQ(rank_of({{2, 0x85}}, Algorithm::e_cds, id), (Rank{Kind::peer, 5, id}));
    EXPECT_EQ(rank_of({{0, {}}}, Algorithm::e_cds, id).kind, Kind::flooder);
    EXPECT_EQ(rank_of({{1, 127}}, Algorithm::e_cds, id).kind, Kind::stranger);
    EXPECT_EQ(rank_of({}, Algorithm::e_cds, id).kind, Kind::stranger);
}

TEST(Router, PriorityIsTheDegreeForECdsAndElse64) {
    for (const Algorithm algorithm : {Algorithm::e_cds, Algorithm::s_mpr, Algorithm::mpr_cds}) {
        Mesh mesh(sim::grid(3, 3, false), algorithm);
        mesh.network().run_for(5s);
        EXPECT_EQ(mesh.outcome(4).priority, algorithm == Algorithm::e_cds ? 4 : 64);
    }
}

TEST(Router, FloodsWhenItCannotSeeEverything) {
    Mesh mesh(sim::line(2), Algorithm::s_mpr);
    Router& router = mesh.router(0);
    const auto hear = [&](NodeId node, const Address& link_address) {
        const nhdp::Hello hello{
            .validity = 6s,
            .neighbors = {{router.database().local_addresses()[0], nhdp::LinkStatus::heard}}};
        return router.receive(hello, {1, sim::node_address(node, Family::ipv4), {}, link_address},
                              mesh.network().now());
    };
    const auto reason_after = [&](Duration time) {
        mesh.network().run_for(time);
        return router.outcome().reason;
    };
    EXPECT_EQ(reason_after(1s), Reason::starting);
    EXPECT_EQ(reason_after(9s), Reason::not_selected);
    hear(2, {});
    EXPECT_EQ(reason_after(1s), Reason::unknown_previous_hop);
    for (NodeId node = 2; hear(node, sim::node_link_address(node)) == nhdp::Verdict::accepted;) {
        ++node;
    }
    EXPECT_EQ(reason_after(1s), Reason::table_full);
    // Only links that have shown themselves steady are watched.
    for (int round = 0; round < 2; ++round) {
        for (NodeId node = 2; node < 100; ++node) {
            hear(node, sim::node_link_address(node));
        }
        mesh.network().run_for(2s);
    }
    EXPECT_EQ(reason_after(20s), Reason::not_selected);
    EXPECT_EQ(router.outcome().rules.hops.size(), 1 + link::max_silent);
    router.configure({.algorithm = Algorithm::s_mpr, .interface_left_out = true},
                     mesh.network().now());
    EXPECT_EQ(reason_after(1s), Reason::interface_left_out);
}

// The agent passes on control messages by this rule, and must agree with the module.
TEST(Rules, RelayForTheHopsThatTheModuleDoes) {
    const Hop selector{1, sim::node_link_address(1)};
    const Hop symmetric{1, sim::node_link_address(2)};
    const Hop unlisted{1, sim::node_link_address(3)};
    for (const Mode mode : {Mode::all, Mode::none, Mode::source_based}) {
        Rules rules{mode, {{symmetric, {.symmetric = true}}}};
        if (mode == Mode::source_based) {
            rules.hops[selector] = {.symmetric = true, .selector = true};
        }
        for (const Hop& hop : {selector, symmetric, unlisted, Hop{1, {}}}) {
            EXPECT_EQ(rules.relays_for(hop), sim::judge(rules, hop) == MF_RELAY_YES);
        }
    }
}

std::optional<Command> parse(const std::string& text) {
    return parse_command(Bytes(text.begin(), text.end()));
}

Address mac(const std::string& text) {
    return Address(Bytes(text.begin(), text.end()));
}

TEST(External, ParsesNrlsmfsCommands) {
    using enum Command::Kind;
    EXPECT_EQ(parse("relay on"), Command{relay_on});
    EXPECT_EQ(parse("defaultForward off\n"), Command{relay_off});
    EXPECT_EQ(parse("smfServerStart olsr"), (Command{controller, {}, "olsr"}));
    EXPECT_EQ(parse("selectorMac "), Command{selectors});
    EXPECT_EQ(parse("selectorMac  abcd\nuvwxy "),
              (Command{selectors, {mac(" abcd\n"), mac("uvwxy ")}}));
    EXPECT_EQ(parse("neighborMac abcdef"), (Command{neighbors, {mac("abcdef")}}));
    EXPECT_EQ(parse("symetricMac abcdef"), parse("neighborMac abcdef"));
    for (const char* bad : {"", "relay", "relay maybe", "selectorMac abcde", "smfServerStart "}) {
        EXPECT_FALSE(parse(bad)) << bad;
    }
    EXPECT_FALSE(parse("selectorMac " + std::string(6 * (max_external_hops + 1), 'a')));
}

TEST(External, HandsOverAndLapses) {
    using enum Command::Kind;
    const Time start = Time() + 1h;
    const Hop a{0, mac("aaaaaa")};
    const Hop b{0, mac("bbbbbb")};
    External state;
    state.set_handover(3s);
    EXPECT_EQ(state.rules(start).mode, Mode::all);
    state.apply({relay_off}, start);
    state.apply({relay_off}, start + 2s);
    EXPECT_EQ(state.rules(start + 2s).mode, Mode::all);
    EXPECT_EQ(state.deadline(start + 2s), start + 3s);
    EXPECT_EQ(state.rules(start + 3s).mode, Mode::none);

    state.apply({selectors, {a.address}}, start + 4s);
    state.apply({selectors, {b.address}}, start + 5s);
    state.apply({neighbors, {a.address, b.address}}, start + 5s, start + 20s);
    EXPECT_TRUE(state.rules(start + 7s).relays_for(a));
    EXPECT_EQ(state.deadline(start + 7s), start + 8s);
    EXPECT_EQ(state.rules(start + 8s),
              (Rules{Mode::source_based, {{a, {true, false}}, {b, {true, true}}}}));
    EXPECT_EQ(state.deadline(start + 8s), start + 20s);
    EXPECT_EQ(state.rules(start + 20s), Rules());
}

}  // namespace
}  // namespace manetfwd::relay
