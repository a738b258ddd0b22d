// SPDX-License-Identifier: GPL-2.0-only
// Times in one octet (RFC 5497), with C = 1/1024 s.
#pragma once

#include <cstdint>
#include <optional>

#include "common/bytes.hpp"
#include "common/time.hpp"

namespace manetfwd::rfc5444 {

inline constexpr std::uint8_t interval_time_tlv = 0;
inline constexpr std::uint8_t validity_time_tlv = 1;

// The code of the shortest time that is no shorter than `time`; 255, about 45 days, at most.
std::uint8_t encode_time(Duration time);
Duration decode_time(std::uint8_t code);
// The time that a <time-data> field gives a receiver `hops` from the originator. Nothing if the
// field is malformed.
std::optional<Duration> decode_time_data(ByteView data, unsigned hops);

}  // namespace manetfwd::rfc5444
