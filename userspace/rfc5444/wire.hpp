// SPDX-License-Identifier: GPL-2.0-only
// The elements of RFC 5444 section 5, shared by the files of this folder.
#pragma once

#include "common/octets.hpp"
#include "rfc5444/message.hpp"

namespace manetfwd::rfc5444::wire {

inline constexpr std::uint8_t phasseqnum = 0x08;
inline constexpr std::uint8_t phastlv = 0x04;

inline constexpr std::uint8_t mhasorig = 0x80;
inline constexpr std::uint8_t mhashoplimit = 0x40;
inline constexpr std::uint8_t mhashopcount = 0x20;
inline constexpr std::uint8_t mhasseqnum = 0x10;

inline constexpr std::uint8_t ahashead = 0x80;
inline constexpr std::uint8_t ahasfulltail = 0x40;
inline constexpr std::uint8_t ahaszerotail = 0x20;
inline constexpr std::uint8_t ahassingleprelen = 0x10;
inline constexpr std::uint8_t ahasmultiprelen = 0x08;

inline constexpr std::uint8_t thastypeext = 0x80;
inline constexpr std::uint8_t thassingleindex = 0x40;
inline constexpr std::uint8_t thasmultiindex = 0x20;
inline constexpr std::uint8_t thasvalue = 0x10;
inline constexpr std::uint8_t thasextlen = 0x08;
inline constexpr std::uint8_t tismultivalue = 0x04;

inline constexpr std::size_t fixed_header_size = 4;
inline constexpr std::size_t message_size_offset = 2;
inline constexpr std::size_t max_block_addresses = 255;

// A TLV as it stands in its block.
struct RawTlv {
    std::uint8_t type = 0;
    std::uint8_t extension = 0;
    std::size_t first = 0;
    std::size_t last = 0;
    bool multivalue = false;
    ByteView value;
};

// Where the parts of a message header are.
struct Header {
    std::optional<std::size_t> hop_limit;
    std::optional<std::size_t> hop_count;
    std::size_t size = 0;
};

// `addresses` is the size of the address block, or 0 for a packet or message TLV.
RawTlv read_tlv(Reader& in, std::size_t addresses);
Tlvs read_tlv_block(Reader& in);
// Nothing unless `message` is as long as it says, and holds its whole header.
std::optional<Header> locate_header(ByteView message);

void put_tlv(Bytes& out, const Tlv& tlv);
void put_tlv_block(Bytes& out, const Tlvs& tlvs);

}  // namespace manetfwd::rfc5444::wire
