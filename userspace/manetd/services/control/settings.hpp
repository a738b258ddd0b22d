// SPDX-License-Identifier: GPL-2.0-only
// The tables [control] and [authentication].
#pragma once

#include "rfc5444/demultiplexer.hpp"
#include "rfc5444/packet.hpp"

namespace manetfwd::manetd {
class Schema;
}

namespace manetfwd::manetd::control {

struct Settings {
    std::uint16_t port = rfc5444::manet_port;
    unsigned rate_limit = rfc5444::Demultiplexer::default_rate;
    bool authenticate = false;
    std::optional<std::string> key_file;
    rfc5444::AuthenticationSettings authentication;

    void describe(Schema& schema);
    // Throws Error.
    void read_keys();
};

}  // namespace manetfwd::manetd::control
