// SPDX-License-Identifier: GPL-2.0-only
#include "link/cost.hpp"

#include <cmath>

namespace manetfwd::link {
namespace {

Cost capped(double cost) {
    return Cost(static_cast<std::uint32_t>(std::min<double>(cost, worst_link.value())));
}

// In perfect links.
double loss_factor(Share in, Share out) {
    const double etx = 10000.0 / std::max(in.percent() * out.percent(), 1);
    return std::pow(etx, etx_exponent);
}

}  // namespace

Cost cost_of_link(Share in, Share out) {
    return capped(perfect_link.value() * loss_factor(in, out));
}

Cost cost_of_airtime(Seconds packet_time, Share in, Share out) {
    return capped(std::min<double>(packet_time / airtime_per_cost, weakest_signal.value()) +
                  perfect_link.value() * (loss_factor(in, out) - 1) / loss_divisor);
}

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
