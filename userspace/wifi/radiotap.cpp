// SPDX-License-Identifier: GPL-2.0-only
// The fields are those of Linux's include/net/ieee80211_radiotap.h. They are little-endian, and
// each is aligned to its size.
#include "wifi/radiotap.hpp"

#include "common/octets.hpp"

namespace manetfwd::wifi {
namespace {

// In the first octet of the bitmap of fields, and in the last.
enum Present : std::uint8_t { timestamp = 1, flags = 2, rate = 4, extended = 0x80 };

constexpr std::uint8_t bad_checksum_flag = 0x40;
constexpr std::uint32_t rate_unit = 500;
// In the first octet of 802.11's frame control: the version and the type.
constexpr std::uint8_t type_mask = 0x0f;
constexpr std::uint8_t data_type = 0x08;
constexpr std::size_t address_size = 6;

}  // namespace

std::optional<MulticastFrame> read_multicast_frame(ByteView captured) {
    Reader header(captured);
    const bool known_version = header.u8() == 0;
    header.take(1);
    const std::size_t low = header.u8();
    const std::size_t length = low + 256 * std::size_t{header.u8()};
    const std::uint8_t present = header.u8();
    header.take(2);
    while ((header.u8() & extended) != 0) {
        header.take(3);
    }
    if ((present & timestamp) != 0) {
        header.take((captured.size() - header.rest().size()) % 8 + 8);
    }
    const bool damaged = (present & flags) != 0 && (header.u8() & bad_checksum_flag) != 0;
    const std::uint32_t kbps = (present & rate) != 0 ? rate_unit * header.u8() : 0;

    Reader frame(captured);
    frame.take(length);
    const bool data = (frame.u8() & type_mask) == data_type;
    frame.take(3);
    const bool multicast = (frame.u8() & 1) != 0;
    frame.take(address_size - 1);
    const ByteView transmitter = frame.take(address_size);
    if (!known_version || !header.ok() || !frame.ok() || damaged || !data || !multicast ||
        kbps == 0) {
        return std::nullopt;
    }
    return MulticastFrame{Address(transmitter), kbps};
}

}  // namespace manetfwd::wifi
