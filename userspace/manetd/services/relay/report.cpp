// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/relay/report.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "manetd/loop.hpp"

namespace manetfwd::manetd {
namespace {

const char* family_name(Family family) {
    return family == Family::ipv4 ? "ipv4" : "ipv6";
}

Value network_address(const Prefix& prefix) {
    return prefix == Prefix::host(prefix.address) ? Value(prefix.address) : Value(prefix);
}

Value network_addresses(const nhdp::AddressList& list) {
    Value items = Value::array();
    for (const Prefix& prefix : list) {
        items.push(network_address(prefix));
    }
    return items;
}

// The 2-hop addresses that are not also a symmetric neighbour's.
nhdp::AddressList strict_two_hop(const nhdp::Link& link, const nhdp::Database& database) {
    std::set<Prefix> one_hop;
    for (const auto& [id, neighbor] : database.neighbors()) {
        if (neighbor.symmetric) {
            one_hop.insert(neighbor.addresses.begin(), neighbor.addresses.end());
        }
    }
    nhdp::AddressList list;
    for (const nhdp::TwoHop& tuple : link.two_hop) {
        if (link.symmetric() && !one_hop.contains(tuple.address)) {
            list.push_back(tuple.address);
        }
    }
    return list;
}

void add_election(Value& row, const relay::Router& router, IfIndex iface) {
    const nhdp::Database& database = router.database();
    const auto algorithm = router.settings().algorithm.value_or(relay::Algorithm::cf);
    nhdp::AddressList mprs;
    nhdp::AddressList selectors;
    for (const nhdp::Link& link : database.links()) {
        if (link.iface != iface || !link.symmetric()) {
            continue;
        }
        if (router.outcome().mprs.contains({iface, link.neighbor})) {
            mprs.push_back(link.addresses.front());
        }
        if (relay::selects_us(link, algorithm)) {
            selectors.push_back(link.addresses.front());
        }
    }
    Value silent = Value::array();
    for (const auto& [where, address] : router.neighborhood().dependents()) {
        if (where == iface) {
            silent.push(address);
        }
    }
    std::sort(mprs.begin(), mprs.end());
    std::sort(selectors.begin(), selectors.end());
    row.set("router_id", database.local_addresses().back().address);
    row.set("priority", router.outcome().priority);
    row.set("mprs", network_addresses(mprs));
    row.set("selectors", network_addresses(selectors));
    row.set("silent_neighbors", silent);
}

}  // namespace

std::string link_name(const Links& links, IfIndex iface) {
    const Link* link = links.find(iface);
    return link != nullptr ? link->name : "if" + std::to_string(iface);
}

Value report_link(const nhdp::Link& link, const relay::Router& router, const link::Snapshot& costs,
                  const Links& links) {
    constexpr std::array statuses{"lost", "symmetric", "heard", "pending"};
    const nhdp::Database& database = router.database();
    const auto neighbor = database.neighbors().find(link.neighbor);
    const auto algorithm = router.settings().algorithm.value_or(relay::Algorithm::cf);
    const auto& smf = link.details.smf;
    const bool has_priority = smf && smf->algorithm != 0;
    const link::Sample* sample = router.neighborhood().find(link);
    const auto percent = [](link::Share share) {
        return share ? Value(unsigned{share.percent()}) : Value();
    };
    const Address& link_address = link.details.link_address;
    const link::Neighbor* row = router.neighborhood().row(link);
    const link::Station* station = row != nullptr && row->station ? &*row->station : nullptr;
    const auto* cost = costs.find({link.iface, link.details.source});
    return Value::object({
        {"interface", link_name(links, link.iface)},
        {"family", family_name(link.details.source.family())},
        {"address", network_address(link.addresses.front())},
        {"addresses",
         network_addresses(neighbor == database.neighbors().end() ? link.addresses
                                                                  : neighbor->second.addresses)},
        {"link_address", link_address.empty() ? Value() : Value(link_address)},
        {"status", statuses.at(static_cast<std::size_t>(link.status))},
        {"quality", std::round(link.quality * 100) / 100},
        {"in_percent", percent(sample != nullptr ? sample->in : link::Share())},
        {"out_percent", percent(sample != nullptr ? sample->reported_out : link::Share())},
        {"counted", link.symmetric() && router.neighborhood().counts(link)},
        {"heard_ago_ms", Value::milliseconds(now() - link.last_hello)},
        {"algorithm", smf ? Value(relay::algorithm_name(smf->algorithm)) : Value()},
        {"priority",
         has_priority ? Value(smf->value.value_or(relay::priority_default) & relay::priority_always)
                      : Value()},
        {"mpr", router.outcome().mprs.contains({link.iface, link.neighbor})},
        {"selector", link.symmetric() && relay::selects_us(link, algorithm)},
        {"two_hop", network_addresses(strict_two_hop(link, database))},
        {"signal_dbm", station != nullptr ? Value(station->signal()) : Value()},
        {"rate_kbps", station != nullptr ? Value(station->report().rate) : Value()},
        {"throughput_kbps", station != nullptr ? Value(station->report().throughput) : Value()},
        {"retries", station != nullptr ? Value(station->report().retries) : Value()},
        {"frames_failed", station != nullptr ? Value(station->report().failed) : Value()},
        {"failed", row != nullptr && row->failure.has_failed()},
        {"cost", cost != nullptr ? Value(cost->hop_cost().value()) : Value()},
    });
}

bool RelayStatus::relays() const {
    return rules.mode == relay::Mode::all ||
           std::ranges::any_of(rules.hops, [](const auto& hop) { return hop.second.selector; });
}

Value report_relay(const RelayStatus& status, const Links& links) {
    constexpr std::array modes{"all", "none", "source-based"};
    Value relays_for = Value::array();
    for (const auto& [hop, flags] : status.rules.hops) {
        if (flags.selector && status.rules.mode == relay::Mode::source_based) {
            relays_for.push(hop.address);
        }
    }
    Value row = Value::object({
        {"interface", link_name(links, status.iface)},
        {"family", family_name(status.family)},
        {"algorithm", status.algorithm},
        {"covers",
         status.rules.cover.empty() ? Value() : Value(status.rules.cover.begin()->second.size())},
        {"relay", status.relays()},
        {"mode", modes.at(static_cast<std::size_t>(status.rules.mode))},
        {"relays_for", relays_for},
        {"reason", status.reason},
        {"why", status.why},
    });
    if (status.router != nullptr) {
        add_election(row, *status.router, status.iface);
    }
    return row;
}

}  // namespace manetfwd::manetd
