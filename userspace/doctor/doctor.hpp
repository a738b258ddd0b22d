// SPDX-License-Identifier: GPL-2.0-only
// Finds what breaks multicast without an error anywhere. See docs/guides/troubleshooting.md.
#pragma once

#include <functional>
#include <map>

#include "common/value.hpp"
#include "doctor/tuning.hpp"
#include "netlink/client.hpp"

namespace manetfwd::doctor {

// A problem is a fault of the set-up. A hint may be meant, or be another host's doing.
enum class Severity { problem, hint };

struct Finding {
    Severity severity;
    std::string id;
    std::string cause;
    std::string remedy;  // commands come last, after ": " if there are words before them
};

// Gives manetd's reply to "problems", or nothing if it does not run. It may throw Error.
using AgentProblems = std::function<std::optional<Value>()>;

// What Linux has dropped outside the module, in all.
struct HostDrops {
    struct Device {
        std::uint64_t multicast_sent = 0;  // by the interface that it is, or is a part of
        std::uint64_t sending = 0;
        std::uint64_t receiving = 0;
    };

    std::map<IfIndex, Device> devices;
    std::uint64_t sockets = 0;
    // Sent in multicast frames, of which a phone drops many unseen.
    std::map<IfIndex, std::uint32_t> access_point_bytes;

    bool any() const;
};

HostDrops count_host_drops(netlink::Client& module);

// Which drops are reported.
struct Period {
    Duration length = recent_time;  // for the module's
    HostDrops before;               // for the others, their counts at its start
};

// Of this network namespace.
std::vector<Finding> examine(netlink::Client& module, const AgentProblems& agent_problems,
                             const Period& period);

// Whether a counter of the module leads to a finding. Nothing if the doctor does not know it.
std::optional<bool> is_reported(std::string_view counter);

}  // namespace manetfwd::doctor
