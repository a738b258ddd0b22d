// SPDX-License-Identifier: GPL-2.0-only
// A rate control for ns-3 that decides nothing: it follows the chain of rates and attempts that
// mac80211 has given the frame.
#pragma once

#include <ns3/ofdm-phy.h>
#include <ns3/wifi-remote-station-manager.h>
#include <ns3/wifi-tx-vector.h>

#include "air/frame.hpp"

namespace manetfwd::air {

class RetryChain : public ns3::WifiRemoteStationManager {
public:
    static ns3::TypeId GetTypeId() {
        static const ns3::TypeId id = ns3::TypeId("RetryChain")
                                          .SetParent<WifiRemoteStationManager>()
                                          .AddConstructor<RetryChain>();
        return id;
    }

    // Before the frame is handed to the device. The caller counts its attempts.
    void follow(const Frame& frame) {
        frame_ = &frame;
        if (!frame.receiver) {
            SetAttribute("NonUnicastMode", ns3::WifiModeValue(next_attempt().GetMode()));
        }
    }

private:
    using Station = ns3::WifiRemoteStation;

    ns3::WifiTxVector next_attempt() const {
        static constexpr std::array<std::uint64_t, 8> mbps{6, 9, 12, 18, 24, 36, 48, 54};
        const unsigned rate = frame_->rate_of(frame_->attempts).value_or(0);
        ns3::WifiTxVector vector;
        vector.SetMode(ns3::OfdmPhy::GetOfdmRate(mbps.at(rate) * 1'000'000));
        vector.SetTxPowerLevel(GetDefaultTxPowerLevel());
        return vector;
    }

    Station* DoCreateStation() const override { return new Station; }
    ns3::WifiTxVector DoGetDataTxVector(Station*, std::uint16_t) override { return next_attempt(); }
    ns3::WifiTxVector DoGetRtsTxVector(Station*) override { return next_attempt(); }
    bool DoNeedRetransmission(Station*, ns3::Ptr<const ns3::Packet>, bool) override {
        return frame_->rate_of(frame_->attempts).has_value();
    }

    // mac80211 learns the outcome from the frame's transmit status.
    void DoReportDataFailed(Station*) override {}
    void DoReportFinalDataFailed(Station*) override {}
    void DoReportDataOk(Station*, double, ns3::WifiMode, double, std::uint16_t,
                        std::uint8_t) override {}
    void DoReportRtsFailed(Station*) override {}
    void DoReportFinalRtsFailed(Station*) override {}
    void DoReportRtsOk(Station*, double, ns3::WifiMode, double) override {}
    void DoReportRxOk(Station*, double, ns3::WifiMode) override {}

    const Frame* frame_ = nullptr;
};

}  // namespace manetfwd::air
