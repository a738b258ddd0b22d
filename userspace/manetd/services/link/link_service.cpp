// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/link/link_service.hpp"

#include "manetd/services/link/findings.hpp"
#include "manetd/services/relay/report.hpp"
#include "wifi/nl80211.hpp"

namespace manetfwd::manetd {
namespace {

bool is_same_channel(const std::optional<wifi::Device>& a, const std::optional<wifi::Device>& b) {
    return a && b && a->index == b->index && a->mode == b->mode && a->frequency == b->frequency &&
           a->width == b->width;
}

Value report_radio(const std::string& name, const link::Radio& radio) {
    constexpr std::array modes{"mesh", "ad-hoc", "client", "access-point"};
    constexpr std::array sources{"assumed", "configured", "heard", "measured"};
    const auto if_wifi = [&](Value value) { return radio.wifi ? std::move(value) : Value(); };
    const wifi::Device device = radio.wifi.value_or(wifi::Device());
    return Value::object({
        {"interface", name},
        {"radio", if_wifi(device.name)},
        {"driver", if_wifi(device.driver)},
        {"mode", if_wifi(modes.at(static_cast<std::size_t>(device.mode)))},
        {"frequency_mhz", if_wifi(device.frequency)},
        {"width_mhz", if_wifi(device.true_width())},
        {"forwards", if_wifi(device.forwards)},
        {"busy_percent", radio.busy ? Value(radio.busy->percent()) : Value()},
        {"multicast_kbps", radio.multicast_rate().kbps()},
        {"rate_source", sources.at(static_cast<std::size_t>(radio.rate_source()))},
    });
}

}  // namespace

LinkService::LinkService(Agent& agent) : agent_(agent), timer_(agent.loop, [this] { poll(); }) {
    agent_.links.on_change([this] { reopen(); });
    agent_.server.serve("radios", ControlServer::Access::anyone,
                        [this](const Value& /*arguments*/) { return report(); });
}

// A new device may have brought nl80211 with it, and a radio that joins a mesh gets its carrier.
void LinkService::reopen() {
    try {
        socket_.emplace();
    } catch (const netlink::ModuleAbsent&) {
        return;  // on_config() follows when it is back
    }
    run_guarded([this] { read_radios(); });
}

void LinkService::poll() {
    if (!socket_ || std::ranges::none_of(table_.radios(), [](const auto& entry) {
            return entry.second.wifi.has_value();
        })) {
        return;
    }
    if (now() >= radios_due_) {
        read_radios();
    }
    // Not before read_radios(), which asks for a poll at once: that one would count no frames.
    timer_.set(now() + link::station_poll_interval);
    for (const auto& [iface, radio] : table_.radios()) {
        if (radio.wifi) {
            table_.set_stations(iface, wifi::read_stations(*socket_, *radio.wifi), now());
        }
    }
}

void LinkService::read_radios() {
    radios_due_ = now() + link::radio_poll_interval;
    timer_.set(std::min(timer_.deadline(), now()));
    const std::vector<wifi::Device> devices =
        socket_ ? wifi::read_devices(*socket_) : std::vector<wifi::Device>();
    const auto stacking_of = [this](IfIndex index) {
        const Link* link = agent_.links.find(index);
        return link != nullptr ? wifi::Stacking{link->bridging.lower, link->master}
                               : wifi::Stacking();
    };

    std::map<IfIndex, link::Radio> radios;
    for (const Interface& interface : agent_.module.interfaces()) {
        const IfIndex iface = interface.index;
        if (interface.rule.role != netlink::Role::manet) {
            continue;
        }
        const std::vector<wifi::Device> under = wifi::devices_under(iface, devices, stacking_of);
        const auto device = under.empty() ? std::nullopt : std::optional(under.front());
        link::Radio& radio = radios[iface];
        if (is_same_channel(device, table_.radio(iface).wifi)) {
            radio = table_.radio(iface);
        } else {
            meters_.erase(iface);
            channel_times_.erase(iface);
        }
        radio.wifi = device;
        radio.configured_rate.reset();
        if (interface.rule.bitrate) {
            radio.configured_rate = link::Rate::from_kbps(*interface.rule.bitrate);
        }
        if (device) {
            const auto done = [this] { radios_due_ = now(); };
            meters_.try_emplace(iface, agent_.loop, *device, table_, iface, done)
                .first->second.report(radio);
            read_busy_time(iface, *device, radio);
        }
        radio.up_since = interface.up ? std::min(table_.radio(iface).up_since, now()) : never;
    }
    const auto is_gone = [&](const auto& entry) { return !radios.contains(entry.first); };
    std::erase_if(meters_, is_gone);
    std::erase_if(channel_times_, is_gone);
    if (table_.set_radios(std::move(radios)) && listener_) {
        listener_();
    }
}

void LinkService::read_busy_time(IfIndex iface, const wifi::Device& device, link::Radio& radio) {
    const auto time = socket_ ? wifi::read_channel_time(*socket_, device) : std::nullopt;
    const wifi::ChannelTime after = time.value_or(wifi::ChannelTime());
    const wifi::ChannelTime before = std::exchange(channel_times_[iface], after);
    radio.busy.reset();
    // A driver may start its counts again at any time.
    if (after.total > before.total && after.busy >= before.busy) {
        radio.busy = link::Share(static_cast<int>(std::min<std::uint64_t>(
            100 * (after.busy - before.busy) / (after.total - before.total), 100)));
    }
}

Value LinkService::report() const {
    Value rows = Value::array();
    for (const auto& [iface, radio] : table_.radios()) {
        rows.push(report_radio(link_name(agent_.links, iface), radio));
    }
    return rows;
}

void LinkService::problems(std::vector<Problem>& problems) const {
    for (const Interface& interface : agent_.module.interfaces()) {
        find_rate_problems(problems, interface, table_.radio(interface.index));
    }
}

}  // namespace manetfwd::manetd
