// SPDX-License-Identifier: GPL-2.0-only
// The elements of RFC 5444 section 5, shared by the files of this folder.
#pragma once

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

// Reading past the end gives zeros and empty views, and ok() is false from then on.
class Reader {
public:
    explicit Reader(ByteView octets) : rest_(octets) {}

    ByteView take(std::size_t count) {
        if (count > rest_.size()) {
            fail();
            return {};
        }
        const ByteView taken = rest_.first(count);
        rest_ = rest_.subspan(count);
        return taken;
    }
    std::uint8_t u8() {
        const ByteView octets = take(1);
        return octets.empty() ? 0 : octets[0];
    }
    std::uint16_t u16() {
        const unsigned high = u8();
        return static_cast<std::uint16_t>(high << 8 | u8());
    }
    void fail() {
        ok_ = false;
        rest_ = {};
    }

    bool ok() const { return ok_; }
    bool empty() const { return rest_.empty(); }
    ByteView rest() const { return rest_; }

private:
    ByteView rest_;
    bool ok_ = true;
};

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

void append(Bytes& out, ByteView octets);
void put_u16(Bytes& out, std::size_t value);
// Throws std::length_error if the value does not fit.
void patch_u16(Bytes& out, std::size_t offset, std::size_t value);
void put_tlv(Bytes& out, const Tlv& tlv);
void put_tlv_block(Bytes& out, const Tlvs& tlvs);

}  // namespace manetfwd::rfc5444::wire
