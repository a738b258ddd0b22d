// SPDX-License-Identifier: GPL-2.0-only
// Whole routers, exchanging real packets on a virtual clock.
#include "membership/router.hpp"

#include "membership/tunnel.hpp"
#include "support.hpp"

namespace manetfwd::membership {
namespace {

constexpr IfIndex wlan = 1;
constexpr IfIndex lan = 2;
constexpr IfIndex wan = 3;

// Interfaces of one index share a link. A router with an upstream link stands in for a host.
struct RouterTest : testing::TestWithParam<Family> {
    struct Node {
        Router router;
        Config config;
        bool running = true;
    };

    Address pick(const char* ipv4, const char* ipv6) const {
        return ip(GetParam() == Family::ipv4 ? ipv4 : ipv6);
    }
    LinkConfig& link(unsigned node, IfIndex interface) {
        return nodes[node].config.links[{interface, GetParam()}];
    }
    void attach(unsigned node, IfIndex interface, Role role) {
        link(node, interface) = {role, nth(pick("10.1.0.0", "fe80::"), node + 1)};
    }
    void join(unsigned node, const SourceFilter& filter) {
        nodes[node].config.joins = {{group, filter}};
    }
    bool wants(unsigned node) const { return nodes[node].router.database().wants(source, group); }

    bool step() {
        bool sent = false;
        for (auto& from : nodes) {
            for (const auto& [interface, packet] : from.router.advance(now).transmissions) {
                sent = true;
                ++packets[interface];
                for (auto& to : nodes) {
                    if (&to != &from && from.running) {
                        to.router.receive(interface, packet.bytes, now);
                    }
                }
            }
        }
        return sent;
    }
    void run(Duration duration) {
        for (auto& node : nodes) {
            node.router.configure(node.config, now);
        }
        for (const Time end = now + duration; now < end;) {
            if (!step()) {
                now = end;
                for (const auto& node : nodes) {
                    now = std::min(now, node.router.deadline());
                }
            }
        }
    }

