// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <random>

#include "common/timing.hpp"
#include "flow/extensions.hpp"

namespace manetfwd::flow {

// A tick does the due work of so many flows, and leaves its deadline in the past if more wait.
inline constexpr unsigned flows_per_tick = 64;

// For every message that asks again. When answers stay away because somebody is overloaded, these
// must not add to the load. Half of it is kept for flows that are fast enough to be watched.
class RetryBudget {
public:
    bool admit(Time now, bool fast) {
        return limit_.admit(now, std::chrono::milliseconds(5), fast ? 400 : 200);
    }

private:
    RateLimit limit_;
};

// For the queries and advertisements that a router passes on though it is no relay.
class VolunteerBudget {
public:
    bool admit(const Interface* interface, const std::optional<Offer>& offer, Time now) {
        return interface != nullptr && interface->volunteer && offer && offer->wide &&
               limit_.admit(now, std::chrono::milliseconds(100), 40);
    }

private:
    RateLimit limit_;
};

class Random {
public:
    explicit Random(std::uint32_t seed) : engine_(seed) {}

    std::uint16_t sequence() { return static_cast<std::uint16_t>(engine_()); }
    // RFC 5148: uniform, from zero to `most`.
    Duration jitter(Duration most) { return most * static_cast<int>(engine_() % 1024) / 1023; }

private:
    std::mt19937 engine_;
};

}  // namespace manetfwd::flow
