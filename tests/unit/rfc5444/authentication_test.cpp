// SPDX-License-Identifier: GPL-2.0-only
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "rfc5444/demultiplexer.hpp"
#include "rfc5444/packet.hpp"
#include "unit/hex.hpp"

namespace manetfwd::rfc5444 {
namespace {

using namespace std::chrono_literals;
using enum Authenticity;

Key key_a() {
    return {{'a'}, hex("000102030405060708090a0b0c0d0e0f")};
}

Key key_b() {
    return {{'b'}, Bytes(32, 0xbb)};
}

Address host(unsigned number) {
    return Address(
        Bytes{10, 0, static_cast<std::uint8_t>(number >> 8), static_cast<std::uint8_t>(number)});
}

class Authentication : public testing::Test {
protected:
    Authentication() {
        sender.configure({.keys = {key_a()}});
        receiver.configure({.keys = {key_a()}});
    }

    Bytes sign(std::chrono::microseconds skew = 0s, unsigned from = 1) {
        return sender.sign(message, host(from), wall + skew);
    }
    Authenticity verify(ByteView octets, unsigned from = 1) {
        return receiver.verify(octets, {1, host(from)}, now, wall, plain);
    }
    void wait(std::chrono::microseconds time) {
        now += time;
        wall += time;
    }

