// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/services/survey/service.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include "common/version.hpp"
#include "doctor/doctor.hpp"
#include "manetd/schema.hpp"
#include "manetd/services/survey/probe_tap.hpp"
#include "manetd/services/survey/traffic_meter.hpp"
#include "rfc5444/packet.hpp"
#include "survey/report.hpp"
#include "survey/roll.hpp"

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
// The last four also move for groups that arrive well, so they explain only a probe.
constexpr auto lasting_obstacles = std::span(obstacles).first(obstacles.size() - 4);
// These hints come and go with every stream, and would make a watch's answers long.
constexpr auto routine_hints = std::to_array<std::string_view>({"pruned", "no_member"});
// Of this router's own. When full, one that has ended is forgotten, or else the oldest.
constexpr std::size_t max_inquiries = 10;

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

bool is_running(const survey::Inquiry& inquiry) {
    return now() < inquiry.end();
}

// Brief, if the asker has the rest.
survey::Answer for_watch(survey::Answer answer, const std::vector<survey::Mark>& known) {
    std::erase_if(answer.findings, [](const survey::Finding& finding) {
        return std::ranges::count(routine_hints, finding.id) != 0;
    });
    const std::uint32_t description = survey::description_digest(answer);
    answer.description = description;
    const bool is_known =
        std::ranges::count(known, survey::mark_of(answer.survey, description)) != 0;
    return is_known ? survey::abridged(std::move(answer)) : answer;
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

    Value begin_survey(const Value& arguments);
    Value begin_watch(const Value& arguments);
    Value begin(survey::Inquiry::Plan plan, const Value& arguments);
    const survey::Inquiry& inquiry(const Value& arguments) const;
    Value report(const Value& arguments) const;
    Value watch_answers(const Value& arguments) const;
    void on_answer(const Address& from, const survey::Answer& answer);
    void send(IfIndex iface, const Address& group, Bytes message);
    void on_message(const rfc5444::Received& received);
    Responder::Verdict on_request(const survey::Request& request,
                                  const rfc5444::Envelope& envelope);
    void advance();
    void ask(const survey::Inquiry::Plan& plan, const survey::Inquiry::Output& output);
    void answer(const Responder::Heard& heard);
    void describe_router(survey::Answer& answer);
    void describe_links(survey::Answer& answer, bool only_live) const;
    void describe_traffic(survey::Answer& answer, const Address& source);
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
    std::deque<survey::Inquiry> inquiries_;
    survey::Roll roll_;
    TrafficMeter meter_{links_};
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
                       [this](const Value& arguments) { return begin_survey(arguments); });
    agent.server.serve("survey_report", ControlServer::Access::admin,
                       [this](const Value& arguments) { return report(arguments); });
    agent.server.serve("watch", ControlServer::Access::admin,
                       [this](const Value& arguments) { return begin_watch(arguments); });
    agent.server.serve("watch_answers", ControlServer::Access::admin,
                       [this](const Value& arguments) { return watch_answers(arguments); });
}

Value SurveyService::begin_survey(const Value& arguments) {
    survey::Inquiry::Plan plan;
    if (!arguments["group"].is_null()) {
        plan.group = syntax::group_address().parse(arguments["group"].text());
        const netlink::GroupPolicy* policy = agent_.module.config().policy(plan.group);
        plan.pruned = policy != nullptr && (policy->mode == netlink::Mode::odmrp ||
                                            policy->mode == netlink::Mode::elastic);
        if (plan.group.is_link_local()) {
            throw Error(plan.group.to_string() + " is link-local, so no router forwards it");
        }
    }
    if (std::ranges::any_of(inquiries_, [](const survey::Inquiry& other) {
            return !other.plan().watch && is_running(other);
        })) {
        throw Error("this router is making another survey; wait for that to end");
    }
    Value begun = begin(std::move(plan), arguments);
    if (arguments["forget"].boolean()) {
        roll_.clear();
    }
    return begun;
}

Value SurveyService::begin_watch(const Value& arguments) {
    survey::Inquiry::Plan plan;
    auto& expected = plan.watch.emplace();
    for (const Value& row : arguments["routers"].items()) {
        if (expected.size() < survey::Inquiry::max_routers) {
            const Value description = row["description"];
            expected[static_cast<survey::Id>(row["router"].natural())] =
                description.is_null()
                    ? std::nullopt
                    : std::optional(static_cast<std::uint32_t>(description.natural()));
        }
    }
    return begin(std::move(plan), arguments);
}

Value SurveyService::begin(survey::Inquiry::Plan plan, const Value& arguments) {
    plan.survey = std::random_device()();
    plan.time = std::chrono::milliseconds(
        std::clamp<std::uint64_t>(arguments["time_ms"].natural(), 4000, 60000));
    plan.groups_digest = survey::digest_of(group_modes(agent_.module.config()));
    const auto can_send = [&](Family family) {
        return (plan.group.empty() || plan.group.family() == family) &&
               !transport_.far_interfaces(family).empty();
    };
    if (!can_send(Family::ipv4) && !can_send(Family::ipv6)) {
        throw Error(
            "a survey needs a manet interface that is up, and an address that is not "
            "link-local, in the group's family if there is one; see 'manetctl doctor'");
    }
    survey::Inquiry inquiry(plan, now());
    const survey::Inquiry::Output first = inquiry.advance(now());
    if (on_request(first.requests.at(0), {}) == Responder::Verdict::rate_limited) {
        throw Error("there have been too many surveys; routers answer one in 5 s");
    }
    if (inquiries_.size() >= max_inquiries) {
        const auto ended = std::ranges::find_if_not(inquiries_, is_running);
        inquiries_.erase(ended != inquiries_.end() ? ended : inquiries_.begin());
    }
    inquiries_.push_back(std::move(inquiry));
    ask(plan, first);
    return Value::object({{"survey", plan.survey}});
}

