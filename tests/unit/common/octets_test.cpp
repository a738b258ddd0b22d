// SPDX-License-Identifier: GPL-2.0-only
#include "common/octets.hpp"

#include <gtest/gtest.h>

#include "common/checksum.hpp"
#include "unit/hex.hpp"

namespace manetfwd {
namespace {

TEST(Octets, AReadPastTheEndSpoilsAllLaterOnes) {
    const Bytes octets{1, 2, 3, 4};
    Reader in(octets);
    EXPECT_EQ(in.u16(), 0x0102);
    EXPECT_TRUE(in.ok());
    EXPECT_TRUE(in.take(3).empty());
    EXPECT_EQ(in.u8(), 0);
    EXPECT_FALSE(in.ok());
}

TEST(Octets, AValueThatDoesNotFitIsRefused) {
    Bytes out;
    put_u16(out, 0xfffe);
    EXPECT_THROW(patch_u16(out, 0, 0x10000), std::length_error);
    EXPECT_EQ(out, (Bytes{0xff, 0xfe}));
}

TEST(Octets, HexadecimalIsWholePairsOnly) {
    EXPECT_EQ(parse_hex("00fF1a"), (Bytes{0, 0xff, 0x1a}));
    for (const char* text : {"1", "0x10", "-1", "+1", " 1", "1g"}) {
        EXPECT_EQ(parse_hex(text), std::nullopt) << text;
    }
}

TEST(Checksum, CarriesWrapAndAnOddOctetIsPadded) {
    EXPECT_EQ(checksum(hex("ffff ffff 0001")), 0xfffe);
    EXPECT_EQ(checksum(hex("1234 56")), 0x97cb);
    EXPECT_EQ(checksum(hex("1234 97cb 56")), 0);
}

TEST(Checksum, CoversThePseudoHeader) {
    const Address source(hex("0a000001"));
    const Address group(hex("e0000037"));
    EXPECT_EQ(checksum(source, group, 17, hex("15b315b3 00090000 42")),
              checksum(hex("0a000001 e0000037 0011 0009 15b315b3 00090000 42")));
}

}  // namespace
}  // namespace manetfwd
