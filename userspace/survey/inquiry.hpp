// SPDX-License-Identifier: GPL-2.0-only
// The part of the router that asks: when it sends what, and the answers that it has collected.
#pragma once

#include <deque>
#include <map>

#include "survey/message.hpp"

namespace manetfwd::survey {

struct Respondent {
    Address address;
    Answer answer;
    Time heard;
};

class Inquiry {
public:
    // Further routers are counted and left out.
    static constexpr std::size_t max_routers = 1024;

    struct Plan {
        Id survey = 0;
        Duration time{};
        std::uint32_t groups_digest = 0;
        Address group;        // may be empty
        bool pruned = false;  // its first packets are flooded, so they must be used up first
        // For a watch: the routers that should answer, and the description that the asker has of
        // each. If one is missing it is reminded, and otherwise nobody is.
        std::optional<std::map<Id, std::optional<std::uint32_t>>> watch;
    };

    struct Output {
        std::vector<Request> requests;
        std::vector<std::uint8_t> probes;  // by number, for the group
    };

    Inquiry(Plan plan, Time now);

    // Returns whether it was taken.
    bool on_answer(const Address& from, Answer answer, Time now);
    Output advance(Time now);
    Time deadline() const { return steps_.empty() ? never : steps_.front().at; }
    Time start() const { return start_; }
    Time end() const { return start_ + plan_.time; }

    const Plan& plan() const { return plan_; }
    // The nearest first.
    std::vector<Respondent> respondents() const;
    std::uint64_t left_out() const { return left_out_; }

private:
    struct Step {
        Time at;
        bool probe = false;
        std::uint8_t number = unnumbered;
        // When a request is to be answered.
        Time from;
        Time until;
    };

    void plan_survey();
    void plan_watch();
    std::optional<Request> request(const Step& step) const;
    Time at(unsigned thousandths) const { return start_ + plan_.time * thousandths / 1000; }

    Plan plan_;
    Time start_;
    std::deque<Step> steps_;
    std::map<Id, Respondent> respondents_;
    std::uint64_t left_out_ = 0;
};

}  // namespace manetfwd::survey
