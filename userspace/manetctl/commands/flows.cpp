// SPDX-License-Identifier: GPL-2.0-only
// The module counts a flow's packets and holds its gates; the agent knows who asked for it.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "common/text.hpp"
#include "flow/status.hpp"
#include "manetctl/command.hpp"

namespace manetfwd::manetctl {
namespace {

// A flow that the agent has only heard of has no packets, and none of the module's other fields.
struct KnownFlow {
    netlink::Flow flow;
    flow::Status agent;

    bool is_open() const {
        return std::ranges::any_of(flow.gates,
                                   [](const auto& gate) { return gate.open.count() != 0; });
    }
    // Where its latest packet came from, or else where a request would go.
    flow::Hop upstream() const {
        return flow.upstream && flow.origin != netlink::Origin::local
                   ? flow::Hop{flow.upstream->ifindex, flow.upstream->lladdr}
                   : agent.upstream;
    }
};

using KnownFlows = std::map<netlink::FlowKey, KnownFlow>;

void add_status(KnownFlows& known, const flow::Status& status, netlink::Mode mode) {
    const netlink::FlowKey key{status.key.source, status.key.group, status.key.protocol,
                               status.key.dscp};
    // An ODMRP session covers every flow of its source and group.
    const auto covers = [&](const netlink::FlowKey& other) {
        return mode == netlink::Mode::odmrp ? other.source == key.source && other.group == key.group
                                            : other == key;
    };
    auto item = known.lower_bound(key);
    if (item == known.end() || !covers(item->first)) {
        item = known.insert(item, {key, {{.key = key, .mode = mode}}});
    }
    for (; item != known.end() && covers(item->first); ++item) {
        item->second.agent = status;
    }
}

KnownFlows gather_flows(Context& context) {
    KnownFlows known;
    for (netlink::Flow& flow : context.module().flows()) {
        known.try_emplace(known.end(), flow.key)->second.flow = std::move(flow);
    }
    for (const netlink::Mode mode : {netlink::Mode::odmrp, netlink::Mode::elastic}) {
        const Value reply = context.try_ask(to_string(mode) + "_packed").value_or(Value());
        for (const Value& page : reply["flows"].items()) {
            for (const flow::Status& status : flow::unpack(page.text())) {
                add_status(known, status, mode);
            }
        }
    }
    return known;
}

struct Verdict {
    std::string state;
    std::string why;
};

Verdict judge(const KnownFlow& known) {
    const netlink::Flow& flow = known.flow;
    const bool odmrp = flow.mode == netlink::Mode::odmrp;
    const bool arriving = flow.heard_ago && *flow.heard_ago < flow.idle;
    const bool wanted = known.is_open() || known.agent.member;

    if (arriving && flow.fit_kbits != 0) {
        return {"shed", fmt::format("the air has no room for all of it; {} kbit/s would fit",
                                    flow.fit_kbits)};
    }
    if (arriving && flow.mode == netlink::Mode::automatic && !flow.pruned) {
        return {"flooded", "it is light, so everybody gets it"};
    }
    if (arriving && flow.flooded) {
        return {"flooded", "its pruned paths do not reach every listener"};
    }
    if (wanted && known.agent.searching) {
        return {"waiting", "the flow has stalled, and other neighbours are being asked"};
    }
    if (wanted && known.agent.blacklisted) {
        return {"waiting", "the next hop does not acknowledge; the link may be one-way"};
    }
    if (!arriving) {
        return wanted ? Verdict{"waiting", "it is wanted here, but no packets come"}
                      : Verdict{"pruned", "no packets come, and nobody here or downstream listens"};
    }
    if (known.is_open()) {
        return {"forwarded", odmrp ? "a neighbour's Join Reply keeps the gate open"
                                   : "a neighbour's EM-ACK keeps the gate open"};
    }
    const std::string unasked =
        odmrp ? "no Join Reply from downstream" : "no EM-ACK from downstream";
    if (flow.origin == netlink::Origin::local) {
        return {"sent", "the sender is here; " + unasked};
    }
    if (flow.trickle_rate != 0 && (flow.relaying || flow.origin == netlink::Origin::edge)) {
        return {"trickled",
                fmt::format("{}, so at most {:g}/s pass", unasked, flow.trickle_rate / 1000.0)};
    }
    return {"pruned", flow.trickle_rate != 0 ? unasked + ", and not a relay" : unasked};
}

class ShowFlows : public Command {
public:
    int run(Context& context) override {
        const KnownFlows flows = gather_flows(context);
        if (!context.json() && !flows.empty()) {
            print_lines(flows);
            return 0;
        }
        Value rows = Value::array();
        for (const auto& [key, known] : flows) {
            rows.push(make_row(known));
        }
        context.print(
            "flows", std::move(rows), {},
            "No flows. Only auto, ODMRP and Elastic groups have them, and only while manetd runs.");
        return 0;
    }

private:
    const std::string& name_of(IfIndex index) {
        std::string& name = devices_[index];
        return name.empty() ? name = device_name(index) : name;
    }

