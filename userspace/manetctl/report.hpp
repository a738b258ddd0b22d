// SPDX-License-Identifier: GPL-2.0-only
// The module's configuration and the counters, as several commands report them.
#pragma once

#include "manetctl/command.hpp"

namespace manetfwd::manetctl {

// Objects with the names and the values of manetd's configuration file.
Value report(netlink::Settings settings);
Value report(netlink::GroupPolicy policy);
// With "state": waiting without a device, up if any of its devices is, and otherwise down.
Value report(netlink::IfaceRule rule);

// The fields of `object` that differ from those of `usual`, as "name=value name".
std::string unusual_fields(const Value& object, const Value& usual,
                           const std::vector<Column>& shown_elsewhere);

// Nothing if manetd does not run; or does not answer, which gives a notice.
std::optional<std::vector<netlink::Counter>> agent_counters(const Context& context);

}  // namespace manetfwd::manetctl
