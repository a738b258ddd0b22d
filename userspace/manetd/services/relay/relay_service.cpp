// SPDX-License-Identifier: GPL-2.0-only
// Keeps the module's relay state in step with the elections, or with the external controller.
#include "manetd/services/relay/relay_service.hpp"

#include <linux/manetfwd.h>
#include <net/if_arp.h>

#include <algorithm>

#include "manetd/log.hpp"
#include "manetd/services/link/link_service.hpp"
#include "manetd/services/relay/external_service.hpp"
#include "manetd/services/relay/nhdp_service.hpp"
#include "manetd/services/relay/report.hpp"
#include "relay/cover.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;
using relay::Reason;

constexpr Duration retry_time = 1s;

netlink::RelayLink to_link(IfIndex iface, std::optional<Family> family, const relay::Rules& rules,
                           bool unicast, bool tree) {
    static_assert(static_cast<int>(relay::Mode::none) == MANETFWD_RELAY_NONE &&
                  static_cast<int>(relay::Mode::source_based) == MANETFWD_RELAY_SOURCE_BASED);
    static_assert(relay::worth_repeats == MANETFWD_REACH_REPEAT &&
                  relay::max_cover_targets == MANETFWD_MAX_TARGETS);
    netlink::RelayLink link{iface, family, static_cast<netlink::RelayMode>(rules.mode)};
    if (rules.cover.contains(iface)) {
        link.cover = rules.cover.at(iface);
    }
    for (const auto& [hop, flags] : rules.hops) {
        link.neighbors.push_back({hop.address,
                                  flags.symmetric,
                                  flags.selector,
                                  {},
                                  link.cover ? flags.reach : std::nullopt,
                                  link.cover && unicast ? flags.target : std::nullopt,
                                  link.cover && unicast && tree && flags.tree});
    }
    return link;
}

void add_radio(netlink::RelayLink& link, const link::Radio& radio, const Interface& interface) {
    using netlink::RadioKind;
    if (!radio.wifi) {
        return;
    }
    link.bitrate = radio.multicast_rate().kbps();
    if (interface.has_new_attributes && radio.wifi->mode == wifi::Mode::mesh) {
        link.radio = radio.wifi->forwards ? RadioKind::forwarding_mesh : RadioKind::mesh;
    } else if (interface.has_new_attributes && radio.wifi->mode == wifi::Mode::ad_hoc) {
        link.radio = RadioKind::ad_hoc;
    }
}

void add_rates(netlink::RelayLink& link, Family family, const link::Table& table) {
    for (netlink::RelayNeighbor& neighbor : link.neighbors) {
        const auto row = table.rows().find({link.ifindex, neighbor.lladdr});
        if (row == table.rows().end()) {
            continue;
        }
        if (const auto rate = row->second.unicast_rate(family, table.radio(link.ifindex), now())) {
            neighbor.bitrate = rate->kbps();
        }
    }
}

bool is_ethernet(const Link* link) {
    return link != nullptr && link->type == ARPHRD_ETHER;
}

void explain(RelayStatus& status, Reason reason) {
    status.reason = reason_name(reason);
    status.why = reason_text(reason);
}

class RelayService : public RelaySet {
public:
    RelayService(Agent& agent, Transport& transport, LinkService& links, NhdpService& nhdp,
                 ExternalService& external)
        : agent_(agent),
          transport_(transport),
          links_(links),
          nhdp_(nhdp),
          external_(external),
          retry_timer_(agent.loop, [this] { update(); }),
          poll_timer_(agent.loop, [this] { poll_data_times(); }),
          probe_timer_(agent.loop, [this] { probe_unknown_senders(); }) {
        nhdp_.on_change([this] { update(); });
        links_.on_change([this] { retry_timer_.set(now()); });
        external_.on_change([this] { update(); });
        agent_.server.serve("relays", ControlServer::Access::anyone,
                            [this](const Value& /*arguments*/) {
                                Value rows = Value::array();
                                for (const RelayStatus& status : statuses()) {
                                    rows.push(report_relay(status, agent_.links));
                                }
                                return rows;
                            });
    }

    void describe(Schema& /*schema*/) override {}
    void apply() override {}

    void on_config() override { update(); }

    void on_lease() override {
        pushed_.reset();
        update();
    }

