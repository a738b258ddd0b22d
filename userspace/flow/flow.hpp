// SPDX-License-Identifier: GPL-2.0-only
// What ODMRP and Elastic Multicast know of the flows that they route.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <tuple>
#include <vector>

#include "common/address.hpp"
#include "common/time.hpp"
#include "flow/tuning.hpp"

namespace manetfwd::flow {

// Ordered so that the flows of a group, and within it those of a source, are adjacent.
struct Key {
    Address group;
    Address source;
    std::optional<std::uint8_t> protocol;
    std::optional<std::uint8_t> dscp;

    Key session() const { return {group, source}; }
    // Whether a routable group and a unicast source of its family are named.
    bool is_valid() const;

    bool operator==(const Key&) const = default;
    std::strong_ordering operator<=>(const Key& other) const {
        // Both addresses in one call, for the tables' sake.
        const int order = std::memcmp(this, &other, offsetof(Key, protocol));
        return order != 0 ? order <=> 0
                          : std::tie(protocol, dscp) <=> std::tie(other.protocol, other.dscp);
    }
};

using link::Hop;

enum class Origin : std::uint8_t { mesh, edge, local };

// A flow as the forwarding plane sees it. All but the counts describe the latest first copy.
struct Report {
    Key key;
    std::uint64_t packets = 0;
    std::uint32_t rate = 0;  // packets a second
    Duration age{};
    Origin origin = Origin::mesh;
    Hop upstream;
    std::uint8_t ttl = 0;
    bool relaying = false;  // the relay set has this router pass on what `upstream` sends
    std::optional<Hop> alternate;
    std::uint8_t protocol = 0;
    std::uint8_t dscp = 0;
    std::uint64_t bytes = 0;

    double mean_size() const {
        return static_cast<double>(bytes) / static_cast<double>(packets + 1);
    }
};

// What a closed gate lets through.
struct Trickle {
    std::uint32_t rate = 0;  // thousandths of a packet a second
    std::uint16_t depth = 0;

    double per_second() const { return rate / 1000.0; }

    bool operator==(const Trickle&) const = default;
};

struct Policy {
    bool key_protocol = false;
    bool key_dscp = false;
    bool advertise = false;
    Trickle trickle;
    Duration idle{};         // a flow has ended after this long without a packet
    bool automatic = false;  // it is flooded unless it is heavy
};

// A manet interface that can carry control messages of one family.
struct Interface {
    IfIndex index = 0;
    Address source;  // of the messages sent there
    Address link_address;
    std::vector<Address> addresses;
    bool unicast = false;    // flows come and go in frames for single neighbours
    bool volunteer = false;  // the router forwards there even if it is no relay
    link::Rate bitrate = link::default_multicast_rate;  // of multicast

    bool has(const Address& address) const;
};

using Interfaces = std::vector<Interface>;

const Interface* find(const Interfaces& interfaces, IfIndex index);
bool is_local(const Interfaces& interfaces, const Address& address);
bool has_unicast(const Interfaces& interfaces);

// Greater, in sequence numbers that wrap (ODMRP section 6).
constexpr bool is_newer(std::uint16_t a, std::uint16_t b) {
    return (b < a && a - b <= 0x7fff) || (a < b && b - a > 0x7fff);
}

}  // namespace manetfwd::flow
