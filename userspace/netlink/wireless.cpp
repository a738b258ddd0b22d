// SPDX-License-Identifier: GPL-2.0-only
#include "netlink/wireless.hpp"

#include <linux/nl80211.h>

namespace manetfwd::netlink {

std::optional<std::uint32_t> basic_rate(Socket& socket, IfIndex device) {
    Request request(NL80211_CMD_GET_INTERFACE);
    request.put_u32(NL80211_ATTR_IFINDEX, device);
    const std::optional<Message> reply = socket.query_wireless(std::move(request));
    const Attributes attributes = reply ? reply->attributes() : Attributes();
    const auto megahertz = attributes.u32(NL80211_ATTR_WIPHY_FREQ);
    if (!megahertz) {
        return std::nullopt;
    }
    switch (attributes.u32(NL80211_ATTR_CHANNEL_WIDTH).value_or(NL80211_CHAN_WIDTH_20)) {
        case NL80211_CHAN_WIDTH_1:
            return 300;
        case NL80211_CHAN_WIDTH_5:
            return 1500;
        case NL80211_CHAN_WIDTH_10:
            return 3000;
        default:
            return *megahertz < 1000 ? 650 : *megahertz < 2500 ? 1000 : 6000;
    }
}

}  // namespace manetfwd::netlink
