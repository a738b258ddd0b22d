// SPDX-License-Identifier: GPL-2.0-only
#include "common/address.hpp"

#include <gtest/gtest.h>

namespace manetfwd {
namespace {

Address ip(std::string_view text) {
    return Address::parse_ip(text).value();
}

TEST(Address, PrintsWhatItParsed) {
    EXPECT_EQ(ip("10.0.0.1").to_string(), "10.0.0.1");
    EXPECT_EQ(ip("FD00:0::1").to_string(), "fd00::1");
    EXPECT_EQ(Address::parse_link("2:0:0:0:0:A").value().to_string(), "02:00:00:00:00:0a");
}

TEST(Address, RefusesMalformedText) {
    for (const char* text : {"", "10.0.0", "10.0.0.256", "fd00:::1", "wlan0"}) {
        EXPECT_FALSE(Address::parse_ip(text)) << text;
    }
    for (const char* text : {"", "02:", "100:00", "0g", "1:2:3:4:5:6:7:8:9"}) {
        EXPECT_FALSE(Address::parse_link(text)) << text;
    }
}

TEST(Address, KnowsItsScope) {
    for (const char* text : {"224.0.0.251", "169.254.1.1", "ff02::fb", "fe80::1"}) {
        EXPECT_TRUE(ip(text).is_link_local()) << text;
    }
    for (const char* text : {"224.0.1.186", "239.2.3.1", "ff03::1", "ff05::1:5"}) {
        EXPECT_TRUE(ip(text).is_multicast()) << text;
        EXPECT_FALSE(ip(text).is_link_local()) << text;
    }
}

TEST(Prefix, ContainsAddressesOfItsFamilyOnly) {
    const Prefix prefix = Prefix::parse("239.2.0.0/15").value();
    EXPECT_TRUE(prefix.contains(ip("239.3.255.255")));
    EXPECT_FALSE(prefix.contains(ip("239.4.0.0")));
    EXPECT_FALSE(prefix.contains(ip("ef02::")));
    EXPECT_FALSE(Prefix::parse("239.2.0.0/33"));
    EXPECT_EQ(Prefix::parse("ff05::1").value().to_string(), "ff05::1/128");
}

}  // namespace
}  // namespace manetfwd
