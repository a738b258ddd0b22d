// SPDX-License-Identifier: GPL-2.0-only
// The part of a router that is asked: what it has heard of each survey, and when it answers.
#pragma once

#include <bitset>
#include <random>

#include "common/timing.hpp"
#include "rfc5444/received.hpp"
#include "survey/message.hpp"

namespace manetfwd::survey {

enum class Sighting : std::uint8_t { received, relayed, passed_out };

// New surveys are rate-limited, and each is forgotten in two minutes, which bounds the table.
class Responder {
public:
    static constexpr Duration per_survey = std::chrono::seconds(5);
    static constexpr unsigned burst = 4;

    struct Heard {
        Request request;             // the first
        rfc5444::Envelope envelope;  // of one that came by IPv4, if any did
        std::uint8_t hops = 0;
        std::bitset<probe_count> requests;
        std::array<std::bitset<probe_count>, 3> probes;  // by Sighting
        Time answer_at = never;
        unsigned answers = 0;
        Time expiry;
    };

    enum class Verdict : std::uint8_t { known, begun, rate_limited };

    explicit Responder(std::uint32_t seed) : random_(seed), id_(static_cast<Id>(random_())) {}

    Verdict on_request(const Request& request, const rfc5444::Envelope& envelope, std::uint8_t hops,
                       Time now);
    void on_probe(Id survey, std::uint8_t number, Sighting sighting);
    // A survey that is to be answered now. Each is twice at most, or three times if a watch.
    const Heard* take_due(Time now);
    Time deadline() const;

    // With the fields that come from `heard`.
    Answer begin_answer(const Heard& heard) const;

private:
    std::mt19937 random_;
    Id id_;
    std::map<Id, Heard> surveys_;
    RateLimit limit_;
};

}  // namespace manetfwd::survey
