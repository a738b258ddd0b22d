// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/doctor.hpp"

#include <gtest/gtest.h>

#include "doctor/commands.hpp"
#include "doctor/radio.hpp"

namespace manetfwd::doctor {
namespace {

std::vector<const char*> module_counters() {
#define MANETFWD_DFF
#define MF_COUNTER(constant, name, help) name,
    return {
#include "base/counter_list.h"
    };
}

Prefix prefix(std::string_view text) {
    return Prefix::parse(text).value_or(Prefix());
}

TEST(Counters, EachHasAFindingOrIsKnownToLoseNothing) {
    for (const char* counter : module_counters()) {
        EXPECT_TRUE(is_reported(counter).has_value())
            << counter << " is in neither list of userspace/doctor/counters.cpp";
    }
    EXPECT_EQ(is_reported("too_big"), true);
    EXPECT_EQ(is_reported("received"), false);
    EXPECT_EQ(is_reported("no_such_counter"), std::nullopt);
}

TEST(Radios, ADriverThatFiltersGroupsIsAProblem) {
    const wifi::Device device{.name = "wlan0", .driver = "morse_sdio", .nolearn = true};
    EXPECT_TRUE(examine_radio({.device = device}).empty());
    const std::vector<Finding> found = examine_radio({.device = device, .filters_groups = true});
    ASSERT_EQ(found.size(), 1U);
    EXPECT_EQ(found[0].id, "multicast_filter");
    EXPECT_EQ(found[0].severity, Severity::problem);
}

TEST(Commands, ANameIsOneWordToTheShell) {
    EXPECT_EQ(shell_word("br-lan.7"), "br-lan.7");
    EXPECT_EQ(shell_word("wlan*"), "'wlan*'");
    EXPECT_EQ(shell_word("a'$(b);"), "'a'\\''$(b);'");
    EXPECT_EQ(sysctl_setting("ipv4", "a;b.7", "rp_filter", 0), "'net.ipv4.conf.a;b/7.rp_filter=0'");
}

TEST(Commands, RepeatEveryOptionThatIsSet) {
    EXPECT_EQ(iface_add({.name = "eth*",
                         .role = netlink::Role::edge,
                         .boundaries = {prefix("239.1.0.0/16"), prefix("ff05::/16")},
                         .self_flooding = true,
                         .jitter = std::chrono::microseconds(0)}),
              "manetctl iface add 'eth*' --role edge --boundary 239.1.0.0/16 --boundary ff05::/16 "
              "--self-flooding --jitter 0s");
    EXPECT_EQ(group_add({.prefix = prefix("239.0.0.0/8"),
                         .source = prefix("10.0.0.0/8"),
                         .mode = netlink::Mode::elastic,
                         .rate = 5,
                         .burst = 5,
                         .trickle_depth = 0}),
              "manetctl group add 239.0.0.0/8 --source 10.0.0.0/8 --mode elastic --rate 5 "
              "--trickle-depth 0");
}

}  // namespace
}  // namespace manetfwd::doctor
