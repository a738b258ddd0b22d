// SPDX-License-Identifier: GPL-2.0-only
#include <gtest/gtest.h>

#include <fstream>

#include "elastic/nrlsmf.hpp"
#include "odmrp/message.hpp"
#include "unit/hex.hpp"

namespace manetfwd {
namespace {

namespace nrlsmf = elastic::nrlsmf;

template <typename T>
T must(const std::optional<T>& value) {
    if (!value) {
        throw std::runtime_error("refused");
    }
    return *value;
}

Address ip(std::string_view text) {
    return must(Address::parse_ip(text));
}

rfc5444::Message decode(const Bytes& octets) {
    return must(rfc5444::decode_message(octets));
}

const flow::Key session4{ip("239.1.2.3"), ip("10.0.0.1")};
const flow::Key session6{ip("ff05::1:2:3"), ip("fd00::1")};
const flow::Key udp_flow{session4.group, session4.source, 17, 0};
const Address mac2 = must(Address::parse_link("02:00:00:00:00:02"));

TEST(OdmrpMessage, AppendixA) {
    const Bytes query = encode(odmrp::JoinQuery{session4, 0x1234});
    EXPECT_EQ(query.size(), 23U);
    EXPECT_EQ(query, hex("e0930017 0a000001 1234 0000 0100 ef010203 0003 808000"));
    const Bytes reply = encode(odmrp::JoinReply{session4, 0x1234, ip("10.0.0.2")});
    EXPECT_EQ(reply.size(), 34U);
    EXPECT_EQ(reply, hex("e1930022 0a000001 1234 0000 0100 ef010203 0003 808000"
                         "0100 0a000002 0003 808001"));
}

TEST(OdmrpMessage, EveryFieldSurvives) {
    const odmrp::JoinQuery query{session6, 65535, ip("fe80::2"), 31};
    EXPECT_EQ(odmrp::parse_query(decode(encode(query, 240))), query);
    for (const char* next_hop : {"fe80::2", "::"}) {
        const odmrp::JoinReply reply{session6, 1, ip(next_hop), true};
        EXPECT_EQ(odmrp::parse_reply(decode(encode(reply))), reply);
    }
}

TEST(OdmrpMessage, ReadsAnyLayoutAndRefusesWhatIsIncomplete) {
    const odmrp::JoinReply reply{session4, 1, ip("10.0.0.2")};
    const rfc5444::Message good = decode(encode(reply));
    rfc5444::Message other = good;
    std::swap(other.addresses[0], other.addresses[1]);
    other.addresses.push_back({Prefix::host(ip("10.0.0.9")), {{200, 0, {1}}}});
    EXPECT_EQ(odmrp::parse_reply(decode(rfc5444::encode_message(other))), reply);

    using Fault = void (*)(rfc5444::Message&);
    for (const Fault fault : std::initializer_list<Fault>{
             [](auto& m) { m.originator.reset(); }, [](auto& m) { m.originator = session4.group; },
             [](auto& m) { m.sequence.reset(); }, [](auto& m) { m.addresses.pop_back(); },
             [](auto& m) { m.addresses[0].tlvs.clear(); },
             [](auto& m) { m.addresses[0].prefix.length = 24; },
             [](auto& m) { m.addresses[0].prefix.address = ip("10.0.0.3"); },
             [](auto& m) { m.addresses[0].prefix.address = ip("224.0.0.5"); },
             [](auto& m) { m.addresses[1].tlvs.push_back(m.addresses[0].tlvs[0]); }}) {
        rfc5444::Message bad = good;
        fault(bad);
        EXPECT_EQ(odmrp::parse_reply(bad), std::nullopt);
    }
}

TEST(ElasticMessage, TheDocumentedLayout) {
    EXPECT_EQ(encode(elastic::Ack{.upstream = mac2, .flows = {session4}}, 1400),
              std::vector<Bytes>{hex("e2030021 0009 801006020000000002 0100 ef010203"
                                     "000a 801007 0a000001 000000")});
    const elastic::Description description{udp_flow, ip("10.0.0.1"), 4, 254, 2, {{1000, 10}}};
    EXPECT_EQ(
        encode(elastic::Advert{mac2, {description}}, 1400),
        std::vector<Bytes>{hex("e303002f 0009 811006020000000002 0100 ef010203"
                               "0018 801015 0a000001 e01100 0a000001 0004 fe02 000a 000003e8")});
}

TEST(ElasticMessage, ManyFlowsAreSplitToFit) {
    elastic::Advert advert{mac2};
    elastic::Ack ack{{}, true, mac2};
    for (std::uint8_t i = 0; i < 200; ++i) {
        const flow::Key key{session6.group, session6.source, i, std::nullopt};
        advert.flows.push_back({key, ip("fe80::1"), i, 9, 9, {{1000000000, i}}});
        ack.flows.push_back(key);
    }
    std::vector<elastic::Description> described;
    for (const Bytes& message : encode(advert, 500)) {
        EXPECT_LE(message.size(), 500U);
        const elastic::Advert part = must(elastic::parse_advert(decode(message)));
        described.insert(described.end(), part.flows.begin(), part.flows.end());
    }
    EXPECT_EQ(described, advert.flows);
    EXPECT_EQ(elastic::parse_ack(decode(encode(ack, 65535).at(0))), ack);
}

TEST(ElasticMessage, OneBadFlowSpoilsTheMessage) {
    const rfc5444::Message good =
        decode(encode(elastic::Ack{.upstream = mac2, .flows = {session4, udp_flow}}, 1400).at(0));
    using Fault = void (*)(rfc5444::Message&);
    for (const Fault fault : std::initializer_list<Fault>{
             [](auto& m) { m.addresses.clear(); },
             [](auto& m) { m.addresses[1].tlvs[0].value.pop_back(); },
             [](auto& m) { m.addresses[1].tlvs[0].value.back() = 64; },
             [](auto& m) { m.addresses[1].prefix.address = ip("10.0.0.3"); },
             [](auto& m) { m.tlvs[0].value.resize(17); },
             [](auto& m) { m.tlvs.push_back(m.tlvs[0]); }}) {
        rfc5444::Message bad = good;
        fault(bad);
        EXPECT_EQ(elastic::parse_ack(bad), std::nullopt);
    }
    EXPECT_EQ(elastic::parse_advert(good), std::nullopt);
}

TEST(NrlsmfMessage, ReadsAndWritesBothMessages) {
    const Bytes ack = hex("01060000 71131100 ef010203 0a000001 02000000 00020000");
    EXPECT_EQ(nrlsmf::encode_ack(udp_flow, mac2), ack);
    EXPECT_EQ(must(nrlsmf::parse(ack)).acks.at(0), (elastic::Ack{mac2, false, {}, {udp_flow}}));

    const elastic::Advert advert{
        {}, {{udp_flow, ip("10.0.0.1"), 4}, {session4, ip("10.0.0.7"), 5, 253, 3}}};
    const Bytes packed =
        hex("02060004 71011100 ef010203 0a000001 ff010000 0a000001"
            "02060005 7101ff03 ef010203 0a000001 fd0300ff 0a000007");
    EXPECT_EQ(nrlsmf::encode_advert(advert, 48), std::vector<Bytes>{packed});
    EXPECT_EQ(nrlsmf::encode_advert(advert, 47).size(), 2U);
    EXPECT_EQ(must(nrlsmf::parse(packed)).advert, advert);
}

TEST(NrlsmfMessage, DamageIsRefused) {
    const Bytes ack = nrlsmf::encode_ack(udp_flow, mac2);
    const Bytes packet = nrlsmf::wrap(ip("10.0.0.3"), ack);
    EXPECT_EQ(must(nrlsmf::unwrap(packet)).size(), ack.size());
    for (std::size_t i = 0; i < packet.size(); ++i) {
        Bytes damaged = packet;
        damaged[i] ^= 0x04;
        EXPECT_FALSE(nrlsmf::unwrap(damaged)) << i;
        EXPECT_FALSE(nrlsmf::unwrap(ByteView(packet).first(i))) << i;
    }
    for (std::size_t size = 0; size < ack.size(); ++size) {
        EXPECT_FALSE(nrlsmf::parse(ByteView(ack).first(size))) << size;
    }
    EXPECT_FALSE(nrlsmf::parse(hex("01060000 71231100 ef010203 0a000001 02000000 00020000")));
    EXPECT_FALSE(nrlsmf::parse(hex("01060000 61131100 ef010203 0a000001 02000000 00020000")));
}

// The IP packets of a little-endian pcap file of Ethernet frames.
std::vector<Bytes> read_capture(std::ifstream& file) {
    const Bytes all{std::istreambuf_iterator<char>(file), {}};
    std::vector<Bytes> packets;
    for (std::size_t at = 24; at < all.size();) {
        const std::size_t size = all.at(at + 8) + all.at(at + 9) * 256U;
        const ByteView packet = ByteView(all).subspan(at + 16, size).subspan(14);
        packets.emplace_back(packet.begin(), packet.end());
        at += 16 + size;
    }
    return packets;
}

TEST(NrlsmfMessage, AgreesWithTheCaptures) {
    const char* shared = std::getenv("MANETFWD_SHARED");
    const std::string folder = std::string(shared != nullptr ? shared : DEFAULT_SHARED);
    unsigned acks = 0;
    unsigned adverts = 0;
    for (const char* name : {"nrlsmf-elastic.pcap", "nrlsmf-elastic-advertise.pcap"}) {
        std::ifstream file(folder + "/captures/" + name, std::ios::binary);
        if (!file) {
            GTEST_SKIP() << "no captures in " << folder;
        }
        for (const Bytes& packet : read_capture(file)) {
            if (Address(ByteView(packet).subspan(16, 4)) != nrlsmf::group()) {
                continue;
            }
            const nrlsmf::Contents contents = must(nrlsmf::parse(must(nrlsmf::unwrap(packet))));
            const bool is_ack = !contents.acks.empty();
            EXPECT_EQ(is_ack ? contents.acks[0].flows.at(0) : contents.advert.flows.at(0).flow,
                      udp_flow);
            const Bytes payload = is_ack ? nrlsmf::encode_ack(udp_flow, contents.acks[0].upstream)
                                         : nrlsmf::encode_advert(contents.advert, 1400).at(0);
            // All from the addresses on; the IP ID is arbitrary.
            const Bytes ours = nrlsmf::wrap(Address(ByteView(packet).subspan(12, 4)), payload);
            EXPECT_EQ(Bytes(ours.begin() + 12, ours.end()),
                      Bytes(packet.begin() + 12, packet.end()));
            ++(is_ack ? acks : adverts);
        }
    }
    EXPECT_EQ(acks, 40U);
    EXPECT_EQ(adverts, 15U);
}

}  // namespace
}  // namespace manetfwd
