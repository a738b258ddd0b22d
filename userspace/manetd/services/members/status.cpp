// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/members/status.hpp"

#include <fmt/core.h>

namespace manetfwd::manetd {
namespace {

using membership::mesh_link;
using membership::Origin;
using membership::Router;

Value interface_name(const Links& links, IfIndex index) {
    const Link* link = links.find(index);
    return link != nullptr ? Value(link->name) : Value();
}

Value member_row(const Address& group, const Value& interface, std::string_view origin,
                 const membership::SourceFilter& filter) {
    return Value::object({
        {"group", group},
        {"interface", interface},
        {"origin", origin},
        {"filter", filter.mode == membership::FilterMode::include ? "include" : "exclude"},
        {"sources", Value::array(filter.sources)},
        {"active", true},
        {"version", Value()},
        {"expires_ms", Value()},
    });
}

// A page of table 0, the listeners that are no hosts; or of the querier of the link before `table`,
// which also knows the members that another router serves. Returns false at the table's end.
bool member_page(const Router& router, const Links& links, std::size_t table,
                 std::optional<Address>& last, Value& rows) {
    constexpr std::array origins{"socket", "report", "static", "upstream"};
    if (table == 0) {
        return visit_page(
            router.database().groups(), last, [&](const auto& group, const auto& all) {
                for (const auto& [listener, filter] : all) {
                    if (listener.origin != Origin::report) {
                        rows.push(member_row(group, interface_name(links, listener.interface),
                                             origins.at(static_cast<std::size_t>(listener.origin)),
                                             filter));
                    }
                }
            });
    }
    const auto entry = std::next(router.links().begin(), static_cast<std::ptrdiff_t>(table - 1));
    const auto& id = entry->first;
    const auto& link = entry->second;
    const bool mesh = id.interface == mesh_link;
    const Time time = now();
    return link.querier &&
           visit_page(link.querier->groups(), last, [&](const auto& group, const auto& state) {
               Value row = member_row(group, interface_name(links, id.interface),
                                      mesh ? "mesh" : "report", state.filter());
               row.set("active", mesh || (link.forwarding && link.config.admits(group)));
               row.set("version", membership::protocol_name(id.family, state.version(time)));
               row.set("expires_ms", Value::milliseconds(std::max(state.expiry(), time) - time));
               rows.push(std::move(row));
           });
}

Value link_rows(const Router& router, const Links& links) {
    Value rows = Value::array();
    for (const auto& [id, link] : router.links()) {
        const auto& querier = link.querier;
        const auto& reporter = link.reporter;
        if (id.interface == mesh_link) {
            continue;
        }
        const auto add = [&, id = id](const char* state, membership::Version version,
                                      const Value& elected, std::size_t groups) {
            rows.push(Value::object({{"interface", interface_name(links, id.interface)},
                                     {"version", membership::protocol_name(id.family, version)},
                                     {"state", state},
                                     {"querier", elected},
                                     {"groups", groups}}));
        };
        if (querier) {
            add(querier->elected() ? "querier" : "non-querier", link.config.version,
                querier->querier(), querier->groups().size());
        } else if (reporter) {
            add("proxy", reporter->version(now()), Value(), reporter->filters().size());
        }
    }
    return rows;
}

}  // namespace

Listing members_status(const Router& router, const Links& links) {
    return {[&, table = std::size_t{0}, last = std::optional<Address>()](Value& rows) mutable {
                if (table > router.links().size()) {
                    return false;
                }
                if (!member_page(router, links, table, last, rows)) {
                    ++table;
                    last.reset();
                }
                return true;
            },
            "members", Value::object({{"links", link_rows(router, links)}})};
}

std::vector<netlink::Counter> members_counters(const membership::Counters& counters) {
    return {
        {"membership_queries_sent", counters.queries_sent, "IGMP and MLD queries sent"},
        {"membership_reports_sent", counters.reports_sent,
         "IGMP and MLD reports sent upstream or to the proxies of the mesh"},
        {"membership_queries_received", counters.queries_received, "IGMP and MLD queries heard"},
        {"membership_reports_received", counters.reports_received,
         "IGMP and MLD reports and leaves heard"},
        {"membership_malformed", counters.malformed,
         "IGMP and MLD packets dropped as truncated or malformed"},
        {"membership_bad_checksum", counters.bad_checksum,
         "IGMP and MLD packets dropped for their checksum"},
        {"membership_off_link", counters.off_link,
         "IGMP and MLD packets dropped for their TTL, addresses or missing Router Alert"},
        {"membership_version_mismatch", counters.version_mismatch,
         "General queries heard in another version than igmp_version or mld_version"},
        {"membership_ssm_without_source", counters.ssm_without_source,
         "Joins of a source-specific group ignored because they named no source"},
        {"membership_groups_refused", counters.groups_refused,
         "Joins refused because the interface had max_groups groups"},
        {"membership_sources_refused", counters.sources_refused,
         "Sources refused because the group had 64 on that interface"},
    };
}

std::vector<Problem> members_problems(const Router& router, const Links& links,
                                      std::size_t max_groups) {
    std::vector<Problem> problems;
    for (const auto& [id, link] : router.links()) {
        const auto& querier = link.querier;
        if (!querier) {
            continue;
        }
        const auto name =
            id.interface == mesh_link ? "the mesh" : interface_name(links, id.interface).text();
        const auto protocol = membership::protocol_name(id.family, link.config.version);
        if (querier->groups().size() >= max_groups) {
            problems.push_back({"membership_full",
                                fmt::format("{} has reached the limit of {} groups for {}", name,
                                            max_groups, protocol),
                                "raise max_groups in [membership]"});
        }
        if (id.interface != mesh_link && !link.forwarding && !querier->groups().empty()) {
            problems.push_back(
                {"membership_not_querier",
                 fmt::format("{} is the {} querier on {}, so ODMRP and Elastic groups are left "
                             "for it to forward there",
                             querier->querier().to_string(), protocol, name),
                 "if it is not a gateway of this mesh, set always_forward = true on the "
                 "interface"});
        }
    }
    return problems;
}

}  // namespace manetfwd::manetd
