// SPDX-License-Identifier: GPL-2.0-only
// What is so at present, and when each such thing began and ended.
#pragma once

#include <deque>

#include "manetview/model/roster.hpp"

namespace manetfwd::view {

struct Condition {
    std::string kind;
    std::string router;  // its id, or empty
    std::string group;
    std::string detail;  // what else tells it from others of its kind
    std::string text;
    std::string text_at_end;  // if empty, its end is no event
    bool is_trouble = true;
    Timestamp since = 0;
};

struct Event {
    Timestamp time = 0;
    std::string kind;
    std::string router;
    std::string text;
    bool is_trouble = false;
};

class Journal {
public:
    void add(Event event);
    // Makes an event of each condition that has begun or ended.
    void set_conditions(std::vector<Condition> conditions, Timestamp now);

    const std::vector<Condition>& conditions() const { return conditions_; }
    // The newest first.
    const std::deque<Event>& events() const { return events_; }

private:
    std::vector<Condition> conditions_;
    std::deque<Event> events_;
};

}  // namespace manetfwd::view
