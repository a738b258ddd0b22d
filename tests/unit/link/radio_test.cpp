// SPDX-License-Identifier: GPL-2.0-only
// Radios that mac80211_hwsim cannot play: those that leave facts out or get them wrong.
#include "link/radio.hpp"

#include <gtest/gtest.h>

#include "link/cost.hpp"
#include "link/failure.hpp"

namespace manetfwd::link {
namespace {

using namespace std::chrono_literals;

const Time start = Time() + 1h;
const Radio mesh{.wifi = wifi::Device{.frequency = 5180}, .signal_varies = true};

std::optional<Seconds> packet_time(const wifi::Station& report, const Radio& radio = mesh) {
    Station station;
    station.update({.signal = report.signal}, radio, start);
    station.update(report, radio, start + 1s);
    return station.packet_time(0);
}

TEST(Radio, TheLowestRateFollowsTheBandTheWidthAndTheDriver) {
    const auto kbps = [](const wifi::Device& device) {
        return Radio{.wifi = device}.multicast_rate().kbps();
    };
    EXPECT_EQ(kbps({.frequency = 2412}), 1000U);
    EXPECT_EQ(kbps({.frequency = 5180, .width = 80}), 6000U);
    EXPECT_EQ(kbps({.frequency = 2412, .width = 5}), 1500U);
    EXPECT_EQ(kbps({.frequency = 902, .width = 2}), 650U);
    EXPECT_EQ(kbps({.driver = "morse_sdio", .frequency = 5180, .width = 20}), 300U);
    EXPECT_EQ(kbps({.driver = "morse_usb", .frequency = 5180, .width = 160}), 2925U);
}

TEST(Station, AWeakerSignalTakesMoreAirtime) {
    EXPECT_LT(packet_time({.signal = -70}), packet_time({.signal = -80}));
    EXPECT_LT(packet_time({.signal = -80}), packet_time({.signal = -86}));
    EXPECT_EQ(packet_time({.signal = -30}), packet_time({.signal = -60}));
}

TEST(Station, ASignalThatIsMissingConstantOrNotTheLinksOwnIsNotUsed) {
    EXPECT_FALSE(packet_time({}));
    EXPECT_FALSE(packet_time({.signal = -70}, {.wifi = mesh.wifi}));
    EXPECT_FALSE(packet_time({.signal = -70},
                             {.wifi = wifi::Device{.forwards = true}, .signal_varies = true}));
}

TEST(Station, ThroughputCountsOnlyWhileTheLinkIsInUse) {
    EXPECT_EQ(packet_time({.signal = -60, .throughput = 2000}), packet_time({.signal = -60}));
    EXPECT_GT(packet_time({.signal = -60, .throughput = 2000, .sent = 50}),
              packet_time({.signal = -80}));
}

TEST(Station, AcknowledgedFramesVouchForALinkOverOneIdleReadingUnlessManyFail) {
    for (const std::uint32_t failed : {1U, 2U}) {
        Station station;
        station.update({}, mesh, start);
        const wifi::Station report{.received = 5, .sent = 16, .failed = failed};
        station.update(report, mesh, start + 500ms);
        station.update(report, mesh, start + 1s);
        EXPECT_EQ(station.acknowledges(start + 1s), failed == 1);
        EXPECT_FALSE(station.acknowledges(start + 3s));
    }
}

TEST(Station, ASignalThatFlattersALossyLinkDoesNotWin) {
    const Seconds strong = packet_time({.signal = -50}).value_or(1s);
    const Seconds weak = packet_time({.signal = -80}).value_or(1s);
    EXPECT_GT(cost_of_airtime(strong, Share(60), Share(60)),
              cost_of_airtime(weak, Share(100), Share(100)));
}

class Failures : public testing::Test {
protected:
    // Returns whether a probe is then due.
    bool data_stops_after(Duration run) {
        for (const Time end = now + run; now < end; now += 20ms) {
            detector.note_data(now, now);
        }
        detector.note_data(now - 20ms, now + silence_time);
        now += silence_time;
        return detector.take_probe(1s, now);
    }

    FailureDetector detector;
    Time now = start;
};

TEST_F(Failures, OnlyLostProbesInARowFailALinkAndAnythingHeardMendsIt) {
    ASSERT_TRUE(data_stops_after(1s));
    EXPECT_TRUE(detector.on_probe_status(false));
    EXPECT_FALSE(detector.on_probe_status(true));
    ASSERT_TRUE(data_stops_after(1s));
    for (unsigned lost = 1; lost < probes_to_fail; ++lost) {
        EXPECT_TRUE(detector.on_probe_status(false));
    }
    EXPECT_FALSE(detector.has_failed());
    EXPECT_FALSE(detector.on_probe_status(false));
    EXPECT_TRUE(detector.has_failed());
    detector.note_hello();
    EXPECT_FALSE(detector.has_failed());
}

TEST_F(Failures, ANeighborThatTakesTurnsWithAnotherIsProbedWhenItStops) {
    for (int turn = 0; turn < 5; ++turn) {
        EXPECT_FALSE(data_stops_after(40ms));
    }
    detector.note_data(now - silence_time - 20ms, now + long_silence_time);
    EXPECT_TRUE(detector.take_probe(1s, now + long_silence_time));
}

TEST_F(Failures, TheOddPacketBringsNoProbeAndARadioWithoutStatusFailsNoLink) {
    EXPECT_FALSE(data_stops_after(40ms));
    EXPECT_TRUE(data_stops_after(1s));
    EXPECT_FALSE(detector.take_probe(1s, now + 500ms));
    EXPECT_FALSE(detector.has_failed());
}

}  // namespace
}  // namespace manetfwd::link
