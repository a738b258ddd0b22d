// SPDX-License-Identifier: GPL-2.0-only
// RFC 5444 messages as RFC 8245 section 4.5 views them: attributes of the message, addresses, and
// attributes of each address. Address blocks, indexes and multivalue TLVs are the codec's affair.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/address.hpp"
#include "common/bytes.hpp"

namespace manetfwd::rfc5444 {

// What one received message may expand to. A few octets can name 255 addresses, or give each of
// them a long value, so the size on the wire is no bound.
inline constexpr std::size_t max_addresses = 4096;
inline constexpr std::size_t max_attributes = 32768;
inline constexpr std::size_t max_attribute_octets = 262144;

struct Tlv {
    std::uint8_t type = 0;
    std::uint8_t extension = 0;
    Bytes value;

    // Octets that are missing read as zero (RFC 7188 section 4.2).
    std::uint8_t octet(std::size_t index = 0) const {
        return index < value.size() ? value[index] : 0;
    }

    bool operator==(const Tlv&) const = default;
};

using Tlvs = std::vector<Tlv>;

// The first TLV of this full type, or nullptr.
const Tlv* find_tlv(const Tlvs& tlvs, std::uint8_t type, std::uint8_t extension = 0);
std::size_t count_tlvs(const Tlvs& tlvs, std::uint8_t type, std::uint8_t extension = 0);

// One appearance of an address. A received message may hold the same address more than once.
struct AddressEntry {
    Prefix prefix;
    Tlvs tlvs;

    bool operator==(const AddressEntry&) const = default;
};

struct Message {
    std::uint8_t type = 0;
    std::uint8_t address_length = 4;  // in octets, of the originator and of every address
    std::optional<Address> originator;
    std::optional<std::uint8_t> hop_limit;
    std::optional<std::uint8_t> hop_count;
    std::optional<std::uint16_t> sequence;
    Tlvs tlvs;
    std::vector<AddressEntry> addresses;

    bool operator==(const Message&) const = default;
};

enum class Layout : std::uint8_t {
    // Addresses share blocks, heads, tails and TLVs. Their order is kept, so sort them first.
    compact,
    // A block for each address, and the type extension of its TLVs written even when it is zero:
    // the form drawn in appendix A of the ODMRP draft.
    plain,
};

// Throws std::invalid_argument for an address or a prefix length that does not fit
// address_length, and std::length_error for a message of more than 65535 octets.
Bytes encode_message(const Message& message, Layout layout = Layout::compact);

enum class DecodeError : std::uint8_t { malformed, too_large };

// `octets` is exactly one message. Gives all of it or nothing.
std::optional<Message> decode_message(ByteView octets, DecodeError* error = nullptr);

// decode_message() for a stream of messages. Allocating the attributes is most of the cost of a
// HELLO, so this uses those of earlier messages again.
class Decoder {
public:
    std::optional<Message> decode(ByteView octets, DecodeError* error = nullptr);
    void recycle(Message&& message);

private:
    std::vector<Tlvs> spare_;
};

// The message for the next hop: the same octets but for the hop limit and the hop count. Nothing
// if either has run out, or if the header is malformed.
std::optional<Bytes> forward_message(ByteView octets);

}  // namespace manetfwd::rfc5444
