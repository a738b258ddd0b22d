// SPDX-License-Identifier: GPL-2.0-only
#include "air/radio.hpp"

#include <ns3/map-scheduler.h>
#include <ns3/simulator.h>
#include <ns3/wifi-mac.h>
#include <ns3/wifi-net-device.h>
#include <ns3/wifi-phy.h>
#include <ns3/wifi-psdu.h>

#include <algorithm>
#include <random>

#include "air/medium.hpp"
#include "air/queue.hpp"
#include "air/retry_chain.hpp"

namespace manetfwd::air {
namespace {

using namespace std::chrono_literals;

// A station keeps its frame for this long after sending it, until the farthest receiver has it.
// That delays nothing, since 802.11 leaves a longer gap before the next.
constexpr Duration propagation_time = 10us;

// ns-3 does not tell when its next event is, but takes a queue that does.
class OpenQueue : public ns3::MapScheduler {
public:
    OpenQueue() { current = this; }

    static ns3::TypeId GetTypeId() {
        static const ns3::TypeId id =
            ns3::TypeId("OpenQueue").SetParent<MapScheduler>().AddConstructor<OpenQueue>();
        return id;
    }

    static inline const OpenQueue* current = nullptr;
};

ns3::Time to_ns3(Duration duration) {
    return ns3::NanoSeconds(duration / 1ns);
}

Duration from_ns3(const ns3::Time& time) {
    return 1ns * time.GetNanoSeconds();
}

Duration now() {
    return from_ns3(ns3::Simulator::Now());
}

// ns-3 numbers its devices' addresses from 1.
ns3::Mac48Address address_of(std::optional<std::size_t> station) {
    ns3::Mac48Address address = ns3::Mac48Address::GetBroadcast();
    if (station) {
        const std::array<std::uint8_t, 6> bytes{0, 0, 0, 0, 0, std::uint8_t(*station + 1)};
        address.CopyFrom(bytes.data());
    }
    return address;
}

struct Station {
    std::uint32_t number;
    ns3::Ptr<ns3::WifiNetDevice> device;
    Queue queue;
    // The device has one frame at a time, and carries only its size. Receivers find it here.
    std::optional<Frame> sending;
    // When the latest frame reaches the radio from the host. The next cannot overtake it.
    Duration handed_over{};
    double signal = 0;  // of the latest frame heard
};

}  // namespace

struct Radio::State {
    Channel channel;
    Handler received;
    Handler finished;
    std::mt19937 random;
    ns3::NetDeviceContainer devices;
    std::vector<Station> stations;

    Station& station_at(const ns3::Address& address) {
        std::array<std::uint8_t, ns3::Address::MAX_SIZE> bytes{};
        address.CopyTo(bytes.data());
        return stations.at(station_of(bytes).value());
    }

    void enqueue(Station& station, Frame frame) {
        std::vector<Frame> dropped;
        station.queue.push(std::move(frame), now(), dropped);
        send_next(station, std::move(dropped));
    }

    void send_next(Station& station, std::vector<Frame> dropped = {}) {
        if (!station.sending && (station.sending = station.queue.pop(now(), dropped))) {
            const Frame& frame = *station.sending;
            if (channel.mac80211) {
                ns3::DynamicCast<RetryChain>(station.device->GetRemoteStationManager())
                    ->follow(frame);
            }
            station.device->Send(
                ns3::Create<ns3::Packet>(static_cast<std::uint32_t>(frame.payload_size)),
                address_of(frame.receiver), 0);
        }
        for (const Frame& frame : dropped) {
            finished(station.number, frame, 0);
        }
    }

    void finish_after(Station& station, Duration time) {
        ns3::Simulator::Schedule(to_ns3(time + propagation_time), [this, &station] {
            finished(station.number, *station.sending, station.signal);
            station.sending.reset();
            send_next(station);
        });
    }

