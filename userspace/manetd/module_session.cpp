// SPDX-License-Identifier: GPL-2.0-only
#include "manetd/module_session.hpp"

#include <linux/manetfwd.h>

#include <algorithm>
#include <cerrno>

#include "manetd/log.hpp"

namespace manetfwd::manetd {
namespace {

using namespace std::chrono_literals;

// Two renewals may be late before the lease ends.
constexpr int renewals_per_lease = 3;
constexpr Duration retry_interval = 250ms;
constexpr Duration tolerated_delay = 500ms;
// So long after its last delay, the agent takes on new flows again.
constexpr Duration recovery_time = 1s;
// The module covers from a round of ODMRP before that delay, until five rounds after it. The
// neighbours have had as much to do, and may take longer to recover.
constexpr Duration cover_before = 3s;
constexpr Duration cover_after = 15s;

// Adds what the module lacks, and leaves what somebody else has put there. Policies go first,
// so that a blocked group is never forwarded.
void add_missing(netlink::Client& client, const netlink::Config& wanted) {
    const netlink::Config present = client.config();
    client.change_settings({}, wanted.settings);
    for (const netlink::GroupPolicy& policy : wanted.groups) {
        if (std::none_of(present.groups.begin(), present.groups.end(),
                         [&](const auto& other) { return other.has_key_of(policy); })) {
            client.add_group(policy);
        }
    }
    for (const netlink::IfaceRule& rule : wanted.ifaces) {
        if (std::none_of(present.ifaces.begin(), present.ifaces.end(),
                         [&](const auto& other) { return other.name == rule.name; })) {
            client.add_iface(rule);
        }
    }
}

}  // namespace

ModuleSession::ModuleSession(Loop& loop, const Services& services)
    : loop_(loop),
      services_(services),
      timer_(
          loop, [this] { maintain(); }, Timer::Rank::urgent),
      absence_(loop, [this] { withdraw(); }) {}

const Interface* ModuleSession::find(IfIndex index) const {
    const auto found = std::ranges::find(interfaces_, index, &Interface::index);
    return found == interfaces_.end() ? nullptr : &*found;
}

void ModuleSession::connect() {
    // The listener first, so that no change falls between reading and listening.
    netlink::Listener listener;
    client_.emplace();
    listener_ = std::move(listener);
    absence_.set(never);
    watch_.emplace(loop_, listener_->fd(), [this] { read_events(); });
    inherited_.clear();
    const netlink::Config present = client_->config();
    for (const netlink::IfaceRule& rule : present.ifaces) {
        for (const netlink::Device& device : rule.devices) {
            inherited_.insert(device.index);
        }
    }
}

void ModuleSession::disconnect() {
    if (client_) {
        absence_.set(now() + lease_time_);
    }
    watch_.reset();
    listener_.reset();
    client_.reset();
    leased_ = false;
    must_restore_ = true;
}

// A router without its module forwards nothing, so its neighbours must stop relying on it.
void ModuleSession::withdraw() {
    interfaces_.clear();
    for (netlink::IfaceRule& rule : config_.ifaces) {
        rule.devices.clear();
    }
    services_.tell([](Service& service) { service.on_config(); });
}

void ModuleSession::replace(const netlink::Config& wanted) {
    if (!client_) {
        config_ = wanted;
        return;
    }
    client_->replace_config(wanted);
    // The change has been made, so a failure from here on must not pass for its refusal.
    must_restore_ = false;
    must_read_ = true;
    run_guarded([this] { read_config(); });
}

void ModuleSession::merge(const netlink::Config& wanted) {
    if (client_) {
        add_missing(*client_, wanted);
        read_config();
    }
}

void ModuleSession::read_config() {
    config_ = client_->config();
    must_read_ = false;
    interfaces_.clear();
    for (const netlink::IfaceRule& rule : config_.ifaces) {
        for (const netlink::Device& device : rule.devices) {
            interfaces_.push_back({device.index, device.name, device.up, rule, device.unicast});
            interfaces_.back().rule.devices.clear();
            interfaces_.back().rule.self_flooding =
                device.self_flooding.value_or(rule.self_flooding);
            interfaces_.back().has_new_attributes = device.self_flooding.has_value();
        }
    }
}

void ModuleSession::keep_lease(netlink::Millis time) {
    lease_time_ = time;
    maintain();
}

void ModuleSession::release_lease() {
    timer_.set(never);
    with_lease([](netlink::Client& client) { client.set_lease({}); });
    leased_ = false;
}

void ModuleSession::maintain() {
    std::string trouble;
    timer_.set(now() + lease_time_ / renewals_per_lease);
    try {
        renew();
    } catch (const netlink::ModuleAbsent&) {
        disconnect();
        trouble = "the module has been unloaded; waiting for 'modprobe manetfwd'";
    } catch (const Error& error) {
        trouble = error.what();
    }
    if (!trouble.empty()) {
        timer_.set(std::min(timer_.deadline(), now() + retry_interval));
        if (trouble != trouble_) {
            log::warning("{}", trouble);
        }
    }
    trouble_ = trouble;
}

void ModuleSession::renew() {
    if (!client_) {
        connect();
        ++module_reloads_;
        log::info("the module is back; restoring its configuration");
    }
    if (must_restore_) {
        add_missing(*client_, config_);
        must_restore_ = false;
        must_read_ = true;
    }
    if (std::exchange(must_push_, false)) {
        leased_ = false;
        client_->set_lease({});
    }
    // A lease that is not known to be whole is treated as a new one.
    const bool was_leased = std::exchange(leased_, false);
    const bool fresh = set_lease().fresh || !was_leased;
    leased_ = !fresh;
    if (must_read_) {
        read_config();
        services_.tell([](Service& service) { service.on_config(); });
    }
    if (fresh) {
        leased_ = true;
        if (++leases_ > 1) {
            log::info("took the lease again; the module flooded in between");
        }
        services_.tell([](Service& service) { service.on_lease(); });
    }
}

netlink::Lease ModuleSession::set_lease() {
    try {
        if (now() < covered_until_) {
            const Duration late = std::min<Duration>(now() - covered_since_, 1h);
            return client_->set_lease(lease_time_, std::chrono::ceil<netlink::Millis>(late));
        }
    } catch (const netlink::Refusal& refusal) {
        log::debug("the module cannot cover for a late agent: {}", refusal.what());
    }
    return client_->set_lease(lease_time_);
}

void ModuleSession::note_due(Time due) {
    if (const Time time = now(); due < time - tolerated_delay) {
        times_late_ += time < late_until_ ? 0 : 1;
        late_until_ = time + recovery_time;
        report_overload(due);
    }
}

void ModuleSession::report_overload(Time since) {
    if (now() >= covered_until_) {
        log::warning("manetd cannot keep up with its flows; new ones are flooded until it can");
        covered_since_ = since - cover_before;
        timer_.set(now());
    }
    covered_until_ = now() + cover_after;
}

bool ModuleSession::with_lease(const std::function<void(netlink::Client&)>& requests) {
    if (!leased_ || !client_) {
        return false;
    }
    try {
        requests(*client_);
        return true;
    } catch (const netlink::ModuleAbsent&) {
        leased_ = false;
    } catch (const netlink::Refusal& refusal) {
        if (refusal.code() != ESTALE) {
            ++refusals_;
            log_refusal(refusal.what());
            // A passing shortage: at the next renewal, start again from nothing.
            must_push_ |= refusal.code() == ENOMEM || refusal.code() == ENOBUFS;
            return false;
        }
        leased_ = false;
    } catch (const Error& error) {
        ++refusals_;
        log_refusal(error.what());
        return false;
    }
    // Not from here: the caller is in the middle of its own work.
    timer_.set(now());
    return false;
}

// A full table refuses a request for each forged flow, which must not crowd out the rest of the
// log.
void ModuleSession::log_refusal(const std::string& reason) {
    if (reason != last_refusal_ || now() >= quiet_until_) {
        log::warning("{}", reason);
        last_refusal_ = reason;
        quiet_until_ = now() + std::chrono::minutes(1);
    }
}

void ModuleSession::read_events() {
    const auto batch = listener_->receive();
    const auto has = [&](int command) {
        return std::any_of(batch.events.begin(), batch.events.end(),
                           [&](const netlink::Message& event) { return event.command == command; });
    };
    must_read_ |= batch.overrun || has(MANETFWD_CMD_CONFIG_NTF);
    if (must_read_ || batch.unloaded || (leased_ && has(MANETFWD_CMD_LEASE_NTF))) {
        maintain();
    }
    if (batch.overrun) {
        ++overruns_;
        log::warning("events from the module were lost; reading its tables again");
    }
    if (batch.overrun || has(MANETFWD_CMD_FLOW_NEW_NTF) || has(MANETFWD_CMD_FLOW_ACTIVE_NTF)) {
        flow_listener_();
    }
    for (const netlink::Message& event : batch.events) {
        if (const auto beacon = netlink::beacon_event(event)) {
            for (const auto& listener : beacon_listeners_) {
                listener(beacon->ifindex, beacon->family);
            }
        }
    }
}

void ModuleSession::counters(std::vector<netlink::Counter>& counters) const {
    counters.insert(
        counters.end(),
        {{"leases_taken", leases_, "Leases taken; before each one the module was flooding"},
         {"module_reloads", module_reloads_, "Times the module came back and was configured again"},
         {"event_overruns", overruns_, "Times events were lost and the tables were read again"},
         {"module_refusals", refusals_, "Requests of the agent that the module refused"},
         {"times_late", times_late_,
          "Times that the agent fell over half a second behind with its flows"}});
}

void ModuleSession::problems(std::vector<Problem>& problems) const {
    if (!trouble_.empty()) {
        problems.push_back({"no_lease", "manetd cannot steer the module: " + trouble_,
                            "remove that cause; manetd keeps trying"});
    }
    if (now() < covered_until_) {
        problems.push_back({"overloaded",
                            "manetd has more ODMRP or Elastic flows than its CPU, the radio or "
                            "flow_limit allows, so new ones are flooded",
                            "flood the groups that have many slow sources, or raise flow_limit"});
    }
}

}  // namespace manetfwd::manetd
