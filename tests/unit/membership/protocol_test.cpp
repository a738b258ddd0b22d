// SPDX-License-Identifier: GPL-2.0-only
// The router part and the host part, each alone.
#include "membership/querier.hpp"
#include "membership/reporter.hpp"
#include "support.hpp"

namespace manetfwd::membership {
namespace {

using enum RecordType;

Address group() {
    return ip("239.1.1.1");
}

Query general(Version version = Version::v3) {
    return {version, ip("0.0.0.0"), 10s};
}

struct QuerierTest : testing::Test {
    QuerierTest() { querier.set_address(ip("10.0.0.5"), now); }

    std::vector<Query> run(Duration duration) {
        const Time end = now + duration;
        auto sent = querier.advance(now);
        while (querier.deadline() <= end) {
            now = querier.deadline();
            std::ranges::move(querier.advance(now), std::back_inserter(sent));
        }
        now = end;
        return sent;
    }
    std::vector<Query> hear(RecordType type, std::string_view letters,
                            Version version = Version::v3) {
        querier.receive(Report{version, {{type, group(), sources(letters)}}}, now);
        auto sent = run(0s);
        std::erase_if(sent, [](const Query& query) { return query.is_general(); });
        return sent;
    }
    SourceFilter filter() const {
        const auto found = querier.groups().find(group());
        return found == querier.groups().end() ? SourceFilter{} : found->second.filter();
    }

