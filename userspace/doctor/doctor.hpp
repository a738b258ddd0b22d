// SPDX-License-Identifier: GPL-2.0-only
// Finds what breaks multicast without an error anywhere. See docs/guides/troubleshooting.md.
#pragma once

#include <functional>

#include "common/value.hpp"
#include "netlink/client.hpp"

namespace manetfwd::doctor {

// A problem is so at present. A hint may be meant, or long past.
enum class Severity { problem, hint };

struct Finding {
    Severity severity;
    std::string id;
    std::string cause;
    std::string remedy;
};

// Gives manetd's reply to "problems", or nothing if it does not run. It may throw Error.
using AgentProblems = std::function<std::optional<Value>()>;

// Of this network namespace.
std::vector<Finding> examine(netlink::Client& module, const AgentProblems& agent_problems);

}  // namespace manetfwd::doctor
