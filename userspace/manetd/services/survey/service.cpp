// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/survey/service.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include "common/version.hpp"
#include "doctor/doctor.hpp"
#include "manetd/schema.hpp"
#include "manetd/services/survey/probe_tap.hpp"
#include "rfc5444/packet.hpp"
#include "survey/report.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;
using survey::Responder;
using Counts = std::map<std::string, std::uint64_t>;

// The module's counters that say why a packet went no further, the more certain first.
constexpr auto obstacles = std::to_array<std::string_view>(
    {"blocked", "boundary", "direction", "firewall_dropped", "ipsec_refused", "no_route",
     "ttl_threshold", "rate_limited", "dpd_table_full", "dpd_source_limit", "jitter_full",
     "no_memory", "tx_failed", "ttl_expired", "shared_mac", "own_source", "pruned", "not_relay"});

std::string host_name() {
    std::array<char, 256> name{};
    return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "";
}

Counts read_counters() {
    Counts values;
    for (const netlink::Counter& counter : netlink::Client().stats()) {
        if (std::ranges::count(obstacles, counter.name) != 0) {
            values[counter.name] = counter.value;
        }
    }
    return values;
}

// What routers must agree on. A flooded prefix counts only as an exception to another.
std::string group_modes(const netlink::Config& config) {
    std::set<std::string> modes;
    for (const netlink::GroupPolicy& policy : config.groups) {
        const bool matters = std::ranges::any_of(config.groups, [&](const auto& wider) {
            return wider.mode != netlink::Mode::flood &&
                   wider.prefix.length <= policy.prefix.length &&
                   wider.prefix.contains(policy.prefix.address);
        });
        if (matters) {
            modes.insert(policy.prefix.to_string() +
                         (policy.source ? " from " + policy.source->to_string() : "") + " " +
                         to_string(policy.mode));
        }
    }
    return modes.empty() ? "all flooded" : fmt::to_string(fmt::join(modes, ", "));
}

class SurveyService : public Service {
public:
    SurveyService(Agent& agent, Transport& transport, const link::Table& links, Members& members);

    void describe(Schema& schema) override {
        pending_ = {};
        Options& options = schema.table("survey");
        options.add("answer", pending_.answer, syntax::boolean(),
                    "Whether this router answers the surveys of others");
        options.add("name", pending_.name, syntax::text(),
                    "What surveys call this router, in up to 32 bytes; by default its host name");
    }
    void apply() override { settings_ = pending_; }
    void on_config() override {}
    void on_lease() override {}
    void problems(std::vector<Problem>& /*problems*/) const override {}
    void counters(std::vector<netlink::Counter>& counters) const override {
        counters.insert(
            counters.end(),
            {{"survey_answers", answers_, "Answers sent to other routers' surveys"},
             {"survey_rate_limited", rate_limited_, "Requests ignored for too many surveys"},
             {"survey_malformed", malformed_, "Survey messages that could not be read"}});
    }

private:
    struct Settings {
        bool answer = true;
        std::optional<std::string> name;
    };

    // While a group's probes pass.
    struct Watched {
        std::unique_ptr<ProbeTap> tap;
        Counts counters;
        std::string obstacle;
        Time expiry;
    };

    Value begin(const Value& arguments);
    Value report(const Value& arguments) const;
    void on_message(const rfc5444::Received& received);
    Responder::Verdict on_request(const survey::Request& request,
                                  const rfc5444::Envelope& envelope);
    void advance();
    void ask(const survey::Inquiry::Plan& plan, const survey::Inquiry::Output& output);
    void answer(const Responder::Heard& heard);
    void describe_router(survey::Answer& answer);
    void describe_links(survey::Answer& answer) const;
    std::string find_obstacle(survey::Id survey, const survey::Passage& passage);

    Agent& agent_;
    Transport& transport_;
    const link::Table& links_;
    Members& members_;
    Settings pending_;
    Settings settings_;
    Responder responder_{std::random_device()()};
    std::map<survey::Id, Watched> watched_;
    doctor::Period period_;  // since the last survey began
    std::optional<survey::Inquiry> inquiry_;
    Timer timer_;
    std::uint64_t answers_ = 0;
    std::uint64_t rate_limited_ = 0;
    std::uint64_t malformed_ = 0;
};

SurveyService::SurveyService(Agent& agent, Transport& transport, const link::Table& links,
                             Members& members)
    : agent_(agent),
      transport_(transport),
      links_(links),
      members_(members),
      timer_(agent.loop, [this] { advance(); }) {
    for (const std::uint8_t type : {survey::request_type, survey::answer_type}) {
        transport.handle_far(type, [this](const auto& received) { on_message(received); });
    }
    agent.server.serve("survey", ControlServer::Access::admin,
                       [this](const Value& arguments) { return begin(arguments); });
    agent.server.serve("survey_report", ControlServer::Access::admin,
                       [this](const Value& arguments) { return report(arguments); });
}

