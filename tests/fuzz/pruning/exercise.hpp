// SPDX-License-Identifier: GPL-2.0-only
// What the three targets share: a router around the protocol, and a way to cut up an input.
#pragma once

#include <algorithm>

#include "common/octets.hpp"
#include "flow/host.hpp"
#include "fuzz/require.hpp"
#include "link/cost.hpp"

namespace manetfwd::fuzz {

// Checks what the protocol asks of the forwarding plane. Groups with an odd last octet have a
// member, and those with the next bit set are keyed by protocol; with the third, automatic.
class CheckingHost : public virtual flow::Host {
public:
    const flow::Interfaces& interfaces() const override { return interfaces_; }
    std::optional<flow::Policy> policy(const flow::Key& key) const override {
        return flow::Policy{.key_protocol = (key.group.bytes().back() & 2) != 0,
                            .idle = std::chrono::seconds(10),
                            .automatic = (key.group.bytes().back() & 4) != 0};
    }
    bool has_member(const flow::Key& key) const override {
        return (key.group.bytes().back() & 1) != 0;
    }
    bool may_cross(const Address&, IfIndex, IfIndex) const override { return true; }
    flow::LinkStatus link_status(const flow::Hop&) const override {
        return flow::LinkStatus::unknown;
    }
    std::optional<flow::Cost> link_cost(const flow::Hop& neighbor) const override {
        return link::cost_of_link(
            link::Share(100),
            link::Share(neighbor.address.empty() ? 100
                                                 : 100 - neighbor.address.bytes().back() % 32));
    }
    std::optional<flow::Cost> loss_cost(const flow::Hop& neighbor) const override {
        return link_cost(neighbor);
    }
    bool is_link_alive(const flow::Hop& neighbor) const override { return neighbor.iface == 1; }
    bool is_late() const override { return false; }
    void open_gate(const flow::Key& key, const flow::Gate& gate) override {
        require(key.is_valid() && gate.iface == 1 && gate.open >= Duration{} &&
                gate.downstream.size() <= 16);
    }
    void flood(const flow::Key& key, Duration time) override {
        require(key.is_valid() && time > Duration{});
    }

private:
    const Address address_{Bytes{10, 0, 0, 2}};
    const flow::Interfaces interfaces_{
        {1, address_, Address(Bytes{2, 0, 0, 0, 0, 2}), {address_}, true, true}};
};

template <typename Router>
void run_until(Router& router, Time end) {
    while (router.deadline() <= end) {
        const Time due = router.deadline();
        router.tick(due);
        require(router.deadline() > due);
    }
}

// An input is a series of: a control octet, a length, and that many octets. The low five bits of
// the control octet are the pause before it; the rest is for `receive(octets, control, now)`.
// However the series goes, the router must end up with nothing left to do.
template <typename Router, typename Receive>
void play(ByteView input, Router& router, Receive receive) {
    Time now{std::chrono::hours(1)};
    for (Reader in(input); !in.empty();) {
        const unsigned control = in.u8();
        now += std::chrono::milliseconds((control & 31) * (control & 31) * 5);
        run_until(router, now);
        receive(in.take(in.u8()), control >> 5, now);
    }
    run_until(router, now + std::chrono::minutes(2));
    require(router.deadline() == never);
}

}  // namespace manetfwd::fuzz