    Authenticator sender;
    Authenticator receiver;
    Time now = Time() + 1h;
    WallTime wall = WallTime(1700000000s);
    Bytes message = encode_message({.hop_limit = 9,
                                    .tlvs = {{1, 0, {0x64}}},
                                    .addresses = {{prefix("10.0.0.1"), {{2, 0, {0}}}}}});
    Bytes plain;
};

TEST_F(Authentication, GivesBackTheMessageThatWasSigned) {
    const Bytes octets = sign();
    EXPECT_EQ(octets.size(), message.size() + sender.overhead());
    EXPECT_EQ(verify(octets), authentic);
    EXPECT_EQ(plain, message);
}

// As RFC 7183 alone would sign it, with no counter. The ICV is from Python's hmac, cut in half.
TEST_F(Authentication, AcceptsAnIcvComputedElsewhereOnce) {
    const Bytes octets =
        hex("00 43 002b 01 0024 01 10 01 64 06 90 01 04 6553f100"
            "05 90 02 14 03 03 01 61 b780870015e9285fa1eba21cc5eb320c");
    EXPECT_EQ(verify(octets), authentic);
    EXPECT_EQ(plain, hex("00 43 000b 01 0004 01 10 01 64"));
    EXPECT_EQ(verify(octets), replayed);
}

TEST_F(Authentication, CoversTheSourceAndEveryOctetButTheHopLimit) {
    EXPECT_EQ(verify(sign(), 2), forged);
    for (std::size_t i = 0; i < message.size() + sender.overhead(); ++i) {
        Bytes octets = sign();
        octets[i] ^= 0x10;
        EXPECT_EQ(verify(octets) == authentic, i == 4) << "octet " << i;
    }
}

TEST_F(Authentication, NamesWhatIsWrong) {
    EXPECT_EQ(verify(message), not_signed);
    EXPECT_EQ(verify(hex("00 03 0006 0009")), malformed);
    sender.configure({.keys = {key_b()}});
    EXPECT_EQ(verify(sign()), unknown_key);
    sender.configure({.keys = {{key_a().id, key_b().secret}}});
    EXPECT_EQ(verify(sign()), forged);
}

TEST_F(Authentication, RefusesAnIcvCutTooShort) {
    Message cut = decode_message(sign()).value_or(Message());
    cut.tlvs.at(3).value.resize(4 + 15);
    EXPECT_EQ(verify(encode_message(cut)), forged);
    cut.tlvs.at(3).value.resize(4);
    EXPECT_EQ(verify(encode_message(cut)), forged);
}

TEST_F(Authentication, BoundsTheAgeBothWays) {
    EXPECT_EQ(verify(sign(-11s)), stale);
    EXPECT_EQ(verify(sign(-10s)), authentic);
    EXPECT_EQ(verify(sign(10s)), authentic);
    EXPECT_EQ(verify(sign(11s)), stale);
}

TEST_F(Authentication, ACopyIsNeverAcceptedHoweverLateItComes) {
    const Bytes octets = sign(10s);
    EXPECT_EQ(verify(octets), authentic);
    for (int second = 0; second < 60; ++second) {
        EXPECT_NE(verify(octets), authentic) << second;
        receiver.configure({.keys = {key_a(), key_b()}});
        wait(1s);
    }
}

TEST_F(Authentication, EqualMessagesAreNotCopiesAndMayBeReordered) {
    std::vector<Bytes> sent(100);
    std::ranges::generate(sent, [this] { return sign(); });
    for (std::size_t i = 0; i < sent.size(); ++i) {
        EXPECT_EQ(verify(sent[i ^ 1]), authentic);
    }
    for (const Bytes& octets : sent) {
        EXPECT_EQ(verify(octets), replayed);
    }
}

TEST_F(Authentication, EveryPairOfRolloverStagesAgrees) {
    const std::vector<Key> stages[] = {{key_a()}, {key_a(), key_b()}, {key_b()}};
    for (int from = 0; from < 3; ++from) {
        for (int to = 0; to < 3; ++to) {
            sender.configure({.keys = stages[from]});
            receiver.configure({.keys = stages[to]});
            EXPECT_EQ(verify(sign()), std::abs(from - to) < 2 ? authentic : unknown_key);
        }
    }
}

TEST_F(Authentication, WithoutAClockARebootedRouterReturnsAfterMaxAge) {
    receiver.configure({.keys = {key_a()}, .check_clock = false});
    for (int i = 0; i < 100; ++i) {
        ASSERT_EQ(verify(sign(-1000h)), authentic);
    }
    sender = {};
    sender.configure({.keys = {key_a()}});
    wait(9s);
    EXPECT_EQ(verify(sign(-2000h)), replayed);
    wait(2s);
    EXPECT_EQ(verify(sign(-2000h)), authentic);
}

// Field case 33.
TEST_F(Authentication, ARouterThatRestartsWithAnEarlierClockIsBackOnceItHearsANeighbour) {
    Bytes recording;
    for (int i = 0; i < 100; ++i) {
        recording = sign(4s);
        ASSERT_EQ(verify(recording), authentic);
    }
    sender = {};
    sender.configure({.keys = {key_a()}});
    EXPECT_EQ(verify(sign(-4s)), replayed);
    const Bytes hello = receiver.sign(message, host(2), wall);
    ASSERT_EQ(sender.verify(hello, {1, host(2)}, now, wall - 4s, plain), authentic);
    EXPECT_EQ(verify(sign(-4s)), authentic);
    EXPECT_EQ(verify(recording), replayed);
}

TEST_F(Authentication, AFullTableRefusesNewSendersAndKeepsTheOld) {
    for (unsigned from = 1; from <= Authenticator::max_senders; ++from) {
        ASSERT_EQ(verify(sign(0s, from), from), authentic);
    }
    EXPECT_EQ(verify(sign(0s, 5000), 5000), too_many_senders);
    EXPECT_EQ(verify(sign()), authentic);
    wait(22s);
    EXPECT_EQ(verify(sign(0s, 5000), 5000), authentic);
}

class Demultiplexing : public Authentication {
protected:
    Demultiplexing() {
        for (const std::uint8_t type : Bytes{0, 1}) {
            demultiplexer.handle(type, [this](Received& one) { received.push_back(one); });
        }
    }

    void hear(const std::vector<Bytes>& messages, unsigned from = 1) {
        demultiplexer.receive(pack_messages(messages, 65535).front(), {1, host(from)}, now, wall);
    }

