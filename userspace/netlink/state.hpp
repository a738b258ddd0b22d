// SPDX-License-Identifier: GPL-2.0-only
// The module's protocol state and counters. linux/manetfwd.h says what each field means.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/address.hpp"
#include "netlink/config.hpp"

namespace manetfwd::netlink {

struct LastEvent {
    Millis ago{0};
    IfIndex ifindex = 0;  // zero if it is not known
    Address source;       // both empty if the packet is not known
    Address group;
};

struct Counter {
    std::string name;
    std::uint64_t value = 0;
    std::string help;
    std::optional<LastEvent> last;  // modules up to 0.2.0 keep none
};

struct Lease {
    Millis time_left{0};  // zero if nobody holds it
    bool fresh = false;
};

enum class RelayMode : std::uint8_t { all, none, source_based };

enum class RadioKind : std::uint8_t { unknown, ad_hoc, mesh, forwarding_mesh };

struct RelayNeighbor {
    Address lladdr;
    bool symmetric = false;
    bool selector = false;
    std::optional<Millis> heard_ago;  // replies only
    std::optional<Bytes> reach;
    std::optional<std::uint8_t> target;
    bool tree = false;
    std::optional<std::uint32_t> bitrate;  // kbit/s

    bool operator==(const RelayNeighbor&) const = default;
};

struct RelayLink {
    IfIndex ifindex = 0;           // zero for any
    std::optional<Family> family;  // nothing for both
    RelayMode mode = RelayMode::all;
    std::vector<RelayNeighbor> neighbors;
    std::optional<Bytes> cover;
    std::optional<std::uint32_t> bitrate;
    bool complete = false;
    std::optional<RadioKind> radio;

    bool operator==(const RelayLink&) const = default;
};

struct Control {
    IfIndex ifindex = 0;
    Family family = Family::ipv4;
    bool ungated = false;
    bool deaf = false;

    bool operator==(const Control&) const = default;
};

struct FlowKey {
    Address source;
    Address group;
    std::optional<std::uint8_t> protocol;
    std::optional<std::uint8_t> dscp;

    auto operator<=>(const FlowKey&) const = default;
};

struct Gate {
    IfIndex ifindex = 0;
    Millis open{0};             // from now; zero is closed
    std::uint32_t packets = 0;  // zero is no limit
    std::vector<Address> downstream;
    bool others = false;

    // Replies only.
    std::uint64_t forwarded = 0;
    std::uint64_t trickled = 0;
    std::uint64_t pruned = 0;
};

// What is left out keeps its value.
struct FlowChange {
    FlowKey key;
    std::vector<Gate> gates;
    std::optional<std::uint32_t> trickle_rate;  // thousandths of a packet a second
    std::optional<std::uint32_t> trickle_depth;
    bool refill = false;
    std::optional<Millis> report_interval;
    std::optional<std::uint32_t> report_packets;
    std::optional<Millis> idle;
    std::optional<Millis> prune;
    std::optional<Millis> flood;
};

enum class Origin : std::uint8_t { mesh, edge, local };

struct Hop {
    IfIndex ifindex = 0;
    Address lladdr;  // empty if the link has none
    std::uint8_t ttl = 0;
};

struct Flow {
    FlowKey key;
    Mode mode = Mode::flood;
    std::vector<Gate> gates;  // not in events
    std::uint32_t trickle_rate = 0;
    std::uint32_t trickle_depth = 0;
    Millis report_interval{0};
    std::uint32_t report_packets = 0;
    Millis idle{0};
    std::uint64_t packets = 0;
    std::uint64_t bytes = 0;
    std::uint32_t rate = 0;
    bool pruned = false;   // of an automatic group
    bool flooded = false;  // by the agent

    std::uint64_t shed = 0;       // packets not sent into the mesh here, for lack of airtime
    std::uint32_t fit_kbits = 0;  // the rate that would fit; zero unless it is being shed

    // The latest first copy. Before there is one, heard_ago is empty and the rest means nothing.
    std::optional<Millis> heard_ago;
    Origin origin = Origin::mesh;
    std::optional<Hop> upstream;
    std::uint8_t last_protocol = 0;
    std::uint8_t last_dscp = 0;
    bool relaying = false;
    std::optional<Hop> alternate;
};

struct FlowEvent {
    enum class Kind : std::uint8_t { created, active, idle };

    Kind kind = Kind::created;
    Flow flow;
};

// Nothing if the message is another event.
std::optional<FlowEvent> flow_event(const Message& message);
std::optional<Lease> lease_event(const Message& message);
std::optional<Control> beacon_event(const Message& message);

struct Member {
    IfIndex ifindex = 0;
    Address group;
    bool exclude = false;
    std::vector<Address> sources;

    bool operator==(const Member&) const = default;
};

}  // namespace manetfwd::netlink
