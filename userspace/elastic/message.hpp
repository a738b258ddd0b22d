// SPDX-License-Identifier: GPL-2.0-only
// EM-ACK and EM-ADV (draft-adamson-elasticmcast-00 section 5), and the RFC 5444 layout that the
// draft leaves open. docs/reference/wire-formats.md draws it.
#pragma once

#include "flow/extensions.hpp"
#include "rfc5444/message.hpp"

namespace manetfwd::elastic {

inline constexpr std::uint8_t default_ack_type = 226;
inline constexpr std::uint8_t default_advert_type = 227;

// An EM-ACK. A flow without a protocol or a DSCP stands for any.
struct Ack {
    // The router that is to forward, by a link-layer or IP address. Empty, it is whoever hears
    // this, as on a link without addresses.
    Address upstream;
    // Asks for the flow only for long enough to find out whether it comes.
    bool trial = false;
    // The sender's link-layer address, in a trial, so that its own downstream need not answer.
    Address sender;
    std::vector<flow::Key> flows;
    std::optional<flow::Request> request;

    bool operator==(const Ack&) const = default;
};

// A flow description (section 5.2).
struct Description {
    flow::Key flow;
    Address tagger;
    std::uint16_t sequence = 0;  // the DPD-ID
    std::uint8_t hop_limit = 255;
    std::uint8_t hop_count = 1;
    std::optional<flow::Trickle> trickle;
    std::optional<flow::Offer> offer;

    bool operator==(const Description&) const = default;
};

// An EM-ADV.
struct Advert {
    Address sender;  // the link-layer address to acknowledge; empty if the link has none
    std::vector<Description> flows;

    bool operator==(const Advert&) const = default;
};

// As many messages of at most `max_size` octets as the flows need, but a flow to a message at
// least. The flows are of one family.
std::vector<Bytes> encode(const Ack& ack, std::size_t max_size,
                          std::uint8_t type = default_ack_type);
std::vector<Bytes> encode(const Advert& advert, std::size_t max_size,
                          std::uint8_t type = default_advert_type);

// Nothing if the message names no flow, or any part of it is invalid. Unknown TLVs, and octets
// past the known end of a value, are ignored.
std::optional<Ack> parse_ack(const rfc5444::Message& message);
std::optional<Advert> parse_advert(const rfc5444::Message& message);

}  // namespace manetfwd::elastic
