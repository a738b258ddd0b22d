// SPDX-License-Identifier: GPL-2.0-only
#include "survey/inquiry.hpp"

#include <algorithm>

namespace manetfwd::survey {
namespace {

// In thousandths of the survey's time.
constexpr unsigned gap = 12;
constexpr unsigned warm_up_from = 40;
constexpr unsigned warm_up_gap = 3;
constexpr unsigned probes_from = 190;
constexpr unsigned answers_from = 125;
constexpr unsigned answers_from_with_group = 310;
constexpr unsigned answers_until = 760;
constexpr unsigned reminder_at = 800;
constexpr unsigned last_answers_from = 830;
constexpr unsigned last_answers_until = 960;

// More than ODMRP's bucket holds.
constexpr unsigned warm_up_count = 40;
constexpr unsigned reminders = 2;

}  // namespace

Inquiry::Inquiry(const Plan& plan, Time now) : plan_(plan), start_(now) {
    for (std::uint8_t number = 0; number < probe_count; ++number) {
        steps_.push_back({at(gap * number), false, number});
        if (!plan.group.empty()) {
            steps_.push_back({at(probes_from + gap * number), true, number});
        }
    }
    for (unsigned i = 0; plan.pruned && i < warm_up_count; ++i) {
        steps_.push_back({at(warm_up_from + warm_up_gap * i), true});
    }
    for (unsigned i = 0; i < reminders; ++i) {
        steps_.push_back({at(reminder_at + gap * i)});
    }
    std::ranges::sort(steps_, {}, &Step::at);
}

Inquiry::Output Inquiry::advance(Time now) {
    Output output;
    for (; deadline() <= now; steps_.pop_front()) {
        const Step& step = steps_.front();
        if (step.probe) {
            output.probes.push_back(step.number);
            continue;
        }
        const bool reminder = step.number == unnumbered;
        const unsigned first = plan_.group.empty() ? answers_from : answers_from_with_group;
        Request request{plan_.survey,
                        step.number,
                        at(reminder ? last_answers_from : first) - step.at,
                        at(reminder ? last_answers_until : answers_until) - step.at,
                        plan_.groups_digest,
                        plan_.group};
        for (auto one = respondents_.begin(); reminder && one != respondents_.end(); ++one) {
            request.answered.push_back(one->first);
        }
        // All those that it has no room for would answer again.
        if (request.answered.size() <= max_answered) {
            output.requests.push_back(std::move(request));
        }
    }
    return output;
}

void Inquiry::on_answer(const Address& from, Answer answer, Time now) {
    if (answer.survey != plan_.survey || now > end() || respondents_.contains(answer.router)) {
        return;
    }
    if (respondents_.size() >= max_routers) {
        ++left_out_;
        return;
    }
    const Id router = answer.router;
    respondents_[router] = {from, std::move(answer)};
}

std::vector<Respondent> Inquiry::respondents() const {
    std::vector<Respondent> all;
    for (const auto& [router, respondent] : respondents_) {
        all.push_back(respondent);
    }
    std::ranges::sort(all, {},
                      [](const auto& one) { return std::pair(one.answer.hops, one.address); });
    return all;
}

}  // namespace manetfwd::survey