const survey::Inquiry& SurveyService::inquiry(const Value& arguments) const {
    for (const survey::Inquiry& inquiry : inquiries_) {
        if (inquiry.plan().survey == arguments["survey"].natural()) {
            return inquiry;
        }
    }
    throw Error("manetd has been restarted, or has begun another survey; try again");
}

Value SurveyService::report(const Value& arguments) const {
    const survey::Inquiry& asked = inquiry(arguments);
    if (is_running(asked)) {
        return {};
    }
    Value report = survey::report(asked, group_modes(agent_.module.config()));
    report.set("gone", roll_.gone(asked.start(), now()));
    return report;
}

// The messages as they are on the air, which leaves all reading of them to manetview.
Value SurveyService::watch_answers(const Value& arguments) const {
    const survey::Inquiry& asked = inquiry(arguments);
    const bool done = !is_running(asked);
    Value answers = Value::array();
    for (const auto& [address, answer, heard] : asked.respondents()) {
        answers.push(
            Value::object({{"address", address},
                           {"heard_ago_ms", Value::milliseconds(now() - heard)},
                           {"message", fmt::format("{:02x}", fmt::join(encode(answer), ""))}}));
    }
    return Value::object({{"done", done}, {"answers", answers}, {"left_out", asked.left_out()}});
}

void SurveyService::on_message(const rfc5444::Received& received) {
    if (received.message.type == survey::request_type) {
        const auto request = survey::read_request(received.message);
        malformed_ += request ? 0 : 1;
        if (request && settings_.answer) {
            on_request(*request, received.envelope);
        }
    } else if (std::ranges::any_of(inquiries_, is_running)) {
        const auto answer = survey::read_answer(received.message);
        malformed_ += answer ? 0 : 1;
        if (answer) {
            on_answer(received.envelope.source, *answer);
        }
    }
}

void SurveyService::on_answer(const Address& from, const survey::Answer& answer) {
    for (survey::Inquiry& inquiry : inquiries_) {
        if (inquiry.plan().survey == answer.survey && inquiry.on_answer(from, answer, now())) {
            roll_.note(from, answer, now());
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
        meter_.begin();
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
    Time deadline = never;
    for (survey::Inquiry& inquiry : inquiries_) {
        ask(inquiry.plan(), inquiry.advance(now()));
        deadline = std::min(deadline, inquiry.deadline());
    }
    const Responder::Heard* heard = responder_.take_due(now());
    timer_.set(std::min(responder_.deadline(), deadline));
    if (heard != nullptr) {
        answer(*heard);
    }
}

void SurveyService::send(IfIndex iface, const Address& group, Bytes message) {
    meter_.note_own_packet();
    transport_.send_far(iface, group, std::move(message));
}

void SurveyService::ask(const survey::Inquiry::Plan& plan, const survey::Inquiry::Output& output) {
    for (const survey::Request& request : output.requests) {
        on_request(request, {});
        for (const Family family : {Family::ipv4, Family::ipv6}) {
            for (const IfIndex iface : transport_.far_interfaces(family)) {
                send(iface, rfc5444::sl_manet_routers(family), encode(request));
            }
        }
    }
    for (const std::uint8_t number : output.probes) {
        for (const IfIndex iface : transport_.far_interfaces(plan.group.family())) {
            send(iface, plan.group, survey::encode_probe(plan.survey, number));
        }
    }
}

void SurveyService::answer(const Responder::Heard& heard) {
    const rfc5444::Envelope& asked = heard.envelope;
    survey::Answer answer = responder_.begin_answer(heard);
    members_.refresh();
    if (answer.passage) {
        const Address& group = heard.request.group;
        answer.passage->listens = asked.source.size() == group.size()
                                      ? members_.database().wants(asked.source, group)
                                      : !members_.database().filter(group).empty();
        answer.passage->obstacle = find_obstacle(answer.survey, *answer.passage);
    }
    describe_router(answer);
    describe_links(answer, heard.request.watch.has_value());
    if (answer.groups_digest == heard.request.groups_digest) {
        answer.groups.clear();
    }
    if (heard.request.watch) {
        answer = for_watch(std::move(answer), *heard.request.watch);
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
        describe_traffic(answer, *source);
        if (asked.iface != 0) {
            send(asked.iface, rfc5444::sl_manet_routers(family), encode(answer));
            ++answers_;
        } else {
            on_answer(*source, answer);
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

void SurveyService::describe_traffic(survey::Answer& answer, const Address& source) {
    for (survey::GroupTraffic& group :
         answer.traffic.emplace(meter_.measure(members_.database(), lasting_obstacles)).groups) {
        for (survey::Stream& stream : group.streams) {
            stream.source = stream.source == source ? Address() : stream.source;
        }
    }
}

void SurveyService::describe_links(survey::Answer& answer, bool only_live) const {
    for (const Channel& channel : transport_.channels()) {
        answer.addresses.push_back(channel.source);
    }
    for (const auto& [hop, neighbor] : links_.rows()) {
        if (only_live && neighbor.any_hello(now()) == nullptr) {
            continue;
        }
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
