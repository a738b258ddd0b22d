// SPDX-License-Identifier: GPL-2.0-only
// The module's configuration. linux/manetfwd.h says what each field means.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/address.hpp"
#include "netlink/message.hpp"

namespace manetfwd {
class Options;
}

namespace manetfwd::netlink {

enum class Dpd : std::uint8_t { hash, id };
enum class Hash : std::uint8_t { fast, sha1, md5 };
enum class OptionType : std::uint8_t { rfc, nrlsmf };
enum class Role : std::uint8_t { manet, edge };
enum class Direction : std::uint8_t { both, in, out };
enum class Feedback : std::uint8_t { automatic, wifi, software, none };
enum class Mode : std::uint8_t { flood, block, odmrp, elastic, automatic };
enum class Unicast : std::uint8_t { automatic, on, off };

std::string to_string(Role role);
std::string to_string(Mode mode);
std::string to_string(Feedback feedback);

// Whether packets of this mode pass through the flow table, which needs the agent.
constexpr bool is_gated(Mode mode) {
    return mode >= Mode::odmrp;
}

struct Tagger {
    enum class Type : std::uint8_t { none, opaque, ipv4, ipv6, automatic };

    Type type = Type::automatic;
    Address id;  // empty for none and automatic

    bool operator==(const Tagger&) const = default;
};

struct Settings {
    Dpd dpd4 = Dpd::hash;
    Dpd dpd6 = Dpd::hash;
    Hash hash = Hash::fast;
    std::uint32_t dpd_entries = 0;
    Millis dpd_lifetime{3000};
    OptionType option_type = OptionType::rfc;
    Tagger tagger;
    std::uint32_t jitter_bytes = 1048576;
    std::uint32_t flow_limit = 16384;
    Millis flow_idle{10000};
    std::uint32_t event_rate = 2000;

    // Replies only.
    std::uint32_t dpd_capacity = 0;
    std::string version;
};

struct Device {
    IfIndex index = 0;
    std::string name;
    bool up = false;
    std::uint64_t received = 0;
    std::uint64_t duplicates = 0;
    std::uint64_t forwarded = 0;
    std::uint64_t originated = 0;
    std::uint32_t bitrate = 0;
    std::uint32_t jitter_us = 0;
    bool unicast = false;
    std::uint64_t control = 0;
    std::optional<bool> self_flooding;  // nothing from a module that knows no RadioKind
};

struct IfaceRule {
    std::string name;
    Role role = Role::manet;
    Direction direction = Direction::both;
    std::uint8_t ttl_threshold = 0;
    std::uint8_t scope_boundary = 0;
    std::vector<Prefix> boundaries;
    std::uint16_t domain = 0;
    bool self_flooding = false;
    std::optional<std::chrono::microseconds> jitter;
    std::optional<std::uint32_t> bitrate;  // kbit/s
    Feedback feedback = Feedback::automatic;
    Unicast unicast = Unicast::automatic;

    // Replies only. A rule with none is waiting.
    std::vector<Device> devices;
    std::chrono::microseconds usual_jitter{0};  // on a radio, if `jitter` is not set
};

struct GroupPolicy {
    Prefix prefix;
    std::optional<Prefix> source;
    Mode mode = Mode::flood;
    std::uint32_t rate = 0;
    std::optional<std::uint32_t> burst;
    std::uint8_t ttl = 0;
    bool key_protocol = false;
    bool key_dscp = false;
    bool advertise = false;
    bool urgent = false;
    // Left out of a request, these take the mode's default. Replies have them for gated modes.
    std::optional<std::uint32_t> trickle_rate;  // thousandths of a packet a second
    std::optional<std::uint32_t> trickle_depth;

    // Whether the module would replace one with the other.
    bool has_key_of(const GroupPolicy& other) const;
};

struct Config {
    Settings settings;
    std::vector<IfaceRule> ifaces;
    std::vector<GroupPolicy> groups;

    // The policy that the module applies to a packet; null if none covers it. With an empty
    // source, only policies for any source count.
    const GroupPolicy* policy(const Address& group, const Address& source = {}) const;
};

// The names, ranges and help that manetctl's arguments and manetd's file share.
void describe(Options& options, Settings& settings);
void describe(Options& options, IfaceRule& rule);
void describe(Options& options, GroupPolicy& policy);

// Throw Error for fields that are valid apart but not together.
void check(const IfaceRule& rule);
void check(const GroupPolicy& policy);
// A sentence, if the policy is valid but cannot do what it says.
std::optional<std::string> why_ineffective(const GroupPolicy& policy);

}  // namespace manetfwd::netlink
