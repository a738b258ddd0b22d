// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/pruning/odmrp_config.hpp"

#include "manetd/services/pruning/message_types.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;

template <typename Link>
void describe_link(Options& options, const std::string& prefix, Link& link) {
    options.add(prefix + "route_timeout", link.route_timeout, syntax::duration(200ms, 1h),
                "How long the way back to an ODMRP source is kept after its last Join Query");
    options.add(prefix + "reply_attempts", link.reply_attempts, syntax::integer(1, 16),
                "How often a Join Reply is sent before its next hop is blacklisted");
    options.add(prefix + "ack_timeout", link.ack_timeout, syntax::duration(10ms, 10s),
                "How long a Join Reply waits for its acknowledgement");
    options.add(prefix + "pre_ack_timeout", link.pre_ack_timeout, syntax::duration(0ms, 1h),
                "How long an overheard Join Reply counts as an acknowledgement");
    options.add(prefix + "local_address_timeout", link.local_address_timeout,
                syntax::duration(1s, 1h),
                "How long a Join Query's source address is remembered, to announce a change");
    options.add(prefix + "neighbor_address_timeout", link.neighbor_address_timeout,
                syntax::duration(1s, 1h),
                "How long a neighbour's address is remembered after its last Join Query");
    options.add(prefix + "blacklist_timeout", link.blacklist_timeout, syntax::duration(0ms, 1h),
                "How long a neighbour that did not acknowledge a Join Reply is avoided");
}

odmrp::InterfaceParameters merge(const OdmrpConfig::Overrides& own,
                                 const odmrp::InterfaceParameters& usual) {
    return {own.route_timeout.value_or(usual.route_timeout),
            own.reply_attempts.value_or(usual.reply_attempts),
            own.ack_timeout.value_or(usual.ack_timeout),
            own.pre_ack_timeout.value_or(usual.pre_ack_timeout),
            own.local_address_timeout.value_or(usual.local_address_timeout),
            own.neighbor_address_timeout.value_or(usual.neighbor_address_timeout),
            own.blacklist_timeout.value_or(usual.blacklist_timeout)};
}

void check_link(const odmrp::Parameters& router, const odmrp::InterfaceParameters& link,
                const std::string& prefix) {
    if (link.route_timeout <= router.refresh_interval) {
        throw Error(prefix + "route_timeout must be longer than odmrp.refresh_interval; " +
                    "three times as long is usual");
    }
    if (link.ack_timeout <= 2 * router.max_jitter) {
        throw Error(prefix + "ack_timeout must be more than twice odmrp.max_jitter, " +
                    "or acknowledgements come too late");
    }
}

}  // namespace

void OdmrpConfig::describe(Schema& schema) {
    Options& options = schema.table("odmrp");
    options.add("refresh_interval", parameters.refresh_interval, syntax::duration(100ms, 10min),
                "The time between a source's Join Queries; the same on every router");
    options.add("forwarding_timeout", parameters.forwarding_timeout, syntax::duration(200ms, 1h),
                "How long a router forwards after the last Join Reply that named it");
    options.add("max_jitter", parameters.max_jitter, syntax::duration(0ms, 1s),
                "The longest random delay before a Join Query or Join Reply is sent");
    options.add("stall_timeout", parameters.stall_timeout, syntax::duration(0ms, 1min),
                "How long a fast flow may stall before its next hop is checked; 0s for never");
    options.add("query_rate", parameters.query_rate, syntax::integer(1, 100000),
                "How many sessions a second the Join Queries of other routers may start");
    options.add(
        "by_cost", parameters.by_cost, syntax::boolean(),
        "Choose paths by their links' cost; false takes the first to answer, as the draft does");
    describe_link(options, "", parameters.defaults);
    MessageTypes::describe(options, "query_message_type", query_type,
                           "The RFC 5444 message type of a Join Query");
    MessageTypes::describe(options, "reply_message_type", reply_type,
                           "The RFC 5444 message type of a Join Reply");
    schema.per_interface(interfaces,
                         [](Options& keys, Overrides& own) { describe_link(keys, "odmrp_", own); });
}

void OdmrpConfig::check(Schema& /*schema*/) const {
    if (parameters.forwarding_timeout <= parameters.refresh_interval) {
        throw Error(
            "odmrp.forwarding_timeout must be longer than odmrp.refresh_interval; three times as "
            "long is usual");
    }
    check_link(parameters, parameters.defaults, "odmrp.");
    for (const auto& [name, own] : interfaces) {
        check_link(parameters, merge(own, parameters.defaults), "on " + name + ", odmrp_");
    }
}

odmrp::Parameters OdmrpConfig::resolve(const Agent& agent) const {
    odmrp::Parameters resolved = parameters;
    resolved.max_sessions = agent.module.config().settings.flow_limit;
    for (const Interface& interface : agent.module.interfaces()) {
        if (const auto own = interfaces.find(interface.rule.name); own != interfaces.end()) {
            resolved.interfaces[interface.index] = merge(own->second, parameters.defaults);
        }
    }
    return resolved;
}

}  // namespace manetfwd::manetd
