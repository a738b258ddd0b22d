// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <deque>

#include "manetd/members.hpp"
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
// AgentHost with a member `router`, and one timer for both.
template <typename Instance, typename Config>
class PruningService : public Service {
public:
    void describe(Schema& schema) override {
        pending_ = {};
        pending_.describe(schema);
        schema_ = &schema;
    }

    void start() override {
        instances_.emplace_back(agent_, Family::ipv4, config_);
        instances_.emplace_back(agent_, Family::ipv6, config_);
        agent_.get<Members>().on_change([this](const Address& group) {
            instance(group).router.on_membership(group, now());
            arm();
        });
    }

    void on_lease() override {
        for (Instance& one : instances_) {
            one.router.restore_gates(now());
        }
        arm();
    }

protected:
    explicit PruningService(Agent& agent)
        : agent_(agent), timer_(agent.loop(), [this] { tick(); }) {}

    Instance& instance(const Address& address) { return instances_.at(address.is_ipv6()); }

    // Call after anything that may have changed a router's deadline.
    void arm() {
        const Time next =
            std::min(instances_[0].router.deadline(), instances_[1].router.deadline());
        if (timer_.deadline() != next) {
            timer_.set(next);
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
    Schema* schema_ = nullptr;
    Config pending_;
    Config config_;
    MessageTypes types_;
    std::deque<Instance> instances_;
    std::uint64_t malformed_ = 0;

private:
    void tick() {
        for (Instance& one : instances_) {
            one.router.tick(now());
        }
        arm();
    }

    Timer timer_;
};

}  // namespace manetfwd::manetd
