// SPDX-License-Identifier: GPL-2.0-only
// Runs Elastic Multicast for the groups whose policy says so.
#include <linux/if_ether.h>

#include "elastic/nrlsmf.hpp"
#include "elastic/router.hpp"
#include "manetd/log.hpp"
#include "manetd/services/pruning/elastic_config.hpp"
#include "manetd/services/pruning/nrlsmf_socket.hpp"
#include "manetd/services/pruning/pruning_service.hpp"

namespace manetfwd::manetd {
namespace {

constexpr CounterField<elastic::Counters> elastic_counters[] = {
    {"elastic_acks_sent", &elastic::Counters::acks_sent, "Flows named in the EM-ACKs sent"},
    {"elastic_acks_accepted", &elastic::Counters::acks_accepted,
     "Times that an EM-ACK opened a gate or kept it open"},
    {"elastic_searches", &elastic::Counters::searches,
     "Times that other neighbours were asked for a flow that had stalled"},
    {"elastic_adverts_originated", &elastic::Counters::adverts_originated,
     "Flow descriptions advertised for a source here or behind an edge interface"},
    {"elastic_adverts_relayed", &elastic::Counters::adverts_relayed, "Flow descriptions passed on"},
    {"elastic_adverts_stale", &elastic::Counters::adverts_stale,
     "Flow descriptions that were copies, old, or this router's own"},
    {"elastic_adverts_rate_limited", &elastic::Counters::adverts_rate_limited,
     "Flow descriptions dropped for coming too fast, or from too many routers"},
    {"elastic_not_configured", &elastic::Counters::not_configured,
     "Flows in EM-ACKs and EM-ADVs whose group has another mode here, or meets a boundary"},
    {"elastic_table_full", &elastic::Counters::table_full,
     "Elastic flows refused at the setting flow_limit"},
    {"elastic_put_off", &elastic::Counters::put_off,
     "Times that a new flow was left to flooding because the agent was late"},
    {"elastic_retries_withheld", &elastic::Counters::retries_withheld,
     "Searches left out, being over their budget or the agent late"},
    {"elastic_path_changes", &elastic::Counters::path_changes,
     "Times that a wanted flow was asked of a cheaper neighbour, or the next cheapest"},
    {"elastic_auto_pruned", &elastic::Counters::pruned,
     "Times that a flow of an auto group was found heavy, and ceased to be flooded"},
};

// The protocol in one address family.
class ElasticInstance final : public AgentHost, public elastic::Host {
public:
    ElasticInstance(const PruningParts& parts, Family family, const ElasticConfig& config)
        : AgentHost(parts, netlink::Mode::elastic, family),
          router(*this, {}, std::random_device{}()),
          config_(config) {}

    void send(IfIndex iface, const elastic::Ack& ack) override {
        // nrlsmf has no way to address every neighbour, and ignores the message that has.
        if (nrlsmf.contains(iface) && ack.upstream.size() == ETH_ALEN) {
            for (const flow::Key& key : ack.flows) {
                send_nrlsmf(iface, ack.upstream, elastic::nrlsmf::encode_ack(key, ack.upstream));
            }
            return;
        }
        for (Bytes& message : encode(ack, max_message(iface), config_.ack_type)) {
            transmit(iface, std::move(message));
        }
    }

    void send_to(const flow::Hop& neighbor, const elastic::Ack& ack) override {
        for (Bytes& message : encode(ack, max_message(neighbor.iface), config_.ack_type)) {
            transmit_to(neighbor, std::move(message));
        }
    }

    void send(IfIndex iface, const elastic::Advert& advert) override {
        if (nrlsmf.contains(iface)) {
            for (const Bytes& payload :
                 elastic::nrlsmf::encode_advert(advert, max_message(iface))) {
                send_nrlsmf(iface, {}, payload);
            }
            return;
        }
        for (Bytes& message : encode(advert, max_message(iface), config_.advert_type)) {
            transmit(iface, std::move(message));
        }
    }

    void send_to(const flow::Hop& neighbor, const elastic::Advert& advert) override {
        for (Bytes& message : encode(advert, max_message(neighbor.iface), config_.advert_type)) {
            transmit_to(neighbor, std::move(message));
        }
    }

    void set_reporting(const flow::Key& key, Duration interval, std::uint32_t packets) override {
        change_flow(key, {.report_interval = std::chrono::ceil<netlink::Millis>(interval),
                          .report_packets = packets});
    }

    void set_trickle(const flow::Key& key, const flow::Trickle& trickle) override {
        change_flow(key, {.trickle_rate = trickle.rate, .trickle_depth = trickle.depth});
    }

    void prune(const flow::Key& key, Duration time) override {
        change_flow(key, {.prune = std::chrono::ceil<netlink::Millis>(time)});
    }

