// SPDX-License-Identifier: GPL-2.0-only
// The top-level relay keys, and the table [nhdp].
#pragma once

#include "relay/router.hpp"

namespace manetfwd::manetd {

class Schema;

struct ElectionSettings {
    // The first four are those of relay::Algorithm.
    enum class Relay : std::uint8_t { cf, s_mpr, e_cds, mpr_cds, external, cover };

    Relay relay = Relay::cover;
    std::optional<std::uint8_t> priority;
    std::optional<Duration> handover;

    std::vector<Family> families{Family::ipv4, Family::ipv6};
    std::vector<std::string> other_interfaces;
    std::optional<Duration> hold_time;
    nhdp::Parameters parameters;  // but for the hold time

    void describe(Schema& schema);
    bool runs_on(Family family) const;
    // On a slow radio, a HELLO interval and a hold time that are at their defaults grow.
    relay::Settings for_router(link::Rate multicast_rate = link::default_multicast_rate) const;
};

}  // namespace manetfwd::manetd
