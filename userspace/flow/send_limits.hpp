// SPDX-License-Identifier: GPL-2.0-only
// When a control message may be sent.
#pragma once

#include <random>

#include "common/timing.hpp"
#include "flow/host.hpp"

namespace manetfwd::flow {

// For every message that asks again. When answers are missing because a router is overloaded,
// retries must not add to the load.
class RetryBudget {
public:
    bool admit(const Host& host, bool fast, Time now) {
        return !host.is_late() &&
               limit_.admit(now, tuning::retry_interval,
                            fast ? tuning::fast_retry_burst : tuning::retry_burst);
    }

private:
    RateLimit limit_;
};

// For the queries and advertisements that a router passes on though it is no relay. The cheapest
// path need not lie in the relay set.
class VolunteerBudget {
public:
    bool admit(const Interface* interface, const std::optional<Offer>& offer, Time now) {
        return interface != nullptr && interface->volunteer && offer && offer->relay_all &&
               limit_.admit(now, tuning::volunteer_interval, tuning::volunteer_burst);
    }

private:
    RateLimit limit_;
};

// A router's random numbers, and the timer of the messages that wait for their jitter (RFC 5148).
class Jitter {
public:
    explicit Jitter(std::uint32_t seed) : engine_(seed) {}

    std::uint16_t random_sequence() { return static_cast<std::uint16_t>(engine_()); }
    // Uniform, from zero to `most`.
    Duration random_delay(Duration most) {
        return most * static_cast<int>(engine_() % 1024) / 1023;
    }

    // Messages that fall due while one waits leave with it (section 5.3).
    void start(Duration most, Time now) {
        deadline_ = deadline_ == never ? now + random_delay(most) : deadline_;
    }
    void stop() { deadline_ = never; }
    Time deadline() const { return deadline_; }

private:
    std::mt19937 engine_;
    Time deadline_ = never;
};

}  // namespace manetfwd::flow
