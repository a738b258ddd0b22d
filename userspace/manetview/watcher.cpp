// SPDX-License-Identifier: GPL-2.0-only
#include "manetview/watcher.hpp"

#include <cstdio>
#include <utility>

#include "common/control.hpp"
#include "common/error.hpp"
#include "common/text.hpp"
#include "link/tuning.hpp"
#include "manetview/model/report.hpp"

namespace manetfwd::view {
namespace {

using namespace std::chrono_literals;

// The agent is asked so often, for answers or only to see that it is there.
constexpr Duration poll_interval = 1s;
// After a failure, a round begins as soon as the routers' rate limit allows.
constexpr Duration retry_interval = 5s;

Time now() {
    return std::chrono::steady_clock::now();
}

Timestamp timestamp() {
    return std::chrono::system_clock::now().time_since_epoch() / 1ms;
}

Value ask_agent(const std::string& request, const Value& arguments = {}) {
    auto agent = control::Connection::open();
    if (!agent) {
        throw Error("manetd is not running here; start it");
    }
    return agent->ask(request, arguments);
}

link::Rate slowest_rate(const Value& radios) {
    std::uint64_t kbps = link::default_multicast_rate.kbps();
    for (const Value& radio : radios.items()) {
        kbps = std::min(kbps, radio["multicast_kbps"].natural());
    }
    return link::Rate::from_kbps(static_cast<std::uint32_t>(kbps));
}

}  // namespace

void Watcher::begin_round(const Value& radios) {
    round_ = ask_agent("watch", mesh_.plan_round(slowest_rate(radios)));
    round_began_ = now();
    last_error_.clear();
    const std::scoped_lock lock(mutex_);
    mesh_.begin_round(timestamp());
}

Duration Watcher::step() {
    const auto due = [this] {
        return round_began_ + (last_error_.empty() ? mesh_.pace().interval() : retry_interval);
    };
    try {
        if (round_) {
            const Value reply = ask_agent("watch_answers", *round_);
            const std::scoped_lock lock(mutex_);
            if (mesh_.take_answers(reply, timestamp())) {
                round_.reset();
            }
        } else if (const Value radios = ask_agent("radios"); now() >= due()) {
            begin_round(radios);
        }
    } catch (const Error& error) {
        round_.reset();
        if (std::exchange(last_error_, error.what()) != error.what()) {
            std::fprintf(stderr, "manetview: %s\n", printable(last_error_).c_str());
        }
        const std::scoped_lock lock(mutex_);
        mesh_.set_stale(last_error_, timestamp());
        return poll_interval;
    }
    return round_ ? poll_interval : std::clamp<Duration>(due() - now(), 0s, poll_interval);
}

Value Watcher::report() const {
    const std::scoped_lock lock(mutex_);
    return view::report(mesh_, timestamp());
}

}  // namespace manetfwd::view
