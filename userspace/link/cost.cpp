// SPDX-License-Identifier: GPL-2.0-only
#include "link/cost.hpp"

#include <cmath>

namespace manetfwd::link {
namespace {

Cost capped(double cost) {
    return Cost(static_cast<std::uint32_t>(std::min<double>(cost, worst_link.value())));
}

// The expected transmission count.
double etx(Share in, Share out) {
    return 10000.0 / std::max(in.percent() * out.percent(), 1);
}

}  // namespace

Cost cost_of_link(Share in, Share out) {
    return capped(perfect_link.value() * std::pow(etx(in, out), etx_exponent));
}

// Shares are some 20 s old, so those of a router that comes nearer say little, and HELLOs are lost
// in a stream's own collisions. But only they show that a link is worse in one direction.
Cost cost_of_airtime(Seconds packet_time, Share in, Share out) {
    const double airtime = std::min<double>(packet_time / airtime_per_cost, weakest_signal.value());
    const double asymmetry = std::max(1.0, 1.0 * in.percent() / std::max<int>(out.percent(), 1));
    const double lost = 1 - 1 / etx(in, out);
    return capped(airtime * std::sqrt(etx(in, out)) + most_for_losses.value() * lost * lost +
                  std::pow(asymmetry, etx_exponent) - 1);
}

// The bonus and the weight were fitted to simulated 802.11 in open ground.
Cost cost_of_hop(Cost link, double separation) {
    return capped((link - nearness_bonus).value() +
                  separation_weight.value() * separation * separation);
}

const Snapshot::Link* Snapshot::find(const Hop& neighbor) const {
    const auto found = links.find(neighbor);
    return found == links.end() ? nullptr : &found->second;
}

std::optional<Cost> Snapshot::hop_cost(const Hop& neighbor) const {
    if (const Link* link = find(neighbor)) {
        return link->hop_cost();
    }
    const bool would_be_known = neighbor.address.size() == ethernet_address_size ||
                                (knows_ip_addresses && !neighbor.address.empty());
    return would_be_known && !links.empty() ? std::optional(worst_link) : std::nullopt;
}

std::optional<bool> Snapshot::is_symmetric(const Hop& neighbor) const {
    return symmetric.empty() ? std::nullopt : std::optional(symmetric.contains(neighbor));
}

}  // namespace manetfwd::link
