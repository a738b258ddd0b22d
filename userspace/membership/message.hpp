// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <variant>
#include <vector>

#include "common/time.hpp"
#include "membership/source_filter.hpp"

// IGMP and MLD differ only on the wire. Past this codec they are one protocol, in IGMP's terms.
namespace manetfwd::membership {

// MLDv1 is v2 here, and MLDv2 is v3.
enum class Version : std::uint8_t { v1 = 1, v2, v3 };

// "IGMPv3", "MLDv2" and so on.
std::string protocol_name(Family family, Version version);

struct Query {
    Version version = Version::v3;
    Address group;  // unspecified in a General Query
    Duration max_response{};
    // The rest is in v3 only.
    Sources sources;
    bool suppress = false;    // the S flag
    unsigned robustness = 0;  // QRV; 0 if unknown
    Duration interval{};      // QQI; 0 if unknown

    bool is_general() const { return group.is_unspecified(); }
    bool operator==(const Query&) const = default;
};

// RFC 3376 section 4.2.12
enum class RecordType : std::uint8_t { is_in = 1, is_ex, to_in, to_ex, allow, block };

struct Record {
    RecordType type = RecordType::is_ex;
    Address group;
    Sources sources;

    bool is_exclude() const { return type == RecordType::is_ex || type == RecordType::to_ex; }
    bool operator==(const Record&) const = default;
};

// Before v3, a report is the one record IS_EX({}) and a leave is TO_IN({}) (section 7.3.2).
struct Report {
    Version version = Version::v3;
    std::vector<Record> records;

    bool operator==(const Report&) const = default;
};

enum class Discard : std::uint8_t {
    other_protocol,  // not a message of IGMP or MLD that we know; no error
    malformed,
    bad_checksum,
    off_link,  // a hop limit, address or missing Router Alert that a neighbour would not send
};

struct Received {
    Address sender;
    std::variant<Discard, Query, Report> message;
};

// An IP packet, from its IP header on.
struct Packet {
    Address destination;
    Bytes bytes;
};

Received parse_packet(ByteView packet);

// As many packets as it takes to stay within `mtu`.
std::vector<Packet> build_packets(const Query& query, const Address& sender, std::size_t mtu);
std::vector<Packet> build_packets(const Report& report, const Address& sender, std::size_t mtu);

// Where v3 reports go, and so what a querier must listen to.
Address report_destination(Family family);
// Whether a group can leave its link, so that its members are worth knowing.
bool is_routable(const Address& group);
// 232.0.0.0/8 and ff3x::/32.
bool is_source_specific(const Address& group);

}  // namespace manetfwd::membership
