// SPDX-License-Identifier: GPL-2.0-only
#include "elastic/nrlsmf.hpp"

#include <algorithm>
#include <stdexcept>

#include "common/checksum.hpp"
#include "common/octets.hpp"

namespace manetfwd::elastic::nrlsmf {
namespace {

constexpr std::uint8_t ack_type = 1;
constexpr std::uint8_t advert_type = 2;
constexpr std::size_t word = 4;

constexpr std::uint8_t has_source = 0x10;
constexpr std::uint8_t has_protocol = 0x20;
constexpr std::uint8_t has_class = 0x40;
constexpr std::uint8_t any_protocol = 255;
constexpr std::uint8_t any_class = 3;

constexpr std::uint8_t ipv4_address = 1;
constexpr std::uint8_t ipv6_address = 2;
constexpr std::uint8_t mac_address = 3;
constexpr std::size_t mac_size = 6;

constexpr std::size_t ip_header_size = 20;
constexpr std::size_t udp_header_size = 8;
constexpr std::uint8_t udp = 17;

Bytes start_message(std::uint8_t type, std::uint16_t sequence, std::uint8_t addresses,
                    const flow::Key& key) {
    Bytes out{type, 0};
    put_u16(out, sequence);
    out.push_back(has_source | has_protocol | has_class | ipv4_address);
    out.push_back(addresses);
    out.push_back(key.protocol.value_or(any_protocol));
    out.push_back(key.dscp ? static_cast<std::uint8_t>(*key.dscp << 2) : any_class);
    append(out, key.group.bytes());
    append(out, key.source.bytes());
    return out;
}

void finish_message(Bytes& out) {
    out.resize((out.size() + word - 1) / word * word);
    out[1] = static_cast<std::uint8_t>(out.size() / word);
}

// Each hop after the first adds one to the metric.
std::size_t metric(std::uint8_t hop_count) {
    const std::size_t value = hop_count > 0 ? hop_count - 1U : 0;
    return value <= 1 ? value : (value - 1) * 65535 / 256;
}

Address read_address(Reader& in, unsigned type) {
    switch (type) {
        case ipv4_address:
            return Address(in.take(4));
        case ipv6_address:
            return Address(in.take(16));
        case mac_address: {
            const Address address(in.take(mac_size));
            in.take(2);
            return address;
        }
        default:
            in.fail();
            return {};
    }
}

// `in` starts after the type and the length.
bool read_message(std::uint8_t type, Reader& in, Contents& contents) {
    const std::uint16_t sequence = in.u16();
    const std::uint8_t flags = in.u8();
    const std::uint8_t addresses = in.u8();
    const std::uint8_t protocol = in.u8();
    const std::uint8_t traffic_class = in.u8();
    flow::Key key{Address(in.take(4))};
    key.source = Address(in.take(4));
    if ((flags & has_protocol) != 0 && protocol != any_protocol) {
        key.protocol = protocol;
    }
    if ((flags & has_class) != 0 && traffic_class != any_class) {
        key.dscp = static_cast<std::uint8_t>(traffic_class >> 2);
    }
    if ((flags & 0x0f) != ipv4_address || (flags & has_source) == 0 || !key.is_valid()) {
        return false;
    }

    if (type == ack_type) {
        for (unsigned count = addresses >> 4; count > 0; --count) {
            contents.acks.push_back(
                {.upstream = read_address(in, addresses & 0x0f), .flows = {key}});
        }
        return in.ok();
    }
    Description description{.flow = key, .sequence = sequence};
    description.hop_limit = in.u8();
    description.hop_count = in.u8();
    in.u16();
    description.tagger = read_address(in, addresses & 0x0f);
    contents.advert.flows.push_back(description);
    return in.ok() && description.tagger.is_ipv4();
}

}  // namespace

Address group() {
    static constexpr std::array<std::uint8_t, 4> octets{224, 0, 0, 55};
    return Address(octets);
}

std::optional<Contents> parse(ByteView payload) {
    Contents contents;
    Reader in(payload);
    do {
        const std::uint8_t type = in.u8();
        const std::size_t size = in.u8() * word;
        if (size == 0) {
            return std::nullopt;
        }
        Reader message(in.take(size - 2));
        const bool known = type == ack_type || type == advert_type;
        if (!in.ok() || (known && !read_message(type, message, contents))) {
            return std::nullopt;
        }
    } while (!in.empty());
    return contents;
}

Bytes encode_ack(const flow::Key& key, const Address& upstream) {
    if (!upstream.is_ipv4() && upstream.size() != mac_size) {
        throw std::invalid_argument("nrlsmf names an upstream by its MAC or IPv4 address");
    }
    const std::uint8_t one_address = upstream.is_ipv4() ? 0x10 | ipv4_address : 0x10 | mac_address;
    Bytes out = start_message(ack_type, 0, one_address, key);
    append(out, upstream.bytes());
    finish_message(out);
    return out;
}

std::vector<Bytes> encode_advert(const Advert& advert, std::size_t max_size) {
    std::vector<Bytes> payloads;
    for (const Description& description : advert.flows) {
        Bytes out =
            start_message(advert_type, description.sequence, ipv4_address, description.flow);
        out.push_back(description.hop_limit);
        out.push_back(description.hop_count);
        put_u16(out, metric(description.hop_count));
        append(out, description.tagger.bytes());
        finish_message(out);
        if (payloads.empty() || payloads.back().size() + out.size() > max_size) {
            payloads.emplace_back();
        }
        append(payloads.back(), out);
    }
    return payloads;
}

Bytes wrap(const Address& source, ByteView payload) {
    Bytes out{0x45, 0, 0, 0, 0, 0, 0, 0, 1, udp, 0, 0};
    append(out, source.bytes());
    append(out, group().bytes());
    patch_u16(out, 2, ip_header_size + udp_header_size + payload.size());
    patch_u16(out, 10, checksum(out));

    put_u16(out, port);
    put_u16(out, port);
    put_u16(out, udp_header_size + payload.size());
    put_u16(out, 0);
    append(out, payload);
    const unsigned sum = checksum(source, group(), udp, ByteView(out).subspan(ip_header_size));
    patch_u16(out, ip_header_size + 6, sum == 0 ? 0xffff : sum);
    return out;
}

std::optional<ByteView> unwrap(ByteView packet, bool checksum_pending) {
    Reader ip(packet);
    const std::uint8_t version_and_length = ip.u8();
    const std::size_t header_size = (version_and_length & 0x0f) * word;
    ip.u8();
    const std::size_t total_size = ip.u16();
    ip.u16();
    const bool fragment = (ip.u16() & 0x3fff) != 0;
    ip.u8();
    const std::uint8_t protocol = ip.u8();
    ip.u16();
    const Address source(ip.take(4));
    const Address destination(ip.take(4));
    if (version_and_length >> 4 != 4 || header_size < ip_header_size ||
        total_size < header_size + udp_header_size || total_size > packet.size() || fragment ||
        protocol != udp || destination != group() || checksum(packet.first(header_size)) != 0) {
        return std::nullopt;
    }

    const ByteView datagram = packet.subspan(header_size, total_size - header_size);
    Reader in(datagram);
    in.u16();
    if (in.u16() != port || in.u16() != datagram.size()) {
        return std::nullopt;
    }
    if (in.u16() != 0 && !checksum_pending && checksum(source, destination, udp, datagram) != 0) {
        return std::nullopt;
    }
    return in.rest();
}

}  // namespace manetfwd::elastic::nrlsmf
