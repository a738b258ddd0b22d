// SPDX-License-Identifier: GPL-2.0-only
#include "common/octets.hpp"

#include <stdexcept>

namespace manetfwd {

void append(Bytes& out, ByteView octets) {
    out.insert(out.end(), octets.begin(), octets.end());
}

void put_u16(Bytes& out, std::size_t value) {
    out.resize(out.size() + 2);
    patch_u16(out, out.size() - 2, value);
}

void put_u32(Bytes& out, std::uint32_t value) {
    put_u16(out, value >> 16);
    put_u16(out, value & 0xffff);
}

void patch_u16(Bytes& out, std::size_t offset, std::size_t value) {
    if (value > 0xffff) {
        throw std::length_error("a field of two octets holds at most 65535");
    }
    out[offset] = static_cast<std::uint8_t>(value >> 8);
    out[offset + 1] = static_cast<std::uint8_t>(value);
}

}  // namespace manetfwd
