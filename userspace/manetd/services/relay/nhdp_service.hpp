// SPDX-License-Identifier: GPL-2.0-only
// Runs a relay::Router for each address family in each flooding domain.
#pragma once

#include "manetd/services/relay/settings.hpp"
#include "manetd/transport.hpp"

namespace manetfwd::manetd {

class NhdpService : public Service {
public:
    // Interfaces that do not relay for each other must not look like one router to the neighbours.
    struct Scope {
        Family family = Family::ipv4;
        std::uint16_t domain = 0;
        bool one_way = false;  // the interfaces that forward only in or only out

        auto operator<=>(const Scope&) const = default;
    };

    NhdpService(Agent& agent, Transport& transport, link::Table& table);

    void describe(Schema& schema) override;
    void apply() override { settings_ = pending_; }
    void on_config() override { update_routers(); }
    void on_lease() override {}
    void counters(std::vector<netlink::Counter>& counters) const override;
    void problems(std::vector<Problem>& problems) const override;

    // The link table for a reader of one family, at most link::snapshot_lifetime old.
    const link::Snapshot& snapshot(Family family) const;
    // Called when the link table or an election's outcome may have changed, ten times a second at
    // most.
    void on_change(Handler listener) { listeners_.push_back(std::move(listener)); }
    // `provider` gives message TLVs for each HELLO as it is written. Use types 224 to 255, but
    // neither 226 nor 227, which olsrd2 has taken.
    void add_hello_tlvs(std::function<rfc5444::Tlvs(IfIndex, Family)> provider) {
        providers_.push_back(std::move(provider));
    }
    // Sends a HELLO on every channel as soon as HELLO_MIN_INTERVAL allows.
    void trigger_hello();

    const ElectionSettings& settings() const { return settings_; }
    // The router whose outcome governs packets of this family that arrive here; null if none does.
    const relay::Router* router_for(IfIndex iface, Family family) const;
    // As in relay::Router, for all of them.
    bool wants_data() const;
    void data_heard(const relay::Hop& hop, Time when);
    std::set<IfIndex> take_probes();
    void on_link_failure(const relay::Hop& hop);
    // Called for each such failure, once snapshot() shows it.
    void add_failure_listener(std::function<void(const relay::Hop&)> listener) {
        failure_listeners_.push_back(std::move(listener));
    }
    // As in force on the slowest radio.
    nhdp::Parameters slowest_parameters() const;

private:
    void update_routers();
    std::set<IfIndex> resumed_interfaces(Family family) const;
    void add_other_interfaces(nhdp::LocalInterfaces& interfaces, Family family) const;
    nhdp::Verdict receive(const rfc5444::Received& received);
    void note_family_in_use(const nhdp::Hello& hello);
    Listing list_links() const;
    void tick();
    void send(IfIndex iface, nhdp::Hello hello);
    void announce_changes();
    void set_timer();
    const Channel* find_channel(IfIndex iface, Family family) const;

    Agent& agent_;
    Transport& transport_;
    link::Table& table_;
    ElectionSettings pending_;
    ElectionSettings settings_;
    std::map<Scope, relay::Router> routers_;
    std::map<std::pair<IfIndex, Family>, relay::Router*> router_at_;
    // Where NHDP has run since the agent started, on the devices that still exist.
    std::set<std::pair<IfIndex, Family>> has_run_;
    std::uint16_t port_ = 0;
    // Until when the latest HELLO of each family is valid, whether or not NHDP runs in it here.
    link::PerFamily<Time> in_use_until_{};
    // Each with its expiry. They are taken on first use.
    mutable link::PerFamily<std::pair<link::Snapshot, Time>> snapshots_{};
    std::vector<std::function<void()>> listeners_;
    std::vector<std::function<void(const relay::Hop&)>> failure_listeners_;
    std::vector<std::function<rfc5444::Tlvs(IfIndex, Family)>> providers_;
    // The symmetric links, as "manetctl monitor" last heard of them.
    std::set<std::pair<IfIndex, Address>> announced_;
    Timer timer_;
    Timer change_timer_;
    Timer unused_family_timer_;
    Time next_announcement_;

    std::uint64_t hellos_sent_ = 0;
    std::map<nhdp::Verdict, std::uint64_t> verdicts_;
    // The latest router to claim an address of ours, and when.
    std::optional<std::pair<Address, Time>> last_conflict_;
};

}  // namespace manetfwd::manetd
