// SPDX-License-Identifier: GPL-2.0-only
#include "survey/inquiry.hpp"

#include <algorithm>
#include <array>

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

// A watch measures nothing by its requests, so it sends few.
constexpr std::uint8_t watch_requests = 2;
constexpr unsigned watch_answers_from = 30;
constexpr unsigned watch_answers_until = 620;
constexpr auto watch_reminders_at = std::to_array<unsigned>({660, 770, 880});
constexpr unsigned watch_reminder_time = 70;
// So many fit a frame beside max_answered.
constexpr std::size_t max_marks_in_reminder = 32;

}  // namespace

Inquiry::Inquiry(Plan plan, Time now) : plan_(std::move(plan)), start_(now) {
    if (plan_.watch) {
        plan_watch();
    } else {
        plan_survey();
    }
    std::ranges::sort(steps_, {}, &Step::at);
}

void Inquiry::plan_survey() {
    const Time from = at(plan_.group.empty() ? answers_from : answers_from_with_group);
    for (std::uint8_t number = 0; number < probe_count; ++number) {
        steps_.push_back({at(gap * number), false, number, from, at(answers_until)});
        if (!plan_.group.empty()) {
            steps_.push_back({at(probes_from + gap * number), true, number});
        }
    }
    for (unsigned i = 0; plan_.pruned && i < warm_up_count; ++i) {
        steps_.push_back({at(warm_up_from + warm_up_gap * i), true});
    }
    for (unsigned i = 0; i < reminders; ++i) {
        steps_.push_back({at(reminder_at + gap * i), false, unnumbered, at(last_answers_from),
                          at(last_answers_until)});
    }
}

void Inquiry::plan_watch() {
    for (std::uint8_t number = 0; number < watch_requests; ++number) {
        steps_.push_back(
            {at(gap * number), false, number, at(watch_answers_from), at(watch_answers_until)});
    }
    for (const unsigned when : watch_reminders_at) {
        steps_.push_back({at(when), false, unnumbered, at(when), at(when + watch_reminder_time)});
    }
}

std::optional<Request> Inquiry::request(const Step& step) const {
    const bool reminder = step.number == unnumbered;
    Request request{plan_.survey,         step.number,         step.from - step.at,
                    step.until - step.at, plan_.groups_digest, plan_.group};
    for (auto one = respondents_.begin(); reminder && one != respondents_.end(); ++one) {
        request.answered.push_back(one->first);
    }
    // All those that it has no room for would answer again.
    if (request.answered.size() > max_answered) {
        return std::nullopt;
    }
    if (!plan_.watch) {
        return request;
    }
    std::vector<Mark>& marks = request.watch.emplace();
    // The first watch does not know whom to expect.
    bool missing = plan_.watch->empty();
    for (const auto& [router, description] : *plan_.watch) {
        if (!respondents_.contains(router)) {
            missing = true;
            if (description && marks.size() < (reminder ? max_marks_in_reminder : max_known)) {
                marks.push_back(mark_of(plan_.survey, *description));
            }
        }
    }
    return missing || !reminder ? std::optional(request) : std::nullopt;
}

Inquiry::Output Inquiry::advance(Time now) {
    Output output;
    for (; deadline() <= now; steps_.pop_front()) {
        const Step& step = steps_.front();
        if (step.probe) {
            output.probes.push_back(step.number);
        } else if (auto next = request(step)) {
            output.requests.push_back(std::move(*next));
        }
    }
    return output;
}

bool Inquiry::on_answer(const Address& from, Answer answer, Time now) {
    if (answer.survey != plan_.survey || now > end() || respondents_.contains(answer.router) ||
        (answer.brief && !plan_.watch)) {
        return false;
    }
    if (respondents_.size() >= max_routers) {
        ++left_out_;
        return false;
    }
    const Id router = answer.router;
    respondents_[router] = {from, std::move(answer), now};
    return true;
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
