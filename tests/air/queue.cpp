// SPDX-License-Identifier: GPL-2.0-only
#include "air/queue.hpp"

#include <algorithm>

namespace manetfwd::air {

void Queue::push(Frame frame, Duration now, std::vector<Frame>& dropped) {
    Turns& turns = frame.urgent ? urgent_ : ordinary_;
    auto flow = std::find_if(turns.begin(), turns.end(), [&](const std::deque<Waiting>& each) {
        const Frame& first = each.front().frame;
        return !fair_ || (first.receiver == frame.receiver && first.flow == frame.flow);
    });
    if (flow == turns.end()) {
        flow = turns.emplace(turns.end());
    }
    if (flow->size() < max_frames) {
        flow->push_back({std::move(frame), now});
    } else {
        dropped.push_back(std::move(frame));
    }
}

std::optional<Frame> Queue::pop(Duration now, std::vector<Frame>& dropped) {
    while (!urgent_.empty() || !ordinary_.empty()) {
        Turns& turns = urgent_.empty() ? ordinary_ : urgent_;
        Waiting first = std::move(turns.front().front());
        turns.front().pop_front();
        if (turns.front().empty()) {
            turns.pop_front();
        } else {
            turns.splice(turns.end(), turns, turns.begin());
        }
        if (now - first.since < max_wait) {
            return std::move(first.frame);
        }
        dropped.push_back(std::move(first.frame));
    }
    return std::nullopt;
}

}  // namespace manetfwd::air
