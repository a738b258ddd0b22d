// SPDX-License-Identifier: GPL-2.0-only
// The module counts a flow's packets and holds its gates; the agent knows who asked for it.
#include <fmt/core.h>

#include <deque>
#include <map>

#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

// A flow that the agent has only heard of has no packets, and none of the module's other fields.
struct KnownFlow {
    netlink::Flow flow;
    const Value* row = nullptr;  // the agent's

    const Value& agent(std::string_view field) const {
        static const Value null;
        return row != nullptr ? (*row)[field] : null;
    }
};

std::optional<std::uint8_t> optional_octet(const Value& value) {
    return value.is_null() ? std::nullopt
                           : std::optional(static_cast<std::uint8_t>(value.natural()));
}

// The result points into `replies`.
std::map<netlink::FlowKey, KnownFlow> gather_flows(Context& context, std::deque<Value>& replies) {
    std::map<netlink::FlowKey, KnownFlow> known;
    for (netlink::Flow& flow : context.module().flows()) {
        KnownFlow& entry = known[flow.key];
        entry.flow = std::move(flow);
    }
    for (const netlink::Mode mode : {netlink::Mode::odmrp, netlink::Mode::elastic}) {
        const Value& reply =
            replies.emplace_back(context.try_ask(to_string(mode)).value_or(Value()));
        for (const Value& row : reply["flows"].items()) {
            const netlink::FlowKey key{Address::parse_ip(row["source"].text()).value_or(Address()),
                                       Address::parse_ip(row["group"].text()).value_or(Address()),
                                       optional_octet(row["protocol"]),
                                       optional_octet(row["dscp"])};
            // An ODMRP session covers every flow of its source and group.
            const auto covers = [&](const netlink::FlowKey& other) {
                return other == key || (mode == netlink::Mode::odmrp &&
                                        other.source == key.source && other.group == key.group);
            };
            auto item = known.lower_bound(key);
            if (item == known.end() || !covers(item->first)) {
                item = known.insert(item, {key, {{.key = key, .mode = mode}}});
            }
            for (; item != known.end() && covers(item->first); ++item) {
                item->second.row = &row;
            }
        }
    }
    return known;
}

struct Verdict {
    std::string_view state;
    std::string why;
};

Verdict judge(const KnownFlow& known, bool open) {
    const netlink::Flow& flow = known.flow;
    const std::string_view request = flow.mode == netlink::Mode::odmrp ? "Join Reply" : "EM-ACK";
    const bool arriving = flow.heard_ago && *flow.heard_ago < flow.idle;
    const bool wanted = open || known.agent("member").boolean();

    if (wanted && known.agent("searching").boolean()) {
        return {"waiting", "the flow has stalled, and other neighbours are being asked"};
    }
    if (wanted && known.agent("blacklisted").boolean()) {
        return {"waiting", "the next hop does not acknowledge; the link may be one-way"};
    }
    if (!arriving) {
        return wanted ? Verdict{"waiting", "it is wanted here, but no packets come"}
                      : Verdict{"pruned", "no packets come, and nobody here or downstream listens"};
    }
    if (open) {
        return {"forwarded", fmt::format("a neighbour's {} keeps the gate open", request)};
    }
    if (flow.origin == netlink::Origin::local) {
        return {"sent", fmt::format("the sender is here; no {} from downstream", request)};
    }
    if (flow.trickle_rate != 0 && (flow.relaying || flow.origin == netlink::Origin::edge)) {
        return {"trickled", fmt::format("no {} from downstream, so at most {:g}/s pass", request,
                                        flow.trickle_rate / 1000.0)};
    }
    return {"pruned", fmt::format("no {} from downstream{}", request,
                                  flow.trickle_rate != 0 ? ", and not a relay" : "")};
}

Value flow_row(const KnownFlow& known, std::map<IfIndex, std::string>& names) {
    const auto name_of = [&](IfIndex index) {
        return names.contains(index) ? names[index] : names[index] = device_name(index);
    };
    const netlink::Flow& flow = known.flow;
    Value gates = Value::array();
    Value open = Value::array();
    for (const netlink::Gate& gate : flow.gates) {
        const std::string name = name_of(gate.ifindex);
        gates.push(Value::object({{"iface", name},
                                  {"open_ms", Value::milliseconds(gate.open)},
                                  {"forwarded", gate.forwarded},
                                  {"trickled", gate.trickled},
                                  {"pruned", gate.pruned}}));
        if (gate.open.count() != 0) {
            open.push(name);
        }
    }

    Value origin;
    Value iface;
    Value upstream;
    if (flow.heard_ago) {
        origin = std::array{"mesh", "edge", "local"}.at(static_cast<std::size_t>(flow.origin));
    }
    if (flow.upstream && flow.origin != netlink::Origin::local) {
        iface = name_of(flow.upstream->ifindex);
        upstream = flow.upstream->lladdr.empty() ? Value() : Value(flow.upstream->lladdr);
    } else if (!known.agent("upstream_ifindex").is_null()) {
        iface = name_of(static_cast<IfIndex>(known.agent("upstream_ifindex").natural()));
        upstream = known.agent("next_hop");
    }

    const Verdict verdict = judge(known, !open.items().empty());
    return Value::object({
        {"source", flow.key.source},
        {"group", flow.key.group},
        {"protocol", flow.key.protocol},
        {"dscp", flow.key.dscp},
        {"mode", to_string(flow.mode)},
        {"origin", origin},
        {"iface", iface},
        {"upstream", upstream},
        {"next_hop", known.agent("next_hop")},
        {"joined", known.agent("joined").boolean()},
        {"member", known.agent("member").boolean()},
        {"open_gates", std::move(open)},
        {"gates", std::move(gates)},
        {"rate", flow.rate},
        {"packets", flow.packets},
        {"bytes", flow.bytes},
        {"heard_ms", flow.heard_ago ? Value::milliseconds(*flow.heard_ago) : Value()},
        {"state", verdict.state},
        {"why", verdict.why},
    });
}

class ShowFlows : public Command {
public:
    int run(Context& context) override {
        Value rows = Value::array();
        std::map<IfIndex, std::string> names;
        std::deque<Value> replies;
        bool keyed = false;
        for (const auto& [key, known] : gather_flows(context, replies)) {
            rows.push(flow_row(known, names));
            keyed = keyed || key.protocol || key.dscp;
        }
        std::vector<Column> columns{{"SOURCE", "source"},     {"GROUP", "group"},
                                    {"MODE", "mode"},         {"IFACE", "iface"},
                                    {"UPSTREAM", "upstream"}, {"GATES", "open_gates"},
                                    {"PKT/S", "rate"},        {"MEMBER", "member"},
                                    {"STATE", "state"},       {"WHY", "why"}};
        if (keyed) {
            columns.insert(columns.begin() + 2, {{"PROTOCOL", "protocol"}, {"DSCP", "dscp"}});
        }
        context.print("flows", std::move(rows), columns,
                      "No flows. Only ODMRP and Elastic groups have them, and only while manetd "
                      "runs.");
        return 0;
    }
};

const Registration<ShowFlows> show_flows{"show flows",
                                         "List the ODMRP and Elastic flows, and why each is or "
                                         "is not forwarded"};

}  // namespace
}  // namespace manetfwd::manetctl
