// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/link/rate_meter.hpp"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

#include "manetd/log.hpp"
#include "wifi/nl80211.hpp"
#include "wifi/radiotap.hpp"

namespace manetfwd::manetd {
namespace {

constexpr int frames_per_turn = 64;

// For these a monitor is only a setting of the receive filter. Others, such as ath10k, start a
// second interface in their firmware, which a mesh in use is not to be put at risk for.
bool monitor_is_harmless(const wifi::Device& device) {
    return device.driver.starts_with("ath9k") || device.driver.starts_with("mt76") ||
           device.driver.starts_with("mt79") || device.driver == "mac80211_hwsim";
}

}  // namespace

RateMeter::RateMeter(Loop& loop, const wifi::Device& device, const link::Table& table,
                     IfIndex iface, Handler done)
    : table_(table),
      iface_(iface),
      own_address_(device.address),
      done_(std::move(done)),
      timer_(loop, [this] { finish(); }) {
    // A client sends its multicast to the access point in unicast frames.
    if (device.mode == wifi::Mode::client || !monitor_is_harmless(device)) {
        return;
    }
    if (!open(device)) {
        log::info("cannot add a monitor interface to {}, so its multicast rate is not measured",
                  device.name);
        finish();
        return;
    }
    watch_.emplace(loop, capture_.get(), [this] { read_frames(); });
    timer_.set(now() + link::rate_measuring_time);
}

bool RateMeter::open(const wifi::Device& device) {
    // The one before may not have gone yet, so each has a name of its own.
    static unsigned count = 0;
    ifreq request{};
    fmt::format("mfrate{}", count++ % 1000).copy(request.ifr_name, IFNAMSIZ - 1);
    const auto monitor = wifi::add_monitor(owner_.emplace(), device, request.ifr_name);
    request.ifr_flags = IFF_UP;
    capture_ = Fd(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const sockaddr_ll address{.sll_family = AF_PACKET,
                              .sll_protocol = htons(ETH_P_ALL),
                              .sll_ifindex = static_cast<int>(monitor.value_or(0))};
    return monitor && ioctl(capture_.get(), SIOCSIFFLAGS, &request) == 0 &&
           bind(capture_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0;
}

void RateMeter::read_frames() {
    std::array<std::uint8_t, 256> start{};
    for (int count = 0; count < frames_per_turn; ++count) {
        const ssize_t size = recv(capture_.get(), start.data(), start.size(), 0);
        if (size < 0) {
            return;
        }
        const auto frame = wifi::read_multicast_frame(ByteView(start).first(size));
        if (!frame) {
            continue;
        }
        const link::Rate rate = link::Rate::from_kbps(frame->rate);
        if (frame->transmitter == own_address_) {
            own_rate_ = rate;
            timer_.set(now());
        } else if (table_.rows().contains({iface_, frame->transmitter})) {
            lowest_heard_ = std::min(lowest_heard_.value_or(rate), rate);
        }
    }
}

void RateMeter::finish() {
    watch_.reset();
    capture_ = Fd();
    owner_.reset();
    done_();
}

void RateMeter::report(link::Radio& radio) const {
    radio.measuring = watch_.has_value();
    if (!radio.measuring) {
        radio.measured_rate = own_rate_;
        radio.heard_rate = lowest_heard_;
    }
}

}  // namespace manetfwd::manetd
