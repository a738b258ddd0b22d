// SPDX-License-Identifier: GPL-2.0-only
#include "air/ieee80211.hpp"

#include <algorithm>

#include "common/error.hpp"
#include "common/octets.hpp"

namespace manetfwd::air {
namespace {

using namespace std::chrono_literals;

// In the frame control field, read as a big-endian number.
constexpr std::uint16_t type_mask = 0x0c00, type_data = 0x0800, subtype_qos = 0x8000;
constexpr std::uint16_t type_and_subtype_mask = 0xfc00, beacon = 0x8000;
constexpr std::uint16_t to_and_from_ds = 0x0003;
// In the QoS control field, likewise.
constexpr std::uint16_t priority_mask = 0x0700, video_priority = 0x0400, mesh_control = 0x0001;

// The 802.11 and LLC headers that ns-3 adds to every packet.
constexpr std::size_t simulated_headers = 24 + 8;

constexpr std::uint16_t ethertype_batman = 0x4305;
constexpr std::uint8_t batman_originator_message = 0;

// All routers run on one kernel, whose timers fire together. Real routers' do not, so frames
// that such timers send are spread out: beacons, and batman-adv's announcements over one tick.
constexpr Duration beacon_spread = 100ms;
constexpr Duration tick = 10ms;

}  // namespace

Frame parse_ieee80211(ByteView bytes) {
    Reader reader(bytes);
    const std::uint16_t control = reader.u16();
    reader.take(2);  // duration
    const ByteView receiver = reader.take(6);
    reader.take((control & to_and_from_ds) == to_and_from_ds ? 20 : 14);
    if (!reader.ok()) {
        throw Error("mac80211 sent a frame that is shorter than its header");
    }
    Frame frame{.bytes = {bytes.begin(), bytes.end()},
                .payload_size = std::max(bytes.size(), simulated_headers) - simulated_headers,
                .receiver = station_of(receiver)};
    if ((control & type_mask) != type_data) {
        frame.urgent = true;
        frame.spread = (control & type_and_subtype_mask) == beacon ? beacon_spread : 0ms;
        return frame;
    }

    const std::uint16_t qos = (control & subtype_qos) != 0 ? reader.u16() : 0;
    frame.urgent = (qos & priority_mask) >= video_priority;
    if ((qos & mesh_control) != 0) {
        const std::size_t more_addresses = reader.u8() & 3;
        reader.take(5 + 6 * more_addresses);
    }
    reader.take(6);  // LLC and SNAP
    const std::uint16_t ethertype = reader.u16();
    frame.flow = flow_of(ethertype, reader.rest());
    if (ethertype == ethertype_batman && reader.u8() == batman_originator_message) {
        frame.spread = tick;
    }
    return frame;
}

}  // namespace manetfwd::air