    Time now = start;
    Counters counters;
    Querier querier{Family::ipv4, Version::v3, {}, counters, now};
};

// A row of RFC 3376 section 6.4. The state is INCLUDE (ab) or EXCLUDE (ab, cd), 100 s old.
struct Row {
    bool excluding;
    RecordType type;
    const char* reported;
    const char* queried;  // "G" stands for the group
    SourceFilter at_once;
    SourceFilter after_queries;
    SourceFilter after_old_timers;
};

struct TableTest : QuerierTest, testing::WithParamInterface<Row> {};

TEST_P(TableTest, Row) {
    const auto& row = GetParam();
    if (row.excluding) {
        hear(is_ex, "cd");
    }
    hear(allow, "ab");
    run(100s);

    Sources queried;
    for (const auto& query : hear(row.type, row.reported)) {
        queried.merge(query.sources.empty() ? sources("G") : Sources(query.sources));
    }
    EXPECT_EQ(queried, sources(row.queried));
    run(1999ms);
    EXPECT_EQ(filter(), row.at_once);
    run(1ms);
    EXPECT_EQ(filter(), row.after_queries);
    run(158s);
    EXPECT_EQ(filter(), row.after_old_timers);
    run(100s);
    EXPECT_TRUE(querier.groups().empty());
}

INSTANTIATE_TEST_SUITE_P(
    Rfc3376, TableTest,
    testing::Values(Row{false, is_in, "be", "", include("abe"), include("abe"), include("be")},
                    Row{false, is_ex, "be", "", exclude("e"), exclude("e"), exclude("be")},
                    Row{true, is_in, "bde", "", exclude("c"), exclude("c"), include("bde")},
                    Row{true, is_ex, "bde", "", exclude("d"), exclude("d"), exclude("bd")},
                    Row{false, allow, "be", "", include("abe"), include("abe"), include("be")},
                    Row{false, block, "be", "b", include("ab"), include("a"), include("")},
                    Row{false, to_ex, "be", "b", exclude("e"), exclude("be"), exclude("be")},
                    Row{false, to_in, "be", "a", include("abe"), include("be"), include("be")},
                    Row{true, allow, "bde", "", exclude("c"), exclude("c"), include("bde")},
                    Row{true, block, "bde", "be", exclude("cd"), exclude("bcde"), include("")},
                    Row{true, to_ex, "bde", "be", exclude("d"), exclude("bde"), exclude("bde")},
                    Row{true, to_in, "bde", "aG", exclude("c"), include("bde"), include("bde")}));

TEST_F(QuerierTest, QueriesTwiceAtStartAndThenAtTheInterval) {
    const Query first{Version::v3, ip("0.0.0.0"), 1s, {}, false, 2, 125s};
    EXPECT_EQ(run(31s), std::vector{first});
    EXPECT_EQ(run(1s).at(0).max_response, 10s);
    EXPECT_EQ(run(124s).size(), 0U);
    EXPECT_EQ(run(1s).size(), 1U);
}

TEST_F(QuerierTest, AnAnswerKeepsTheGroupAndSetsTheSuppressFlag) {
    hear(to_ex, "");
    EXPECT_FALSE(hear(to_in, "").at(0).suppress);
    hear(is_ex, "");
    EXPECT_TRUE(run(1s).at(0).suppress);
    EXPECT_TRUE(run(20s).empty());
    EXPECT_EQ(filter(), exclude(""));
}

TEST_F(QuerierTest, AnsweredAndOpenSourcesAreQueriedApart) {
    hear(allow, "ab");
    hear(block, "ab");
    hear(is_in, "a");
    const auto again = run(10s);
    ASSERT_EQ(again.size(), 2U);
    EXPECT_EQ(again[0], (Query{Version::v3, group(), 1s, sources("a"), true, 2, 125s}));
    EXPECT_EQ(again[1], (Query{Version::v3, group(), 1s, sources("b"), false, 2, 125s}));
    EXPECT_EQ(filter(), include("a"));
}

TEST_F(QuerierTest, YieldsToALowerAddressOnItsTimersAndThenTakesOver) {
    querier.receive({Version::v3, ip("0.0.0.0"), 10s, {}, false, 3, 20s}, ip("10.0.0.2"), now);
    EXPECT_EQ(querier.querier(), ip("10.0.0.2"));
    EXPECT_TRUE(run(64s).empty());
    EXPECT_EQ(run(1s).at(0).interval, 125s);
    EXPECT_TRUE(querier.elected());
}

TEST_F(QuerierTest, AnswersAHigherAddressOnceAndIgnoresSwitches) {
    run(5s);
    querier.receive(general(), ip("0.0.0.0"), now);
    EXPECT_TRUE(run(0s).empty());
    std::size_t sent = 0;
    for (int i = 0; i < 50; ++i) {
        querier.receive(general(), ip("10.0.0.9"), now);
        sent += run(10ms).size();
    }
    EXPECT_EQ(sent, 1U);
    EXPECT_TRUE(querier.elected());
}

TEST_F(QuerierTest, MldComparesInterfaceIdentifiers) {
    Querier mld(Family::ipv6, Version::v3, {}, counters, now);
    mld.set_address(ip("fe80::5"), now);
    mld.receive({Version::v3, ip("::"), 10s}, ip("fe80:0:0:1::4"), now);
    EXPECT_FALSE(mld.elected());
    mld.set_address(ip("fe80::3"), now);
    EXPECT_TRUE(mld.elected());
}

TEST_F(QuerierTest, ANonQuerierFollowsTheQueriersQueries) {
    querier.receive(general(), ip("10.0.0.2"), now);
    hear(to_ex, "");
    EXPECT_TRUE(hear(to_in, "").empty());
    querier.receive({Version::v3, group(), 1s, {}, true}, ip("10.0.0.2"), now);
    run(10s);
    EXPECT_EQ(filter(), exclude(""));
    querier.receive({Version::v3, group(), 1s}, ip("10.0.0.2"), now);
    run(2s);
    EXPECT_EQ(filter(), include(""));
}

TEST_F(QuerierTest, OlderHostsSwitchOffFiltersAndLeaves) {
    hear(is_ex, "", Version::v2);
    hear(block, "a");
    hear(to_ex, "b");
    run(10s);
    EXPECT_EQ(filter(), exclude(""));
    hear(is_ex, "", Version::v1);
    EXPECT_TRUE(hear(to_in, "", Version::v2).empty());
    run(200s);
    hear(is_ex, "");
    run(60s);
    hear(block, "a");
    run(2s);
    EXPECT_EQ(filter(), exclude("a"));
}

TEST_F(QuerierTest, SpeaksTheConfiguredVersion) {
    querier.configure(Version::v2, {}, now);
    hear(is_ex, "", Version::v2);
    EXPECT_EQ(hear(to_in, "", Version::v2).at(0).version, Version::v2);
    querier.receive(general(), ip("10.0.0.9"), now);
    EXPECT_EQ(counters.version_mismatch, 1U);

    run(10s);
    querier.configure(Version::v1, {}, now);
    hear(is_ex, "", Version::v2);
    EXPECT_TRUE(hear(to_in, "", Version::v2).empty());
    run(10s);
    EXPECT_EQ(filter(), exclude(""));
}

TEST_F(QuerierTest, IgnoresLinkLocalGroupsAndSourcelessJoinsToSsm) {
    querier.receive(Report{Version::v3, {{to_ex, ip("224.0.0.251")}, {to_ex, ip("232.1.1.1")}}},
                    now);
    querier.receive(Report{Version::v2, {{is_ex, ip("232.1.1.1")}}}, now);
    EXPECT_TRUE(querier.groups().empty());
    EXPECT_EQ(counters.ssm_without_source, 2U);
}

TEST_F(QuerierTest, TenTimesTheLimitsLeaveEstablishedMembersAlone) {
    hear(allow, "a");
    for (unsigned i = 1; i < 10240; ++i) {
        querier.receive(Report{Version::v3, {{to_ex, nth(ip("238.0.0.0"), i)}}}, now);
    }
    querier.receive(Report{Version::v3, {{allow, group(), many(ip("9.0.0.0"), 639)}}}, now);
    EXPECT_EQ(querier.groups().size(), 1024U);
    EXPECT_EQ(counters.groups_refused, 9216U);
    EXPECT_EQ(filter().sources.size(), 64U);
    EXPECT_EQ(counters.sources_refused, 576U);
    run(200s);
    hear(is_in, "a");
    run(200s);
    EXPECT_EQ(filter(), include("a"));
    EXPECT_EQ(querier.groups().size(), 1U);
}

struct ReporterTest : testing::Test {
    using Records = std::vector<Record>;

