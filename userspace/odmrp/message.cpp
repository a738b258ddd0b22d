// SPDX-License-Identifier: GPL-2.0-only
#include "odmrp/message.hpp"

namespace manetfwd::odmrp {
namespace {

// Section 16
constexpr std::uint8_t addr_type_tlv = 128;
constexpr std::uint8_t group_address = 0;
constexpr std::uint8_t last_or_next_hop_address = 1;
constexpr std::uint8_t ack_required_tlv = 128;
// From the experimental range of RFC 5444.
constexpr std::uint8_t entry_ttl_tlv = 224;
constexpr std::uint8_t offer_tlv = 225;
constexpr std::uint8_t request_tlv = 225;

// What the two messages have in common.
struct Elements {
    flow::Key session;
    std::uint16_t sequence = 0;
    std::optional<Address> neighbor;
};

Bytes encode_elements(std::uint8_t type, const Elements& elements, rfc5444::Tlvs tlvs) {
    rfc5444::Message message{
        .type = type,
        .address_length = static_cast<std::uint8_t>(elements.session.group.size()),
        .originator = elements.session.source,
        .sequence = elements.sequence,
        .tlvs = std::move(tlvs),
    };
    const auto add = [&](const Address& address, std::uint8_t kind) {
        message.addresses.push_back({Prefix::host(address), {{addr_type_tlv, kind, {}}}});
    };
    add(elements.session.group, group_address);
    if (elements.neighbor) {
        add(*elements.neighbor, last_or_next_hop_address);
    }
    return rfc5444::encode_message(message, rfc5444::Layout::plain);
}

// False if the message gives this kind to a prefix, or to two addresses.
bool find_address(const rfc5444::Message& message, std::uint8_t kind,
                  std::optional<Address>& found) {
    for (const rfc5444::AddressEntry& entry : message.addresses) {
        if (rfc5444::find_tlv(entry.tlvs, addr_type_tlv, kind) == nullptr) {
            continue;
        }
        const Address& address = entry.prefix.address;
        if (entry.prefix != Prefix::host(address) || found.value_or(address) != address) {
            return false;
        }
        found = address;
    }
    return true;
}

std::optional<Elements> parse_elements(const rfc5444::Message& message) {
    std::optional<Address> group;
    std::optional<Address> neighbor;
    if (!find_address(message, group_address, group) ||
        !find_address(message, last_or_next_hop_address, neighbor)) {
        return std::nullopt;
    }
    if (!group || !message.originator || !message.sequence) {
        return std::nullopt;
    }
    const flow::Key session{*group, *message.originator};
    if (!session.is_valid() || (neighbor && neighbor->is_multicast())) {
        return std::nullopt;
    }
    return Elements{session, *message.sequence, neighbor};
}

}  // namespace

Bytes encode(const JoinQuery& query, std::uint8_t type) {
    rfc5444::Tlvs tlvs;
    if (query.entry_ttl) {
        tlvs.push_back({entry_ttl_tlv, 0, {*query.entry_ttl}});
    }
    if (query.offer) {
        tlvs.push_back({offer_tlv, 0, encode(*query.offer)});
    }
    return encode_elements(type, {query.session, query.sequence, query.last_address}, tlvs);
}

Bytes encode(const JoinReply& reply, std::uint8_t type) {
    rfc5444::Tlvs tlvs;
    if (reply.ack_required) {
        tlvs.push_back({ack_required_tlv, 0, {}});
    }
    if (reply.request) {
        tlvs.push_back({request_tlv, 0, encode(*reply.request)});
    }
    return encode_elements(type, {reply.session, reply.sequence, reply.next_hop}, tlvs);
}

std::optional<JoinQuery> parse_query(const rfc5444::Message& message) {
    const std::optional<Elements> elements = parse_elements(message);
    if (!elements) {
        return std::nullopt;
    }
    JoinQuery query{elements->session, elements->sequence, elements->neighbor};
    if (const rfc5444::Tlv* tlv = rfc5444::find_tlv(message.tlvs, entry_ttl_tlv)) {
        query.entry_ttl = tlv->octet();
    }
    if (const rfc5444::Tlv* tlv = rfc5444::find_tlv(message.tlvs, offer_tlv)) {
        query.offer = flow::parse_offer(tlv->value);
    }
    return query;
}

std::optional<JoinReply> parse_reply(const rfc5444::Message& message) {
    const std::optional<Elements> elements = parse_elements(message);
    if (!elements) {
        return std::nullopt;
    }
    const std::optional<Address>& next_hop = elements->neighbor;
    if (!next_hop) {
        return std::nullopt;
    }
    const rfc5444::Tlv* request = rfc5444::find_tlv(message.tlvs, request_tlv);
    return JoinReply{elements->session, elements->sequence, *next_hop,
                     rfc5444::find_tlv(message.tlvs, ack_required_tlv) != nullptr,
                     request != nullptr ? flow::parse_request(request->value) : std::nullopt};
}

}  // namespace manetfwd::odmrp