    Time now = start;
    std::array<Node, 4> nodes{Node{Router(1)}, Node{Router(2)}, Node{Router(3)}, Node{Router(4)}};
    std::map<IfIndex, unsigned> packets;
    Address group = pick("239.1.1.1", "ff05::7");
    Address source = pick("10.0.0.1", "fd00::1");
};

TEST_P(RouterTest, AGroupStaysUntilItsLastMemberLeaves) {
    attach(0, lan, Role::downstream);
    for (const unsigned host : {1, 2}) {
        attach(host, lan, Role::upstream);
        join(host, exclude(""));
    }
    run(1000s);
    EXPECT_EQ(nodes[0].router.edge_members(group), (std::map{std::pair{lan, exclude("")}}));
    EXPECT_FALSE(nodes[0].router.database().wants_beyond(lan, source, group));
    join(1, {});
    for (int i = 0; i < 100; ++i) {
        run(100ms);
        ASSERT_TRUE(wants(0));
    }
    join(2, {});
    run(2100ms);
    EXPECT_TRUE(nodes[0].router.database().groups().empty());
}

TEST_P(RouterTest, OnlyTheElectedQuerierForwards) {
    attach(0, lan, Role::downstream);
    attach(1, lan, Role::downstream);
    attach(2, lan, Role::upstream);
    join(2, exclude(""));
    run(5s);
    EXPECT_TRUE(wants(0));
    EXPECT_FALSE(wants(1));
    link(1, lan).always_forward = true;
    run(1s);
    EXPECT_TRUE(wants(1));
    link(1, lan).always_forward = false;
    nodes[0].running = false;
    run(240s);
    EXPECT_FALSE(wants(1));
    run(20s);
    EXPECT_TRUE(wants(1));
}

TEST_P(RouterTest, AProxyReportsTheMergerOfItsListeners) {
    const auto other = nth(source, 2);
    attach(0, wan, Role::downstream);
    attach(1, wan, Role::upstream);
    attach(1, lan, Role::downstream);
    attach(1, wlan, Role::passive);
    attach(2, lan, Role::upstream);
    join(2, {FilterMode::include, {source}});
    run(1s);
    nodes[1].router.set_socket_joins({{{wlan, group}, {FilterMode::include, {other}}}});
    run(1000s);
    EXPECT_EQ(nodes[0].router.database().filter(group).sources, (Sources{source, other}));
    EXPECT_TRUE(nodes[1].router.database().wants(source, nth(group, 99))) << "section 3.2";

    nodes[1].config.links.erase({lan, GetParam()});
    run(3s);
    EXPECT_EQ(nodes[0].router.database().filter(group).sources, Sources{other});
    link(1, wan).boundaries = {Prefix::host(group)};
    link(1, wan).outbound = false;
    run(3s);
    EXPECT_TRUE(nodes[0].router.database().groups().empty());
    EXPECT_FALSE(wants(1));
}

TEST_P(RouterTest, TheMeshIsSilentUntilAProxyAsks) {
    attach(0, wan, Role::downstream);
    for (const unsigned node : {1, 2, 3}) {
        attach(node, mesh_link, Role::passive);
    }
    join(2, exclude(""));
    join(3, exclude(""));
    run(500s);
    EXPECT_EQ(packets[mesh_link], 0U);

    attach(1, wan, Role::upstream);
    link(1, wan).outbound = false;
    run(1100ms);
    EXPECT_TRUE(wants(0));
    EXPECT_FALSE(wants(1)) << "the proxy itself has no listener";
    join(2, {});
    run(10s);
    EXPECT_TRUE(wants(0));
    join(3, {});
    run(6s);
    EXPECT_FALSE(wants(0));

    link(1, wan).role = Role::passive;
    run(200s);
    packets.clear();
    join(2, exclude(""));
    run(200s);
    EXPECT_EQ(packets[mesh_link], 0U);
    EXPECT_FALSE(nodes[2].router.serves_proxy(now));
}

TEST_P(RouterTest, SocketsAreBoundedAndCountOnOurInterfacesOnly) {
    attach(0, wlan, Role::passive);
    nodes[0].config.settings.max_groups = 10;
    run(1s);
    auto& router = nodes[0].router;
    const auto last = nth(group, 1000);
    SocketJoins joins{{{wlan, last}, exclude("")}, {{lan, group}, exclude("")}};
    router.set_socket_joins(joins);
    EXPECT_EQ(router.advance(now).changed, std::set{last});
    for (const auto& address : many(group, 99)) {
        joins[{wlan, address}] = exclude("");
    }
    router.set_socket_joins(joins);
    EXPECT_EQ(router.database().groups().size(), 10U);
    EXPECT_EQ(router.counters().groups_refused, 90U);
    EXPECT_TRUE(router.database().wants(source, last));
    EXPECT_TRUE(router.edge_members(last).empty());
}

INSTANTIATE_TEST_SUITE_P(Both, RouterTest, testing::Values(Family::ipv4, Family::ipv6));

rfc5444::Message next_message(Tunnel& tunnel) {
    const auto octets = tunnel.advance(start + 1s).at(0).message;
    return rfc5444::decode_message(octets).value_or(rfc5444::Message{});
}

TEST(Tunnel, DeliversOnceAndForwardsOnce) {
    const Bytes packet{1, 2, 3};
    Tunnel origin(228, 1);
    Tunnel relay(228, 2);
    origin.send(packet, ip("fe80::1"), start);
    auto message = next_message(origin);
    EXPECT_EQ(relay.receive(message, false, start), packet);
    EXPECT_EQ(relay.deadline(), never);
    EXPECT_FALSE(relay.receive(message, true, start));
    message = next_message(relay);
    EXPECT_EQ(message.hop_limit, 254);
    for (auto* tunnel : {&origin, &relay}) {
        EXPECT_FALSE(tunnel->receive(message, true, start));
        EXPECT_EQ(tunnel->deadline(), never);
    }
    message.sequence.reset();
    EXPECT_FALSE(relay.receive(message, true, start));
    EXPECT_EQ(relay.malformed(), 1U);
}

TEST(Tunnel, RefusesWhatItCannotRemember) {
    Tunnel tunnel(228, 1);
    rfc5444::Message message{228, 4, ip("10.0.0.1"), 9, {}, 0, {{Tunnel::packet_tlv}}};
    for (std::uint16_t i = 0; i < 40960; ++i) {
        message.sequence = i;
        tunnel.receive(message, true, start);
    }
    EXPECT_EQ(tunnel.advance(start + 1s).size(), 4096U);
    EXPECT_EQ(tunnel.refused(), 9U * 4096);
    EXPECT_TRUE(tunnel.receive(message, true, start + Tunnel::memory));
}

}  // namespace
}  // namespace manetfwd::membership