    Records run(Duration duration) {
        const Time end = now + duration;
        Records sent;
        while (reporter.deadline() <= end) {
            now = reporter.deadline();
            std::ranges::move(reporter.advance(now).records, std::back_inserter(sent));
        }
        now = end;
        return sent;
    }
    Records change(const SourceFilter& filter, Duration duration = 1s) {
        reporter.set(group(), filter, now);
        return run(duration);
    }
    Records ask(std::string_view letters) {
        reporter.receive({Version::v3, group(), 1s, sources(letters)}, now);
        return run(1s);
    }
    static Record record(RecordType type, std::string_view letters) {
        return {type, group(), sources(letters)};
    }

    Time now = start;
    Reporter reporter{Version::v3, {}, 1};
};

TEST_F(ReporterTest, SendsEachChangeTwice) {
    EXPECT_EQ(change(include("ab")), Records(2, record(allow, "ab")));
    EXPECT_EQ(change(include("a")), Records(2, record(block, "b")));
    EXPECT_EQ(change(exclude("c")), Records(2, record(to_ex, "c")));
    EXPECT_EQ(change(exclude("d"), 0s), (Records{record(allow, "c"), record(block, "d")}));
    EXPECT_EQ(change(include("")), Records(2, record(to_in, "")));
    EXPECT_EQ(reporter.deadline(), never);
}

TEST_F(ReporterTest, MergesChangesThatOverlap) {
    change(include("a"), 0s);
    EXPECT_EQ(change(include("ab")), (Records{record(allow, "ab"), record(allow, "b")}));
    change(exclude(""), 0s);
    EXPECT_EQ(change(exclude("c"), 3s),
              (Records{record(to_ex, "c"), record(block, "c"), record(block, "c")}));
}

TEST_F(ReporterTest, AnswersSpecificQueries) {
    change(include("ab"));
    EXPECT_EQ(ask(""), Records{record(is_in, "ab")});
    EXPECT_EQ(ask("bc"), Records{record(is_in, "b")});
    EXPECT_EQ(ask("c"), Records{});
    change(exclude("ab"));
    EXPECT_EQ(ask("bc"), Records{record(is_in, "c")});
    reporter.receive({Version::v3, group(), 1s, sources("d")}, now);
    EXPECT_EQ(ask("c"), Records{record(is_in, "cd")});
    reporter.receive(general(), now);
    EXPECT_EQ(ask("c"), Records{record(is_ex, "ab")});
    reporter.receive({Version::v3, group(), 1s, many(ip("9.0.0.0"), 640)}, now);
    EXPECT_EQ(run(1s), Records{record(is_ex, "ab")});
}

TEST_F(ReporterTest, SpreadsTheAnswerToAGeneralQuery) {
    for (const auto& address : many(ip("239.0.0.0"), 500)) {
        reporter.set(address, exclude(""), now);
    }
    run(1s);
    reporter.receive(general(), now);
    EXPECT_TRUE(run(0s).empty());
    const auto early = run(5s).size();
    EXPECT_GT(early, 0U);
    EXPECT_LT(early, 500U);
    EXPECT_EQ(early + run(5s).size(), 500U);
}

TEST_F(ReporterTest, FollowsAnOlderQuerierForAWhile) {
    reporter.receive(general(Version::v2), now);
    EXPECT_EQ(change(include("a")), Records(2, record(is_ex, "")));
    EXPECT_EQ(change(include("ab")), Records{});
    EXPECT_EQ(change(include("")), Records(2, record(to_in, "")));
    reporter.receive(general(Version::v1), now);
    change(include("a"));
    EXPECT_EQ(change(include("")), Records{});
    run(260s);
    EXPECT_EQ(change(include("a")), Records(2, record(allow, "a")));
}

TEST(SourceFilter, MergingAcceptsWhatEitherDid) {
    for (const auto& one : {include("ab"), exclude("ab")}) {
        for (const auto& other : {include("bc"), exclude("bc")}) {
            auto merged = one;
            merged.merge(other);
            for (const auto& source : sources("abcd")) {
                EXPECT_EQ(merged.accepts(source), one.accepts(source) || other.accepts(source));
            }
        }
    }
    EXPECT_EQ(include("abc").widened_to(2), exclude(""));
    EXPECT_EQ(exclude("abc").widened_to(2), exclude("ab"));
}

}  // namespace
}  // namespace manetfwd::membership
