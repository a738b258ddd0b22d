// SPDX-License-Identifier: GPL-2.0-only
// Runs fallback::Monitor for each address family.
#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "fallback/monitor.hpp"
#include "manetd/services/pruning/agent_host.hpp"
#include "rfc5444/packet.hpp"

namespace manetfwd::manetd {
namespace {

class FallbackInstance final : public fallback::Host {
public:
    FallbackInstance(const PruningParts& parts, Family family)
        : monitor(*this), parts_(parts), family_(family) {}

    bool has_member(const flow::Key& session) const override {
        const netlink::GroupPolicy* policy = policy_of(session);
        parts_.members.refresh();
        return (policy == nullptr || policy->mode != netlink::Mode::block) &&
               !parts_.agent.module.is_late() && parts_.has_member(session);
    }

    std::optional<double> trickle_rate(const flow::Key& session) const override {
        const netlink::GroupPolicy* policy = policy_of(session);
        if (policy == nullptr || !netlink::is_gated(policy->mode)) {
            return std::nullopt;
        }
        return flow::Trickle{policy->trickle_rate.value_or(0)}.per_second();
    }

    void flood(const flow::Key& key, Duration time) override { parts_.flood(key, time); }

    void send(const fallback::Message& message) override {
        for (const Bytes& octets : encode(message)) {
            for (const IfIndex iface : parts_.transport.far_interfaces(family_)) {
                parts_.transport.send_far(iface, rfc5444::sl_manet_routers(family_), octets);
            }
        }
    }

    void on_packets(const netlink::Flow& flow) {
        flow::Report report = to_report(flow);
        const bool reported = flow.mode == netlink::Mode::automatic
                                  ? flow.pruned
                                  : flow.rate >= flow::tuning::fast_rate;
        std::optional<Address> link_sender;
        // The listeners of a stream that is shed would ask for a flood, which has even less room.
        if (reported && report.origin != flow::Origin::mesh && flow.fit_kbits == 0) {
            const netlink::GroupPolicy* policy = policy_of(report.key);
            report.ttl = std::max<std::uint8_t>(report.ttl, policy != nullptr ? policy->ttl : 0);
            const Link* link = parts_.agent.links.find(report.upstream.iface);
            const bool local = report.origin == flow::Origin::local && link != nullptr;
            link_sender = local ? link->link_address : report.upstream.address;
        }
        monitor.on_packets(report, link_sender, now());
    }

    fallback::Monitor monitor;

private:
    const netlink::GroupPolicy* policy_of(const flow::Key& key) const {
        return parts_.agent.module.config().policy(key.group, key.source);
    }

    PruningParts parts_;
    Family family_;
};

class FallbackService final : public Service {
public:
    explicit FallbackService(const PruningParts& parts)
        : agent_(parts.agent), timer_(agent_.loop, [this] { tick(); }) {
        instances_.emplace_back(parts, Family::ipv4);
        instances_.emplace_back(parts, Family::ipv6);
        for (const auto mode :
             {netlink::Mode::odmrp, netlink::Mode::elastic, netlink::Mode::automatic}) {
            agent_.flows.on_report(mode, [this](const netlink::Flow& flow) {
                instances_.at(flow.key.group.is_ipv6()).on_packets(flow);
                arm();
            });
        }
        parts.transport.handle_far(fallback::message_type,
                                   [this](const rfc5444::Received& in) { on_message(in); });
    }

    void describe(Schema& /*schema*/) override {}
    void apply() override {}
    void on_config() override {}
    void on_lease() override {
        for (FallbackInstance& one : instances_) {
            one.monitor.forget_flows();
        }
    }

    void counters(std::vector<netlink::Counter>& counters) const override {
        const auto sum = [this](std::uint64_t fallback::Counters::*field) {
            return instances_[0].monitor.counters().*field +
                   instances_[1].monitor.counters().*field;
        };
        counters.insert(
            counters.end(),
            {{"fallback_reports_sent", sum(&fallback::Counters::reports_sent),
              "Sender reports for pruned flows that enter the mesh here"},
             {"fallback_requests_sent", sum(&fallback::Counters::requests_sent),
              "Requests to flood a pruned flow that did not reach a listener here"},
             {"fallback_floods", sum(&fallback::Counters::floods),
              "Times that a pruned flow was flooded, on request or for having two senders"},
             {"fallback_table_full", sum(&fallback::Counters::table_full),
              "Times that a fast flow went unwatched, being one of more than 128"},
             {"fallback_malformed", malformed_,
              "Sender reports and flood requests with an invalid element"}});
    }

    void problems(std::vector<Problem>& problems) const override {
        const auto add = [&](const char* id, const flow::Key& key, const char* why,
                             const char* remedy) {
            if (std::ranges::count(problems, id, &Problem::id) == 0) {
                problems.push_back({id,
                                    fmt::format("the stream from {} to {} is flooded: {}",
                                                key.source.to_string(), key.group.to_string(), why),
                                    remedy});
            }
        };
        for (const FallbackInstance& one : instances_) {
            for (const auto& [key, session] : one.monitor.sessions()) {
                if (session.has_two_senders()) {
                    add("two_senders", key, "two hosts send it from that address",
                        "give each sender an address of its own");
                } else if (session.hold_until > now()) {
                    add("path_fails", key, "its pruned path delivers nothing here",
                        "run 'manetctl survey' to find the firewall, MTU or group policy that "
                        "differs on the way, or raise the sender's TTL");
                }
            }
        }
    }

private:
    void on_message(const rfc5444::Received& in) {
        const std::optional<fallback::Message> message = fallback::parse(in.message);
        if (!message || in.message.address_length != in.envelope.source.size()) {
            ++malformed_;
            return;
        }
        agent_.flows.refresh();
        instances_.at(in.envelope.source.is_ipv6())
            .monitor.on_message(*message, in.envelope.source, in.envelope.hops, now());
        arm();
    }

    void tick() {
        agent_.flows.refresh();
        for (FallbackInstance& one : instances_) {
            if (one.monitor.deadline() <= now()) {
                one.monitor.tick(now());
            }
        }
        arm();
    }

    void arm() {
        const Time next =
            std::min(instances_[0].monitor.deadline(), instances_[1].monitor.deadline());
        if (next != timer_.deadline()) {
            timer_.set(next);
        }
    }

    Agent& agent_;
    std::deque<FallbackInstance> instances_;
    std::uint64_t malformed_ = 0;
    Timer timer_;
};

}  // namespace

std::unique_ptr<Service> make_fallback(const PruningParts& parts) {
    return std::make_unique<FallbackService>(parts);
}

}  // namespace manetfwd::manetd