    Demultiplexer demultiplexer{receiver};
    const ReceiveCounters& counters = demultiplexer.counters();
    std::vector<Received> received;
};

TEST_F(Demultiplexing, ABadMessageCostsOnlyItself) {
    receiver.configure({});
    hear({hex("00 03 0008 0000 0000"), hex("07 03 0006 0000"), message});
    ASSERT_EQ(received.size(), 1U);
    EXPECT_EQ(received[0].octets, message);
    EXPECT_EQ(counters.malformed, 1U);
    EXPECT_EQ(counters.unknown_type, 1U);

    hear({message, hex("00 03 0009 0000")});
    EXPECT_EQ(received.size(), 1U);
    EXPECT_EQ(counters.malformed_packets, 1U);
}

TEST_F(Demultiplexing, LimitsEachSenderAndTypeApart) {
    receiver.configure({});
    demultiplexer.set_rate(10);
    hear(std::vector(200, message));
    EXPECT_EQ(counters.delivered, 20U);
    EXPECT_EQ(counters.rate_limited, 180U);
    hear({message}, 2);
    hear({hex("01 03 0006 0000")});
    EXPECT_EQ(counters.delivered, 22U);
    wait(1s);
    hear(std::vector(200, message));
    EXPECT_EQ(counters.delivered, 32U);
}

TEST_F(Demultiplexing, ACrowdOfSendersSharesOneBucket) {
    receiver.configure({});
    demultiplexer.set_rate(10);
    for (unsigned from = 1; from <= 10 * Demultiplexer::max_buckets; ++from) {
        hear({message}, from);
    }
    EXPECT_EQ(counters.delivered, Demultiplexer::max_buckets + 20);
    hear({message});
    EXPECT_EQ(counters.delivered, Demultiplexer::max_buckets + 21);
}

TEST_F(Demultiplexing, AcceptUnsignedTakesWhatFailsAndCountsIt) {
    receiver.configure({.keys = {key_a()}, .accept_unsigned = true});
    const Bytes good = sign();
    const Bytes late = sign(1h);
    sender.configure({.keys = {key_b()}});
    hear({good, good, late, sign(), message});
    ASSERT_EQ(received.size(), 5U);
    for (const Received& each : received) {
        EXPECT_EQ(each.octets, message);
    }
    EXPECT_EQ(counters.unverified, 4U);

    receiver.configure({.keys = {key_a()}});
    hear({good, message});
    EXPECT_EQ(received.size(), 5U);
    EXPECT_EQ(counters.replayed, 1U);
    EXPECT_EQ(counters.not_signed, 1U);
}

TEST_F(Demultiplexing, AForgerSpendsNoneOfItsVictimsTokens) {
    demultiplexer.set_rate(10);
    hear(std::vector(200, message));
    hear({sign()});
    EXPECT_EQ(counters.not_signed, 200U);
    EXPECT_EQ(counters.delivered, 1U);
}

TEST(KeyFile, TakesCommentsBomAndCrlf) {
    const auto keys =
        parse_keys("\xef\xbb\xbf# keys\r\n\r\n a\t000102030405060708090A0B0C0D0E0F # old\r\n- " +
                       std::string(64, 'b'),
                   "keys");
    EXPECT_EQ(keys, (std::vector<Key>{key_a(), {{}, key_b().secret}}));
}

TEST(KeyFile, ACommentEndsWithItsLineHoweverThatEnds) {
    for (const std::string end : {"\n", "\r", "\r\n", "\r\n\xef\xbb\xbf"}) {
        const std::string text =
            fmt::format("a 000102030405060708090a0b0c0d0e0f # old{0}# new{0}b {1}{0}", end,
                        std::string(64, 'b'));
        EXPECT_EQ(parse_keys(text, "keys"), (std::vector{key_a(), key_b()}));
    }
}

TEST(KeyFile, NamesTheLineAndNeverTheSecret) {
    const std::string secret = " " + std::string(32, '5') + "\n";
    const std::pair<std::string, const char*> files[] = {
        {"# nothing\n", "keys:1: there is no key"},
        {"\n" + secret, "keys:2: expected"},
        {"\r\r\n\n" + secret, "keys:4: expected"},
        {"a 5555\n", "keys:1: a secret is"},
        {"a 5" + secret.substr(1), "keys:1: a secret is"},
        {"a -5" + secret.substr(1), "keys:1: a secret is"},
        {std::string(17, 'a') + secret, "keys:1: a key's ID"},
        {"a" + secret + "a" + secret, "keys:2: an earlier key"},
        {"a" + secret + "b" + secret + "c" + secret + "d" + secret + "e" + secret, "keys:5: there"},
        {std::string("a\0 \0", 4), "keys:1: this is UTF-16"},
    };
    for (const auto& [text, start] : files) {
        try {
            parse_keys(text, "keys");
            ADD_FAILURE() << text;
        } catch (const KeyFileError& error) {
            EXPECT_TRUE(std::string_view(error.what()).starts_with(start)) << error.what();
            EXPECT_EQ(std::string_view(error.what()).find("5555"), std::string_view::npos);
        }
    }
}

}  // namespace
}  // namespace manetfwd::rfc5444
