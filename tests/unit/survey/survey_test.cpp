// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include "survey/report.hpp"
#include "survey/responder.hpp"

namespace manetfwd::survey {
namespace {

using namespace std::chrono_literals;

Address ip(const std::string& text) {
    return Address::parse_ip(text).value_or(Address());
}

rfc5444::Message decoded(const Bytes& octets) {
    return rfc5444::decode_message(octets).value_or(rfc5444::Message());
}

Traffic some_traffic() {
    const Stream shed{ip("fd00::9"), 4000, 1228, true, true, 900, 70000};
    return {93,
            true,
            false,
            5500,
            12,
            {{ip("ff05::7"), true, true, false, 65535, 7, 54, "blocked", {shed, {.rate = 2}}},
             {.group = ip("239.1.1.1"), .untracked = true}}};
}

TEST(Codec, ReadsWhatItWrites) {
    const Request request{0x01020304, 3, 900ms, 6s, 0xfffefdfc, ip("ff05::7"), {1, 0xffffffff}};
    EXPECT_EQ(read_request(decoded(encode(request))), request);
    const Answer answer{1,
                        2,
                        3,
                        8,
                        true,
                        269,
                        4,
                        "Süd",
                        "0.2.0",
                        "cover",
                        "all flooded",
                        {ip("10.0.0.1"), ip("fe80::1")},
                        {{ip("10.0.0.2"), 93}},
                        {{"rp_filter", "it is on"}, {"broadcast", "", "3 packets"}, {"pruned"}},
                        Passage{true, 8, 0, 7, "blocked"}};
    EXPECT_EQ(read_answer(decoded(encode(answer))), answer);
}

TEST(Codec, TheLongestAnswerLeavesRoomForHeadersAndAKey) {
    const std::string words(300, 'x');
    const Answer answer{.name = words,
                        .version = words,
                        .algorithm = words,
                        .groups = words,
                        .addresses = std::vector(50, ip("fe80::1")),
                        .links = std::vector(50, Link{ip("fe80::2"), 1}),
                        .findings = std::vector(50, Finding{words, words, words}),
                        .passage = Passage{.obstacle = words},
                        .traffic = Traffic{.groups = std::vector(50, some_traffic().groups.at(0))}};
    EXPECT_LE(encode(answer).size(), 1280U - 48 - 80);
    EXPECT_TRUE(read_answer(decoded(encode(answer))));
}

TEST(Codec, ReadsAWatchAndTraffic) {
    for (const std::vector<Mark>& marks : {std::vector<Mark>(), {0, 0xfffe}}) {
        const Request request{.survey = 1, .watch = marks};
        EXPECT_EQ(read_request(decoded(encode(request))), request);
    }
    const Answer answer{.name = "r1",
                        .links = {{ip("10.0.0.2"), 93, -70}},
                        .traffic = some_traffic(),
                        .description = 5};
    EXPECT_EQ(read_answer(decoded(encode(answer))), answer);
    EXPECT_EQ(read_answer(decoded(encode(abridged(answer)))), abridged(answer));
}

TEST(Codec, TrafficThatHasNoRoomIsLeftOutAndSaysSo) {
    const Bytes octets = encode(some_traffic(), 40);
    Reader in(octets);
    const Traffic traffic = read_traffic(in);
    EXPECT_TRUE(in.ok() && traffic.partial);
    EXPECT_EQ(traffic.groups, std::vector{some_traffic().groups.at(1)});
}

TEST(Codec, LongCausesCrowdOutNoFinding) {
    Answer answer{.findings = std::vector(8, Finding{"rp_filter", std::string(300, 'x')})};
    answer.findings.push_back({"too_big", "", std::string(150, 'y')});
    const auto findings = read_answer(decoded(encode(answer))).value_or(Answer()).findings;
    ASSERT_EQ(findings.size(), 9U);
    EXPECT_EQ(findings[0].cause, std::string(max_sentence, 'x'));
    EXPECT_EQ(findings[7].cause, "...");
    EXPECT_EQ(findings[8], Finding{"too_big"});
}

TEST(Codec, TextIsWholeCharactersThatSteerNothing) {
    EXPECT_EQ(as_text("a\x1b[\x7f\xc2\x9b\xff\xc0\xaf", 32), "a?[??????");
    EXPECT_EQ(as_text("\xed\xa0\x80\xf4\x90\x80\x80\xe2\x82", 32), "?????????");
    EXPECT_EQ(as_text("ab€", 4), "ab");
    EXPECT_EQ(as_text("救助🚑", 32), "救助🚑");
}

TEST(Exchange, AnswersAreSpreadAndOnlyTheMissedAreRepeated) {
    const Time start{};
    Inquiry inquiry({.survey = 9, .time = 8s}, start);
    std::vector<Responder> routers;
    for (std::uint32_t seed = 0; seed < 200; ++seed) {
        routers.emplace_back(seed);
    }
    std::map<std::int64_t, unsigned> by_second;
    unsigned sent = 0;
    for (Time now = start; now <= inquiry.end(); now += 10ms) {
        const Inquiry::Output output = inquiry.advance(now);
        for (Responder& router : routers) {
            for (const Request& request : output.requests) {
                router.on_request(request, {}, 1, now);
            }
            if (const Responder::Heard* heard = router.take_due(now)) {
                ++by_second[(now - start) / 1s];
                if (++sent > 10) {
                    inquiry.on_answer(ip("10.0.0.1"), router.begin_answer(*heard), now);
                }
            }
        }
    }
    EXPECT_EQ(inquiry.respondents().size(), 200U);
    EXPECT_EQ(sent, 210U);
    for (const auto& [second, count] : by_second) {
        EXPECT_LT(count, 60U) << second;
    }
}

TEST(Exchange, AWatchRemindsOnlyWhileARouterIsMissing) {
    const Time start{};
    Inquiry inquiry({.survey = 9, .time = 10s, .watch = {{{1, 11}, {2, 22}}}}, start);
    EXPECT_EQ(inquiry.advance(start + 1s).requests.size(), 2U);
    inquiry.on_answer(ip("10.0.0.1"), {.survey = 9, .router = 1}, start + 2s);
    const std::vector<Request> reminders = inquiry.advance(start + 7s).requests;
    ASSERT_EQ(reminders.size(), 1U);
    EXPECT_EQ(reminders[0].answered, std::vector<Id>{1});
    EXPECT_EQ(reminders[0].watch, std::vector{mark_of(9, 22)});
    inquiry.on_answer(ip("10.0.0.2"), {.survey = 9, .router = 2}, start + 7s);
    EXPECT_TRUE(inquiry.advance(inquiry.end()).requests.empty());
}

TEST(Report, NamesAnAddressThatTwoRoutersHave) {
    Inquiry inquiry({.time = 8s}, Time());
    for (Id router = 0; router <= Inquiry::max_routers; ++router) {
        inquiry.on_answer(ip("10.0.0.1"), {.router = router, .addresses = {ip("10.0.0.1")}},
                          Time());
    }
    const Value result = report(inquiry, "");
    EXPECT_EQ(result["shared_addresses"].to_string(), "10.0.0.1");
    EXPECT_EQ(result["routers"].items().at(1)["id"].text(), "10.0.0.1#2");
    EXPECT_EQ(result["routers_left_out"].natural(), 1U);
}

}  // namespace
}  // namespace manetfwd::survey