    // NOLINTBEGIN(performance-unnecessary-value-param): ns-3 fixes these signatures
    static void on_transmit(State* self, Station* station, ns3::WifiConstPsduMap psdus,
                            ns3::WifiTxVector vector, double /*watts*/) {
        const ns3::WifiMacHeader& header = psdus.begin()->second->GetHeader(0);
        const Duration time = from_ns3(ns3::WifiPhy::CalculateTxDuration(
            psdus, vector, station->device->GetPhy()->GetPhyBand()));
        if (header.IsAck()) {
            self->station_at(header.GetAddr1()).sending.value().airtime += time;
            return;
        }
        Frame& frame = station->sending.value();
        frame.airtime += time;
        ++frame.attempts;
        if (!frame.receiver) {
            self->finish_after(*station, time);
        }
    }

    static void on_acknowledged(State* self, Station* station, ns3::Ptr<const ns3::WifiMpdu>) {
        station->sending.value().acknowledged = true;
        self->finish_after(*station, {});
    }

    static void on_given_up(State* self, Station* station, ns3::WifiMacDropReason,
                            ns3::Ptr<const ns3::WifiMpdu>) {
        self->finish_after(*station, {});
    }

    static void on_signal(Station* station, ns3::Ptr<const ns3::Packet>, std::uint16_t,
                          ns3::WifiTxVector, ns3::MpduInfo, ns3::SignalNoiseDbm power,
                          std::uint16_t) {
        station->signal = power.signal;
    }

    static bool on_receive(State* self, Station* station, ns3::Ptr<ns3::NetDevice>,
                           ns3::Ptr<const ns3::Packet>, std::uint16_t, const ns3::Address& from) {
        self->received(station->number, self->station_at(from).sending.value(), station->signal);
        return true;
    }
    // NOLINTEND(performance-unnecessary-value-param)

    void watch(Station* station) {
        using ns3::MakeBoundCallback;
        const auto phy = station->device->GetPhy();
        const auto mac = station->device->GetMac();
        phy->TraceConnectWithoutContext("PhyTxPsduBegin",
                                        MakeBoundCallback(on_transmit, this, station));
        phy->TraceConnectWithoutContext("MonitorSnifferRx", MakeBoundCallback(on_signal, station));
        mac->TraceConnectWithoutContext("AckedMpdu",
                                        MakeBoundCallback(on_acknowledged, this, station));
        mac->TraceConnectWithoutContext("DroppedMpdu",
                                        MakeBoundCallback(on_given_up, this, station));
        station->device->SetReceiveCallback(MakeBoundCallback(on_receive, this, station));
    }
};

Radio::Radio(const Channel& channel, Handler received, Handler finished)
    : state_(new State{channel, std::move(received), std::move(finished),
                       std::mt19937(channel.seed)}) {
    ns3::Simulator::SetScheduler(ns3::ObjectFactory(OpenQueue::GetTypeId().GetName()));
    state_->devices = make_devices(
        channel, channel.mac80211 ? RetryChain::GetTypeId().GetName() : "ns3::MinstrelWifiManager");
    for (std::uint32_t i = 0; i < state_->devices.GetN(); ++i) {
        state_->stations.push_back({i, ns3::DynamicCast<ns3::WifiNetDevice>(state_->devices.Get(i)),
                                    Queue(channel.fair_queues)});
    }
    for (Station& station : state_->stations) {
        state_->watch(&station);
    }
}

Radio::~Radio() = default;

// Hosts that were in step to the microsecond would collide far more than real ones do.
void Radio::send(std::size_t station, Frame frame) {
    Station& sender = state_->stations.at(station);
    Duration due = now() + state_->channel.host_delay + 100us + 1us * (state_->random() % 300);
    if (frame.spread > Duration::zero()) {
        due += 1us * (state_->random() % (frame.spread / 1us));
    } else {
        due = sender.handed_over = std::max(sender.handed_over, due);
    }
    ns3::Simulator::ScheduleWithContext(
        sender.number, to_ns3(due - now()),
        [state = state_.get(), &sender, waiting = std::move(frame)] {
            state->enqueue(sender, waiting);
        });
}

void Radio::start_moving() {
    air::start_moving(state_->channel, state_->devices);
}

void Radio::run_until(Duration time) {
    ns3::Simulator::Stop(to_ns3(std::max(time - now(), Duration::zero())));
    ns3::Simulator::Run();
}

Duration Radio::next_event() {
    const OpenQueue& queue = *OpenQueue::current;
    return queue.IsEmpty() ? Duration::max() : Duration(1ns * queue.PeekNext().key.m_ts);
}

}  // namespace manetfwd::air
