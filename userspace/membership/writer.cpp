// SPDX-License-Identifier: GPL-2.0-only
// From queries and reports to IP packets.
#include <algorithm>

#include "membership/wire.hpp"

namespace manetfwd::membership {
namespace {

constexpr std::size_t report_header_size = 8;
constexpr std::size_t record_header_size = 4;

// The room for a message behind the IP header and Router Alert. Odd MTUs count as the nearest
// that IP allows.
std::size_t message_room(Family family, std::size_t mtu) {
    return family == Family::ipv4 ? std::clamp<std::size_t>(mtu, 68, 0xffff) - 24
                                  : std::clamp<std::size_t>(mtu, 1280, 0xffff) - 48;
}

// One hop, with Router Alert: RFC 3376 section 4, RFC 3810 section 5.
Packet encapsulate(Bytes message, const Address& sender, const Address& destination) {
    patch_u16(message, 2, wire::message_checksum(sender, destination, message));
    Bytes out;
    if (sender.is_ipv4()) {
        out = {0x46, 0xc0, 0, 0, 0, 0, 0x40, 0, 1, wire::protocol_igmp, 0, 0};
        append(out, sender.bytes());
        append(out, destination.bytes());
        append(out, Bytes{0x94, 4, 0, 0});
        patch_u16(out, 2, out.size() + message.size());
        patch_u16(out, 10, checksum(out));
    } else {
        out = {0x60, 0, 0, 0, 0, 0, wire::protocol_hop_by_hop, 1};
        append(out, sender.bytes());
        append(out, destination.bytes());
        append(out, Bytes{wire::protocol_icmpv6, 0, wire::option_router_alert, 2, 0, 0, 1, 0});
        patch_u16(out, 4, 8 + message.size());
    }
    append(out, message);
    return {destination, std::move(out)};
}

Bytes head(std::uint8_t type, std::uint32_t response_code, const Address& group) {
    Bytes out{type, 0, 0, 0};
    if (group.is_ipv4()) {
        out[1] = static_cast<std::uint8_t>(response_code);
    } else {
        put_u16(out, response_code);
        put_u16(out, 0);
    }
    append(out, group.bytes());
    return out;
}

std::uint32_t response_code(const Query& query) {
    const auto dialect = wire::dialect(query.group.family());
    const std::int64_t units = query.max_response / dialect.response_unit;
    if (query.version == Version::v3) {
        return wire::encode_float(units, dialect.response_mantissa_bits);
    }
    if (query.version == Version::v1) {
        return 0;
    }
    return static_cast<std::uint32_t>(
        std::clamp<std::int64_t>(units, 1, query.group.is_ipv4() ? 0xff : 0xffff));
}

// Runs of at most `size` sources, laid end to end; one empty run if there are none.
std::vector<Bytes> runs_of(const Sources& sources, std::size_t size) {
    std::vector<Bytes> runs(1);
    for (const auto& source : sources) {
        if (runs.back().size() == size * source.size()) {
            runs.emplace_back();
        }
        append(runs.back(), source.bytes());
    }
    return runs;
}

Packet older_report(Version version, const Record& record, const Address& sender) {
    const auto dialect = wire::dialect(sender.family());
    if (record.type == RecordType::to_in) {
        const auto all_routers = wire::link_group(sender.family(), 2);
        return encapsulate(head(dialect.v2_leave, 0, record.group), sender, all_routers);
    }
    const auto type = version == Version::v1 ? wire::igmpv1_report : dialect.v2_report;
    return encapsulate(head(type, 0, record.group), sender, record.group);
}

// RFC 3376 section 4.2.16: a long list of wanted sources is split, one of excluded sources cut.
std::vector<Bytes> encode_record(const Record& record, std::size_t room) {
    const std::size_t size = record.group.size();
    auto runs = runs_of(record.sources, (room - record_header_size) / size - 1);
    if (record.is_exclude()) {
        runs.resize(1);
    }
    std::vector<Bytes> encoded;
    for (const auto& run : runs) {
        auto& out = encoded.emplace_back(Bytes{static_cast<std::uint8_t>(record.type), 0});
        put_u16(out, run.size() / size);
        append(out, record.group.bytes());
        append(out, run);
    }
    return encoded;
}

}  // namespace

std::vector<Packet> build_packets(const Query& query, const Address& sender, std::size_t mtu) {
    const auto family = sender.family();
    const auto destination = query.is_general() ? wire::all_systems(family) : query.group;
    Bytes start = head(wire::dialect(family).query, response_code(query), query.group);
    if (query.version != Version::v3) {
        return {encapsulate(start, sender, destination)};
    }

    const unsigned robustness = query.robustness <= wire::max_robustness ? query.robustness : 0;
    start.push_back(
        static_cast<std::uint8_t>(robustness | (query.suppress ? wire::suppress_flag : 0)));
    start.push_back(static_cast<std::uint8_t>(wire::encode_float(
        query.interval / std::chrono::seconds(1), wire::interval_mantissa_bits)));

    std::vector<Packet> packets;
    const std::size_t room = message_room(family, mtu) - start.size() - 2;
    for (const auto& run : runs_of(query.sources, room / sender.size())) {
        Bytes message = start;
        put_u16(message, run.size() / sender.size());
        append(message, run);
        packets.push_back(encapsulate(std::move(message), sender, destination));
    }
    return packets;
}

std::vector<Packet> build_packets(const Report& report, const Address& sender, std::size_t mtu) {
    const auto family = sender.family();
    std::vector<Packet> packets;
    if (report.version != Version::v3) {
        for (const auto& record : report.records) {
            packets.push_back(older_report(report.version, record, sender));
        }
        return packets;
    }

    const std::size_t room = message_room(family, mtu) - report_header_size;
    Bytes body;
    std::size_t count = 0;
    const auto flush = [&] {
        Bytes message{wire::dialect(family).v3_report, 0, 0, 0, 0, 0};
        put_u16(message, count);
        append(message, body);
        packets.push_back(encapsulate(std::move(message), sender, report_destination(family)));
        body.clear();
        count = 0;
    };
    for (const auto& record : report.records) {
        for (const auto& encoded : encode_record(record, room)) {
            if (body.size() + encoded.size() > room) {
                flush();
            }
            append(body, encoded);
            ++count;
        }
    }
    if (count != 0) {
        flush();
    }
    return packets;
}

}  // namespace manetfwd::membership
