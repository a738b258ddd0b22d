// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/doctor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "common/error.hpp"
#include "doctor/commands.hpp"
#include "doctor/remedies.hpp"

namespace manetfwd::doctor {
namespace {

void check_policies(Examination& exam) {
    for (const netlink::GroupPolicy& policy : exam.config.groups) {
        if (const auto why = netlink::why_ineffective(policy)) {
            exam.problem("policy_ineffective", *why,
                         "use a group such as 239.1.1.1 and a routable source, and remove the "
                         "policy: " +
                             group_del(policy));
        }
    }
}

void check_agent(Examination& exam) {
    std::optional<Value> problems;
    try {
        problems = exam.agent_problems();
    } catch (const Error& error) {
        const std::string_view words = error.what();
        const auto remedy = words.find("; ");
        exam.problem("agent_unreachable", std::string(words.substr(0, remedy)),
                     remedy == std::string_view::npos ? "restart manetd"
                                                      : std::string(words.substr(remedy + 2)));
        return;
    }
    if (problems) {
        for (const Value& item : problems->items()) {
            exam.findings.push_back({item["hint"].boolean() ? Severity::hint : Severity::problem,
                                     item["id"].text(), item["cause"].text(),
                                     item["remedy"].text()});
        }
        return;
    }
    const auto gated = std::ranges::find_if(
        exam.config.groups, [](const auto& policy) { return is_gated(policy.mode); });
    if (gated != exam.config.groups.end() && exam.module.lease().time_left.count() == 0) {
        exam.problem("agent_absent",
                     fmt::format("{} is set to {}, which needs manetd; without it the groups flood",
                                 gated->prefix.to_string(), to_string(gated->mode)),
                     start_agent(exam.config));
    }
}

void check_streams(Examination& exam) {
    // There may be tens of thousands of flows to list, and a survey asks often.
    if (std::ranges::none_of(exam.module.stats(), [&](const netlink::Counter& counter) {
            return counter.name == "shed" && is_recent(counter, exam.period);
        })) {
        return;
    }
    for (const netlink::Flow& flow : exam.module.flows()) {
        if (flow.fit_kbits != 0) {
            exam.problem(
                "shed",
                fmt::format("the stream from {} to {} is too much for the air, and {} of "
                            "its packets were shed",
                            flow.key.source.to_string(), flow.key.group.to_string(), flow.shed),
                fmt::format("set its sender to {} kbit/s or less, or stop another stream",
                            flow.fit_kbits));
        }
    }
}

// In the order of their findings. A survey has room only for the first.
constexpr std::array checks{
    check_interfaces,   //
    check_bridges,      //
    check_batman,       //
    check_radios,       //
    check_wireguard,    //
    check_ip_settings,  //
    check_policies,     //
    check_agent,        //
    check_streams,      //
    check_host_drops,   //
    check_counters,     //
};

}  // namespace

void Examination::problem(std::string id, std::string cause, std::string remedy) {
    findings.push_back({Severity::problem, std::move(id), std::move(cause), std::move(remedy)});
}

void Examination::hint(std::string id, std::string cause, std::string remedy) {
    findings.push_back({Severity::hint, std::move(id), std::move(cause), std::move(remedy)});
}

bool Examination::has_found(std::string_view id) const {
    return std::ranges::count(findings, id, &Finding::id) != 0;
}

std::vector<Examination::Attached> Examination::attached() const {
    std::vector<Attached> all;
    for (const netlink::IfaceRule& rule : config.ifaces) {
        for (const netlink::Device& device : rule.devices) {
            all.push_back({rule, device});
        }
    }
    return all;
}

const netlink::IfaceRule* Examination::rule_of(IfIndex device) const {
    for (const Attached& one : attached()) {
        if (one.device.index == device) {
            return &one.rule;
        }
    }
    return nullptr;
}

std::vector<Finding> examine(netlink::Client& module, const AgentProblems& agent_problems,
                             const Period& period) {
    Examination exam{module, agent_problems, period, module.config()};
    for (const auto check : checks) {
        check(exam);
    }
    return std::move(exam.findings);
}

}  // namespace manetfwd::doctor
