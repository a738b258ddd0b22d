// SPDX-License-Identifier: GPL-2.0-only
// The frames that wait for one radio. hwsim never stops mac80211's queues, so their work is done
// here: urgent frames go first, and flows take turns.
#pragma once

#include <deque>
#include <list>

#include "air/frame.hpp"

namespace manetfwd::air {

class Queue {
public:
    // Both limits are those of ns-3's own queue. The first is for each flow.
    static constexpr std::size_t max_frames = 500;
    static constexpr Duration max_wait = std::chrono::milliseconds(500);

    explicit Queue(bool fair) : fair_(fair) {}

    // Both add the frames that they drop to `dropped`.
    void push(Frame frame, Duration now, std::vector<Frame>& dropped);
    std::optional<Frame> pop(Duration now, std::vector<Frame>& dropped);

private:
    struct Waiting {
        Frame frame;
        Duration since;
    };
    // The flows that have frames, in the order of their turns.
    using Turns = std::list<std::deque<Waiting>>;

    bool fair_;
    Turns urgent_;
    Turns ordinary_;
};

}  // namespace manetfwd::air
