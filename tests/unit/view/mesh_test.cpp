// SPDX-License-Identifier: GPL-2.0-only
// What takes too many routers or too long for the selftests of manetview.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include "manetview/model/report.hpp"

namespace manetfwd::view {
namespace {

using survey::Answer;

Address ip(const std::string& text) {
    return Address::parse_ip(text).value_or(Address());
}

Address address_of(unsigned router) {
    return ip(fmt::format("10.0.{}.{}", router / 256, router % 256));
}

// Routers 1 to `count`, each of which hears those before and after it.
std::vector<Answer> line(unsigned count) {
    std::vector<Answer> answers;
    for (unsigned router = 1; router <= count; ++router) {
        Answer answer{.router = router,
                      .hops = static_cast<std::uint8_t>(std::min(router - 1, 9U)),
                      .relay = true,
                      .name = fmt::format("r{}", router),
                      .algorithm = "cf",
                      .addresses = {address_of(router)},
                      .traffic = survey::Traffic{.multicast_kbps = 6000},
                      .description = router};
        for (const unsigned other : {router - 1, router + 1}) {
            if (other >= 1 && other <= count) {
                answer.links.push_back({address_of(other), 100});
            }
        }
        answers.push_back(answer);
    }
    return answers;
}

void tell(Answer& answer, survey::GroupTraffic group) {
    group.group = ip("239.1.1.1");
    answer.traffic = survey::Traffic{.multicast_kbps = 6000, .groups = {std::move(group)}};
}

class Rounds : public testing::Test {
protected:
    Value play(const std::vector<Answer>& answers, bool brief = false) {
        Value rows = Value::array();
        for (const Answer& answer : answers) {
            const Bytes octets = encode(brief ? abridged(answer) : answer);
            rows.push(Value::object({{"address", answer.addresses.at(0)},
                                     {"message", fmt::format("{:02x}", fmt::join(octets, ""))}}));
        }
        mesh_.begin_round(now_ += 15000);
        EXPECT_TRUE(mesh_.take_answers(Value::object({{"done", true}, {"answers", rows}}), now_));
        return report(mesh_, now_);
    }

    static std::string column(const Value& rows, std::string_view field) {
        Value cells = Value::array();
        for (const Value& row : rows.items()) {
            cells.push(row[field]);
        }
        return cells.to_string();
    }

    Mesh mesh_;
    Timestamp now_ = 0;
};

TEST_F(Rounds, ABriefAnswerWithAnUnknownNeighbourIsAskedForWhole) {
    std::vector<Answer> answers = line(3);
    play(answers);
    answers[0].links.push_back({address_of(3), 60});
    answers[1].links.push_back({address_of(77), 60});
    EXPECT_EQ(column(play(answers, true)["links"], "percent"), "100,60,100,100,100");
    EXPECT_EQ(mesh_.roster().expected(),
              (std::map<survey::Id, std::optional<std::uint32_t>>{{1, 1}, {2, {}}, {3, 3}}));
    EXPECT_EQ(column(play(answers)["routers"], "state"), "up,up,up,heard");
}

TEST_F(Rounds, TwoRoutersWithOneAddressAreBothListedAndARenamedOneOnce) {
    std::vector<Answer> answers = line(3);
    answers[2].addresses = answers[1].addresses;
    answers[1].links.pop_back();
    play(answers);
    EXPECT_EQ(column(play(answers)["routers"], "id"), "10.0.0.1,10.0.0.2,10.0.0.2#2");
    answers[0].router = 99;
    answers[0].name = "new";
    EXPECT_EQ(column(play(answers)["routers"], "name"), "r2,r3,new");
}

TEST_F(Rounds, AStopWithoutAnObstacleMustLastAndABurstIsNone) {
    std::vector<Answer> answers = line(4);
    tell(answers[0], {.streams = {{.rate = 500, .packet_size = 120}}});
    tell(answers[1], {.received = 500, .upstream = survey::tag_of(address_of(1))});
    tell(answers[3], {.listens = true});
    play(answers);
    EXPECT_EQ(column(play(answers)["troubles"], "kind"), "-");
    tell(answers[0], {.streams = {{.rate = 500, .packet_size = 120, .current = true}}});
    EXPECT_EQ(column(play(answers)["troubles"], "kind"), "-");
    EXPECT_EQ(column(play(answers)["troubles"], "text"),
              "239.1.1.1 stops at r2 (10.0.0.2), and does not reach r4 (10.0.0.4)");
    tell(answers[3], {.listens = true, .received = 1});
    EXPECT_EQ(column(play(answers)["troubles"], "kind"), "-");
    // Of a pruned stream, that is only the trickle.
    tell(answers[0],
         {.streams = {{.rate = 500, .packet_size = 120, .pruned = true, .current = true}}});
    play(answers);
    EXPECT_EQ(column(play(answers)["troubles"], "kind"), "group_stops");
}

TEST_F(Rounds, SheddingIsTroubleWhileItLasts) {
    std::vector<Answer> answers = line(2);
    tell(answers[1],
         {.streams = {{.rate = 1000, .packet_size = 1250, .fit_kbits = 400, .shed = 77}}});
    const Value shedding = play(answers);
    EXPECT_EQ(column(shedding["troubles"], "text"),
              "The stream from r2 (10.0.0.2) to 239.1.1.1 is being shed: it has 1000 kbit/s, and "
              "400 kbit/s would fit");
    EXPECT_NE(
        to_metrics(shedding).find(
            R"(shed_packets_total{router="10.0.0.2",source="10.0.0.2",group="239.1.1.1"} 77)"),
        std::string::npos);
    EXPECT_EQ(play(line(2))["events"].items().at(0)["kind"].text(), "stream_shed_ended");
}

TEST_F(Rounds, ACrowdInOnePlaceIsAskedLessOftenThanAColumn) {
    std::vector<Answer> answers = line(60);
    EXPECT_TRUE(play(answers)["slowed"].is_null());
    for (Answer& answer : answers) {
        answer.links.push_back({address_of(1), 100});
    }
    const Value crowded = play(answers);
    EXPECT_NE(crowded["slowed"].text().find("so many routers"), std::string::npos);
    EXPECT_GT(crowded["interval_ms"].natural(), 30000U);
    EXPECT_LT(crowded["own_airtime_percent"].real(), 1);
}

TEST_F(Rounds, EventsAndLoadsAreBounded) {
    const std::vector<Answer> both = line(2);
    for (int round = 0; round < 260; ++round) {
        mesh_.begin_round(now_ += 15000);
        mesh_.take_answers(Value::object({{"done", true}}), now_);
        now_ -= 15000;
        play(both);
    }
    EXPECT_EQ(mesh_.journal().events().size(), max_events);
    EXPECT_EQ(now_ - mesh_.history().front().time, 3600000);
}

TEST(Roster, WhenFullOnlyARouterThatIsGoneMakesRoom) {
    Roster roster;
    const auto take = [&](unsigned router) {
        return roster.take(address_of(router), {.router = router}, router).router != nullptr;
    };
    for (unsigned router = 1; router <= max_routers; ++router) {
        ASSERT_TRUE(take(router));
    }
    EXPECT_FALSE(take(5000));
    EXPECT_EQ(roster.left_out(), 1U);
    roster.begin_round();
    take(1);
    roster.end_round();
    EXPECT_TRUE(take(5000));
    EXPECT_EQ(roster.routers().size(), max_routers);
    EXPECT_EQ(roster.routers().at(1).id, "10.0.0.3");
}

}  // namespace
}  // namespace manetfwd::view
