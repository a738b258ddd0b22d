// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <optional>

#include "common/bytes.hpp"
#include "common/time.hpp"

namespace manetfwd::air {

// One step of mac80211's retry chain, laid out as struct hwsim_tx_rate.
struct RateStep {
    std::int8_t rate = -1;  // an index into 802.11a's eight rates; -1 ends the chain
    std::uint8_t attempts = 0;
};

using RateChain = std::array<RateStep, 4>;

// A frame on its way from a router to others. Stations are counted from 0.
struct Frame {
    Bytes bytes;  // as the router gave it, and as the receivers get it
    // What follows the 802.11 and LLC headers on the air.
    std::size_t payload_size = 0;
    std::optional<std::size_t> receiver;  // none for multicast
    Bytes flow;                           // tells apart flows to one receiver
    bool urgent = false;
    // The frame is delayed at random by up to this, and may be overtaken meanwhile.
    Duration spread{};

    // From mac80211 only.
    RateChain rates{};
    std::uint64_t cookie = 0;
    std::uint32_t frequency = 0;

    // Filled in by the radio.
    unsigned attempts = 0;
    bool acknowledged = false;
    Duration airtime{};  // of all attempts and their acknowledgments

    // The rate of an attempt, counted from 0. Nothing past the end of the chain.
    std::optional<unsigned> rate_of(unsigned attempt) const {
        for (const RateStep& step : rates) {
            if (step.rate < 0) {
                break;
            }
            if (attempt < step.attempts) {
                return static_cast<std::uint8_t>(step.rate);
            }
            attempt -= step.attempts;
        }
        return std::nullopt;
    }
};

// The destination address of an IP packet, which stands for its flow. Empty for other protocols.
inline Bytes flow_of(std::uint16_t ethertype, ByteView packet) {
    const std::size_t offset = ethertype == 0x0800 ? 16 : 24;
    const std::size_t size = ethertype == 0x0800 ? 4 : ethertype == 0x86dd ? 16 : 0;
    if (packet.size() < offset + size) {
        return {};
    }
    const ByteView address = packet.subspan(offset, size);
    return {address.begin(), address.end()};
}

// The lab gives station N a link-layer address that ends in N + 1.
inline std::optional<std::size_t> station_of(ByteView address) {
    if ((address[0] & 1) != 0) {
        return std::nullopt;
    }
    return static_cast<std::uint8_t>(address[5] - 1);
}

}  // namespace manetfwd::air
