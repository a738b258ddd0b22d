// SPDX-License-Identifier: GPL-2.0-only
// The only file that sees Asio.
#include "manetd/loop.hpp"

#define ASIO_DISABLE_THREADS
#define ASIO_NO_TYPEID
#include <asio/io_context.hpp>
#include <asio/posix/stream_descriptor.hpp>
#include <asio/signal_set.hpp>
#include <asio/steady_timer.hpp>
#include <ctime>
#include <map>
#include <vector>

#include "manetd/log.hpp"

namespace manetfwd::manetd {
namespace {

// Asio's default executor can stand for any other, which takes much code.
using Executor = asio::io_context::executor_type;
using SteadyTimer =
    asio::basic_waitable_timer<std::chrono::steady_clock,
                               asio::wait_traits<std::chrono::steady_clock>, Executor>;
using SignalSet = asio::basic_signal_set<Executor>;
using Descriptor = asio::posix::basic_stream_descriptor<Executor>;

}  // namespace

void run_guarded(const Handler& handler) {
    try {
        handler();
    } catch (const std::exception& error) {
        log::error("{}", error.what());
    }
}

Time now() {
    timespec time{};
    clock_gettime(CLOCK_BOOTTIME, &time);
    return Time(std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec));
}

struct Timer::State {
    Loop::State& loop;
    SteadyTimer timer;
    Handler handler;
    Time deadline = never;
    // Asio cannot cancel a wait that has already ended; its number gives it away.
    std::uint64_t generation = 0;

    void fire() {
        ++generation;
        deadline = never;
        run_guarded(handler);
    }
};

struct Loop::State {
    asio::io_context context{1};
    SignalSet signals{context};
    std::map<int, Handler> signal_handlers;
    std::vector<std::weak_ptr<Timer::State>> urgent;

    void run_urgent() const {
        const Time time = now();
        for (const auto& weak : urgent) {
            if (const auto timer = weak.lock(); timer && timer->deadline <= time) {
                timer->fire();
            }
        }
    }

    void wait_for_signal() {
        signals.async_wait([this](const std::error_code& error, int number) {
            if (!error) {
                wait_for_signal();
                run_guarded(signal_handlers.at(number));
            }
        });
    }
};

Loop::Loop() : state_(std::make_unique<State>()) {}

Loop::~Loop() = default;

void Loop::on_signal(int number, Handler handler) {
    state_->signal_handlers[number] = std::move(handler);
    state_->signals.add(number);
}

void Loop::run() {
    state_->wait_for_signal();
    state_->context.run();
}

void Loop::stop() {
    state_->context.stop();
}

Timer::Timer(Loop& loop, Handler handler, Rank rank)
    : state_(new State{*loop.state_, SteadyTimer(loop.state_->context), std::move(handler)}) {
    if (rank == Rank::urgent) {
        loop.state_->urgent.push_back(state_);
    }
}

Timer::~Timer() {
    ++state_->generation;
}

void Timer::set(Time deadline) {
    if (deadline == state_->deadline) {
        return;
    }
    state_->deadline = deadline;
    const std::uint64_t generation = ++state_->generation;
    if (deadline == never) {
        state_->timer.cancel();
        return;
    }
    // Asio's clock is another. Any time in the past would also put this ahead of other timers.
    const Time time = now();
    state_->timer.expires_after(std::max(deadline, time) - time);
    state_->timer.async_wait([&loop = state_->loop, weak = std::weak_ptr(state_),
                              generation](const std::error_code& error) {
        if (!error) {
            loop.run_urgent();
        }
        if (const auto state = weak.lock(); state && state->generation == generation) {
            state->fire();
        }
    });
}

Time Timer::deadline() const {
    return state_->deadline;
}

struct Watch::State {
    Loop::State& loop;
    Descriptor descriptor;
    Descriptor::wait_type readiness;
    Handler handler;

    static void wait(const std::shared_ptr<State>& waiting) {
        const auto on_ready = [&loop = waiting->loop,
                               weak = std::weak_ptr(waiting)](const std::error_code& error) {
            loop.run_urgent();
            const auto state = weak.lock();
            if (!state || error) {
                return;
            }
            run_guarded(state->handler);
            if (state->descriptor.is_open()) {
                wait(state);
            }
        };
        waiting->descriptor.async_wait(waiting->readiness, on_ready);
    }
};

Watch::Watch(Loop& loop, int fd, Handler handler, For what)
    : state_(new State{*loop.state_, Descriptor(loop.state_->context, fd),
                       what == For::reading ? Descriptor::wait_read : Descriptor::wait_write,
                       std::move(handler)}) {
    State::wait(state_);
}

Watch::~Watch() {
    state_->descriptor.release();
}

}  // namespace manetfwd::manetd
