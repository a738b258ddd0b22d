// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/time.hpp"

namespace manetfwd::membership {

// Sources kept for one group on one interface; the module's limit too.
inline constexpr std::size_t max_sources = 64;

// The variables of RFC 3376 section 8, which RFC 3810 section 9 repeats.
struct Settings {
    unsigned robustness = 2;
    Duration query_interval = std::chrono::seconds(125);
    Duration query_response_interval = std::chrono::seconds(10);
    Duration last_member_query_interval = std::chrono::seconds(1);
    // For each interface and family. A full table refuses new groups and evicts none.
    std::size_t max_groups = 1024;

    Duration membership_interval() const {
        return robustness * query_interval + query_response_interval;
    }
    Duration other_querier_present_interval() const {
        return robustness * query_interval + query_response_interval / 2;
    }
    Duration last_member_query_time() const { return robustness * last_member_query_interval; }

    bool operator==(const Settings&) const = default;
};

struct Counters {
    std::uint64_t queries_sent = 0;
    std::uint64_t reports_sent = 0;
    std::uint64_t queries_received = 0;
    std::uint64_t reports_received = 0;
    std::uint64_t malformed = 0;
    std::uint64_t bad_checksum = 0;
    std::uint64_t off_link = 0;
    std::uint64_t version_mismatch = 0;
    std::uint64_t ssm_without_source = 0;
    std::uint64_t groups_refused = 0;
    std::uint64_t sources_refused = 0;
};

}  // namespace manetfwd::membership
