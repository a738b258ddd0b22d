// SPDX-License-Identifier: GPL-2.0-only
#include "elastic/message.hpp"

#include <algorithm>

#include "common/octets.hpp"

namespace manetfwd::elastic {
namespace {

// Message TLVs
constexpr std::uint8_t upstream_tlv = 128;
constexpr std::uint8_t sender_tlv = 129;
constexpr std::uint8_t trial_tlv = 130;
constexpr std::uint8_t request_tlv = 131;
// The address block TLV that describes a flow to its group's address.
constexpr std::uint8_t flow_tlv = 128;

constexpr std::uint8_t has_protocol = 0x80;
constexpr std::uint8_t has_dscp = 0x40;
constexpr std::uint8_t has_trickle = 0x20;
constexpr std::uint8_t has_offer = 0x10;
constexpr std::size_t offer_size = 3;

// Upper bounds: the header with all message TLVs, and a flow in an address block of its own,
// less its address and value.
constexpr std::size_t message_overhead = 6 + 2 * (3 + Address::max_size) + 2 + 11;
constexpr std::size_t flow_overhead = 9;

rfc5444::AddressEntry flow_entry(const flow::Key& key, std::uint8_t flags = 0) {
    Bytes value;
    append(value, key.source.bytes());
    value.push_back(static_cast<std::uint8_t>(flags | (key.protocol ? has_protocol : 0) |
                                              (key.dscp ? has_dscp : 0)));
    value.push_back(key.protocol.value_or(0));
    value.push_back(key.dscp.value_or(0));
    return {Prefix::host(key.group), {{flow_tlv, 0, std::move(value)}}};
}

rfc5444::AddressEntry flow_entry(const Description& description) {
    rfc5444::AddressEntry entry =
        flow_entry(description.flow,
                   (description.trickle ? has_trickle : 0) | (description.offer ? has_offer : 0));
    Bytes& value = entry.tlvs.front().value;
    append(value, description.tagger.bytes());
    put_u16(value, description.sequence);
    value.push_back(description.hop_limit);
    value.push_back(description.hop_count);
    const flow::Trickle trickle = description.trickle.value_or(flow::Trickle{});
    put_u16(value, trickle.depth);
    put_u16(value, trickle.rate >> 16);
    put_u16(value, trickle.rate & 0xffff);
    if (description.offer) {
        append(value, encode(*description.offer));
    }
    return entry;
}

template <typename Flow>
std::vector<Bytes> encode_flows(rfc5444::Message message, const std::vector<Flow>& flows,
                                std::size_t max_size) {
    std::vector<Bytes> messages;
    std::size_t size = message_overhead;
    for (const Flow& one : flows) {
        rfc5444::AddressEntry entry = flow_entry(one);
        message.address_length = static_cast<std::uint8_t>(entry.prefix.address.size());
        const std::size_t cost =
            flow_overhead + message.address_length + entry.tlvs.front().value.size();
        if (size + cost > max_size && !message.addresses.empty()) {
            messages.push_back(rfc5444::encode_message(message));
            message.addresses.clear();
            size = message_overhead;
        }
        message.addresses.push_back(std::move(entry));
        size += cost;
    }
    if (!message.addresses.empty()) {
        messages.push_back(rfc5444::encode_message(message));
    }
    return messages;
}

void add_address(rfc5444::Message& message, std::uint8_t type, const Address& address) {
    if (!address.empty()) {
        message.tlvs.push_back({type, 0, Bytes(address.bytes().begin(), address.bytes().end())});
    }
}

bool read_address(const rfc5444::Message& message, std::uint8_t type, Address& address) {
    const rfc5444::Tlv* tlv = rfc5444::find_tlv(message.tlvs, type);
    if (tlv == nullptr) {
        return true;
    }
    if (tlv->value.size() > Address::max_size || rfc5444::count_tlvs(message.tlvs, type) > 1) {
        return false;
    }
    address = Address(tlv->value);
    return true;
}

// Calls read_rest(key, flags, reader) for each flow. False if there is none, or one is invalid.
template <typename ReadRest>
bool read_flows(const rfc5444::Message& message, ReadRest read_rest) {
    bool any = false;
    for (const rfc5444::AddressEntry& entry : message.addresses) {
        for (const rfc5444::Tlv& tlv : entry.tlvs) {
            if (tlv.type != flow_tlv || tlv.extension != 0) {
                continue;
            }
            Reader in(tlv.value);
            flow::Key key{entry.prefix.address, Address(in.take(message.address_length))};
            const std::uint8_t flags = in.u8();
            const std::uint8_t protocol = in.u8();
            const std::uint8_t dscp = in.u8();
            if ((flags & has_protocol) != 0) {
                key.protocol = protocol;
            }
            if ((flags & has_dscp) != 0) {
                key.dscp = dscp;
            }
            read_rest(key, flags, in);
            if (!in.ok() || !key.is_valid() || entry.prefix != Prefix::host(key.group)) {
                return false;
            }
            any = true;
        }
    }
    return any;
}

}  // namespace

std::vector<Bytes> encode(const Ack& ack, std::size_t max_size, std::uint8_t type) {
    rfc5444::Message message{.type = type};
    add_address(message, upstream_tlv, ack.upstream);
    add_address(message, sender_tlv, ack.sender);
    if (ack.trial) {
        message.tlvs.push_back({trial_tlv, 0, {}});
    }
    if (ack.request) {
        message.tlvs.push_back({request_tlv, 0, encode(*ack.request)});
    }
    return encode_flows(message, ack.flows, max_size);
}

std::vector<Bytes> encode(const Advert& advert, std::size_t max_size, std::uint8_t type) {
    rfc5444::Message message{.type = type};
    add_address(message, sender_tlv, advert.sender);
    return encode_flows(message, advert.flows, max_size);
}

std::optional<Ack> parse_ack(const rfc5444::Message& message) {
    Ack ack{.trial = rfc5444::find_tlv(message.tlvs, trial_tlv) != nullptr};
    const auto add = [&](const flow::Key& key, std::uint8_t, Reader&) { ack.flows.push_back(key); };
    if (!read_address(message, upstream_tlv, ack.upstream) ||
        !read_address(message, sender_tlv, ack.sender) || !read_flows(message, add)) {
        return std::nullopt;
    }
    if (const rfc5444::Tlv* tlv = rfc5444::find_tlv(message.tlvs, request_tlv)) {
        ack.request = flow::parse_request(tlv->value);
    }
    return ack;
}

std::optional<Advert> parse_advert(const rfc5444::Message& message) {
    Advert advert;
    const auto add = [&](const flow::Key& key, std::uint8_t flags, Reader& in) {
        Description description{key, Address(in.take(message.address_length))};
        description.sequence = in.u16();
        description.hop_limit = in.u8();
        description.hop_count = in.u8();
        flow::Trickle trickle{.depth = in.u16()};
        trickle.rate = static_cast<std::uint32_t>(in.u16()) << 16;
        trickle.rate |= in.u16();
        if ((flags & has_trickle) != 0) {
            description.trickle = trickle;
        }
        if ((flags & has_offer) != 0) {
            description.offer = flow::parse_offer(in.take(offer_size));
        }
        advert.flows.push_back(description);
    };
    if (!read_address(message, sender_tlv, advert.sender) || !read_flows(message, add)) {
        return std::nullopt;
    }
    return advert;
}

}  // namespace manetfwd::elastic
