// SPDX-License-Identifier: GPL-2.0-only
#include "flow/status.hpp"

#include <algorithm>

#include "common/error.hpp"
#include "common/octets.hpp"
#include "common/text.hpp"

namespace manetfwd::flow {

void pack(std::string& page, const Status& status) {
    const auto put = [&page](std::size_t octet) {
        page.push_back("0123456789abcdef"[octet >> 4 & 15]);
        page.push_back("0123456789abcdef"[octet & 15]);
    };
    const Key& key = status.key;
    put(status.member | status.joined << 1 | status.blacklisted << 2 | status.searching << 3 |
        key.protocol.has_value() << 4 | key.dscp.has_value() << 5);
    put(key.protocol.value_or(0));
    put(key.dscp.value_or(0));
    for (const Address* address : {&key.group, &key.source, &status.upstream.address}) {
        put(address->size());
        std::ranges::for_each(address->bytes(), put);
    }
    for (const int shift : {24, 16, 8, 0}) {
        put(status.upstream.iface >> shift);
    }
}

std::vector<Status> unpack(std::string_view page) {
    const Bytes octets = parse_hex(page).value_or(Bytes(1));
    Reader in(octets);
    const auto address = [&in] {
        return Address(in.take(std::min<std::size_t>(in.u8(), Address::max_size)));
    };
    std::vector<Status> statuses;
    while (in.ok() && !in.empty()) {
        const unsigned flags = in.u8();
        const auto has = [flags](int bit) { return (flags >> bit & 1) != 0; };
        const std::optional protocol = in.u8();
        const std::optional dscp = in.u8();
        const Key key{address(), address(), has(4) ? protocol : std::nullopt,
                      has(5) ? dscp : std::nullopt};
        Hop upstream{0, address()};
        upstream.iface = static_cast<IfIndex>(in.u16()) << 16;
        upstream.iface |= in.u16();
        statuses.push_back({key, upstream, has(0), has(1), has(2), has(3)});
    }
    if (!in.ok()) {
        throw Error("manetd's list of flows is malformed; is it of the same release as manetctl?");
    }
    return statuses;
}

}  // namespace manetfwd::flow
