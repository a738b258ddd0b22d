// SPDX-License-Identifier: GPL-2.0-only
// The multicast header parser. The digest trusts its offsets, and the verdict must not depend on
// how much of the packet the driver happened to make linear.
#include <algorithm>

#include "common/bytes.hpp"
#include "fuzz/require.hpp"

extern "C" {
#include <mcast/parse.h>
}

namespace {

using manetfwd::Bytes;

enum class Dialect { ipv4, ipv6, nrlsmf };

struct Parsed {
    mf_parse_result result;
    mf_headers headers;
};

// The copy has exactly `have` bytes, so that AddressSanitizer sees any read beyond them.
Parsed parse(Dialect dialect, const Bytes& packet, u32 have) {
    const Bytes linear(packet.begin(), packet.begin() + have);
    const auto total = static_cast<u32>(packet.size());
    Parsed parsed{};
    parsed.result = dialect == Dialect::ipv4
                        ? mf_parse_ipv4(&parsed.headers, linear.data(), have, total)
                        : mf_parse_ipv6(&parsed.headers, linear.data(), have, total,
                                        dialect == Dialect::nrlsmf);
    return parsed;
}

void check_ip(Dialect dialect, const Bytes& packet, u32 split) {
    const auto whole = parse(dialect, packet, static_cast<u32>(packet.size()));
    const auto part = parse(dialect, packet, split);
    require(whole.result != MF_PARSE_SHORT);
    require(part.result == MF_PARSE_SHORT || part.result == whole.result);
    if (whole.result != MF_PARSE_OK) {
        return;
    }
    const auto& headers = whole.headers;
    u32 end = dialect == Dialect::ipv4 ? MF_IPV4_HLEN : MF_IPV6_HLEN;
    require(headers.n_gaps <= MF_MAX_GAPS && headers.dscp < 64);
    for (const auto& gap : std::span(headers.gaps, headers.n_gaps)) {
        require(gap.start >= end && gap.end > gap.start);
        end = gap.end;
    }
    require(end <= headers.len && headers.len <= packet.size());
    if (part.result == MF_PARSE_OK) {
        require(end <= split && part.headers.len == headers.len &&
                part.headers.kind == headers.kind && part.headers.n_gaps == headers.n_gaps);
    }
}

// The same packet with its version and length put right, which random changes seldom leave.
Bytes repaired(Dialect dialect, Bytes packet) {
    const bool ipv4 = dialect == Dialect::ipv4;
    packet.resize(std::max<std::size_t>(packet.size(), ipv4 ? MF_IPV4_HLEN : MF_IPV6_HLEN));
    const std::size_t length = packet.size() - (ipv4 ? 0 : MF_IPV6_HLEN);
    packet[0] = static_cast<u8>((ipv4 ? 0x40 : 0x60) | (packet[0] & 0x0f));
    packet[ipv4 ? 2 : 4] = static_cast<u8>(length >> 8);
    packet[ipv4 ? 3 : 5] = static_cast<u8>(length);
    return packet;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    if (size == 0) {
        return 0;
    }
    const Bytes packet(data + 1, data + size);
    const auto split = static_cast<u32>(std::min<std::size_t>(data[0], packet.size()));
    for (const auto dialect : {Dialect::ipv4, Dialect::ipv6, Dialect::nrlsmf}) {
        check_ip(dialect, packet, split);
        check_ip(dialect, repaired(dialect, packet), split);
    }
    return 0;
}