Value SurveyService::begin(const Value& arguments) {
    survey::Inquiry::Plan plan{
        .survey = std::random_device()(),
        .time = std::chrono::milliseconds(
            std::clamp<std::uint64_t>(arguments["time_ms"].natural(), 4000, 60000)),
        .groups_digest = survey::digest_of(group_modes(agent_.module.config()))};
    if (!arguments["group"].is_null()) {
        plan.group = syntax::group_address().parse(arguments["group"].text());
        const netlink::GroupPolicy* policy = agent_.module.config().policy(plan.group);
        plan.pruned = policy != nullptr && (policy->mode == netlink::Mode::odmrp ||
                                            policy->mode == netlink::Mode::elastic);
        if (plan.group.is_link_local()) {
            throw Error(plan.group.to_string() + " is link-local, so no router forwards it");
        }
    }
    const auto can_send = [&](Family family) {
        return (plan.group.empty() || plan.group.family() == family) &&
               !transport_.far_interfaces(family).empty();
    };
    if (!can_send(Family::ipv4) && !can_send(Family::ipv6)) {
        throw Error(
            "a survey needs a manet interface that is up, and an address that is not "
            "link-local, in the group's family if there is one; see 'manetctl doctor'");
    }
    if (inquiry_ && now() < inquiry_->end()) {
        throw Error("this router is making another survey; wait for that to end");
    }
    survey::Inquiry inquiry(plan, now());
    const survey::Inquiry::Output first = inquiry.advance(now());
    if (on_request(first.requests.at(0), {}) == Responder::Verdict::rate_limited) {
        throw Error("there have been too many surveys; routers answer one in 5 s");
    }
    inquiry_ = std::move(inquiry);
    ask(plan, first);
    return Value::object({{"survey", plan.survey}});
}

Value SurveyService::report(const Value& arguments) const {
    if (!inquiry_ || inquiry_->plan().survey != arguments["survey"].natural()) {
        throw Error("manetd has been restarted, or has begun another survey; try again");
    }
    return now() < inquiry_->end() ? Value()
                                   : survey::report(*inquiry_, group_modes(agent_.module.config()));
}

void SurveyService::on_message(const rfc5444::Received& received) {
    if (received.message.type == survey::request_type) {
        const auto request = survey::read_request(received.message);
        malformed_ += request ? 0 : 1;
        if (request && settings_.answer) {
            on_request(*request, received.envelope);
        }
    } else if (inquiry_ && now() < inquiry_->end()) {
        const auto answer = survey::read_answer(received.message);
        malformed_ += answer ? 0 : 1;
        if (answer) {
            inquiry_->on_answer(received.envelope.source, *answer, now());
        }
    }
}

// Our own requests have an empty envelope.
Responder::Verdict SurveyService::on_request(const survey::Request& request,
                                             const rfc5444::Envelope& envelope) {
    const auto verdict = responder_.on_request(request, envelope, envelope.hops, now());
    rate_limited_ += verdict == Responder::Verdict::rate_limited ? 1 : 0;
    timer_.set(now());
    if (verdict == Responder::Verdict::begun) {
        netlink::Client module;
        period_.before = doctor::count_host_drops(module);
    }
    if (verdict == Responder::Verdict::begun && !request.group.empty()) {
        std::erase_if(watched_, [](const auto& entry) { return entry.second.expiry <= now(); });
        watched_[request.survey] = {
            std::make_unique<ProbeTap>(agent_.loop, agent_.module, responder_, request.survey),
            read_counters(), "", now() + 2min};
    }
    return verdict;
}

void SurveyService::advance() {
    if (inquiry_) {
        ask(inquiry_->plan(), inquiry_->advance(now()));
    }
    const Responder::Heard* heard = responder_.take_due(now());
    timer_.set(std::min(responder_.deadline(), inquiry_ ? inquiry_->deadline() : never));
    if (heard != nullptr) {
        answer(*heard);
    }
}

void SurveyService::ask(const survey::Inquiry::Plan& plan, const survey::Inquiry::Output& output) {
    for (const survey::Request& request : output.requests) {
        on_request(request, {});
        for (const Family family : {Family::ipv4, Family::ipv6}) {
            for (const IfIndex iface : transport_.far_interfaces(family)) {
                transport_.send_far(iface, rfc5444::sl_manet_routers(family), encode(request));
            }
        }
    }
    for (const std::uint8_t number : output.probes) {
        for (const IfIndex iface : transport_.far_interfaces(plan.group.family())) {
            transport_.send_far(iface, plan.group, survey::encode_probe(plan.survey, number));
        }
    }
}

