// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/relay/link_service.hpp"

#include "netlink/wireless.hpp"

namespace manetfwd::manetd {

LinkService::LinkService(Agent& agent) : agent_(agent) {
    // A radio gets its channel when it joins a mesh, which also changes its carrier.
    agent_.links.on_change([this] { rates_until_ = long_ago; });
}

void LinkService::refresh_rates() {
    if (now() < rates_until_) {
        return;
    }
    agent_.module.with_lease([this](netlink::Client& client) {
        std::map<IfIndex, link::Rate> rates;
        for (const Interface& interface : agent_.module.interfaces()) {
            if (const auto kbps = netlink::basic_rate(client, interface.index)) {
                rates.emplace(interface.index, link::Rate::from_kbps(*kbps));
            }
        }
        table_.set_band_rates(std::move(rates));
        rates_until_ = now() + link::band_rate_lifetime;
    });
}

}  // namespace manetfwd::manetd
