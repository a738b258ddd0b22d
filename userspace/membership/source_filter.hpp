// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <set>

#include "common/address.hpp"

namespace manetfwd::membership {

using Sources = std::set<Address>;

enum class FilterMode : std::uint8_t { include, exclude };

// The sources of one group that are wanted (RFC 3376 section 3). By default, none.
struct SourceFilter {
    FilterMode mode = FilterMode::include;
    Sources sources;

    static SourceFilter any_source() { return {FilterMode::exclude, {}}; }

    bool empty() const { return mode == FilterMode::include && sources.empty(); }
    bool accepts(const Address& source) const {
        return sources.contains(source) == (mode == FilterMode::include);
    }
    // Afterwards it accepts what either did (RFC 3376 section 3.2).
    void merge(const SourceFilter& other);
    // The nearest filter with at most `limit` sources that accepts all that this one does.
    SourceFilter widened_to(std::size_t limit) const;

    bool operator==(const SourceFilter&) const = default;
};

Sources difference(const Sources& from, const Sources& removed);
Sources intersection(const Sources& one, const Sources& other);

}  // namespace manetfwd::membership