    void counters(std::vector<netlink::Counter>& counters) const override {
        counters.push_back({"relay_changes", changes_,
                            "Times that an interface began or ceased to relay a family"});
        counters.push_back({"relay_probes", probes_,
                            "Packets sent to see whether a neighbour without HELLOs floods"});
        counters.push_back({"relay_too_many_neighbors", overflows_,
                            "Times that a link flooded because the module's table of "
                            "previous hops had no room for its neighbours"});
    }

    void problems(std::vector<Problem>& /*problems*/) const override {}

    bool relays_for(IfIndex iface, Family family, const Address& link_source) const override {
        const auto found = rules_.find({iface, family});
        return found == rules_.end() ||
               found->second.relays_for({is_external() ? 0 : iface, link_source});
    }

private:
    using Key = std::pair<IfIndex, Family>;

    bool is_external() const { return nhdp_.settings().relay == ElectionSettings::Relay::external; }

    std::vector<RelayStatus> statuses() const;
    void fill_external(RelayStatus& status) const;
    void fill_elected(RelayStatus& status, const netlink::IfaceRule& rule) const;
    void update();
    void announce(const std::vector<RelayStatus>& statuses);
    void push(std::vector<netlink::RelayLink> links);
    void poll_data_times();
    void probe_unknown_senders();
    void send_probes(const std::set<IfIndex>& interfaces);

    Agent& agent_;
    Transport& transport_;
    LinkService& links_;
    NhdpService& nhdp_;
    ExternalService& external_;
    std::map<Key, relay::Rules> rules_;
    std::map<Key, bool> announced_;
    std::optional<std::vector<netlink::RelayLink>> pushed_;
    link::UnknownSenderProber prober_;
    Timer retry_timer_;
    Timer poll_timer_;
    Timer probe_timer_;
    std::uint64_t changes_ = 0;
    std::uint64_t probes_ = 0;
    std::uint64_t overflows_ = 0;
};

std::vector<RelayStatus> RelayService::statuses() const {
    std::vector<RelayStatus> all;
    for (const Interface& interface : agent_.module.interfaces()) {
        if (interface.rule.role != netlink::Role::manet) {
            continue;
        }
        for (const Family family : {Family::ipv4, Family::ipv6}) {
            RelayStatus& status = all.emplace_back(RelayStatus{interface.index, family});
            if (is_external()) {
                fill_external(status);
            } else {
                fill_elected(status, interface.rule);
            }
        }
    }
    return all;
}

void RelayService::fill_external(RelayStatus& status) const {
    const relay::External& state = external_.state();
    status.algorithm = "external";
    status.rules = state.rules(now());
    if (state.handing_over(now())) {
        explain(status, Reason::handover);
    } else {
        explain(status, state.in_force(now()) ? Reason::controller : Reason::no_controller);
    }
}

void RelayService::fill_elected(RelayStatus& status, const netlink::IfaceRule& rule) const {
    const ElectionSettings& settings = nhdp_.settings();
    status.algorithm = relay::algorithm_name(
        static_cast<std::uint8_t>(settings.for_router().algorithm.value_or(relay::Algorithm::cf)));
    const relay::Router* router = nhdp_.router_for(status.iface, status.family);
    if (router == nullptr || !router->settings().algorithm) {
        const bool off = settings.families.empty() || settings.relay == ElectionSettings::Relay::cf;
        explain(status, off ? Reason::classic_flooding : Reason::interface_left_out);
        return;
    }
    const relay::Outcome& outcome = router->outcome();
    status.router = router;
    status.rules.mode = outcome.rules.mode;
    explain(status, outcome.reason);

    const Link* link = agent_.links.find(status.iface);
    if (is_ethernet(link)) {
        std::ranges::copy_if(outcome.rules.hops,
                             std::inserter(status.rules.hops, status.rules.hops.end()),
                             [&](const auto& hop) { return hop.first.iface == status.iface; });
    } else if (status.rules.mode == relay::Mode::source_based) {
        status.rules.mode = relay::Mode::all;
        explain(status, Reason::unknown_previous_hop);
    }

    const auto cover = outcome.rules.cover.find(status.iface);
    if (cover != outcome.rules.cover.end() && is_ethernet(link) && !rule.self_flooding) {
        status.rules.cover.insert(*cover);
    } else if (settings.relay == ElectionSettings::Relay::cover &&
               !relays_everything(outcome.reason)) {
        // The neighbours count on us, whatever the relay set says.
        status.rules.mode = relay::Mode::all;
        explain(status, Reason::cannot_cover);
    }
}

