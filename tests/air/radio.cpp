// SPDX-License-Identifier: GPL-2.0-only
#include "air/radio.hpp"

#include <ns3/config.h>
#include <ns3/double.h>
#include <ns3/map-scheduler.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/waypoint-mobility-model.h>
#include <ns3/wifi-net-device.h>
#include <ns3/wifi-phy-state-helper.h>
#include <ns3/wifi-phy.h>
#include <ns3/yans-wifi-helper.h>

#include <algorithm>
#include <random>

#include "common/error.hpp"

namespace manetfwd::air {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t address_size = 6;
constexpr std::size_t header_size = 14;

// ns-3 does not tell when its next event is, but takes a queue that does.
class OpenQueue : public ns3::MapScheduler {
public:
    OpenQueue() { current = this; }

    static ns3::TypeId GetTypeId() {  // NOLINT(readability-identifier-naming): ns-3's name
        static const ns3::TypeId id =
            ns3::TypeId("OpenQueue").SetParent<MapScheduler>().AddConstructor<OpenQueue>();
        return id;
    }

    static inline const OpenQueue* current = nullptr;
};

ns3::Time to_ns3(Duration duration) {
    return ns3::NanoSeconds(duration / 1ns);
}

std::string multicast_mode(const Channel& channel) {
    const int halves = static_cast<int>(2 * channel.multicast_mbps);
    const std::string rate = std::to_string(halves / 2) + (halves % 2 != 0 ? "_5" : "") + "Mbps";
    return (channel.standard == "802.11b" ? "DsssRate" : "OfdmRate") + rate;
}

ns3::Ptr<ns3::YansWifiChannel> make_medium(const Channel& channel) {
    using ns3::DoubleValue;
    ns3::YansWifiChannelHelper medium;
    medium.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    medium.AddPropagationLoss("ns3::LogDistancePropagationLossModel", "Exponent", DoubleValue(3),
                              "ReferenceLoss", DoubleValue(40));
    if (channel.fading == "frame") {
        medium.AddPropagationLoss("ns3::NakagamiPropagationLossModel", "m0", DoubleValue(3), "m1",
                                  DoubleValue(3), "m2", DoubleValue(3));
    } else if (channel.fading == "slow") {
        ns3::Config::SetDefault("ns3::JakesProcess::DopplerFrequencyHz", DoubleValue(10));
        medium.AddPropagationLoss("ns3::JakesPropagationLossModel");
    } else if (channel.fading != "none") {
        throw Error("the fading is frame, slow or none");
    }
    return medium.Create();
}

ns3::NodeContainer make_stations(const Channel& channel) {
    ns3::NodeContainer stations(static_cast<std::uint32_t>(channel.paths.size()));
    for (std::uint32_t i = 0; i < stations.GetN(); ++i) {
        const auto path = ns3::CreateObject<ns3::WaypointMobilityModel>();
        for (const Waypoint& point : channel.paths[i]) {
            path->AddWaypoint({ns3::Seconds(point.seconds), {point.x, point.y, 0}});
        }
        stations.Get(i)->AggregateObject(path);
    }
    return stations;
}

}  // namespace

struct Radio::State {
    Receiver receiver;
    Duration host_delay;
    std::mt19937 random;
    ns3::NetDeviceContainer devices;
    // When each station's latest frame reaches its radio. The next cannot overtake it.
    std::vector<ns3::Time> handed_over;
    ns3::Time airtime;

    // NOLINTBEGIN(performance-unnecessary-value-param): ns-3 fixes these signatures
    void on_state(ns3::Time /*start*/, ns3::Time duration, WifiPhyState state) {
        airtime += state == WifiPhyState::TX ? duration : ns3::Time();
    }

