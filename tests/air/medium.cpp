// SPDX-License-Identifier: GPL-2.0-only
#include "air/medium.hpp"

#include <ns3/config.h>
#include <ns3/constant-velocity-mobility-model.h>
#include <ns3/double.h>
#include <ns3/dsss-phy.h>
#include <ns3/ofdm-phy.h>
#include <ns3/pointer.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/yans-wifi-helper.h>

#include <cmath>

#include "common/error.hpp"

namespace manetfwd::air {
namespace {

using Mobility = ns3::ConstantVelocityMobilityModel;
using ns3::DoubleValue;

// In dBm, on a channel of 20 MHz. The first two are ns-3's defaults.
constexpr double transmit_power = 16.0206;
constexpr double sensitivity = -101;
constexpr double weakest_preamble = -96;

ns3::Vector position_of(const Waypoint& point) {
    return {point[1], point[2], 0};
}

ns3::NodeContainer make_stations(const Channel& channel) {
    ns3::NodeContainer stations(static_cast<std::uint32_t>(channel.paths.size()));
    for (std::uint32_t i = 0; i < stations.GetN(); ++i) {
        const auto mobility = ns3::CreateObject<Mobility>();
        mobility->SetPosition(position_of(channel.paths[i].at(0)));
        stations.Get(i)->AggregateObject(mobility);
    }
    return stations;
}

ns3::Ptr<ns3::YansWifiChannel> make_medium(const Channel& channel,
                                           const ns3::NodeContainer& stations) {
    ns3::YansWifiChannelHelper helper;
    helper.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    helper.AddPropagationLoss("ns3::MatrixPropagationLossModel", "DefaultLoss", DoubleValue(0));
    helper.AddPropagationLoss("ns3::LogDistancePropagationLossModel", "Exponent", DoubleValue(3),
                              "ReferenceLoss", DoubleValue(40));
    if (channel.fading == "frame") {
        helper.AddPropagationLoss("ns3::NakagamiPropagationLossModel", "m0", DoubleValue(3), "m1",
                                  DoubleValue(3), "m2", DoubleValue(3));
    } else if (channel.fading == "slow") {
        ns3::Config::SetDefault("ns3::JakesProcess::DopplerFrequencyHz", DoubleValue(10));
        helper.AddPropagationLoss("ns3::JakesPropagationLossModel");
    } else if (channel.fading != "none") {
        throw Error("the fading is frame, slow or none");
    }
    const auto medium = helper.Create();

    ns3::PointerValue first_model;
    medium->GetAttribute("PropagationLossModel", first_model);
    for (const auto& [from, to, loss] : channel.walls) {
        first_model.Get<ns3::MatrixPropagationLossModel>()->SetLoss(
            stations.Get(from)->GetObject<Mobility>(), stations.Get(to)->GetObject<Mobility>(),
            loss, /*symmetric=*/false);
    }
    return medium;
}

// A narrow channel has less noise. Power and thresholds fall with it, so the range stays the same.
void set_width(ns3::YansWifiPhyHelper& phy, std::uint16_t mhz) {
    const double offset = 10 * std::log10(mhz / 20.0);
    if (mhz != 20) {
        phy.Set("ChannelSettings",
                ns3::StringValue("{0, " + std::to_string(mhz) + ", BAND_5GHZ, 0}"));
    }
    phy.Set("TxPowerStart", DoubleValue(transmit_power + offset));
    phy.Set("TxPowerEnd", DoubleValue(transmit_power + offset));
    phy.Set("RxSensitivity", DoubleValue(sensitivity + offset));
    phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi",
                                  DoubleValue(weakest_preamble + offset));
}

}  // namespace

ns3::NetDeviceContainer make_devices(const Channel& channel, const std::string& rate_control) {
    if (channel.standard != "802.11a" && channel.standard != "802.11b") {
        throw Error("the standard is 802.11a or 802.11b");
    }
    ns3::RngSeedManager::SetRun(channel.seed);
    // Frames wait in our own queue, and none may expire in ns-3's while it is being repeated.
    ns3::Config::SetDefault("ns3::WifiMacQueue::MaxDelay", ns3::TimeValue(ns3::Hours(1)));
    const ns3::NodeContainer stations = make_stations(channel);

    ns3::YansWifiPhyHelper phy;
    phy.SetChannel(make_medium(channel, stations));
    set_width(phy, channel.width_mhz);
    ns3::WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");

    ns3::WifiHelper wifi;
    const auto bits = static_cast<std::uint64_t>(channel.multicast_mbps * 1e6);
    ns3::WifiMode multicast_rate;
    if (channel.standard == "802.11b") {
        wifi.SetStandard(ns3::WIFI_STANDARD_80211b);
        multicast_rate = ns3::DsssPhy::GetDsssRate(bits);
    } else {
        // ns-3 knows 802.11a's narrow channels as 802.11p.
        wifi.SetStandard(channel.width_mhz == 20 ? ns3::WIFI_STANDARD_80211a
                                                 : ns3::WIFI_STANDARD_80211p);
        multicast_rate = ns3::OfdmPhy::GetOfdmRate(bits, channel.width_mhz);
    }
    wifi.SetRemoteStationManager(rate_control, "NonUnicastMode",
                                 ns3::WifiModeValue(multicast_rate));
    return wifi.Install(phy, mac, stations);
}

void start_moving(const Channel& channel, const ns3::NetDeviceContainer& devices) {
    for (std::uint32_t i = 0; i < devices.GetN(); ++i) {
        const auto mobility = devices.Get(i)->GetNode()->GetObject<Mobility>();
        const std::vector<Waypoint>& path = channel.paths[i];
        for (auto from = path.begin(); from != path.end(); ++from) {
            ns3::Vector velocity;
            if (const auto to = std::next(from); to != path.end()) {
                const ns3::Vector way = position_of(*to) - position_of(*from);
                const double seconds = to->front() - from->front();
                velocity = {way.x / seconds, way.y / seconds, 0};
            }
            ns3::Simulator::Schedule(ns3::Seconds(from->front()),
                                     [mobility, velocity] { mobility->SetVelocity(velocity); });
        }
    }
}

}  // namespace manetfwd::air
