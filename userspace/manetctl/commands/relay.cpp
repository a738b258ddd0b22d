// SPDX-License-Identifier: GPL-2.0-only
// show neighbors, show relays, and the relay state that scripts set.
#include <algorithm>
#include <array>
#include <map>

#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

using namespace std::chrono_literals;
using netlink::RelayLink;
using netlink::RelayMode;

const char* mode_name(RelayMode mode) {
    return std::array{"all", "none", "source-based"}.at(static_cast<std::size_t>(mode));
}

class ShowNeighbors : public Command {
public:
    int run(Context& context) override {
        const Value links = context.ask("neighbors");
        Value rows = Value::array();
        for (Value row : links.items()) {
            if (!context.json()) {
                row.set("two_hop", row["two_hop"].items().size());
                row.set("status", row["failed"].boolean() ? "failed" : row["status"]);
            }
            rows.push(row);
        }
        context.print("neighbors", rows,
                      {{"INTERFACE", "interface"},
                       {"ADDRESS", "address"},
                       {"LINK ADDRESS", "link_address"},
                       {"STATUS", "status"},
                       {"IN%", "in_percent"},
                       {"OUT%", "out_percent"},
                       {"SIGNAL", "signal_dbm"},
                       {"KBIT/S", "rate_kbps"},
                       {"COST", "cost"},
                       {"COUNTED", "counted"},
                       {"HEARD", "heard_ago_ms"},
                       {"ALGORITHM", "algorithm"},
                       {"PRIORITY", "priority"},
                       {"MPR", "mpr"},
                       {"SELECTOR", "selector"},
                       {"2-HOP", "two_hop"}},
                      "no neighbours have been heard");
        return 0;
    }
};

// What the module does on a device, with no agent to say why.
Value report_module(const netlink::Device& device, Family family,
                    const std::vector<RelayLink>& links) {
    const auto found = std::ranges::find_if(links, [&](const RelayLink& link) {
        return (link.ifindex == 0 || link.ifindex == device.index) &&
               link.family.value_or(family) == family;
    });
    const bool set = found != links.end();
    const RelayLink link = set ? *found : RelayLink();
    Value relays_for = Value::array();
    for (const netlink::RelayNeighbor& neighbor : link.neighbors) {
        if (neighbor.selector && link.mode != RelayMode::all) {
            relays_for.push(neighbor.lladdr);
        }
    }
    return Value::object({
        {"interface", device.name},
        {"family", family == Family::ipv4 ? "ipv4" : "ipv6"},
        {"algorithm", set ? "external" : "cf"},
        {"relay", link.mode == RelayMode::all || !relays_for.items().empty()},
        {"mode", mode_name(link.mode)},
        {"relays_for", relays_for},
        {"reason", set ? "controller" : "no_agent"},
        {"why", set ? "another program has set the relay state"
                    : "manetd is not running, so every packet is relayed"},
    });
}

Value report_module(netlink::Client& module) {
    const std::vector<RelayLink> links = module.relay();
    Value rows = Value::array();
    for (const netlink::IfaceRule& rule : module.ifaces()) {
        for (const netlink::Device& device : rule.devices) {
            if (rule.role == netlink::Role::manet) {
                rows.push(report_module(device, Family::ipv4, links));
                rows.push(report_module(device, Family::ipv6, links));
            }
        }
    }
    return rows;
}

class ShowRelays : public Command {
public:
    int run(Context& context) override {
        const auto rows = context.try_ask("relays");
        context.print("relays", rows ? *rows : report_module(context.module()),
                      {{"INTERFACE", "interface"},
                       {"FAMILY", "family"},
                       {"ALGORITHM", "algorithm"},
                       {"COVERS", "covers"},
                       {"RELAY", "relay"},
                       {"PRIORITY", "priority"},
                       {"FOR", "relays_for"},
                       {"WHY", "why"}},
                      "no manet interface is attached");
        return 0;
    }
};

template <RelayMode mode>
class SetRelay : public Command {
public:
    void describe(Options& options) override {
        if (mode == RelayMode::source_based) {
            options.add("selector", selectors_, syntax::link_address(),
                        "The link-layer address of a neighbour to relay for");
            options.add("neighbor", neighbors_, syntax::link_address(),
                        "That of another symmetric neighbour");
        }
        options.add("lifetime", lifetime_, syntax::duration(1ms, 24h),
                    "The router floods again after this long");
    }

    int run(Context& context) override {
        const Value request = Value::object({{"mode", mode_name(mode)},
                                             {"selectors", Value::array(selectors_)},
                                             {"neighbors", Value::array(neighbors_)},
                                             {"lifetime_ms", Value::milliseconds(lifetime_)}});
        if (!context.try_ask("relay", request)) {
            context.module().set_relay({link()}, lifetime_);
        }
        return 0;
    }

private:
    RelayLink link() const {
        std::map<Address, bool> selects;
        for (const Address& address : neighbors_) {
            selects[address] = false;
        }
        for (const Address& address : selectors_) {
            selects[address] = true;
        }
        RelayLink link{.mode = mode};
        for (const auto& [address, selector] : selects) {
            link.neighbors.push_back({address, true, selector});
        }
        return link;
    }

    std::vector<Address> selectors_;
    std::vector<Address> neighbors_;
    netlink::Millis lifetime_ = 60s;
};

const Registration<ShowNeighbors> show_neighbors{"show neighbors",
                                                 "List the links that NHDP has found"};
const Registration<ShowRelays> show_relays{"show relays",
                                           "Say whether this router relays, and why"};
const Registration<SetRelay<RelayMode::all>> relay_on{"relay on", "Relay every packet"};
const Registration<SetRelay<RelayMode::none>> relay_off{
    "relay off", "Relay nothing within the mesh, for a time"};
const Registration<SetRelay<RelayMode::source_based>> relay_mpr{
    "relay mpr", "Relay for the given MPR selectors only, for a time"};

}  // namespace
}  // namespace manetfwd::manetctl
