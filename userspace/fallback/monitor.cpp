// SPDX-License-Identifier: GPL-2.0-only
#include "fallback/monitor.hpp"

#include <algorithm>
#include <utility>

#include "fallback/tuning.hpp"

namespace manetfwd::fallback {

using namespace tuning;

// Two gateways on the sender's LAN see one link-layer address. A gateway that hears what another
// has delivered to its LAN sees a lower TTL.
bool Session::has_two_senders() const {
    return std::ranges::any_of(entry_routers, [&](const auto& one) {
        return std::ranges::any_of(entry_routers, [&](const auto& other) {
            const SenderReport& a = one.second.report;
            const SenderReport& b = other.second.report;
            return a.ttl == b.ttl && a.link_sender != b.link_sender;
        });
    });
}

Session* Monitor::find_or_add(const flow::Key& key, Time now) {
    if (sessions_.size() >= max_sessions && !sessions_.contains(key)) {
        ++counters_.table_full;
        return nullptr;
    }
    next_tick_ = std::min(next_tick_, now + report_interval);
    return &sessions_[key];
}

void Monitor::on_packets(const flow::Report& report, const std::optional<Address>& link_sender,
                         Time now) {
    const flow::Key key = report.key.session();
    Session* session = link_sender || sessions_.contains(key) ? find_or_add(key, now) : nullptr;
    if (session == nullptr ||
        (session->flows.size() >= max_flows_per_session && !session->flows.contains(report.key))) {
        return;
    }
    Session::Flow& flow =
        session->flows.try_emplace(report.key, Session::Flow{report.packets}).first->second;
    // The forwarding plane's count starts again when it forgets a flow.
    session->received += report.packets - (report.packets >= flow.packets ? flow.packets : 0);
    flow.packets = report.packets;
    push_flood(*session, now);

    if (link_sender) {
        const bool is_new = !session->entry_routers.contains({});
        const SenderReport own{key, static_cast<std::uint32_t>(session->received), report.ttl,
                               *link_sender};
        session->entry_routers[{}] = {own, now - report.age};
        if (is_new) {
            send({.reports = {own}});
        }
        if (is_new && session->has_two_senders()) {
            start_flood(key, *session, now);
        }
    }
}

void Monitor::on_message(const Message& message, const Address& from, unsigned hops, Time now) {
    Message answer;
    for (const SenderReport& report : message.reports) {
        if (on_sender_report(report, from, hops <= report.ttl, now)) {
            answer.requests.push_back(report.session);
        }
    }
    for (const auto* requests : {&message.requests, &std::as_const(answer.requests)}) {
        for (const flow::Key& key : *requests) {
            if (Session* session = find_or_add(key, now)) {
                start_flood(key, *session, now);
            }
        }
    }
    send(answer);
}

// Returns whether to ask for the flow to be flooded.
bool Monitor::on_sender_report(const SenderReport& report, const Address& from, bool in_range,
                               Time now) {
    Session* session = find_or_add(report.session, now);
    if (session == nullptr || (session->entry_routers.size() >= max_entry_routers &&
                               !session->entry_routers.contains(from))) {
        return false;
    }
    const EntryRouter latest{report, now, session->received,
                             in_range && host_.has_member(report.session)};
    const auto [entry, is_new] = session->entry_routers.try_emplace(from, latest);
    if (!is_new && now - entry->second.heard < report_interval / 2) {
        return false;
    }
    const EntryRouter before = std::exchange(entry->second, latest);
    if (session->has_two_senders()) {
        start_flood(report.session, *session, now);
        return false;
    }
    if (!latest.wanted) {
        return false;
    }
    // Another listener's request serves this one too.
    const bool due = session->flooded_until < now + validity - report_interval / 2;
    return (!host_.trickle_rate(report.session) || judge(*session, before, latest)) && due;
}

// Returns whether the listeners here need the flow flooded.
bool Monitor::judge(Session& session, const EntryRouter& before, const EntryRouter& latest) const {
    const Time now = latest.heard;
    const std::chrono::duration<double> window = now - before.heard;
    // Negative after the other router has restarted.
    const auto sent = static_cast<std::int32_t>(latest.report.packets - before.report.packets);
    // A report that is missing shows that flooding did not reach us either.
    if (!before.wanted || window > report_interval * 3 / 2 || std::cmp_less(sent, min_sent)) {
        return now < session.hold_until;
    }
    const auto received = static_cast<double>(latest.received - before.received);
    const double trickle = host_.trickle_rate(latest.report.session).value_or(0) * window.count();
    const bool starved = received <= trickle + 1 && received * starved_ratio < sent;
    const bool flooded = session.flooded_since <= before.heard && session.flooded_until > now;

    if (flooded) {
        session.flood_helped = !starved;
    }
    if (!starved) {
        session.backoff = flooded ? Duration{} : session.backoff;
        return now < session.hold_until;
    }
    session.hold_until = long_ago;
    if (now < session.backoff_until) {
        return false;
    }
    if (flooded) {
        session.backoff = std::min(2 * std::max(session.backoff, validity), longest_wait);
        session.backoff_until = session.flooded_until + session.backoff;
        return false;
    }
    const bool relapse =
        session.flood_helped && before.heard < session.flooded_until + report_interval;
    session.hold = relapse ? std::min(hold_factor * std::max(session.hold, validity), longest_wait)
                           : Duration{};
    session.hold_until = now + session.hold;
    return true;
}

void Monitor::start_flood(const flow::Key& key, Session& session, Time now) {
    if (session.flooded_until <= now) {
        session.flooded_since = now;
        ++counters_.floods;
    }
    session.flooded_until = now + validity;
    if (host_.trickle_rate(key)) {
        push_flood(session, now);
    }
}

// A flow that has had no packet here yet follows with its first.
void Monitor::push_flood(Session& session, Time now) {
    for (auto& [key, flow] : session.flows) {
        if (std::max(flow.flooded_until, now) < session.flooded_until) {
            flow.flooded_until = session.flooded_until;
            host_.flood(key, session.flooded_until - now);
        }
    }
}

void Monitor::forget_flows() {
    for (auto& [key, session] : sessions_) {
        session.flows.clear();
    }
}

void Monitor::tick(Time now) {
    Message message;
    for (auto& [key, session] : sessions_) {
        std::erase_if(session.entry_routers,
                      [&](const auto& entry) { return entry.second.heard + validity <= now; });
        const auto own = session.entry_routers.find({});
        if (own != session.entry_routers.end() && own->second.heard + report_interval > now) {
            message.reports.push_back(own->second.report);
        }
    }
    std::erase_if(sessions_, [&](const auto& entry) {
        return entry.second.entry_routers.empty() && entry.second.flooded_until <= now;
    });
    send(message);
    next_tick_ = sessions_.empty() ? never : now + report_interval;
}

void Monitor::send(const Message& message) {
    counters_.reports_sent += message.reports.size();
    counters_.requests_sent += message.requests.size();
    if (message != Message{}) {
        host_.send(message);
    }
}

}  // namespace manetfwd::fallback
