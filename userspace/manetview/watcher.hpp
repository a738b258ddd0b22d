// SPDX-License-Identifier: GPL-2.0-only
// Has the agent ask the routers, round after round, and keeps what they say. It is the only part
// that causes traffic on the air, and no request from a browser affects it.
#pragma once

#include <mutex>

#include "manetview/model/mesh.hpp"

namespace manetfwd::view {

class Watcher {
public:
    // Does what is due. Returns the time until it should be called again.
    Duration step();
    // For any thread.
    Value report() const;

private:
    void begin_round(const Value& radios);

    mutable std::mutex mutex_;  // for mesh_, which only step() changes
    Mesh mesh_;
    std::optional<Value> round_;  // the agent's name for the one that is under way
    Time round_began_ = long_ago;
    std::string last_error_;
};

}  // namespace manetfwd::view
