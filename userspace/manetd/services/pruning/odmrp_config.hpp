// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetd/agent.hpp"
#include "manetd/schema.hpp"
#include "odmrp/message.hpp"
#include "odmrp/parameters.hpp"

namespace manetfwd::manetd {

// [odmrp], and the odmrp_ keys of [[interface]].
struct OdmrpConfig {
    // Section 5.2. What an interface leaves out is as in [odmrp].
    struct Overrides {
        std::optional<Duration> route_timeout;
        std::optional<unsigned> reply_attempts;
        std::optional<Duration> ack_timeout;
        std::optional<Duration> pre_ack_timeout;
        std::optional<Duration> local_address_timeout;
        std::optional<Duration> neighbor_address_timeout;
        std::optional<Duration> blacklist_timeout;
    };

    void describe(Schema& schema);
    void check(Schema& schema) const;
    odmrp::Parameters resolve(const Agent& agent) const;

    odmrp::Parameters parameters;
    std::map<std::string, Overrides> interfaces;
    std::uint8_t query_type = odmrp::default_query_type;
    std::uint8_t reply_type = odmrp::default_reply_type;
};

}  // namespace manetfwd::manetd
