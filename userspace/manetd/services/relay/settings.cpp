// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/relay/settings.hpp"

#include <algorithm>

#include "manetd/schema.hpp"

namespace manetfwd::manetd {

using namespace std::chrono_literals;

void ElectionSettings::describe(Schema& schema) {
    Options& root = schema.root();
    root.add("relay", relay,
             syntax::choice({"cf", "s-mpr", "e-cds", "mpr-cds", "external", "cover"}),
             "How relays are elected");
    root.add(
        "relay_priority", priority, syntax::integer(0, relay::priority_always),
        "Higher is likelier to relay; by default the number of good neighbours, or 64 for MPRs");
    root.add("relay_handover", handover, syntax::duration(0s, 10min),
             "How long a former relay goes on; by default 1.5 HELLO intervals, 0.75 for s-mpr");

    Options& table = schema.table("nhdp");
    table.add("families", families, syntax::choice({"ipv4", "ipv6"}),
              "Where NHDP runs; with one family, its relays carry both; with none, it is off");
    table.add("hello_interval", parameters.hello_interval, syntax::duration(100ms, 1min),
              "The longest time between two HELLOs; left at 2s, it grows on a radio under 1Mbit");
    table.add("hold_time", hold_time, syntax::duration(100ms, 1h),
              "How long neighbours keep what a HELLO says; by default three intervals");
    table.add("hyst_accept", parameters.hyst_accept, syntax::real(0, 0.99),
              "The share of its HELLOs that must arrive for a link to be taken into use");
    table.add("hyst_reject", parameters.hyst_reject, syntax::real(0, 0.99),
              "The share below which a link is given up; 0 never gives one up");
    table.add(
        "initial_quality", parameters.initial_quality, syntax::real(0, 1),
        "The share that a new link is credited with; below hyst_accept, it must earn its use");
    table.add("other_interfaces", other_interfaces, syntax::interface_name(),
              "Devices outside the mesh whose addresses HELLOs also announce");
    schema.check("nhdp", [this] {
        if (hold_time && *hold_time <= parameters.hello_interval) {
            throw Error("hold_time must be longer than hello_interval");
        }
        if (parameters.hyst_reject > parameters.hyst_accept) {
            throw Error("hyst_reject must be no more than hyst_accept");
        }
    });
}

bool ElectionSettings::runs_on(Family family) const {
    return std::ranges::count(families, family) != 0;
}

relay::Settings ElectionSettings::for_router(link::Rate multicast_rate) const {
    relay::Settings settings{
        .nhdp = parameters, .algorithm = std::nullopt, .priority = priority, .handover = handover};
    Duration& interval = settings.nhdp.hello_interval;
    if (interval == nhdp::Parameters().hello_interval && !hold_time) {
        const double slowdown =
            link::slow_radio_rate.bits_per_second() / multicast_rate.bits_per_second();
        interval = std::chrono::round<Duration>(
            interval * std::clamp(slowdown, 1.0, link::max_hello_slowdown));
    }
    settings.nhdp.hold_time = hold_time.value_or(nhdp::hold_intervals * interval);
    if (relay == Relay::cover) {
        settings.algorithm = relay::Algorithm::cover;
    } else if (relay != Relay::external) {
        settings.algorithm = static_cast<relay::Algorithm>(relay);
    }
    return settings;
}

}  // namespace manetfwd::manetd
