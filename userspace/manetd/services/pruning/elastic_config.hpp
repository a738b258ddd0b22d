// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "elastic/message.hpp"
#include "elastic/parameters.hpp"
#include "manetd/schema.hpp"

namespace manetfwd::manetd {

// [elastic]
struct ElasticConfig {
    enum class Format : std::uint8_t { rfc5444, nrlsmf };

    void describe(Schema& schema);
    void check(Schema& schema) const;
    bool speaks_nrlsmf() const { return ipv4_format == Format::nrlsmf; }

    elastic::Parameters parameters;
    Format ipv4_format = Format::rfc5444;
    std::uint8_t ack_type = elastic::default_ack_type;
    std::uint8_t advert_type = elastic::default_advert_type;
};

}  // namespace manetfwd::manetd
