// SPDX-License-Identifier: GPL-2.0-only
#include "rfc5444/time_code.hpp"

namespace manetfwd::rfc5444 {

std::uint8_t encode_time(Duration time) {
    std::uint8_t code = 0;
    while (code < 255 && decode_time(code) < time) {
        ++code;
    }
    return code;
}

Duration decode_time(std::uint8_t code) {
    using EighthsOfC = std::chrono::duration<std::int64_t, std::ratio<1, 8192>>;
    return std::chrono::duration_cast<Duration>(
        EighthsOfC(std::int64_t{8 + (code & 7)} << (code >> 3)));
}

std::optional<Duration> decode_time_data(ByteView data, unsigned hops) {
    if (data.size() % 2 == 0) {
        return std::nullopt;
    }
    std::uint8_t code = data.back();
    unsigned next_distance = 255;
    for (std::size_t i = data.size() - 1; i > 0; i -= 2) {
        const unsigned distance = data[i - 1];
        if (distance >= next_distance) {
            return std::nullopt;
        }
        if (hops <= distance) {
            code = data[i - 2];
        }
        next_distance = distance;
    }
    return decode_time(code);
}

}  // namespace manetfwd::rfc5444
