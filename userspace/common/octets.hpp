// SPDX-License-Identifier: GPL-2.0-only
// Reading and writing the fields of a packet, in network order.
#pragma once

#include "common/bytes.hpp"

namespace manetfwd {

// Reading past the end gives zeros and empty views, and ok() is false from then on, so that one
// check serves many reads.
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
    std::uint32_t u32() {
        const std::uint32_t high = u16();
        return high << 16 | u16();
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

void append(Bytes& out, ByteView octets);
void put_u32(Bytes& out, std::uint32_t value);
// These throw std::length_error if the value does not fit.
void put_u16(Bytes& out, std::size_t value);
void patch_u16(Bytes& out, std::size_t offset, std::size_t value);

}  // namespace manetfwd
