// SPDX-License-Identifier: GPL-2.0-only
#include "fallback/monitor.hpp"

#include <gtest/gtest.h>

#include "fallback/tuning.hpp"

namespace manetfwd::fallback {
namespace {

using namespace std::chrono_literals;

Address ip(std::uint8_t first, std::uint8_t last) {
    return Address(Bytes{first, 0, 0, last});
}

const flow::Key stream{ip(239, 1), ip(10, 1)};

// The router of a listener, two hops from a stream of 25 packets a second.
class Listener : public testing::Test, public Host {
protected:
    bool has_member(const flow::Key& /*session*/) const override { return member; }
    std::optional<double> trickle_rate(const flow::Key& /*session*/) const override { return 1; }
    void flood(const flow::Key& /*key*/, Duration /*time*/) override {}
    void send(const Message& message) override {
        if (!message.requests.empty()) {
            flooded_until = now + tuning::validity;
        }
    }

    // Returns the share of the time for which the stream was flooded. The arguments are the packets
    // that arrive in each second.
    double run(Duration time, unsigned by_path, unsigned by_flood) {
        Duration flooded{};
        for (Duration passed{}; passed < time; passed += 1s) {
            flooded += now < flooded_until ? 1s : 0s;
            received += now < flooded_until ? by_flood : by_path;
            now += 1s;
            monitor.on_packets({.key = stream, .packets = received}, std::nullopt, now);
            if ((sent += 25) % 50 == 0) {
                monitor.on_message({.reports = {{stream, sent, ttl}}}, ip(10, 9), 2, now);
                monitor.tick(now);
            }
        }
        return std::chrono::duration<double>(flooded) / time;
    }

    Monitor monitor{*this};
    Time now = Time() + 1h;
    Time flooded_until = long_ago;
    bool member = true;
    std::uint8_t ttl = 16;
    std::uint32_t sent = 0;
    std::uint64_t received = 0;
};

TEST_F(Listener, APathThatLosesMuchIsStillNotFlooded) {
    EXPECT_EQ(run(5min, 5, 25), 0);
}

TEST_F(Listener, APathThatOnlyTricklesIsFloodedAndTriedAgainLessAndLessOften) {
    EXPECT_GT(run(6s, 1, 25), 0);
    EXPECT_GT(run(2min, 1, 25), 0.85);
    EXPECT_GT(run(30min, 1, 25), 0.98);
    run(tuning::longest_wait + tuning::validity, 25, 25);
    EXPECT_EQ(run(1min, 25, 25), 0) << "the path works again";
}

TEST_F(Listener, AFloodThatBringsNothingIsSeldomAskedFor) {
    run(5min, 0, 0);
    const double flooded = run(30min, 0, 0);
    EXPECT_GT(flooded, 0);
    EXPECT_LT(flooded, 0.03);
}

TEST_F(Listener, NothingIsAskedWithoutAMemberOrBeyondTheTtl) {
    member = false;
    EXPECT_EQ(run(1min, 0, 25), 0);
    member = true;
    ttl = 1;
    EXPECT_EQ(run(1min, 0, 25), 0);
}

TEST_F(Listener, ACountThatStartsAgainIsNoStarvation) {
    sent = 5000;
    run(10s, 25, 25);
    sent = 0;
    run(2s, 0, 0);
    EXPECT_EQ(run(10s, 25, 25), 0);
}

TEST_F(Listener, TheTableIsLimitedAndEmptiesItself) {
    for (unsigned number = 1; number <= tuning::max_sessions + 5; ++number) {
        const flow::Key key{ip(239, static_cast<std::uint8_t>(number)), stream.source};
        monitor.on_message({.requests = {key}}, ip(10, 9), 1, now);
    }
    EXPECT_EQ(monitor.sessions().size(), tuning::max_sessions);
    EXPECT_EQ(monitor.counters().table_full, 5U);
    monitor.tick(now + tuning::validity);
    EXPECT_EQ(monitor.deadline(), never);
}

TEST(Messages, AreSplitAndReadBack) {
    Message whole;
    for (std::uint8_t number = 1; number <= 20; ++number) {
        const flow::Key key{ip(239, number), stream.source};
        whole.reports.push_back({key, 0xfffffff0U, number, Address(Bytes(number % 2 * 6UL, 2))});
        whole.requests.push_back(key);
    }
    Message joined;
    for (const Bytes& octets : encode(whole)) {
        const Message part =
            parse(rfc5444::decode_message(octets).value_or(rfc5444::Message())).value_or(Message());
        EXPECT_LE(part.reports.size() + part.requests.size(), tuning::max_per_message);
        std::ranges::copy(part.reports, std::back_inserter(joined.reports));
        std::ranges::copy(part.requests, std::back_inserter(joined.requests));
    }
    EXPECT_EQ(joined, whole);
}

}  // namespace
}  // namespace manetfwd::fallback
