// SPDX-License-Identifier: GPL-2.0-only
#include "membership/source_filter.hpp"

#include <iterator>

namespace manetfwd::membership {

void SourceFilter::merge(const SourceFilter& other) {
    if (mode == FilterMode::exclude) {
        sources = other.mode == FilterMode::exclude ? intersection(sources, other.sources)
                                                    : difference(sources, other.sources);
    } else if (other.mode == FilterMode::exclude) {
        *this = {FilterMode::exclude, difference(other.sources, sources)};
    } else {
        sources.insert(other.sources.begin(), other.sources.end());
    }
}

SourceFilter SourceFilter::widened_to(std::size_t limit) const {
    if (sources.size() <= limit) {
        return *this;
    }
    if (mode == FilterMode::include) {
        return any_source();
    }
    return {mode, {sources.begin(), std::next(sources.begin(), static_cast<long>(limit))}};
}

Sources difference(const Sources& from, const Sources& removed) {
    Sources result = from;
    std::erase_if(result, [&](const Address& source) { return removed.contains(source); });
    return result;
}

Sources intersection(const Sources& one, const Sources& other) {
    Sources result = one;
    std::erase_if(result, [&](const Address& source) { return !other.contains(source); });
    return result;
}

}  // namespace manetfwd::membership
