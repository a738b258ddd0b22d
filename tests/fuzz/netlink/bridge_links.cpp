// SPDX-License-Identifier: GPL-2.0-only
// Any devices, bridges and VLANs from rtnetlink, through to the ports that a frame leaves by.
#include <linux/rtnetlink.h>

#include "common/error.hpp"
#include "fuzz/netlink/attributes.hpp"
#include "fuzz/require.hpp"
#include "manetd/links.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace manetfwd;
    using namespace manetfwd::manetd;

    std::map<IfIndex, Link> links;
    Reader in({data, size});
    for (IfIndex index = 1; !in.empty(); ++index) {
        Link& link = links[index] = {.index = index, .up = true, .master = in.u8() % 4U};
        const Bytes octets = fuzz::take_message(in, sizeof(ifinfomsg));
        const auto& message = *reinterpret_cast<const nlmsghdr*>(octets.data());
        try {
            link.bridging = read_bridging(message);
            link.bridging.vlans = read_bridge_vlans(message);
        } catch (const Error&) {
            links.erase(index);
        }
    }
    for (const auto& [index, link] : links) {
        for (const BridgeExit& exit :
             snooping_bridge_exits(links, link).value_or(std::vector<BridgeExit>())) {
            const IfIndex master = links.at(exit.port).master;
            require(master == index || master == link.bridging.lower);
        }
    }
    return 0;
}