void RelayService::update() {
    const std::vector<RelayStatus> current = statuses();
    std::vector<netlink::RelayLink> links;
    rules_.clear();
    for (const RelayStatus& status : current) {
        rules_[{status.iface, status.family}] = status.rules;
        if (!is_external()) {
            const Interface& interface = *agent_.module.find(status.iface);
            links.push_back(to_link(status.iface, status.family, status.rules, interface.unicast,
                                    interface.has_new_attributes));
            add_radio(links.back(), links_.table().radio(status.iface), interface);
            if (interface.unicast && interface.has_new_attributes) {
                add_rates(links.back(), status.family, links_.table());
            }
            links.back().complete = status.router != nullptr && !links.back().cover &&
                                    status.algorithm != "cf" &&
                                    is_ethernet(agent_.links.find(status.iface));
        }
    }
    if (is_external()) {
        links.push_back(to_link(0, std::nullopt, external_.state().rules(now()), false, false));
    }
    if (std::ranges::any_of(links, &netlink::RelayLink::complete)) {
        prober_.start(now());
        probe_timer_.set(prober_.deadline());
    }
    push(std::move(links));
    announce(current);
    if (poll_timer_.deadline() == never && nhdp_.wants_data()) {
        poll_timer_.set(now());
    }
}

void RelayService::announce(const std::vector<RelayStatus>& statuses) {
    std::map<Key, bool> relaying;
    for (const RelayStatus& status : statuses) {
        const Key key(status.iface, status.family);
        relaying[key] = status.relays();
        // Until it is told otherwise, the module floods.
        if (status.relays() != (!announced_.contains(key) || announced_.at(key))) {
            ++changes_;
            const Value row = report_relay(status, agent_.links);
            log::info("{} {} on {}: {}", status.relays() ? "relaying" : "no longer relaying",
                      row["family"].text(), row["interface"].text(), status.why);
            agent_.server.publish("relay", Value::object({{"interface", row["interface"]},
                                                          {"family", row["family"]},
                                                          {"relay", row["relay"]},
                                                          {"reason", row["reason"]}}));
        }
    }
    announced_ = std::move(relaying);
}

void RelayService::push(std::vector<netlink::RelayLink> links) {
    std::size_t room = MANETFWD_MAX_NEIGHBORS;
    for (netlink::RelayLink& link : links) {
        if (link.neighbors.size() > room) {
            link = {link.ifindex, link.family};
            ++overflows_;
        }
        room -= link.neighbors.size();
    }
    if (links == pushed_) {
        return;
    }
    if (agent_.module.with_lease([&](netlink::Client& module) { module.set_relay(links); })) {
        pushed_ = std::move(links);
    } else {
        retry_timer_.set(now() + retry_time);
    }
}

void RelayService::poll_data_times() {
    if (!nhdp_.wants_data()) {
        return;
    }
    poll_timer_.set(
        now() + std::min(link::data_poll_interval, nhdp_.settings().parameters.hello_interval / 2));
    agent_.module.with_lease([this](netlink::Client& module) {
        const Time asked = now();
        for (const netlink::RelayLink& link : module.relay()) {
            for (const netlink::RelayNeighbor& neighbor : link.neighbors) {
                if (neighbor.heard_ago) {
                    nhdp_.data_heard({link.ifindex, neighbor.lladdr}, asked - *neighbor.heard_ago);
                }
            }
        }
    });
    send_probes(nhdp_.take_probes());
}

void RelayService::probe_unknown_senders() {
    std::map<IfIndex, bool> floods;  // in both families
    for (const netlink::RelayLink& link : pushed_.value_or(std::vector<netlink::RelayLink>())) {
        if (link.complete) {
            floods.try_emplace(link.ifindex, true).first->second &=
                link.mode == netlink::RelayMode::all;
        }
    }
    send_probes(prober_.take_probes(floods, now()));
    probe_timer_.set(prober_.deadline());
}

void RelayService::send_probes(const std::set<IfIndex>& interfaces) {
    for (const IfIndex iface : interfaces) {
        probes_ += transport_.send_probe(iface) ? 1 : 0;
    }
}

}  // namespace

std::unique_ptr<RelaySet> make_relay_set(Agent& agent, Transport& transport, LinkService& links,
                                         NhdpService& nhdp, ExternalService& external) {
    return std::make_unique<RelayService>(agent, transport, links, nhdp, external);
}

}  // namespace manetfwd::manetd
