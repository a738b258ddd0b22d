// SPDX-License-Identifier: GPL-2.0-only
// The values that describe a link. Each has a type of its own, so that none is taken for another.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>

#include "common/address.hpp"

namespace manetfwd::link {

inline constexpr std::size_t ethernet_address_size = 6;

// A neighbour on one interface, by an IP or a link-layer address. The address is empty on a link
// that has none.
struct Hop {
    IfIndex iface = 0;
    Address address;

    auto operator<=>(const Hop&) const = default;
};

// The share of a sender's multicast frames that a receiver hears, in whole percent. Zero also
// stands for "not known", as it does in a HELLO.
class Share {
public:
    constexpr Share() = default;
    constexpr explicit Share(int percent)
        : percent_(static_cast<std::uint8_t>(std::clamp(percent, 0, 100))) {}

    constexpr std::uint8_t percent() const { return percent_; }
    constexpr explicit operator bool() const { return percent_ != 0; }

    // In percentage points.
    friend constexpr int operator-(Share a, Share b) { return a.percent_ - b.percent_; }
    auto operator<=>(const Share&) const = default;

private:
    std::uint8_t percent_ = 0;
};

// What it costs to send a flow over a link or a path. It has no unit: see `perfect_link`.
class Cost {
public:
    constexpr Cost() = default;
    constexpr explicit Cost(std::uint32_t value) : value_(value) {}

    constexpr std::uint32_t value() const { return value_; }

    friend constexpr Cost operator+(Cost a, Cost b) { return Cost(a.value_ + b.value_); }
    // Stops at zero.
    friend constexpr Cost operator-(Cost a, Cost b) {
        return Cost(a.value_ - std::min(a.value_, b.value_));
    }
    friend constexpr Cost operator*(std::uint32_t n, Cost a) { return Cost(n * a.value_); }
    friend constexpr Cost operator/(Cost a, std::uint32_t n) { return Cost(a.value_ / n); }
    auto operator<=>(const Cost&) const = default;

private:
    std::uint32_t value_ = 0;
};

// A radio's bit rate.
class Rate {
public:
    static constexpr Rate from_kbps(std::uint32_t kbps) { return Rate(kbps); }

    constexpr std::uint32_t kbps() const { return kbps_; }
    constexpr double bits_per_second() const { return 1000.0 * kbps_; }

    auto operator<=>(const Rate&) const = default;

private:
    constexpr explicit Rate(std::uint32_t kbps) : kbps_(kbps) {}

    std::uint32_t kbps_;
};

}  // namespace manetfwd::link
