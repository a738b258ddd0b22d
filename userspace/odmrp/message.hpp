// SPDX-License-Identifier: GPL-2.0-only
// Join Query and Join Reply: sections 7 and 8 of draft-gerla-manet-odmrp-05.
#pragma once

#include "flow/extensions.hpp"
#include "rfc5444/message.hpp"

namespace manetfwd::odmrp {

inline constexpr std::uint8_t default_query_type = 224;
inline constexpr std::uint8_t default_reply_type = 225;

struct JoinQuery {
    flow::Key session;
    std::uint16_t sequence = 0;
    // Absent if it is the source address of the datagram.
    std::optional<Address> last_address;
    // Our extension, for a source behind an edge interface: the TTL with which its packets
    // reach the router that speaks for it.
    std::optional<std::uint8_t> entry_ttl;
    std::optional<flow::Offer> offer;

    bool operator==(const JoinQuery&) const = default;
};

struct JoinReply {
    flow::Key session;
    std::uint16_t sequence = 0;
    // Our extension: the unspecified address asks any neighbour for a later query.
    Address next_hop;
    bool ack_required = false;
    std::optional<flow::Request> request;

    bool operator==(const JoinReply&) const = default;
};

Bytes encode(const JoinQuery& query, std::uint8_t type = default_query_type);
Bytes encode(const JoinReply& reply, std::uint8_t type = default_reply_type);

// Nothing if a mandatory element is missing, ambiguous or not an address of its kind. Unknown
// TLVs, and addresses without an ADDR-TYPE, are ignored.
std::optional<JoinQuery> parse_query(const rfc5444::Message& message);
std::optional<JoinReply> parse_reply(const rfc5444::Message& message);

}  // namespace manetfwd::odmrp
