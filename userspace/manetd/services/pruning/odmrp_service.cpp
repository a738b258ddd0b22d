// SPDX-License-Identifier: GPL-2.0-only
// Runs ODMRP for the groups whose policy says so.
#include "manetd/services/pruning/odmrp_config.hpp"
#include "manetd/services/pruning/pruning_service.hpp"
#include "odmrp/router.hpp"

namespace manetfwd::manetd {
namespace {

constexpr CounterField<odmrp::Counters> odmrp_counters[] = {
    {"odmrp_queries_originated", &odmrp::Counters::queries_originated,
     "Join Queries sent for a source here or behind an edge interface"},
    {"odmrp_queries_relayed", &odmrp::Counters::queries_relayed, "Join Queries passed on"},
    {"odmrp_queries_stale", &odmrp::Counters::queries_stale,
     "Join Queries that were copies, old, or this router's own"},
    {"odmrp_queries_rate_limited", &odmrp::Counters::queries_rate_limited,
     "Join Queries dropped for coming too fast"},
    {"odmrp_queries_solicited", &odmrp::Counters::queries_solicited,
     "Times that the neighbours were asked for an overdue Join Query"},
    {"odmrp_replies_sent", &odmrp::Counters::replies_sent, "Join Replies sent"},
    {"odmrp_replies_retransmitted", &odmrp::Counters::replies_retransmitted,
     "Join Replies sent again for lack of an acknowledgement"},
    {"odmrp_replies_stale", &odmrp::Counters::replies_stale,
     "Join Replies dropped for answering an old or unknown Join Query"},
    {"odmrp_acknowledged", &odmrp::Counters::acknowledged,
     "Join Replies that the next hop was heard to pass on"},
    {"odmrp_pre_acknowledged", &odmrp::Counters::pre_acknowledged,
     "Join Replies to a next hop that had been heard to join already"},
    {"odmrp_stalls", &odmrp::Counters::stalls,
     "Times that a next hop was checked because its data had stalled"},
    {"odmrp_blacklisted", &odmrp::Counters::blacklisted,
     "Times that a neighbour was blacklisted for not acknowledging"},
    {"odmrp_not_configured", &odmrp::Counters::not_configured,
     "ODMRP messages dropped because their group has another mode here, or meets a boundary"},
    {"odmrp_table_full", &odmrp::Counters::table_full,
     "ODMRP sessions refused at the setting flow_limit"},
    {"odmrp_put_off", &odmrp::Counters::put_off,
     "Times that a new flow was left to flooding because the agent was late"},
    {"odmrp_retries_withheld", &odmrp::Counters::retries_withheld,
     "Retries and solicitations left out, being over their budget or the agent late"},
    {"odmrp_no_query", &odmrp::Counters::no_query,
     "Times that a flow was flooded for a while because no Join Query came for it"},
    {"odmrp_path_changes", &odmrp::Counters::path_changes,
     "Times that a wanted flow was asked of another neighbour"},
};

// The protocol in one address family.
class OdmrpInstance final : public AgentHost, public odmrp::Host {
public:
    OdmrpInstance(const PruningParts& parts, Family family, const OdmrpConfig& config)
        : AgentHost(parts, netlink::Mode::odmrp, family),
          router(*this, {}, std::random_device{}()),
          config_(config) {}

    void send(IfIndex iface, const odmrp::JoinQuery& query) override {
        transmit(iface, encode(query, config_.query_type));
    }
    void send(IfIndex iface, const odmrp::JoinReply& reply) override {
        transmit(iface, encode(reply, config_.reply_type));
    }

    void send_to(const flow::Hop& neighbor, const odmrp::JoinReply& reply) override {
        transmit_to(neighbor, encode(reply, config_.reply_type));
    }

    bool page(std::optional<flow::Key>& last, const auto& add) const {
        const Time time = now();
        return visit_page(
            router.sessions(), last, [&](const flow::Key& key, const odmrp::Session& session) {
                flow::Status status{.key = key, .member = has_listener(key)};
                if (const std::optional<odmrp::Route>& route = session.route) {
                    status.sequence = route->sequence;
                    status.upstream = route->own ? flow::Hop() : route->next_hop;
                    status.joined = route->acknowledged;
                    status.blacklisted = router.neighbors().is_blacklisted(status.upstream, time);
                }
                add(status);
            });
    }

    static Value describe(const flow::Status& status) {
        Value row = manetd::describe(status);
        if (status.sequence) {
            row.set("sequence", status.sequence);
        }
        if (status.upstream.iface != 0) {
            row.set("blacklisted", status.blacklisted);
        }
        return row;
    }

    odmrp::Router router;

private:
    const OdmrpConfig& config_;
};

class OdmrpService final : public PruningService<OdmrpInstance, OdmrpConfig> {
public:
    explicit OdmrpService(const PruningParts& parts)
        : PruningService(parts, netlink::Mode::odmrp) {}

    void apply() override {
        config_ = pending_;
        types_.handle(transport_, {{config_.query_type, [this](const auto& in) { on_query(in); }},
                                   {config_.reply_type, [this](const auto& in) { on_reply(in); }}});
    }

    void on_config() override {
        for (OdmrpInstance& one : instances_) {
            one.read_interfaces();
            one.router.configure(config_.resolve(agent_));
            one.router.on_policy();
        }
        arm();
    }

    void counters(std::vector<netlink::Counter>& counters) const override {
        add_counters(counters, odmrp_counters);
        counters.push_back({"odmrp_malformed", malformed_,
                            "Join Queries and Join Replies with a missing or invalid element"});
    }

private:
    void on_query(const rfc5444::Received& in) {
        const rfc5444::Envelope& from = in.envelope;
        const std::optional<odmrp::JoinQuery> query = odmrp::parse_query(in.message);
        if (is_malformed(in, query.has_value())) {
            return;
        }
        OdmrpInstance& one = instance(from.source);
        one.router.on_query(
            {*query, {from.iface, from.source}, one.relays_for(from.iface, from.link_source)},
            now());
        arm();
    }

    void on_reply(const rfc5444::Received& in) {
        const rfc5444::Envelope& from = in.envelope;
        const std::optional<odmrp::JoinReply> reply = odmrp::parse_reply(in.message);
        if (is_malformed(in, reply.has_value())) {
            return;
        }
        instance(from.source).router.on_reply(*reply, {from.iface, from.source}, now());
        arm();
    }
};

}  // namespace

std::unique_ptr<Service> make_odmrp(const PruningParts& parts) {
    return std::make_unique<OdmrpService>(parts);
}

}  // namespace manetfwd::manetd
