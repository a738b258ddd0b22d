// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/loop.hpp"

#include <gtest/gtest.h>

#include <ctime>

namespace {
time_t seconds_suspended = 0;
}

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker's names
extern "C" int __real_clock_gettime(clockid_t clock, timespec* time);
extern "C" int __wrap_clock_gettime(clockid_t clock, timespec* time) {
    const int result = __real_clock_gettime(clock, time);
    time->tv_sec += clock == CLOCK_BOOTTIME ? seconds_suspended : 0;
    return result;
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;

TEST(Loop, AnUrgentTimerGoesAheadOfHandlersThatWereDueBeforeIt) {
    Loop loop;
    std::string order;
    Timer urgent(
        loop, [&] { order += 'u'; }, Timer::Rank::urgent);
    Timer first(loop, [&] {
        order += '1';
        urgent.set(now());
    });
    Timer second(loop, [&] {
        order += '2';
        loop.stop();
    });
    first.set(now());
    second.set(now());
    loop.run();
    EXPECT_EQ(order, "1u2");
}

TEST(Loop, ATimerWithABacklogLetsOthersHaveTheirTurn) {
    Loop loop;
    int turns = 0;
    Timer busy(loop, [&] { ++turns == 1000000 ? loop.stop() : busy.set(long_ago); });
    Timer other(loop, [&] { loop.stop(); });
    busy.set(long_ago);
    other.set(now());
    loop.run();
    EXPECT_LE(turns, 2);
}

TEST(Loop, TimeSpentSuspendedCounts) {
    Loop loop;
    bool expired = false;
    Timer hold(
        loop, [&] { expired = true; }, Timer::Rank::urgent);
    Timer awake(loop, [&] { loop.stop(); });
    hold.set(now() + 1h);
    awake.set(now() + 1ms);
    seconds_suspended += 7200;
    loop.run();
    EXPECT_TRUE(expired);
}

}  // namespace
}  // namespace manetfwd::manetd
