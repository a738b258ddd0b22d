// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/radio.hpp"

#include <fmt/core.h>

#include <fstream>

#include "doctor/commands.hpp"
#include "doctor/examination.hpp"
#include "wifi/nl80211.hpp"

namespace manetfwd::doctor {
namespace {

using wifi::Mode;

std::string first_word(const std::string& path) {
    std::string word;
    std::ifstream(path) >> word;
    return word;
}

// nl80211 does not report whether an access point turns multicast into unicast frames.
bool sends_stream_as_multicast(Examination& exam, const wifi::Device& device) {
    const auto& before = exam.period.before.access_point_bytes;
    const std::uint32_t earlier = before.contains(device.index) ? before.at(device.index) : 0;
    return wifi::read_multicast_bytes(exam.module, device) - earlier >= stream_bytes;
}

Finding unacknowledged_access_point(const wifi::Device& device) {
    return {Severity::hint, "access_point_multicast",
            fmt::format("access point {} sends a stream unacknowledged and at its lowest "
                        "rate, so phones lose much of it",
                        device.name),
            "set multicast_to_unicast=1 in hostapd.conf, or on OpenWrt option "
            "multicast_to_unicast_all '1' in its wifi-iface"};
}

}  // namespace

std::vector<Finding> examine_radio(const MeshRadio& radio) {
    const wifi::Device& device = radio.device;
    const std::string& name = device.name;
    const auto mesh_param = [&](std::string_view values) {
        return fmt::format("iw dev {} set mesh_param {}", shell_word(name), values);
    };
    std::vector<Finding> findings;
    if (device.forwards) {
        findings.push_back(
            {radio.self_flooding ? Severity::hint : Severity::problem, "mesh_fwding",
             fmt::format("802.11s forwards on {}, so {}", name,
                         radio.self_flooding
                             ? "it floods multicast itself, with more airtime and more loss"
                             : "it and this router both repeat each packet"),
             mesh_param("mesh_fwding=0 mesh_nolearn=1")});
    } else if (device.mode == Mode::mesh && !device.nolearn) {
        findings.push_back({Severity::hint, "mesh_nolearn",
                            fmt::format("on {} a frame for a neighbour waits for 802.11s to find a "
                                        "path, and a dead link is noticed late",
                                        name),
                            mesh_param("mesh_nolearn=1")});
    }
    if (radio.self_flooding && !device.forwards &&
        (device.mode == Mode::mesh || device.mode == Mode::ad_hoc)) {
        findings.push_back(
            {Severity::problem, "self_flooding_wrong",
             fmt::format("self_flooding is set, but {} does not forward, so nothing is relayed",
                         name),
             "remove self_flooding from the interface's settings"});
    }
    if (device.power_save) {
        findings.push_back(
            {Severity::problem, "power_save",
             fmt::format("{} saves power, so multicast for it waits for a beacon", name),
             device.mode == Mode::mesh
                 ? mesh_param("mesh_power_mode=active")
                 : fmt::format("iw dev {} set power_save off", shell_word(name))});
    }
    if (radio.filters_groups) {
        findings.push_back(
            {Severity::problem, "multicast_filter",
             fmt::format("the driver of {} passes only the groups that this router has joined, so "
                         "it cannot relay others",
                         name),
             "load the module morse with enable_mcast_whitelist=0"});
    }
    return findings;
}

void check_radios(Examination& exam) {
    netlink::Socket& socket = exam.module;
    Host& host = exam.host;
    const std::vector<wifi::Device> devices = wifi::read_devices(socket);
    if (devices.empty()) {
        return;
    }
    const auto stacking_of = [&](IfIndex index) {
        const Host::Link link = host.link(index);
        return wifi::Stacking{link.lower, link.master};
    };
    const bool morse_filters =
        first_word("/sys/module/morse/parameters/enable_mcast_whitelist") == "Y";
    std::vector<Finding>& findings = exam.findings;
    for (const netlink::IfaceRule& rule : exam.config.ifaces) {
        for (const netlink::Device& attached : rule.devices) {
            for (const auto& device : wifi::devices_under(attached.index, devices, stacking_of)) {
                if (device.mode == Mode::access_point && sends_stream_as_multicast(exam, device)) {
                    findings.push_back(unacknowledged_access_point(device));
                }
                if (rule.role == netlink::Role::manet) {
                    std::ranges::move(
                        examine_radio({device, attached.self_flooding.value_or(rule.self_flooding),
                                       device.is_morse() && morse_filters}),
                        std::back_inserter(findings));
                }
            }
        }
    }
}

}  // namespace manetfwd::doctor
