// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <set>

#include "manetd/schema.hpp"
#include "manetd/transport.hpp"

namespace manetfwd::manetd {

// A service's RFC 5444 message types. None was assigned, so they are settings, which may clash
// with another service's or change places with them in a reload.
class MessageTypes {
public:
    static void describe(Options& options, std::string_view name, std::uint8_t& type,
                         std::string_view help);
    // Throws Error if two keys of the file whose names end in "message_type" have one value.
    void check(Schema& schema);
    // Replaces the handlers, after check().
    void handle(Transport& transport, const std::map<std::uint8_t, Transport::Handler>& handlers);

private:
    std::map<std::uint64_t, std::string> configured_;
    std::set<std::uint8_t> handled_;
};

}  // namespace manetfwd::manetd
