// SPDX-License-Identifier: GPL-2.0-only
#include "netlink/codec.hpp"

#include <linux/if_ether.h>
#include <linux/manetfwd.h>
#include <sys/socket.h>

#include "common/octets.hpp"

namespace manetfwd::netlink {
namespace {

template <typename Enum>
constexpr std::uint8_t number(Enum value) {
    return static_cast<std::uint8_t>(value);
}

static_assert(number(Dpd::id) == MANETFWD_DPD_ID);
static_assert(number(Hash::md5) == MANETFWD_HASH_MD5);
static_assert(number(OptionType::nrlsmf) == MANETFWD_OPTION_NRLSMF);
static_assert(number(Tagger::Type::automatic) == MANETFWD_TAGGER_AUTO);
static_assert(number(Role::edge) == MANETFWD_ROLE_EDGE);
static_assert(number(Direction::out) == MANETFWD_DIRECTION_OUT);
static_assert(number(Feedback::none) == MANETFWD_FEEDBACK_NONE);
static_assert(number(Mode::automatic) == MANETFWD_MODE_AUTO);
static_assert(number(Unicast::off) == MANETFWD_UNICAST_OFF);
static_assert(number(RelayMode::source_based) == MANETFWD_RELAY_SOURCE_BASED);
static_assert(number(RadioKind::forwarding_mesh) == MANETFWD_RADIO_FORWARDING_MESH);
static_assert(number(Origin::local) == MANETFWD_ORIGIN_LOCAL);

// put() and get() choose the attribute's form from the field's type.
template <typename T>
void put(Request& request, int type, const T& value) {
    if constexpr (std::is_same_v<T, bool>) {
        request.put_flag(type, value);
    } else if constexpr (std::is_same_v<T, Millis>) {
        request.put_millis(type, value);
    } else if constexpr (std::is_same_v<T, Bytes>) {
        request.put_bytes(type, value);
    } else if constexpr (std::is_same_v<T, std::uint32_t>) {
        request.put_u32(type, value);
    } else {
        static_assert(sizeof(T) == 1);
        request.put_u8(type, number(value));
    }
}

template <typename T>
void put(Request& request, int type, const std::optional<T>& value) {
    if (value) {
        put(request, type, *value);
    }
}

template <typename T>
void get(const Attributes& attributes, int type, T& field) {
    if constexpr (std::is_same_v<T, bool>) {
        field = attributes.has(type);
    } else if constexpr (std::is_same_v<T, Millis>) {
        field = attributes.millis(type).value_or(field);
    } else if constexpr (std::is_same_v<T, std::string>) {
        field = attributes.string(type).value_or(field);
    } else if constexpr (std::is_same_v<T, Address>) {
        field = attributes.address(type).value_or(field);
    } else if constexpr (std::is_same_v<T, std::uint64_t>) {
        field = attributes.u64(type).value_or(field);
    } else if constexpr (std::is_same_v<T, std::uint32_t>) {
        field = attributes.u32(type).value_or(field);
    } else {
        static_assert(sizeof(T) == 1);
        field = static_cast<T>(attributes.u8(type).value_or(number(field)));
    }
}

Device read_device(const Attributes& attributes) {
    Device device;
    get(attributes, MANETFWD_A_DEVICE_IFINDEX, device.index);
    get(attributes, MANETFWD_A_DEVICE_NAME, device.name);
    get(attributes, MANETFWD_A_DEVICE_UP, device.up);
    get(attributes, MANETFWD_A_DEVICE_RECEIVED, device.received);
    get(attributes, MANETFWD_A_DEVICE_DUPLICATES, device.duplicates);
    get(attributes, MANETFWD_A_DEVICE_FORWARDED, device.forwarded);
    get(attributes, MANETFWD_A_DEVICE_ORIGINATED, device.originated);
    get(attributes, MANETFWD_A_DEVICE_CONTROL, device.control);
    get(attributes, MANETFWD_A_DEVICE_BITRATE, device.bitrate);
    get(attributes, MANETFWD_A_DEVICE_JITTER_US, device.jitter_us);
    get(attributes, MANETFWD_A_DEVICE_UNICAST, device.unicast);
    if (const auto floods = attributes.u8(MANETFWD_A_DEVICE_SELF_FLOODING)) {
        device.self_flooding = *floods != 0;
    }
    return device;
}

RelayNeighbor read_neighbor(const Attributes& attributes) {
    RelayNeighbor neighbor;
    get(attributes, MANETFWD_A_NEIGHBOR_LLADDR, neighbor.lladdr);
    get(attributes, MANETFWD_A_NEIGHBOR_SYMMETRIC, neighbor.symmetric);
    get(attributes, MANETFWD_A_NEIGHBOR_SELECTOR, neighbor.selector);
    neighbor.heard_ago = attributes.millis(MANETFWD_A_NEIGHBOR_HEARD_AGO);
    return neighbor;
}

Gate read_gate(const Attributes& attributes) {
    Gate gate;
    get(attributes, MANETFWD_A_GATE_IFINDEX, gate.ifindex);
    get(attributes, MANETFWD_A_GATE_OPEN, gate.open);
    get(attributes, MANETFWD_A_GATE_PACKETS, gate.packets);
    get(attributes, MANETFWD_A_GATE_FORWARDED, gate.forwarded);
    get(attributes, MANETFWD_A_GATE_TRICKLED, gate.trickled);
    get(attributes, MANETFWD_A_GATE_PRUNED, gate.pruned);
    get(attributes, MANETFWD_A_GATE_OTHERS, gate.others);
    for (ByteView rest = attributes.bytes(MANETFWD_A_GATE_DOWNSTREAM).value_or(ByteView());
         rest.size() >= ETH_ALEN; rest = rest.subspan(ETH_ALEN)) {
        gate.downstream.emplace_back(rest.first(ETH_ALEN));
    }
    return gate;
}

std::optional<Hop> read_hop(const std::optional<Attributes>& attributes) {
    if (!attributes) {
        return std::nullopt;
    }
    Hop hop;
    get(*attributes, MANETFWD_A_HOP_IFINDEX, hop.ifindex);
    get(*attributes, MANETFWD_A_HOP_LLADDR, hop.lladdr);
    get(*attributes, MANETFWD_A_HOP_TTL, hop.ttl);
    return hop;
}

}  // namespace

void put_settings(Request& request, const Settings& settings, const Settings& base) {
    const auto put_changed = [&](int type, auto member) {
        if (settings.*member != base.*member) {
            put(request, type, settings.*member);
        }
    };
    put_changed(MANETFWD_A_SETTINGS_DPD4, &Settings::dpd4);
    put_changed(MANETFWD_A_SETTINGS_DPD6, &Settings::dpd6);
    put_changed(MANETFWD_A_SETTINGS_HASH, &Settings::hash);
    put_changed(MANETFWD_A_SETTINGS_DPD_ENTRIES, &Settings::dpd_entries);
    put_changed(MANETFWD_A_SETTINGS_DPD_LIFETIME, &Settings::dpd_lifetime);
    put_changed(MANETFWD_A_SETTINGS_OPTION, &Settings::option_type);
    put_changed(MANETFWD_A_SETTINGS_JITTER_BYTES, &Settings::jitter_bytes);
    put_changed(MANETFWD_A_SETTINGS_FLOW_LIMIT, &Settings::flow_limit);
    put_changed(MANETFWD_A_SETTINGS_FLOW_IDLE, &Settings::flow_idle);
    put_changed(MANETFWD_A_SETTINGS_EVENT_RATE, &Settings::event_rate);
    if (settings.tagger != base.tagger) {
        put(request, MANETFWD_A_SETTINGS_TAGGER_TYPE, settings.tagger.type);
        if (!settings.tagger.id.empty()) {
            request.put_address(MANETFWD_A_SETTINGS_TAGGER_ID, settings.tagger.id);
        }
    }
}

Settings read_settings(const Attributes& attributes) {
    Settings settings;
    get(attributes, MANETFWD_A_SETTINGS_DPD4, settings.dpd4);
    get(attributes, MANETFWD_A_SETTINGS_DPD6, settings.dpd6);
    get(attributes, MANETFWD_A_SETTINGS_HASH, settings.hash);
    get(attributes, MANETFWD_A_SETTINGS_DPD_ENTRIES, settings.dpd_entries);
    get(attributes, MANETFWD_A_SETTINGS_DPD_LIFETIME, settings.dpd_lifetime);
    get(attributes, MANETFWD_A_SETTINGS_OPTION, settings.option_type);
    get(attributes, MANETFWD_A_SETTINGS_TAGGER_TYPE, settings.tagger.type);
    if (settings.tagger.type != Tagger::Type::automatic) {
        get(attributes, MANETFWD_A_SETTINGS_TAGGER_ID, settings.tagger.id);
    }
    get(attributes, MANETFWD_A_SETTINGS_JITTER_BYTES, settings.jitter_bytes);
    get(attributes, MANETFWD_A_SETTINGS_FLOW_LIMIT, settings.flow_limit);
    get(attributes, MANETFWD_A_SETTINGS_FLOW_IDLE, settings.flow_idle);
    get(attributes, MANETFWD_A_SETTINGS_EVENT_RATE, settings.event_rate);
    get(attributes, MANETFWD_A_SETTINGS_DPD_CAPACITY, settings.dpd_capacity);
    get(attributes, MANETFWD_A_SETTINGS_VERSION, settings.version);
    return settings;
}

void put_iface(Request& request, const IfaceRule& rule) {
    request.put_string(MANETFWD_A_IFACE_NAME, rule.name);
    put(request, MANETFWD_A_IFACE_ROLE, rule.role);
    put(request, MANETFWD_A_IFACE_DIRECTION, rule.direction);
    put(request, MANETFWD_A_IFACE_TTL_THRESHOLD, rule.ttl_threshold);
    put(request, MANETFWD_A_IFACE_SCOPE_BOUNDARY, rule.scope_boundary);
    for (const Prefix& boundary : rule.boundaries) {
        request.put_prefix(MANETFWD_A_IFACE_BOUNDARY, boundary);
    }
    request.put_u16(MANETFWD_A_IFACE_DOMAIN, rule.domain);
    put(request, MANETFWD_A_IFACE_SELF_FLOODING, rule.self_flooding);
    if (rule.jitter) {
        put(request, MANETFWD_A_IFACE_JITTER_US, static_cast<std::uint32_t>(rule.jitter->count()));
    }
    put(request, MANETFWD_A_IFACE_BITRATE, rule.bitrate);
    put(request, MANETFWD_A_IFACE_FEEDBACK, rule.feedback);
    // Until an upgraded router reloads it, the module may be one that does not know of this.
    if (rule.unicast != Unicast::automatic) {
        put(request, MANETFWD_A_IFACE_UNICAST, rule.unicast);
    }
}

IfaceRule read_iface(const Attributes& attributes) {
    IfaceRule rule;
    get(attributes, MANETFWD_A_IFACE_NAME, rule.name);
    get(attributes, MANETFWD_A_IFACE_ROLE, rule.role);
    get(attributes, MANETFWD_A_IFACE_DIRECTION, rule.direction);
    get(attributes, MANETFWD_A_IFACE_TTL_THRESHOLD, rule.ttl_threshold);
    get(attributes, MANETFWD_A_IFACE_SCOPE_BOUNDARY, rule.scope_boundary);
    rule.boundaries = attributes.prefixes(MANETFWD_A_IFACE_BOUNDARY);
    rule.domain = attributes.u16(MANETFWD_A_IFACE_DOMAIN).value_or(0);
    get(attributes, MANETFWD_A_IFACE_SELF_FLOODING, rule.self_flooding);
    const std::chrono::microseconds jitter(attributes.u32(MANETFWD_A_IFACE_JITTER_US).value_or(0));
    if (attributes.has(MANETFWD_A_IFACE_JITTER_AUTO)) {
        rule.usual_jitter = jitter;
    } else {
        rule.jitter = jitter;
    }
    if (const auto bitrate = attributes.u32(MANETFWD_A_IFACE_BITRATE).value_or(0); bitrate != 0) {
        rule.bitrate = bitrate;
    }
    get(attributes, MANETFWD_A_IFACE_FEEDBACK, rule.feedback);
    get(attributes, MANETFWD_A_IFACE_UNICAST, rule.unicast);
    for (const Attributes& device : attributes.nests(MANETFWD_A_IFACE_DEVICE)) {
        rule.devices.push_back(read_device(device));
    }
    return rule;
}

void put_group_key(Request& request, const Prefix& prefix, const std::optional<Prefix>& source) {
    request.put_prefix(MANETFWD_A_GROUP_PREFIX, prefix);
    if (source) {
        request.put_prefix(MANETFWD_A_GROUP_SOURCE, *source);
    }
}

void put_group(Request& request, const GroupPolicy& policy) {
    put_group_key(request, policy.prefix, policy.source);
    put(request, MANETFWD_A_GROUP_MODE, policy.mode);
    put(request, MANETFWD_A_GROUP_RATE, policy.rate);
    put(request, MANETFWD_A_GROUP_BURST, policy.burst);
    put(request, MANETFWD_A_GROUP_TTL, policy.ttl);
    put(request, MANETFWD_A_GROUP_KEY_PROTOCOL, policy.key_protocol);
    put(request, MANETFWD_A_GROUP_KEY_DSCP, policy.key_dscp);
    put(request, MANETFWD_A_GROUP_ADVERTISE, policy.advertise);
    put(request, MANETFWD_A_GROUP_URGENT, policy.urgent);
    put(request, MANETFWD_A_GROUP_TRICKLE_RATE, policy.trickle_rate);
    put(request, MANETFWD_A_GROUP_TRICKLE_DEPTH, policy.trickle_depth);
}

GroupPolicy read_group(const Attributes& attributes) {
    GroupPolicy policy;
    policy.prefix = attributes.prefix(MANETFWD_A_GROUP_PREFIX).value_or(Prefix());
    policy.source = attributes.prefix(MANETFWD_A_GROUP_SOURCE);
    get(attributes, MANETFWD_A_GROUP_MODE, policy.mode);
    get(attributes, MANETFWD_A_GROUP_RATE, policy.rate);
    if (policy.rate != 0) {
        policy.burst = attributes.u32(MANETFWD_A_GROUP_BURST);
    }
    get(attributes, MANETFWD_A_GROUP_TTL, policy.ttl);
    get(attributes, MANETFWD_A_GROUP_KEY_PROTOCOL, policy.key_protocol);
    get(attributes, MANETFWD_A_GROUP_KEY_DSCP, policy.key_dscp);
    get(attributes, MANETFWD_A_GROUP_ADVERTISE, policy.advertise);
    get(attributes, MANETFWD_A_GROUP_URGENT, policy.urgent);
    if (is_gated(policy.mode)) {
        policy.trickle_rate = attributes.u32(MANETFWD_A_GROUP_TRICKLE_RATE);
        policy.trickle_depth = attributes.u32(MANETFWD_A_GROUP_TRICKLE_DEPTH);
    }
    return policy;
}

Counter read_counter(const Attributes& attributes) {
    Counter counter;
    get(attributes, MANETFWD_A_STAT_NAME, counter.name);
    get(attributes, MANETFWD_A_STAT_VALUE, counter.value);
    get(attributes, MANETFWD_A_STAT_HELP, counter.help);
    if (const auto ago = attributes.millis(MANETFWD_A_STAT_LAST_AGO)) {
        counter.last = {*ago, attributes.u32(MANETFWD_A_STAT_LAST_IFINDEX).value_or(0),
                        attributes.address(MANETFWD_A_STAT_LAST_SOURCE).value_or(Address()),
                        attributes.address(MANETFWD_A_STAT_LAST_GROUP).value_or(Address())};
    }
    return counter;
}

Lease read_lease(const Attributes& attributes) {
    Lease lease;
    get(attributes, MANETFWD_A_LEASE_TIME, lease.time_left);
    get(attributes, MANETFWD_A_LEASE_FRESH, lease.fresh);
    return lease;
}

void put_link(Request& request, const RelayLink& link) {
    put(request, MANETFWD_A_LINK_IFINDEX, link.ifindex);
    if (link.family) {
        request.put_u8(MANETFWD_A_LINK_FAMILY, link.family == Family::ipv4 ? AF_INET : AF_INET6);
    }
    put(request, MANETFWD_A_LINK_MODE, link.mode);
    put(request, MANETFWD_A_LINK_COVER, link.cover);
    put(request, MANETFWD_A_LINK_BITRATE, link.bitrate);
    request.put_flag(MANETFWD_A_LINK_COMPLETE, link.complete);
    put(request, MANETFWD_A_LINK_RADIO, link.radio);
    for (const RelayNeighbor& neighbor : link.neighbors) {
        request.put_nest(MANETFWD_A_LINK_NEIGHBOR, [&] {
            request.put_address(MANETFWD_A_NEIGHBOR_LLADDR, neighbor.lladdr);
            put(request, MANETFWD_A_NEIGHBOR_SYMMETRIC, neighbor.symmetric);
            put(request, MANETFWD_A_NEIGHBOR_SELECTOR, neighbor.selector);
            put(request, MANETFWD_A_NEIGHBOR_REACH, neighbor.reach);
            put(request, MANETFWD_A_NEIGHBOR_TARGET, neighbor.target);
            put(request, MANETFWD_A_NEIGHBOR_TREE, neighbor.tree);
            put(request, MANETFWD_A_NEIGHBOR_BITRATE, neighbor.bitrate);
        });
    }
}

RelayLink read_link(const Attributes& attributes) {
    RelayLink link;
    get(attributes, MANETFWD_A_LINK_IFINDEX, link.ifindex);
    if (const int family = attributes.u8(MANETFWD_A_LINK_FAMILY).value_or(0); family != 0) {
        link.family = family == AF_INET ? Family::ipv4 : Family::ipv6;
    }
    get(attributes, MANETFWD_A_LINK_MODE, link.mode);
    for (const Attributes& neighbor : attributes.nests(MANETFWD_A_LINK_NEIGHBOR)) {
        link.neighbors.push_back(read_neighbor(neighbor));
    }
    return link;
}

void put_flow_key(Request& request, const FlowKey& key) {
    request.put_address(MANETFWD_A_FLOW_SOURCE, key.source);
    request.put_address(MANETFWD_A_FLOW_GROUP, key.group);
    put(request, MANETFWD_A_FLOW_PROTOCOL, key.protocol);
    put(request, MANETFWD_A_FLOW_DSCP, key.dscp);
}

void put_flow_change(Request& request, const FlowChange& change) {
    put_flow_key(request, change.key);
    for (const Gate& gate : change.gates) {
        request.put_nest(MANETFWD_A_FLOW_GATE, [&] {
            put(request, MANETFWD_A_GATE_IFINDEX, gate.ifindex);
            put(request, MANETFWD_A_GATE_OPEN, gate.open);
            put(request, MANETFWD_A_GATE_PACKETS, gate.packets);
            if (!gate.downstream.empty()) {
                Bytes addresses;
                for (const Address& address : gate.downstream) {
                    append(addresses, address.bytes());
                }
                put(request, MANETFWD_A_GATE_DOWNSTREAM, addresses);
                put(request, MANETFWD_A_GATE_OTHERS, gate.others);
            }
        });
    }
    put(request, MANETFWD_A_FLOW_TRICKLE_RATE, change.trickle_rate);
    put(request, MANETFWD_A_FLOW_TRICKLE_DEPTH, change.trickle_depth);
    put(request, MANETFWD_A_FLOW_REFILL, change.refill);
    put(request, MANETFWD_A_FLOW_REPORT_INTERVAL, change.report_interval);
    put(request, MANETFWD_A_FLOW_REPORT_PACKETS, change.report_packets);
    put(request, MANETFWD_A_FLOW_IDLE, change.idle);
    put(request, MANETFWD_A_FLOW_PRUNE, change.prune);
    put(request, MANETFWD_A_FLOW_FLOOD, change.flood);
}

Flow read_flow(const Attributes& attributes) {
    Flow flow;
    get(attributes, MANETFWD_A_FLOW_SOURCE, flow.key.source);
    get(attributes, MANETFWD_A_FLOW_GROUP, flow.key.group);
    flow.key.protocol = attributes.u8(MANETFWD_A_FLOW_PROTOCOL);
    flow.key.dscp = attributes.u8(MANETFWD_A_FLOW_DSCP);
    get(attributes, MANETFWD_A_FLOW_MODE, flow.mode);
    for (const Attributes& gate : attributes.nests(MANETFWD_A_FLOW_GATE)) {
        flow.gates.push_back(read_gate(gate));
    }
    get(attributes, MANETFWD_A_FLOW_TRICKLE_RATE, flow.trickle_rate);
    get(attributes, MANETFWD_A_FLOW_TRICKLE_DEPTH, flow.trickle_depth);
    get(attributes, MANETFWD_A_FLOW_REPORT_INTERVAL, flow.report_interval);
    get(attributes, MANETFWD_A_FLOW_REPORT_PACKETS, flow.report_packets);
    get(attributes, MANETFWD_A_FLOW_IDLE, flow.idle);
    get(attributes, MANETFWD_A_FLOW_PACKETS, flow.packets);
    get(attributes, MANETFWD_A_FLOW_BYTES, flow.bytes);
    get(attributes, MANETFWD_A_FLOW_RATE, flow.rate);
    get(attributes, MANETFWD_A_FLOW_PRUNE, flow.pruned);
    get(attributes, MANETFWD_A_FLOW_FLOOD, flow.flooded);
    get(attributes, MANETFWD_A_FLOW_SHED, flow.shed);
    get(attributes, MANETFWD_A_FLOW_FIT, flow.fit_kbits);
    flow.heard_ago = attributes.millis(MANETFWD_A_FLOW_HEARD_AGO);
    get(attributes, MANETFWD_A_FLOW_ORIGIN, flow.origin);
    flow.upstream = read_hop(attributes.nest(MANETFWD_A_FLOW_UPSTREAM));
    get(attributes, MANETFWD_A_FLOW_LAST_PROTOCOL, flow.last_protocol);
    get(attributes, MANETFWD_A_FLOW_LAST_DSCP, flow.last_dscp);
    get(attributes, MANETFWD_A_FLOW_RELAYING, flow.relaying);
    flow.alternate = read_hop(attributes.nest(MANETFWD_A_FLOW_ALTERNATE));
    return flow;
}

void put_member(Request& request, const Member& member) {
    put(request, MANETFWD_A_MEMBER_IFINDEX, member.ifindex);
    request.put_address(MANETFWD_A_MEMBER_GROUP, member.group);
    put(request, MANETFWD_A_MEMBER_EXCLUDE, member.exclude);
    for (const Address& source : member.sources) {
        request.put_address(MANETFWD_A_MEMBER_SOURCE, source);
    }
}

Member read_member(const Attributes& attributes) {
    Member member;
    get(attributes, MANETFWD_A_MEMBER_IFINDEX, member.ifindex);
    get(attributes, MANETFWD_A_MEMBER_GROUP, member.group);
    get(attributes, MANETFWD_A_MEMBER_EXCLUDE, member.exclude);
    member.sources = attributes.addresses(MANETFWD_A_MEMBER_SOURCE);
    return member;
}

std::optional<FlowEvent> flow_event(const Message& message) {
    switch (message.command) {
        case MANETFWD_CMD_FLOW_NEW_NTF:
            return FlowEvent{FlowEvent::Kind::created, read_flow(message.attributes())};
        case MANETFWD_CMD_FLOW_ACTIVE_NTF:
            return FlowEvent{FlowEvent::Kind::active, read_flow(message.attributes())};
        case MANETFWD_CMD_FLOW_IDLE_NTF:
            return FlowEvent{FlowEvent::Kind::idle, read_flow(message.attributes())};
        default:
            return std::nullopt;
    }
}

std::optional<Control> beacon_event(const Message& message) {
    if (message.command != MANETFWD_CMD_BEACON_NTF) {
        return std::nullopt;
    }
    const Attributes attributes = message.attributes();
    const bool ipv6 = attributes.u8(MANETFWD_A_CONTROL_FAMILY) == AF_INET6;
    Control control{.family = ipv6 ? Family::ipv6 : Family::ipv4};
    get(attributes, MANETFWD_A_CONTROL_IFINDEX, control.ifindex);
    return control;
}

std::optional<Lease> lease_event(const Message& message) {
    if (message.command != MANETFWD_CMD_LEASE_NTF) {
        return std::nullopt;
    }
    return read_lease(message.attributes());
}

}  // namespace manetfwd::netlink
