// SPDX-License-Identifier: GPL-2.0-only
#include "link/cost.hpp"

#include <cmath>

namespace manetfwd::link {
namespace {

Cost capped(double cost) {
    return Cost(static_cast<std::uint32_t>(std::min<double>(cost, worst_link.value())));
}

}  // namespace

Cost cost_of_link(Share in, Share out) {
    const double etx = 10000.0 / std::max(in.percent() * out.percent(), 1);
    return capped(perfect_link.value() * std::pow(etx, etx_exponent));
}

Cost cost_of_hop(Cost link, double separation) {
    return capped((link - nearness_bonus).value() +
                  separation_weight.value() * separation * separation);
}

}  // namespace manetfwd::link
