// SPDX-License-Identifier: GPL-2.0-only
// From IP packets to queries and reports.
#include "membership/wire.hpp"

namespace manetfwd::membership {
namespace {

using Message = decltype(Received::message);

Address read_address(Reader& in, Family family) {
    const ByteView octets = in.take(address_size(family));
    return in.ok() ? Address(octets) : Address::unspecified(family);
}

struct Datagram {
    Address sender;
    Address destination;
    bool on_link = false;
    ByteView payload;
};

std::variant<Discard, Datagram> read_ipv4(ByteView packet) {
    Reader in(packet);
    Datagram datagram;
    const std::size_t header_size = std::size_t{4} * (in.u8() & 0x0f);
    in.take(1);
    const std::size_t size = in.u16();
    in.take(2);
    const bool fragment = (in.u16() & 0x3fff) != 0;
    datagram.on_link = in.u8() == 1;
    const auto protocol = in.u8();
    in.take(2);
    datagram.sender = read_address(in, Family::ipv4);
    datagram.destination = read_address(in, Family::ipv4);

    if (in.ok() && protocol != wire::protocol_igmp) {
        return Discard::other_protocol;
    }
    if (header_size < 20 || size < header_size || size > packet.size() || fragment) {
        return Discard::malformed;
    }
    if (checksum(packet.first(header_size)) != 0) {
        return Discard::bad_checksum;
    }
    datagram.payload = packet.subspan(header_size, size - header_size);
    return datagram;
}

bool has_router_alert(ByteView options) {
    for (Reader in(options); !in.empty();) {
        const auto type = in.u8();
        if (type != 0 && in.take(in.u8()).size() == 2 && type == wire::option_router_alert) {
            return true;
        }
    }
    return false;
}

std::variant<Discard, Datagram> read_ipv6(ByteView packet) {
    Reader header(packet);
    Datagram datagram;
    header.take(4);
    const std::size_t size = header.u16();
    auto protocol = header.u8();
    const auto hop_limit = header.u8();
    datagram.sender = read_address(header, Family::ipv6);
    datagram.destination = read_address(header, Family::ipv6);

    Reader in(header.take(size));
    bool router_alert = false;
    if (protocol == wire::protocol_hop_by_hop) {
        protocol = in.u8();
        router_alert = has_router_alert(in.take(std::size_t{8} * in.u8() + 6));
    }
    if (!header.ok() || !in.ok()) {
        return Discard::malformed;
    }
    if (protocol != wire::protocol_icmpv6) {
        return Discard::other_protocol;
    }
    // RFC 3810 sections 7.4 and 7.6
    datagram.on_link = hop_limit == 1 && router_alert && datagram.sender.is_link_local();
    datagram.payload = in.rest();
    return datagram;
}

Sources read_sources(Reader& in, Family family, unsigned count) {
    Sources sources;
    for (; count != 0 && in.ok(); --count) {
        sources.insert(read_address(in, family));
    }
    // No packet comes from such an address, so a filter means the same without it.
    std::erase_if(sources, [](const Address& source) {
        return source.is_multicast() || source.is_unspecified();
    });
    return sources;
}

// The part that all messages but v3 reports begin with: the Max Resp Code and the group.
std::pair<unsigned, Address> read_head(Reader& in, Family family) {
    in.take(family == Family::ipv4 ? 1 : 4);
    const unsigned code = family == Family::ipv4 ? in.u8() : in.u16();
    in.take(2);
    return {code, read_address(in, family)};
}

// The length tells the version: RFC 3376 section 7.1, RFC 3810 section 8.1.
Message read_query(Reader in, const Address& destination) {
    const auto family = destination.family();
    const auto dialect = wire::dialect(family);
    const auto [code, group] = read_head(in, family);
    Query query{.version = Version::v2, .group = group};

    if (!in.empty()) {
        query.version = Version::v3;
        query.max_response =
            wire::decode_float(code, dialect.response_mantissa_bits) * dialect.response_unit;
        const auto flags = in.u8();
        query.suppress = (flags & wire::suppress_flag) != 0;
        query.robustness = flags & wire::max_robustness;
        query.interval =
            std::chrono::seconds(wire::decode_float(in.u8(), wire::interval_mantissa_bits));
        query.sources = read_sources(in, family, in.u16());
    } else if (family == Family::ipv4 && code == 0) {
        query = {Version::v1, Address::unspecified(family), std::chrono::seconds(10)};
    } else {
        query.max_response = code * dialect.response_unit;
    }

    if (!in.ok() || (query.is_general() ? !query.sources.empty() : !group.is_multicast())) {
        return Discard::malformed;
    }
    // RFC 3376 section 9.1
    if (query.is_general() && destination.is_multicast() &&
        destination != wire::all_systems(family)) {
        return Discard::off_link;
    }
    return query;
}

Message read_older_report(Reader in, Family family, Version version, RecordType type) {
    const auto group = read_head(in, family).second;
    if (!group.is_multicast()) {
        return Discard::malformed;
    }
    return Report{version, {{type, group}}};
}

Message read_report(Reader in, Family family) {
    Report report;
    in.take(6);
    for (unsigned count = in.u16(); count != 0; --count) {
        Record record{static_cast<RecordType>(in.u8())};
        const std::size_t auxiliary_words = in.u8();
        const unsigned sources = in.u16();
        record.group = read_address(in, family);
        record.sources = read_sources(in, family, sources);
        in.take(4 * auxiliary_words);

        const bool known = record.type >= RecordType::is_in && record.type <= RecordType::block;
        if (!in.ok() || (known && !record.group.is_multicast())) {
            return Discard::malformed;
        }
        if (known) {
            report.records.push_back(std::move(record));
        }
    }
    return in.ok() ? report : Message(Discard::malformed);
}

Message read_payload(const Datagram& datagram) {
    const auto family = datagram.sender.family();
    const auto dialect = wire::dialect(family);
    const Reader in(datagram.payload);
    if (datagram.payload.empty()) {
        return Discard::malformed;
    }
    const auto type = datagram.payload[0];
    if (type == dialect.query) {
        return read_query(in, datagram.destination);
    }
    if (type == dialect.v3_report) {
        return read_report(in, family);
    }
    if (type == dialect.v2_report) {
        return read_older_report(in, family, Version::v2, RecordType::is_ex);
    }
    if (type == dialect.v2_leave) {
        return read_older_report(in, family, Version::v2, RecordType::to_in);
    }
    if (type == wire::igmpv1_report && family == Family::ipv4) {
        return read_older_report(in, family, Version::v1, RecordType::is_ex);
    }
    return Discard::other_protocol;
}

Message read_message(const Datagram& datagram) {
    auto message = read_payload(datagram);
    if (std::holds_alternative<Discard>(message)) {
        return message;
    }
    if (wire::message_checksum(datagram.sender, datagram.destination, datagram.payload) != 0) {
        return Discard::bad_checksum;
    }
    if (!datagram.on_link || datagram.sender.is_multicast()) {
        return Discard::off_link;
    }
    return message;
}

}  // namespace

Received parse_packet(ByteView packet) {
    const int ip_version = packet.empty() ? 0 : packet[0] >> 4;
    if (ip_version != 4 && ip_version != 6) {
        return {{}, Discard::malformed};
    }
    const auto read = ip_version == 4 ? read_ipv4(packet) : read_ipv6(packet);
    if (const auto* datagram = std::get_if<Datagram>(&read)) {
        return {datagram->sender, read_message(*datagram)};
    }
    return {{}, std::get<Discard>(read)};
}

}  // namespace manetfwd::membership
