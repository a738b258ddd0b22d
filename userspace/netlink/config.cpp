// SPDX-License-Identifier: GPL-2.0-only
#include "netlink/config.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <linux/manetfwd.h>

#include <cmath>

#include "common/options.hpp"
#include "common/text.hpp"

namespace manetfwd::netlink {
namespace {

using namespace std::chrono_literals;

Syntax<std::size_t> roles() {
    return syntax::choice({"manet", "edge"});
}

Syntax<std::size_t> modes() {
    return syntax::choice({"flood", "block", "odmrp", "elastic", "auto"});
}

Syntax<std::size_t> feedbacks() {
    return syntax::choice({"auto", "wifi", "software", "none"});
}

Syntax<Tagger> taggers() {
    static constexpr auto expects = "auto, none, an IP address, or 'hex:' and 1 to 16 bytes";
    const auto parse = [](std::string_view text) -> Tagger {
        const std::string word = lower_case(trimmed(text));
        if (word == "auto" || word == "none") {
            return {word == "auto" ? Tagger::Type::automatic : Tagger::Type::none};
        }
        if (const auto address = Address::parse_ip(word)) {
            return {address->is_ipv4() ? Tagger::Type::ipv4 : Tagger::Type::ipv6, *address};
        }
        if (word.starts_with("hex:")) {
            const Bytes id = parse_hex(word.substr(4)).value_or(Bytes{});
            if (!id.empty() && id.size() <= Address::max_size) {
                return {Tagger::Type::opaque, Address(id)};
            }
        }
        throw bad_value(expects, text);
    };
    const auto show = [](const Tagger& tagger) -> Value {
        switch (tagger.type) {
            case Tagger::Type::automatic:
                return "auto";
            case Tagger::Type::none:
                return "none";
            case Tagger::Type::opaque:
                return fmt::format("hex:{:02x}", fmt::join(tagger.id.bytes(), ""));
            default:
                return tagger.id;
        }
    };
    return {expects, parse, show};
}

Syntax<std::uint32_t> table_sizes() {
    static constexpr auto expects = "auto, or a whole number from 256 to 4194304";
    const auto parse = [](std::string_view text) {
        const std::string word = lower_case(trimmed(text));
        try {
            return static_cast<std::uint32_t>(
                word == "auto" || word == "0" ? 0 : syntax::integer(256, 4194304).parse(word));
        } catch (const Error&) {
            throw bad_value(expects, text);
        }
    };
    return {expects, parse, [](std::uint32_t size) { return size == 0 ? "auto" : Value(size); }};
}

// Packets a second to the user; thousandths of that to the module.
Syntax<std::uint32_t> trickle_rates() {
    const Syntax<double> rates = syntax::real(0, 1e6);
    const auto parse = [rates](std::string_view text) {
        const double rate = rates.parse(text);
        if (rate > 0 && rate < 0.001) {
            throw bad_value("0, or at least 0.001", text);
        }
        return static_cast<std::uint32_t>(std::llround(rate * 1000));
    };
    return {rates.expects, parse, [](std::uint32_t rate) { return Value(rate / 1000.0); }};
}

Syntax<std::int64_t> bitrates() {
    static constexpr std::string_view expects = "a rate from 10kbit to 10000Mbit, like 5.5Mbit";
    const auto parse = [](std::string_view text) {
        std::string_view unit = text;
        double number = take_number(unit).value_or(0);
        number *= unit == "kbit" ? 1 : unit == "Mbit" || unit == "mbit" ? 1000 : 0;
        if (!(number >= 10 && number <= 1e7)) {
            throw bad_value(expects, text);
        }
        return static_cast<std::int64_t>(std::llround(number));
    };
    return {std::string(expects), parse, [](std::int64_t kbits) {
                return Value(kbits % 1000 == 0 ? std::to_string(kbits / 1000) + "Mbit"
                                               : std::to_string(kbits) + "kbit");
            }};
}

}  // namespace

std::string to_string(Role role) {
    return roles().show(static_cast<std::size_t>(role)).to_string();
}

std::string to_string(Mode mode) {
    return modes().show(static_cast<std::size_t>(mode)).to_string();
}

std::string to_string(Feedback feedback) {
    return feedbacks().show(static_cast<std::size_t>(feedback)).to_string();
}

bool GroupPolicy::has_key_of(const GroupPolicy& other) const {
    const Prefix any{Address::unspecified(prefix.address.family()), 0};
    return prefix == other.prefix && source.value_or(any) == other.source.value_or(any);
}

const GroupPolicy* Config::policy(const Address& group, const Address& source) const {
    const auto rank = [](const GroupPolicy& candidate) {
        return std::pair{candidate.prefix.length, candidate.source ? candidate.source->length : -1};
    };
    const GroupPolicy* best = nullptr;
    for (const GroupPolicy& candidate : groups) {
        if (candidate.prefix.contains(group) &&
            (!candidate.source || candidate.source->contains(source)) &&
            (best == nullptr || rank(candidate) > rank(*best))) {
            best = &candidate;
        }
    }
    return best;
}

void describe(Options& options, Settings& settings) {
    options.add("dpd4", settings.dpd4, syntax::choice({"hash", "id"}),
                "How IPv4 duplicates are known: by a digest, or by the IP ID");
    options.add("dpd6", settings.dpd6, syntax::choice({"hash", "id"}),
                "How IPv6 duplicates are known: by a digest, or by the SMF_DPD option");
    options.add("hash", settings.hash, syntax::choice({"fast", "sha1", "md5"}),
                "The digest; it never goes on the wire, so routers may differ");
    options.add("dpd_entries", settings.dpd_entries, table_sizes(),
                "Packets that the duplicate table holds; auto sizes it from the memory");
    options.add("dpd_lifetime", settings.dpd_lifetime, syntax::duration(100ms, 60s),
                "How long a packet is remembered at least");
    options.add("option_type", settings.option_type, syntax::choice({"rfc", "nrlsmf"}),
                "The SMF_DPD option's type: 0x08, or nrlsmf's 0x02 (which also reads 0x08)");
    options.add("tagger", settings.tagger, taggers(),
                "The TaggerId that this router writes as a gateway");
    options.add("jitter_bytes", settings.jitter_bytes, syntax::integer(4096, 16777216),
                "Bytes that may wait for their jitter");
    options.add("flow_limit", settings.flow_limit, syntax::integer(1, 262144),
                "Flows of pruned groups in the table; any more are flooded");
    options.add("flow_idle", settings.flow_idle, syntax::duration(500ms, 1h),
                "The silence after which a flow is idle");
    options.add("event_rate", settings.event_rate, syntax::integer(10, 100000),
                "Flow events a second that the module may send");
}

void describe(Options& options, IfaceRule& rule) {
    options
        .add("name", rule.name, syntax::interface_name(true), "The device; it need not exist yet")
        .required()
        .positional();
    options.add("role", rule.role, roles(),
                "manet relays back out of itself; edge faces hosts or another network");
    options.add("direction", rule.direction, syntax::choice({"both", "in", "out"}),
                "in forwards only from it; out forwards only onto it");
    options.add("ttl_threshold", rule.ttl_threshold, syntax::integer(0, 255),
                "Forward onto it only packets that came with a higher TTL");
    options.add("scope_boundary", rule.scope_boundary, syntax::integer(0, 15),
                "IPv6 groups of this scope or less cross it neither way");
    options.add("boundary", rule.boundaries, syntax::group_prefix(),
                "Groups that cross it neither way");
    options.add("domain", rule.domain, syntax::integer(0, 65535),
                "Packets pass only between interfaces of one domain");
    options.flag("self_flooding", rule.self_flooding,
                 "The link floods by itself, so nothing is relayed back out of it");
    options.add("jitter", rule.jitter, syntax::duration(0ms, 500ms, 1us),
                "The longest random delay before forwarding onto it; by default 5ms at 6Mbit");
    options.add("bitrate", rule.bitrate, bitrates(),
                "The rate at which it sends multicast; by default its Wi-Fi band's, or 6Mbit");
    options.add(
        "unicast", rule.unicast, syntax::choice({"auto", "on", "off"}),
        "Send pruned flows in acknowledged frames; auto is on wherever there may be a radio");
    options.add("feedback", rule.feedback, feedbacks(),
                "How Depth-First Forwarding learns that a transmission failed");
}

void describe(Options& options, GroupPolicy& policy) {
    options
        .add("prefix", policy.prefix, syntax::group_prefix(), "The groups; the longest match wins")
        .required()
        .positional();
    options.add("source", policy.source, syntax::prefix(), "Only packets from these senders");
    options.add("mode", policy.mode, modes(), "How they are forwarded");
    options.add("rate", policy.rate, syntax::integer(0, 1000000),
                "Packets forwarded a second, for all of them together; 0 is no limit");
    options.add("burst", policy.burst, syntax::integer(1, 1000000),
                "Packets that may come at once under the rate; by default a second's worth");
    options.add("ttl", policy.ttl, syntax::integer(0, 255),
                "Raise a lower TTL to this where a packet enters the mesh; 0 is off");
    options.flag("urgent", policy.urgent,
                 "Send its packets ahead of others on Wi-Fi, as if they were marked EF");
    options.flag("key_protocol", policy.key_protocol, "Each IP protocol is a flow of its own");
    options.flag("key_dscp", policy.key_dscp, "Each DSCP is a flow of its own");
    options.flag("advertise", policy.advertise,
                 "Elastic announces flows with EM-ADV in place of a trickle of data");
    options.add("trickle_rate", policy.trickle_rate, trickle_rates(),
                "Packets a second through a closed gate; by default 1 for Elastic without "
                "advertise, else 0");
    options.add("trickle_depth", policy.trickle_depth, syntax::integer(0, 65535),
                "A new flow's packets through a closed gate; by default 10 for Elastic, 32 for "
                "ODMRP");
}

void check(const IfaceRule& rule) {
    if (rule.name == "lo") {
        throw Error("the loopback interface leads nowhere; name a real one");
    }
    if (rule.boundaries.size() > MANETFWD_MAX_BOUNDARIES) {
        throw Error(fmt::format("an interface has at most {} boundaries; use shorter prefixes",
                                MANETFWD_MAX_BOUNDARIES));
    }
}

void check(const GroupPolicy& policy) {
    if (policy.source && policy.source->address.size() != policy.prefix.address.size()) {
        throw Error("the source and the groups are of different families; make both IPv4 or IPv6");
    }
    if (policy.source && policy.source->address.is_multicast()) {
        throw Error("the source is a multicast address; give the senders' unicast prefix");
    }
    if (policy.burst && policy.rate == 0) {
        throw Error("burst has no effect without a rate; set the rate too");
    }
    if (policy.advertise && policy.mode != Mode::elastic) {
        throw Error("advertise is part of Elastic Multicast; set the mode to elastic");
    }
    if (!is_gated(policy.mode) &&
        (policy.key_protocol || policy.key_dscp || policy.trickle_rate || policy.trickle_depth)) {
        throw Error(
            "flow keys and the trickle need a pruning mode; set it to auto, odmrp or elastic");
    }
}

std::optional<std::string> why_ineffective(const GroupPolicy& policy) {
    // Whether its last address is link-local as well as its first.
    const auto link_local = [](const Prefix& prefix) {
        Bytes last(prefix.address.bytes().begin(), prefix.address.bytes().end());
        for (std::size_t bit = prefix.length; bit < 8 * last.size(); ++bit) {
            last[bit / 8] |= 0x80U >> bit % 8;
        }
        return prefix.address.is_link_local() && Address(last).is_link_local();
    };
    const bool groups = link_local(policy.prefix);
    if (policy.mode == Mode::block || !(groups || (policy.source && link_local(*policy.source)))) {
        return std::nullopt;
    }
    return fmt::format(
        "the policy for {} has no effect: link-local {} never cross a router, "
        "whatever the TTL",
        policy.prefix.to_string(), groups ? "groups" : "sources");
}

}  // namespace manetfwd::netlink
