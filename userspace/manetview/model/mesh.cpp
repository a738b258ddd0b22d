// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/model/mesh.hpp"

#include <algorithm>
#include <utility>

#include "common/text.hpp"
#include "manetview/model/conditions.hpp"
#include "rfc5444/packet.hpp"

namespace manetfwd::view {
namespace {

// Two requests, and on a real channel a reminder in most rounds.
constexpr std::size_t requests_per_round = 3;
constexpr std::size_t request_bytes = 30;
// Answers are not of one moment, so a stop without an obstacle must last so many rounds.
constexpr unsigned certain_after = 2;

}  // namespace

Value Mesh::plan_round(link::Rate own_rate) const {
    Value routers = Value::array();
    for (const auto& [router, description] : roster_.expected()) {
        routers.push(Value::object({{"router", router}, {"description", description}}));
    }
    return Value::object(
        {{"time_ms", Value::milliseconds(pace_.round_time(own_rate))}, {"routers", routers}});
}

void Mesh::begin_round(Timestamp now) {
    if (std::exchange(agent_was_lost_, false)) {
        journal_.add({now, "stale_ended", "", "manetd is reporting again"});
    }
    stale_reason_.clear();
    roster_.begin_round();
    message_sizes_.assign(requests_per_round,
                          request_bytes + sizeof(survey::Mark) * roster_.expected().size());
}

void Mesh::set_stale(const std::string& reason, Timestamp now) {
    stale_reason_ = reason;
    if (!std::exchange(agent_was_lost_, true)) {
        journal_.add({now, "stale", "", "No news of the mesh: " + reason, true});
    }
}

bool Mesh::take_answer(const Value& row, Timestamp now) {
    const auto from = Address::parse_ip(row["address"].text());
    const Bytes octets = parse_hex(row["message"].text()).value_or(Bytes());
    const auto message = rfc5444::decode_message(octets);
    const auto answer = message ? survey::read_answer(*message) : std::nullopt;
    if (!from || !answer) {
        return false;
    }
    const bool was_absent = std::ranges::any_of(roster_.routers(), [&](const Router& router) {
        return !router.is_up() &&
               (router.answer.router == answer->router || router.address == from);
    });
    const Timestamp heard = now - row["heard_ago_ms"].integer();
    const auto [router, news] = roster_.take(*from, *answer, heard);
    if (router == nullptr) {
        return false;
    }
    updated_ = std::max(updated_, heard);
    // The first round's answers are whole only that once, so they do not set the pace.
    const bool will_be_brief = rounds_ == 0 && answer->description;
    if (answer->hops != 0) {
        message_sizes_.push_back(will_be_brief ? encode(abridged(*answer)).size() : octets.size());
    }
    if (was_absent) {
        journal_.add({now, "router_back", router->id, router->label() + " is back"});
    } else if (news == Roster::News::restarted) {
        journal_.add(
            {now, "router_restarted", router->id, "manetd has restarted on " + router->label()});
    } else if (news == Roster::News::joined && rounds_ != 0) {
        journal_.add({now, "router_joined", router->id, router->label() + " has joined"});
    }
    return true;
}

bool Mesh::take_answers(const Value& reply, Timestamp now) {
    bool changed = false;
    for (const Value& row : reply["answers"].items()) {
        changed |= take_answer(row, now);
    }
    const bool done = reply["done"].boolean();
    if (done) {
        left_out_ += reply["left_out"].natural();
        end_round(now);
    }
    if (changed || done) {
        const Topology topology(roster_);
        journal_.set_conditions(find_conditions(topology, groups(topology), pace_), now);
    }
    return done;
}

void Mesh::end_round(Timestamp now) {
    roster_.end_round();
    const Topology topology(roster_);
    pace_.end_round(topology, message_sizes_);
    count_stops(topology);
    record_load(now);
    if (++rounds_ == 1) {
        const std::size_t count = roster_.routers().size();
        journal_.add({now, "started", "",
                      count == 1 ? "Only this router answered at first"
                                 : std::to_string(count) + " routers answered at first"});
    }
}

void Mesh::count_stops(const Topology& topology) {
    decltype(starved_) starved;
    for (const Group& group : trace_groups(topology)) {
        for (const Group::Stop& stop : group.stops) {
            const std::pair key(group.address, topology.id(stop.listener));
            starved[key] = stop.obstacle.empty() ? starved_[key] + 1 : certain_after;
        }
    }
    starved_ = std::move(starved);
}

std::vector<Group> Mesh::groups(const Topology& topology) const {
    std::vector<Group> groups = trace_groups(topology);
    for (Group& group : groups) {
        std::erase_if(group.stops, [&](const Group::Stop& stop) {
            const auto found = starved_.find({group.address, topology.id(stop.listener)});
            return found == starved_.end() || found->second < certain_after;
        });
    }
    return groups;
}

void Mesh::record_load(Timestamp now) {
    std::vector<std::uint8_t> loads;
    std::size_t up = 0;
    for (const Router& router : roster_.routers()) {
        up += router.is_up() ? 1 : 0;
        if (router.is_up() && router.answer.traffic) {
            loads.push_back(router.traffic().load_percent);
        }
    }
    std::ranges::sort(loads);
    // A clock that is set back leaves loads in the future.
    std::erase_if(history_, [now](const Load& load) {
        return load.time > now || std::chrono::milliseconds(now - load.time) > history_time;
    });
    if (!loads.empty()) {
        history_.push_back({now, loads.back(), loads[(loads.size() - 1) / 2], up});
    }
    if (history_.size() > max_history) {
        history_.pop_front();
    }
}

}  // namespace manetfwd::view
