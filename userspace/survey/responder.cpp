// SPDX-License-Identifier: GPL-2.0-only
#include "survey/responder.hpp"

namespace manetfwd::survey {
namespace {

using namespace std::chrono_literals;

constexpr Duration memory = 2min;
constexpr unsigned max_answers = 2;
// A router that a watch does not hear is shown as lost, so it gets another try.
constexpr unsigned max_watch_answers = 3;
// Whatever the request says, the routers do not all answer at once.
constexpr Duration least_spread = 500ms;

std::uint8_t count(const std::bitset<probe_count>& numbers) {
    return static_cast<std::uint8_t>(numbers.count());
}

}  // namespace

Responder::Verdict Responder::on_request(const Request& request, const rfc5444::Envelope& envelope,
                                         std::uint8_t hops, Time now) {
    std::erase_if(surveys_, [now](const auto& entry) { return entry.second.expiry <= now; });
    const bool known = surveys_.contains(request.survey);
    if (!known && !limit_.admit(now, per_survey, burst)) {
        return Verdict::rate_limited;
    }
    Heard& heard = surveys_[request.survey];
    if (!known) {
        heard = {.request = request, .envelope = envelope, .hops = hops, .expiry = now + memory};
    }
    if (envelope.source.is_ipv4()) {
        heard.envelope = envelope;
    }
    heard.hops = std::min(heard.hops, hops);
    const bool numbered = request.number < probe_count;
    if (numbered) {
        heard.requests.set(request.number);
    }
    const bool missed = !numbered && std::ranges::count(request.answered, id_) == 0;
    const unsigned limit = heard.request.watch ? max_watch_answers : max_answers;
    if ((!known || missed) && heard.answer_at == never && heard.answers < limit) {
        const Duration spread = std::max(request.until - request.from, least_spread);
        heard.answer_at = now + request.from + spread * static_cast<int>(random_() % 1024) / 1024;
    }
    return known ? Verdict::known : Verdict::begun;
}

void Responder::on_probe(Id survey, std::uint8_t number, Sighting sighting) {
    if (const auto found = surveys_.find(survey); found != surveys_.end() && number < probe_count) {
        found->second.probes.at(static_cast<std::size_t>(sighting)).set(number);
    }
}

const Responder::Heard* Responder::take_due(Time now) {
    for (auto& [survey, heard] : surveys_) {
        if (heard.answer_at <= now) {
            heard.answer_at = never;
            ++heard.answers;
            return &heard;
        }
    }
    return nullptr;
}

Time Responder::deadline() const {
    Time earliest = never;
    for (const auto& [survey, heard] : surveys_) {
        earliest = std::min(earliest, heard.answer_at);
    }
    return earliest;
}

Answer Responder::begin_answer(const Heard& heard) const {
    Answer answer{heard.request.survey, id_, heard.hops, count(heard.requests)};
    if (!heard.request.group.empty()) {
        const auto& [received, relayed, passed_out] = heard.probes;
        answer.passage = {false, count(received), count(relayed), count(passed_out)};
    }
    return answer;
}

}  // namespace manetfwd::survey
