// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <deque>
#include <utility>

#include "flow/status.hpp"
#include "manetd/services/pruning/agent_host.hpp"
#include "manetd/services/pruning/message_types.hpp"

namespace manetfwd::manetd {

template <typename Counters>
struct CounterField {
    const char* name;
    std::uint64_t Counters::*field;
    const char* help;
};

// What the services of ODMRP and Elastic share: an Instance for each address family, which is an
// AgentHost with a member `router` and a page() of its flows' statuses, and one timer for both.
template <typename Instance, typename Config>
class PruningService : public Service {
public:
    void describe(Schema& schema) override {
        pending_ = {};
        pending_.describe(schema);
        schema.check_file([this, &schema](const auto& /*module*/) {
            pending_.check(schema);
            types_.check(schema);
        });
    }

    void problems(std::vector<Problem>& /*problems*/) const override {}

    void on_lease() override {
        for (Instance& one : instances_) {
            one.router.restore_gates(now());
        }
        arm();
    }

protected:
    PruningService(const PruningParts& parts, netlink::Mode mode)
        : agent_(parts.agent),
          transport_(parts.transport),
          timer_(agent_.loop, [this] { tick(); }) {
        instances_.emplace_back(parts, Family::ipv4, config_);
        instances_.emplace_back(parts, Family::ipv6, config_);
        const auto on_membership = [this](const Address& group) {
            instance(group).router.on_membership(group, now());
            arm();
        };
        parts.members.on_change(on_membership);
        parts.ungating.on_change(
            [=](Family family) { on_membership(Address::unspecified(family)); });
        parts.nhdp.add_failure_listener([this](const flow::Hop& neighbor) {
            for (Instance& one : instances_) {
                one.router.on_link_failure(neighbor, now());
            }
            arm();
        });
        read_reports(mode);
        const std::string name = to_string(mode);
        agent_.server.serve_listing(name, [this] { return list_flows(false); });
        agent_.server.serve_listing(name + "_packed", [this] { return list_flows(true); });
    }

    void read_reports(netlink::Mode mode) {
        agent_.flows.on_report(mode, [this](const netlink::Flow& flow) {
            instance(flow.key.group).router.on_report(to_report(flow), now());
            arm();
        });
    }

    Instance& instance(const Address& address) { return instances_.at(address.is_ipv6()); }

    // Call after anything that may have changed a router's deadline.
    void arm() {
        timer_.set(std::min(instances_[0].router.deadline(), instances_[1].router.deadline()));
        const auto refused =
            instances_[0].router.counters().table_full + instances_[1].router.counters().table_full;
        if (std::exchange(refused_, refused) != refused) {
            agent_.module.report_overload(now());
        }
    }

    // Counts a message that did not parse, or whose addresses are of the other family.
    bool is_malformed(const rfc5444::Received& in, bool parsed) {
        const bool malformed = !parsed || in.message.address_length != in.envelope.source.size();
        malformed_ += malformed ? 1 : 0;
        return malformed;
    }

    // Appends each counter's sum over the address families.
    template <typename Fields>
    void add_counters(std::vector<netlink::Counter>& out, const Fields& fields) const {
        for (const auto& counter : fields) {
            std::uint64_t sum = 0;
            for (const Instance& one : instances_) {
                sum += one.router.counters().*counter.field;
            }
            out.push_back({counter.name, sum, counter.help});
        }
    }

    Agent& agent_;
    Transport& transport_;
    Config pending_;
    Config config_;
    MessageTypes types_;
    std::deque<Instance> instances_;
    std::uint64_t malformed_ = 0;

private:
    void tick() {
        agent_.flows.refresh();
        for (Instance& one : instances_) {
            agent_.module.note_due(one.router.deadline());
            one.router.tick(now());
        }
        arm();
    }

    Listing list_flows(bool packed) const {
        const auto next_page = [this, packed,
                                last = std::optional<flow::Key>()](Value& rows) mutable {
            std::string text;
            const auto add = [&](const flow::Status& status) {
                packed ? pack(text, status) : rows.push(Instance::describe(status));
            };
            bool more = true;
            for (int count = 0; more && count < (packed ? packed_pages : 1); ++count) {
                // IPv4 keys come before all of IPv6.
                more = instances_[0].page(last, add) || instances_[1].page(last, add);
            }
            if (packed) {
                rows.push(std::move(text));
            }
            return more;
        };
        return {next_page, "flows"};
    }

    // As much work as one page of objects.
    static constexpr int packed_pages = 16;

    std::uint64_t refused_ = 0;
    Timer timer_;
};

}  // namespace manetfwd::manetd