    bool page(std::optional<flow::Key>& last, const auto& add) const {
        return visit_page(router.flows(), last,
                          [&](const flow::Key& key, const elastic::Flow& state) {
                              flow::Status status{.key = key,
                                                  .member = has_listener(key),
                                                  .searching = state.branch.is_searching()};
                              if (!state.upstreams.empty()) {
                                  status.upstream = state.upstreams.front().hop;
                                  status.joined = state.demand != elastic::Demand::none &&
                                                  state.upstreams.front().acked != long_ago;
                              }
                              add(status);
                          });
    }

    static Value describe(const flow::Status& status) {
        Value row = manetd::describe(status);
        row.set("searching", status.searching);
        return row;
    }

    elastic::Router router;
    // The interfaces that speak nrlsmf's format.
    std::map<IfIndex, NrlsmfSocket> nrlsmf;
    std::uint64_t send_errors = 0;

private:
    void send_nrlsmf(IfIndex iface, const Address& to, ByteView payload) {
        if (!nrlsmf.at(iface).send(flow::find(interfaces(), iface)->source, to, payload)) {
            ++send_errors;
        }
    }

    const ElasticConfig& config_;
};

class ElasticService final : public PruningService<ElasticInstance, ElasticConfig> {
public:
    explicit ElasticService(const PruningParts& parts)
        : PruningService(parts, netlink::Mode::elastic) {
        read_reports(netlink::Mode::automatic);
        transport_.on_change([this] { open_nrlsmf_sockets(); });
    }

    void apply() override {
        config_ = pending_;
        types_.handle(transport_,
                      {{config_.ack_type, [this](const auto& in) { on_ack(in); }},
                       {config_.advert_type, [this](const auto& in) { on_advert(in); }}});
    }

    void on_config() override {
        elastic::Parameters parameters = config_.parameters;
        parameters.max_flows = agent_.module.config().settings.flow_limit;
        instances_[0].router.configure(config_.speaks_nrlsmf() ? for_nrlsmf(parameters)
                                                               : parameters);
        instances_[1].router.configure(parameters);
        for (ElasticInstance& one : instances_) {
            one.read_interfaces();
            one.router.on_policy(now());
        }
        open_nrlsmf_sockets();
        arm();
    }

    void counters(std::vector<netlink::Counter>& counters) const override {
        add_counters(counters, elastic_counters);
        counters.push_back({"elastic_malformed", malformed_,
                            "EM-ACKs and EM-ADVs with a missing or invalid element"});
        counters.push_back({"elastic_send_errors", instances_.at(0).send_errors,
                            "Messages in nrlsmf's format that the interface did not take"});
    }

private:
    void on_ack(const rfc5444::Received& in) {
        const std::optional<elastic::Ack> ack = elastic::parse_ack(in.message);
        if (is_malformed(in, ack.has_value())) {
            return;
        }
        instance(in.envelope.source).router.on_ack(*ack, in.envelope.iface, now());
        arm();
    }

    void on_advert(const rfc5444::Received& in) {
        const std::optional<elastic::Advert> advert = elastic::parse_advert(in.message);
        if (is_malformed(in, advert.has_value())) {
            return;
        }
        ElasticInstance& one = instance(in.envelope.source);
        const IfIndex iface = in.envelope.iface;
        one.router.on_advert(*advert, iface, one.relays_for(iface, advert->sender), now());
        arm();
    }

    void on_nrlsmf(IfIndex iface, const Address& sender, std::optional<ByteView> payload) {
        std::optional<elastic::nrlsmf::Contents> contents;
        if (payload) {
            contents = elastic::nrlsmf::parse(*payload);
        }
        if (!contents) {
            ++malformed_;
            return;
        }
        ElasticInstance& one = instances_[0];
        if (flow::is_local(one.interfaces(), sender)) {
            return;
        }
        // Its gates close by a count of packets, which must be fresh.
        agent_.flows.refresh();
        for (const elastic::Ack& ack : contents->acks) {
            one.router.on_ack(ack, iface, now());
        }
        contents->advert.sender = sender;
        one.router.on_advert(contents->advert, iface, one.relays_for(iface, sender), now());
        arm();
    }

    void open_nrlsmf_sockets() {
        ElasticInstance& one = instances_[0];
        const auto wanted = [&](IfIndex iface) {
            const flow::Interface* interface = flow::find(one.interfaces(), iface);
            return config_.speaks_nrlsmf() && interface != nullptr &&
                   interface->link_address.size() == ETH_ALEN;
        };
        std::erase_if(one.nrlsmf, [&](const auto& socket) { return !wanted(socket.first); });
        for (const flow::Interface& interface : one.interfaces()) {
            const IfIndex iface = interface.index;
            const auto receive = [this, iface](const Address& sender, auto payload) {
                on_nrlsmf(iface, sender, payload);
            };
            try {
                if (wanted(iface)) {
                    one.nrlsmf.try_emplace(iface, agent_.loop, iface, receive);
                }
            } catch (const Error& error) {
                log::warning("{}", error.what());
            }
        }
    }
};

}  // namespace

std::unique_ptr<Service> make_elastic(const PruningParts& parts) {
    return std::make_unique<ElasticService>(parts);
}

}  // namespace manetfwd::manetd
