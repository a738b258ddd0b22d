// SPDX-License-Identifier: GPL-2.0-only
// The event loop. Everything runs on its one thread. A handler that throws is logged, and the
// loop goes on. A Timer or a Watch may be destroyed at any time, in its own handler too.
//
// Handlers take turns. Each does a bounded amount of work, and sets a Timer for the rest.
#pragma once

#include <functional>
#include <memory>

#include "common/time.hpp"

namespace manetfwd::manetd {

using Handler = std::function<void()>;

// Logs what the handler throws.
void run_guarded(const Handler& handler);

// It counts the time that the machine was suspended, in which neighbours and flows do expire.
Time now();

class Loop {
public:
    Loop();
    ~Loop();

    void on_signal(int number, Handler handler);
    void run();
    void stop();

private:
    friend class Timer;
    friend class Watch;
    struct State;

    std::unique_ptr<State> state_;
};

class Timer {
public:
    // An urgent one that is due goes ahead of every other handler.
    enum class Rank { usual, urgent };

    Timer(Loop& loop, Handler handler, Rank rank = Rank::usual);
    Timer(const Timer&) = delete;
    Timer& operator=(const Timer&) = delete;
    ~Timer();

    // Fires once, from the loop. Replaces the deadline before it; `never` cancels.
    void set(Time deadline);
    // `never` if it is not set.
    Time deadline() const;

private:
    friend class Loop;
    struct State;

    std::shared_ptr<State> state_;
};

// Calls the handler for as long as a descriptor is ready, so a handler should do a bounded
// amount of work and return. It does not own the descriptor: destroy it before closing that.
// A descriptor can have one Watch.
class Watch {
public:
    enum class For { reading, writing };

    Watch(Loop& loop, int fd, Handler handler, For what = For::reading);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

private:
    struct State;

    std::shared_ptr<State> state_;
};

}  // namespace manetfwd::manetd