    const std::string& name_of(netlink::Mode mode) {
        std::string& name = modes_[mode];
        return name.empty() ? name = to_string(mode) : name;
    }

    // Not by way of make_row(), which costs several times as much.
    void print_lines(const KnownFlows& flows) {
        const bool keyed = std::ranges::any_of(
            flows, [](const auto& entry) { return entry.first.protocol || entry.first.dscp; });
        std::vector<std::vector<std::string>> lines;
        const auto add = [&](auto... cells) {
            lines.emplace_back().reserve(sizeof...(cells));
            (lines.back().emplace_back(std::move(cells)), ...);
        };
        const auto or_dash = [](std::string text) { return text.empty() ? "-" : std::move(text); };
        add("SOURCE", "GROUP", "MODE", "IFACE", "UPSTREAM", "GATES", "PKT/S", "MEMBER", "STATE",
            "WHY");
        if (keyed) {
            lines.back().insert(lines.back().begin() + 2, {"PROTOCOL", "DSCP"});
        }
        for (const auto& [key, known] : flows) {
            std::string gates;
            for (const netlink::Gate& gate : known.flow.gates) {
                if (gate.open.count() != 0) {
                    gates.append(gates.empty() ? "" : ",").append(name_of(gate.ifindex));
                }
            }
            const flow::Hop upstream = known.upstream();
            Verdict verdict = judge(known);
            add(key.source.to_string(), key.group.to_string(), name_of(known.flow.mode),
                upstream.iface != 0 ? printable(name_of(upstream.iface)) : "-",
                or_dash(upstream.address.to_string()), or_dash(printable(gates)),
                std::to_string(known.flow.rate), known.agent.member ? "yes" : "no",
                std::move(verdict.state), std::move(verdict.why));
            if (keyed) {
                lines.back().insert(lines.back().begin() + 2,
                                    {Value(key.protocol).to_string(), Value(key.dscp).to_string()});
            }
        }
        print_aligned(lines);
    }

    Value make_row(const KnownFlow& known) {
        const netlink::Flow& flow = known.flow;
        Value gates = Value::array();
        Value open = Value::array();
        for (const netlink::Gate& gate : flow.gates) {
            gates.push(Value::object({{"iface", name_of(gate.ifindex)},
                                      {"open_ms", Value::milliseconds(gate.open)},
                                      {"forwarded", gate.forwarded},
                                      {"trickled", gate.trickled},
                                      {"pruned", gate.pruned},
                                      {"downstream", Value::array(gate.downstream)}}));
            if (gate.open.count() != 0) {
                open.push(name_of(gate.ifindex));
            }
        }
        const flow::Hop upstream = known.upstream();
        const char* origin =
            std::array{"mesh", "edge", "local"}.at(static_cast<std::size_t>(flow.origin));
        Verdict verdict = judge(known);
        return Value::object({
            {"source", flow.key.source},
            {"group", flow.key.group},
            {"protocol", flow.key.protocol},
            {"dscp", flow.key.dscp},
            {"mode", name_of(flow.mode)},
            {"origin", flow.heard_ago ? origin : Value()},
            {"iface", upstream.iface != 0 ? name_of(upstream.iface) : Value()},
            {"upstream", upstream.address.empty() ? Value() : upstream.address},
            {"next_hop", known.agent.upstream.iface != 0 ? known.agent.upstream.address : Value()},
            {"joined", known.agent.joined},
            {"member", known.agent.member},
            {"open_gates", std::move(open)},
            {"gates", std::move(gates)},
            {"rate", flow.rate},
            {"packets", flow.packets},
            {"bytes", flow.bytes},
            {"shed", flow.shed},
            {"fit_kbits", flow.fit_kbits != 0 ? Value(flow.fit_kbits) : Value()},
            {"heard_ms", flow.heard_ago ? Value::milliseconds(*flow.heard_ago) : Value()},
            {"state", std::move(verdict.state)},
            {"why", std::move(verdict.why)},
        });
    }

    std::map<IfIndex, std::string> devices_;
    std::map<netlink::Mode, std::string> modes_;
};

const Registration<ShowFlows> show_flows{"show flows",
                                         "List the flows of pruned groups, and why each is or "
                                         "is not forwarded"};

}  // namespace
}  // namespace manetfwd::manetctl