    bool on_frame(ns3::Ptr<ns3::NetDevice> device, ns3::Ptr<const ns3::Packet> packet,
                  std::uint16_t type, const ns3::Address& from, const ns3::Address& to,
                  ns3::NetDevice::PacketType kind) const {
        if (kind != ns3::NetDevice::PACKET_OTHERHOST) {
            Bytes frame(header_size + packet->GetSize());
            to.CopyTo(frame.data());
            from.CopyTo(frame.data() + address_size);
            frame[12] = static_cast<std::uint8_t>(type >> 8);
            frame[13] = static_cast<std::uint8_t>(type);
            packet->CopyData(frame.data() + header_size, packet->GetSize());
            receiver(device->GetNode()->GetId(), frame);
        }
        return true;
    }
    // NOLINTEND(performance-unnecessary-value-param)
};

Radio::Radio(const Channel& channel, Receiver receiver)
    : state_(new State{std::move(receiver), channel.host_delay, std::mt19937(channel.seed)}) {
    if (channel.standard != "802.11a" && channel.standard != "802.11b") {
        throw Error("the standard is 802.11a or 802.11b");
    }
    ns3::Simulator::SetScheduler(ns3::ObjectFactory(OpenQueue::GetTypeId().GetName()));
    ns3::RngSeedManager::SetRun(channel.seed);
    const ns3::NodeContainer stations = make_stations(channel);

    ns3::YansWifiPhyHelper phy;
    phy.SetChannel(make_medium(channel));
    phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi",
                                  ns3::DoubleValue(-96));
    ns3::WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    ns3::WifiHelper wifi;
    wifi.SetStandard(channel.standard == "802.11b" ? ns3::WIFI_STANDARD_80211b
                                                   : ns3::WIFI_STANDARD_80211a);
    wifi.SetRemoteStationManager("ns3::MinstrelWifiManager", "NonUnicastMode",
                                 ns3::StringValue(multicast_mode(channel)));
    state_->devices = wifi.Install(phy, mac, stations);
    state_->handed_over.resize(stations.GetN());
    for (std::uint32_t i = 0; i < stations.GetN(); ++i) {
        const auto device = ns3::DynamicCast<ns3::WifiNetDevice>(state_->devices.Get(i));
        device->SetPromiscReceiveCallback(ns3::MakeCallback(&State::on_frame, state_.get()));
        device->GetPhy()->GetState()->TraceConnectWithoutContext(
            "State", ns3::MakeCallback(&State::on_state, state_.get()));
    }
}

Radio::~Radio() = default;

// Hosts that were in step to the microsecond would collide far more than real ones do.
void Radio::send(std::size_t station, ByteView frame) {
    if (frame.size() <= header_size) {
        return;
    }
    const auto number = static_cast<std::uint32_t>(station);
    const Duration way = state_->host_delay + 100us + 1us * (state_->random() % 300);
    ns3::Time& due = state_->handed_over.at(station);
    due = std::max(due, ns3::Simulator::Now() + to_ns3(way));

    ns3::Mac48Address to;
    to.CopyFrom(frame.data());
    const auto packet = ns3::Create<ns3::Packet>(
        frame.data() + header_size, static_cast<std::uint32_t>(frame.size() - header_size));
    const auto type = static_cast<std::uint16_t>(frame[12] << 8 | frame[13]);
    ns3::Simulator::ScheduleWithContext(number, due - ns3::Simulator::Now(),
                                        [device = state_->devices.Get(number), packet, to, type] {
                                            device->Send(packet, to, type);
                                        });
}

void Radio::run_until(Duration time) {  // NOLINT(readability-convert-member-functions-to-static)
    ns3::Simulator::Stop(std::max(to_ns3(time) - ns3::Simulator::Now(), ns3::Time()));
    ns3::Simulator::Run();
}

Duration Radio::next_event() const {  // NOLINT(readability-convert-member-functions-to-static)
    const OpenQueue& queue = *OpenQueue::current;
    return queue.IsEmpty() ? Duration::max() : Duration(1ns * queue.PeekNext().key.m_ts);
}

Duration Radio::airtime() const {
    return 1ns * state_->airtime.GetNanoSeconds();
}

}  // namespace manetfwd::air
