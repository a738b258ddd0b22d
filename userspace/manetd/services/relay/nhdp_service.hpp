// SPDX-License-Identifier: GPL-2.0-only
// Runs a relay::Router for each address family in each flooding domain.
#pragma once

#include <array>

#include "manetd/neighborhood.hpp"
#include "manetd/service.hpp"
#include "manetd/services/relay/settings.hpp"
#include "manetd/transport.hpp"

namespace manetfwd::manetd {

class NhdpService : public Service, public Neighborhood {
public:
    // Interfaces that do not relay for each other must not look like one router to the neighbours.
    struct Scope {
        Family family = Family::ipv4;
        std::uint16_t domain = 0;
        bool one_way = false;  // the interfaces that forward only in or only out

        auto operator<=>(const Scope&) const = default;
    };

    explicit NhdpService(Agent& agent);

    void describe(Schema& schema) override;
    void start() override;
    void apply() override;
    void on_config() override { update_routers(); }
    void counters(std::vector<netlink::Counter>& counters) const override;
    void problems(std::vector<Problem>& problems) const override;

    std::vector<NeighborLink> symmetric_links() const override;
    void on_change(std::function<void()> listener) override;
    void add_hello_tlvs(std::function<rfc5444::Tlvs(IfIndex, Family)> provider) override;
    void trigger_hello() override;

    const ElectionSettings& settings() const { return settings_; }
    const std::map<Scope, relay::Router>& routers() const { return routers_; }
    // The router whose outcome governs packets of this family that arrive here; null if none does.
    const relay::Router* governor(IfIndex iface, Family family) const;
    void data_heard(const relay::Hop& hop, Time when);
    std::set<IfIndex> take_probes();

private:
    void update_routers();
    void add_other_interfaces(nhdp::LocalInterfaces& interfaces, Family family) const;
    nhdp::Verdict receive(const rfc5444::Received& received);
    void tick();
    void send(IfIndex iface, nhdp::Hello hello);
    void announce_changes();
    void set_timer();
    const Channel* find_channel(IfIndex iface, Family family) const;

    Agent& agent_;
    Transport* transport_ = nullptr;
    ElectionSettings pending_;
    ElectionSettings settings_;
    std::map<Scope, relay::Router> routers_;
    std::map<std::pair<IfIndex, Family>, relay::Router*> router_at_;
    std::vector<std::function<void()>> listeners_;
    std::vector<std::function<rfc5444::Tlvs(IfIndex, Family)>> providers_;
    // The symmetric links, as "manetctl monitor" last heard of them.
    std::set<std::pair<IfIndex, Address>> announced_;
    Timer timer_;
    Timer change_timer_;
    Time next_announcement_;

    std::uint64_t hellos_sent_ = 0;
    std::map<nhdp::Verdict, std::uint64_t> verdicts_;
    // The latest router to claim an address of ours, and when.
    std::optional<std::pair<Address, Time>> last_conflict_;
};

}  // namespace manetfwd::manetd
