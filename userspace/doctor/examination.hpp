// SPDX-License-Identifier: GPL-2.0-only
// What the doctor's checks share. A check is a function, declared here and listed in doctor.cpp.
#pragma once

#include "doctor/doctor.hpp"
#include "doctor/host.hpp"

namespace manetfwd::doctor {

struct Examination {
    struct Attached {
        const netlink::IfaceRule& rule;
        const netlink::Device& device;
    };

    netlink::Client& module;
    const AgentProblems& agent_problems;
    const Period& period;
    netlink::Config config;
    Host host;
    std::vector<Finding> findings;

    void problem(std::string id, std::string cause, std::string remedy);
    void hint(std::string id, std::string cause, std::string remedy);
    bool has_found(std::string_view id) const;

    std::vector<Attached> attached() const;
    // Null if the device is not attached.
    const netlink::IfaceRule* rule_of(IfIndex device) const;
};

void check_interfaces(Examination& exam);
void check_bridges(Examination& exam);
void check_batman(Examination& exam);
void check_radios(Examination& exam);
void check_wireguard(Examination& exam);
void check_ip_settings(Examination& exam);
void check_counters(Examination& exam);
void check_host_drops(Examination& exam);

}  // namespace manetfwd::doctor
