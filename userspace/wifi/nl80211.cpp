// SPDX-License-Identifier: GPL-2.0-only
#include "wifi/nl80211.hpp"

#include <linux/ethtool.h>
#include <linux/nl80211.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <map>

#include "common/fd.hpp"

namespace manetfwd::wifi {
namespace {

using netlink::Attributes;
using netlink::Message;
using netlink::Request;
using netlink::Socket;

constexpr int max_stacked_devices = 4;

std::vector<Message> ask(Socket& socket, int command, const Device& device, int flags = 0) {
    Request request(command);
    request.put_u32(NL80211_ATTR_IFINDEX, device.index);
    return socket.ask_wireless(std::move(request), flags);
}

std::string driver_of(const std::string& name) {
    ethtool_drvinfo info{.cmd = ETHTOOL_GDRVINFO};
    ifreq request{};
    name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_data = reinterpret_cast<char*>(&info);
    const Fd any(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    return ioctl(any.get(), SIOCETHTOOL, &request) == 0 ? info.driver : "";
}

std::optional<Device> read_device(const Attributes& attributes) {
    static const std::map<std::uint32_t, Mode> modes{{NL80211_IFTYPE_MESH_POINT, Mode::mesh},
                                                     {NL80211_IFTYPE_ADHOC, Mode::ad_hoc},
                                                     {NL80211_IFTYPE_OCB, Mode::ad_hoc},
                                                     {NL80211_IFTYPE_STATION, Mode::client},
                                                     {NL80211_IFTYPE_AP, Mode::access_point}};
    static const std::map<std::uint32_t, std::uint32_t> widths{
        {NL80211_CHAN_WIDTH_1, 1},     {NL80211_CHAN_WIDTH_2, 2},      {NL80211_CHAN_WIDTH_4, 4},
        {NL80211_CHAN_WIDTH_5, 5},     {NL80211_CHAN_WIDTH_8, 8},      {NL80211_CHAN_WIDTH_10, 10},
        {NL80211_CHAN_WIDTH_16, 16},   {NL80211_CHAN_WIDTH_40, 40},    {NL80211_CHAN_WIDTH_80, 80},
        {NL80211_CHAN_WIDTH_160, 160}, {NL80211_CHAN_WIDTH_80P80, 160}};
    const auto mode = modes.find(attributes.u32(NL80211_ATTR_IFTYPE).value_or(0));
    const auto width = widths.find(attributes.u32(NL80211_ATTR_CHANNEL_WIDTH).value_or(0));
    const auto frequency = attributes.u32(NL80211_ATTR_WIPHY_FREQ);
    if (mode == modes.end() || !frequency) {
        return std::nullopt;
    }
    const std::string name = attributes.string(NL80211_ATTR_IFNAME).value_or("");
    return Device{.index = attributes.u32(NL80211_ATTR_IFINDEX).value_or(0),
                  .name = name,
                  .driver = driver_of(name),
                  .phy = attributes.u32(NL80211_ATTR_WIPHY).value_or(0),
                  .address = attributes.address(NL80211_ATTR_MAC).value_or(Address()),
                  .mode = mode->second,
                  .frequency = *frequency,
                  .width = width == widths.end() ? 20 : width->second};
}

void read_settings(Socket& socket, Device& device) {
    if (device.mode == Mode::mesh) {
        for (const Message& reply : ask(socket, NL80211_CMD_GET_MESH_CONFIG, device)) {
            const Attributes mesh =
                reply.attributes().nest(NL80211_ATTR_MESH_CONFIG).value_or(Attributes());
            // Nobody passes on a frame whose mesh TTL is 1.
            device.forwards =
                mesh.u8(NL80211_MESHCONF_FORWARDING) == 1 && mesh.u8(NL80211_MESHCONF_TTL) != 1;
            device.nolearn = mesh.u8(NL80211_MESHCONF_NOLEARN) == 1;
            device.power_save =
                mesh.u32(NL80211_MESHCONF_POWER_MODE) > std::uint32_t{NL80211_MESH_POWER_ACTIVE};
        }
    } else if (device.mode == Mode::client) {
        // Other modes have this setting too, and mac80211 ignores it there.
        for (const Message& reply : ask(socket, NL80211_CMD_GET_POWER_SAVE, device)) {
            device.power_save = reply.attributes().u32(NL80211_ATTR_PS_STATE) == NL80211_PS_ENABLED;
        }
    }
}

// A station from which nothing has been measured has a signal of 0.
std::optional<int> signal_in(const Attributes& info, int type) {
    const int dbm = static_cast<std::int8_t>(info.u8(type).value_or(0));
    return dbm < 0 && dbm > -120 ? std::optional(dbm) : std::nullopt;
}

std::optional<std::uint32_t> unless_zero(std::uint32_t value) {
    return value != 0 ? std::optional(value) : std::nullopt;
}

}  // namespace

std::vector<Device> read_devices(Socket& socket) {
    std::vector<Device> devices;
    for (const Message& reply :
         socket.ask_wireless(Request(NL80211_CMD_GET_INTERFACE), NLM_F_DUMP)) {
        if (const auto device = read_device(reply.attributes())) {
            read_settings(socket, devices.emplace_back(*device));
        }
    }
    return devices;
}

std::vector<Station> read_stations(Socket& socket, const Device& device) {
    std::vector<Station> stations;
    for (const Message& reply : ask(socket, NL80211_CMD_GET_STATION, device, NLM_F_DUMP)) {
        const Attributes attributes = reply.attributes();
        const Attributes info = attributes.nest(NL80211_ATTR_STA_INFO).value_or(Attributes());
        if (info.u8(NL80211_STA_INFO_PLINK_STATE).value_or(NL80211_PLINK_ESTAB) !=
            NL80211_PLINK_ESTAB) {
            continue;
        }
        const auto count = [&](int type) { return info.u32(type).value_or(0); };
        const Attributes rate = info.nest(NL80211_STA_INFO_TX_BITRATE).value_or(Attributes());
        // Morse Micro's is that of 802.11ac, and its expected throughput is the true rate.
        const std::uint32_t kbps = device.is_morse()
                                       ? count(NL80211_STA_INFO_EXPECTED_THROUGHPUT)
                                       : 100 * rate.u32(NL80211_RATE_INFO_BITRATE32).value_or(0);
        stations.push_back({.address = attributes.address(NL80211_ATTR_MAC).value_or(Address()),
                            .signal = signal_in(info, NL80211_STA_INFO_SIGNAL),
                            .mean_signal = signal_in(info, NL80211_STA_INFO_SIGNAL_AVG),
                            .rate = unless_zero(kbps),
                            .throughput = unless_zero(count(NL80211_STA_INFO_EXPECTED_THROUGHPUT)),
                            .received = count(NL80211_STA_INFO_RX_PACKETS),
                            .sent = count(NL80211_STA_INFO_TX_PACKETS),
                            .retries = count(NL80211_STA_INFO_TX_RETRIES),
                            .failed = count(NL80211_STA_INFO_TX_FAILED)});
    }
    return stations;
}

std::optional<ChannelTime> read_channel_time(Socket& socket, const Device& device) {
    for (const Message& reply : ask(socket, NL80211_CMD_GET_SURVEY, device, NLM_F_DUMP)) {
        const Attributes info =
            reply.attributes().nest(NL80211_ATTR_SURVEY_INFO).value_or(Attributes());
        const auto total = info.u64(NL80211_SURVEY_INFO_TIME);
        const auto busy = info.u64(NL80211_SURVEY_INFO_TIME_BUSY);
        if (info.u32(NL80211_SURVEY_INFO_FREQUENCY) == device.frequency && total && busy) {
            return ChannelTime{*total, *busy};
        }
    }
    return std::nullopt;
}

std::uint32_t read_multicast_bytes(Socket& socket, const Device& device) {
    for (const Message& reply : ask(socket, NL80211_CMD_GET_INTERFACE, device)) {
        if (const auto queue = reply.attributes().nest(NL80211_ATTR_TXQ_STATS)) {
            return queue->u32(NL80211_TXQ_STATS_TX_BYTES).value_or(0);
        }
    }
    return 0;
}

std::optional<IfIndex> add_monitor(Socket& socket, const Device& device, const std::string& name) {
    Request request(NL80211_CMD_NEW_INTERFACE);
    request.put_u32(NL80211_ATTR_WIPHY, device.phy);
    request.put_string(NL80211_ATTR_IFNAME, name);
    request.put_u32(NL80211_ATTR_IFTYPE, NL80211_IFTYPE_MONITOR);
    // Without flags the radio lets in no control frames, and nothing from other networks.
    request.put_nest(NL80211_ATTR_MNTR_FLAGS, [] {});
    request.put_flag(NL80211_ATTR_SOCKET_OWNER);
    const std::vector<Message> replies = socket.ask_wireless(std::move(request));
    return replies.empty() ? std::nullopt : replies[0].attributes().u32(NL80211_ATTR_IFINDEX);
}

std::vector<Device> devices_under(IfIndex device, const std::vector<Device>& devices,
                                  const std::function<Stacking(IfIndex)>& stacking_of) {
    std::vector<Device> found;
    for (int depth = 0; device != 0 && depth < max_stacked_devices; ++depth) {
        std::ranges::copy_if(devices, std::back_inserter(found), [&](const Device& one) {
            return one.index == device || stacking_of(one.index).master == device;
        });
        device = stacking_of(device).lower;
    }
    std::ranges::stable_sort(found, {}, &Device::mode);
    return found;
}

}  // namespace manetfwd::wifi