void SurveyService::answer(const Responder::Heard& heard) {
    const rfc5444::Envelope& asked = heard.envelope;
    survey::Answer answer = responder_.begin_answer(heard);
    if (answer.passage) {
        const Address& group = heard.request.group;
        members_.refresh();
        answer.passage->listens = asked.source.size() == group.size()
                                      ? members_.database().wants(asked.source, group)
                                      : !members_.database().filter(group).empty();
        answer.passage->obstacle = find_obstacle(answer.survey, *answer.passage);
    }
    describe_router(answer);
    describe_links(answer);
    if (answer.groups_digest == heard.request.groups_digest) {
        answer.groups.clear();
    }

    const Family usual = asked.source.is_ipv6() ? Family::ipv6 : Family::ipv4;
    for (const Family family : {usual, usual == Family::ipv4 ? Family::ipv6 : Family::ipv4}) {
        const std::vector<IfIndex> ways =
            asked.iface != 0 ? std::vector{asked.iface} : transport_.far_interfaces(family);
        const auto source =
            ways.empty() ? std::nullopt : transport_.far_source(ways.front(), family);
        if (!source) {
            continue;
        }
        if (asked.iface != 0) {
            transport_.send_far(asked.iface, rfc5444::sl_manet_routers(family), encode(answer));
            ++answers_;
        } else if (inquiry_) {
            inquiry_->on_answer(*source, answer, now());
        }
        return;
    }
}

void SurveyService::describe_router(survey::Answer& answer) {
    answer.name = survey::as_text(settings_.name.value_or(host_name()), survey::max_word);
    answer.version = version();
    answer.port = transport_.port();
    answer.groups = group_modes(agent_.module.config());
    answer.groups_digest = survey::digest_of(answer.groups);
    const Value relays = agent_.server.ask("relays");
    for (const Value& row : relays.items()) {
        answer.algorithm = row["algorithm"].text();
        // A family that the interface does not have floods, and carries nothing.
        answer.relay |= row["relay"].boolean() && row["reason"].text() != "interface_left_out";
    }
    netlink::Client module;
    auto findings = doctor::examine(
        module, [this] { return agent_.server.ask("problems"); }, period_);
    std::ranges::stable_sort(findings, {}, &doctor::Finding::severity);
    for (const doctor::Finding& finding : findings) {
        const bool problem = finding.severity == doctor::Severity::problem;
        answer.findings.push_back(
            {finding.id, problem ? finding.cause : "", problem ? "" : finding.cause});
    }
}

void SurveyService::describe_links(survey::Answer& answer) const {
    for (const Channel& channel : transport_.channels()) {
        answer.addresses.push_back(channel.source);
    }
    for (const auto& [hop, neighbor] : links_.rows()) {
        // IPv4 has the shorter addresses.
        const auto& ipv4 = neighbor.sample[Family::ipv4];
        if (const auto& link = ipv4 ? ipv4 : neighbor.sample[Family::ipv6]) {
            const link::Station station = neighbor.station.value_or(link::Station());
            answer.links.push_back({link->source, link->in.percent(),
                                    static_cast<std::int8_t>(station.signal().value_or(0)),
                                    static_cast<std::uint16_t>(std::min<std::uint32_t>(
                                        station.report().rate.value_or(0) / 100, 0xffff))});
        }
    }
    std::ranges::stable_sort(answer.links, std::greater(), &survey::Link::percent);
}

// Other traffic moves the counters too, so one is blamed only for probes that did stop here.
std::string SurveyService::find_obstacle(survey::Id survey, const survey::Passage& passage) {
    const auto found = watched_.find(survey);
    if (found == watched_.end()) {
        return "";
    }
    Watched& watched = found->second;
    const unsigned stopped = passage.received - std::min(passage.received, passage.relayed);
    if (std::exchange(watched.tap, nullptr) && stopped > survey::probe_count / 2) {
        auto counters = read_counters();
        const auto cause = std::ranges::find_if(obstacles, [&](std::string_view name) {
            const std::string key(name);
            return counters[key] >= watched.counters[key] + stopped;
        });
        watched.obstacle = cause != obstacles.end() ? *cause : "";
    }
    return watched.obstacle;
}

}  // namespace

std::unique_ptr<Service> make_survey(Agent& agent, Transport& transport, const link::Table& links,
                                     Members& members) {
    return std::make_unique<SurveyService>(agent, transport, links, members);
}

}  // namespace manetfwd::manetd
