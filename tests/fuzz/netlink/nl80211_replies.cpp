// SPDX-License-Identifier: GPL-2.0-only
// Whatever a driver answers is refused with an Error, or gives figures that can be computed with.
#include <linux/ethtool.h>
#include <net/if.h>

#include "fuzz/netlink/attributes.hpp"
#include "fuzz/require.hpp"
#include "wifi/nl80211.hpp"

using namespace manetfwd;

namespace {
Reader* input;
}

// These take the place of those in netlink/socket.cpp.
netlink::Socket::Socket() : socket_(nullptr, nullptr) {}

std::vector<netlink::Message> netlink::Socket::ask_wireless(Request /*request*/, int /*flags*/) {
    std::vector<Message> replies(input->u8() % 4);
    for (Message& reply : replies) {
        reply.payload = fuzz::take_attributes(*input);
    }
    return replies;
}

// ETHTOOL_GDRVINFO: the driver has the device's name.
extern "C" int __wrap_ioctl(int /*fd*/, unsigned long /*command*/, ifreq* request) {  // NOLINT
    std::memcpy(reinterpret_cast<ethtool_drvinfo*>(request->ifr_data)->driver, request->ifr_name,
                IFNAMSIZ);
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    Reader in({data, size});
    input = &in;
    netlink::Socket socket;
    try {
        std::vector<wifi::Device> devices = wifi::read_devices(socket);
        devices.push_back({.driver = size % 2 != 0 ? "morse" : ""});
        for (const wifi::Device& device : devices) {
            require(device.lowest_rate() != 0 && device.true_width() != 0);
            for (const wifi::Station& station : wifi::read_stations(socket, device)) {
                require(station.signal.value_or(-1) < 0 && station.mean_signal.value_or(-1) < 0 &&
                        station.rate != 0U && station.throughput != 0U);
            }
            wifi::read_channel_time(socket, device);
            wifi::read_multicast_bytes(socket, device);
            wifi::add_monitor(socket, device, "monitor");
        }
    } catch (const Error&) {
        return 0;
    }
    return 0;
}
