// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/pruning/elastic_config.hpp"

#include "manetd/services/pruning/message_types.hpp"

namespace manetfwd::manetd {

using namespace std::chrono_literals;

void ElasticConfig::describe(Schema& schema) {
    Options& options = schema.table("elastic");
    options.add("ack_interval", parameters.ack_interval, syntax::duration(100ms, 10min),
                "The longest time between EM-ACKs while a wanted flow's packets come");
    options.add("ack_packets", parameters.ack_packets, syntax::integer(0, 1000000),
                "An EM-ACK is also sent after this many packets; 0 for never");
    options.add("gate_timeout", parameters.gate_timeout, syntax::duration(200ms, 1h),
                "How long a router forwards at full rate after the last EM-ACK");
    options.add("advert_interval", parameters.advert_interval, syntax::duration(100ms, 10min),
                "The time between EM-ADVs, for the groups that have advertise set");
    options.add("search_interval", parameters.search_interval, syntax::duration(50ms, 1min),
                "How long a fast flow may stall before other neighbours are asked for it");
    options.add("search_attempts", parameters.search_attempts, syntax::integer(0, 16),
                "How often they are asked; 0 waits for the trickle, as the draft does");
    options.add("max_upstreams", parameters.max_upstreams, syntax::integer(1, 16),
                "How many neighbours are kept forwarding one flow to this router");
    options.add("max_jitter", parameters.max_jitter, syntax::duration(0ms, 1s),
                "The longest random delay before an EM-ACK or EM-ADV is sent");
    options.add(
        "by_cost", parameters.by_cost, syntax::boolean(),
        "Choose paths by their links' cost; false takes the first to deliver, as the draft does");
    options.add("ipv4_format", ipv4_format, syntax::choice({"rfc5444", "nrlsmf"}),
                "The layout of EM-ACK and EM-ADV for IPv4 groups; nrlsmf also brings its own "
                "ack_packets and gate_timeout");
    MessageTypes::describe(options, "ack_message_type", ack_type,
                           "The RFC 5444 message type of an EM-ACK");
    MessageTypes::describe(options, "advert_message_type", advert_type,
                           "The RFC 5444 message type of an EM-ADV");
}

void ElasticConfig::check(Schema& schema) const {
    if (parameters.gate_timeout <= std::max(parameters.ack_interval, parameters.advert_interval)) {
        throw Error(
            "elastic.gate_timeout must be longer than ack_interval and advert_interval; three "
            "times as long is usual");
    }
    const Option* keys = schema.table("authentication").find("key_file");
    if (ipv4_format == Format::nrlsmf && keys != nullptr && keys->is_set) {
        throw Error(
            "nrlsmf's Elastic messages cannot be authenticated; remove elastic.ipv4_format or "
            "authentication.key_file");
    }
}

}  // namespace manetfwd::manetd
