// SPDX-License-Identifier: GPL-2.0-only
// The rows of "manetctl show neighbors" and "manetctl show relays".
#pragma once

#include "common/value.hpp"
#include "manetd/links.hpp"
#include "relay/router.hpp"

namespace manetfwd::manetd {

std::string link_name(const Links& links, IfIndex iface);

Value report_link(const nhdp::Link& link, const relay::Router& router, const link::Snapshot& costs,
                  const Links& links);

// How one interface treats one family, and why.
struct RelayStatus {
    IfIndex iface = 0;
    Family family = Family::ipv4;
    std::string_view algorithm;
    relay::Rules rules;  // with the hops of this interface only
    std::string_view reason;
    std::string_view why;
    const relay::Router* router = nullptr;  // that elected it, if one did

    bool relays() const;
};

Value report_relay(const RelayStatus& status, const Links& links);

}  // namespace manetfwd::manetd
