// SPDX-License-Identifier: GPL-2.0-only
// Netlink attributes from a fuzzer's input. Random octets would seldom nest.
#pragma once

#include <linux/netlink.h>

#include <algorithm>
#include <cstring>

#include "common/octets.hpp"

namespace manetfwd::fuzz {

// With zeros, if the input ends first.
inline Bytes take_padded(Reader& in, std::size_t size) {
    Bytes octets(size);
    std::ranges::generate(octets, [&] { return in.u8(); });
    return octets;
}

// A count, and so many of: a type, a control octet and a value. The control octet's bits are: the
// type's ninth; a nest; the length is wrong by one; and five for the size of a plain value.
inline Bytes take_attributes(Reader& in, int depth = 0) {
    Bytes run;
    for (int count = in.u8() % 12; count > 0 && !in.empty(); --count) {
        const Bytes head = take_padded(in, 2);
        const Bytes value = (head[1] & 0x40) != 0 && depth < 5 ? take_attributes(in, depth + 1)
                                                               : take_padded(in, head[1] & 31);
        const nlattr header{
            static_cast<std::uint16_t>(NLA_HDRLEN + value.size() + (head[1] >> 5 & 1)),
            static_cast<std::uint16_t>(head[0] | (head[1] & 0x80) << 1)};
        append(run, {reinterpret_cast<const std::uint8_t*>(&header), sizeof(header)});
        append(run, value);
        run.resize(NLA_ALIGN(run.size()));
    }
    return run;
}

// A whole message. The kernel never cuts its fixed header short.
inline Bytes take_message(Reader& in, std::size_t header_size) {
    Bytes message(NLMSG_HDRLEN);
    append(message, take_padded(in, header_size));
    append(message, take_attributes(in));
    const nlmsghdr header{.nlmsg_len = static_cast<std::uint32_t>(message.size()),
                          .nlmsg_type = NLMSG_MIN_TYPE};
    std::memcpy(message.data(), &header, sizeof(header));
    return message;
}

}  // namespace manetfwd::fuzz
