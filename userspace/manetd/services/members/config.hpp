// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "manetd/agent.hpp"
#include "manetd/links.hpp"
#include "manetd/transport.hpp"
#include "membership/router.hpp"

namespace manetfwd::manetd {

// The configuration file's say on membership.
struct MembersConfig {
    enum class Part : std::uint8_t { querier, proxy, off };

    struct Edge {
        Part part = Part::querier;
        int igmp_version = 3;
        int mld_version = 2;
        bool always_forward = true;
    };

    struct Join {
        Address group;
        std::vector<Address> sources;
        std::vector<Address> exclude;
        std::optional<std::string> interface;
    };

    void describe(Schema& schema);
    void check(const netlink::Config& module) const;
    // The same by interface index, for the devices that are up at present.
    membership::Config resolve(const std::vector<Interface>& interfaces, const Links& links,
                               const std::vector<Channel>& channels) const;

    membership::Settings settings;
    bool mesh_reports = true;
    std::uint8_t message_type = 228;
    std::map<std::string, Edge> edges;
    std::vector<Join> joins;
};

}  // namespace manetfwd::manetd
