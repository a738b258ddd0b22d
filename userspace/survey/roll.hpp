// SPDX-License-Identifier: GPL-2.0-only
// The routers that have answered this one's surveys, so that a later survey can say who is gone.
#pragma once

#include "common/value.hpp"
#include "survey/inquiry.hpp"

namespace manetfwd::survey {

// When full, it forgets the router that has been silent for longest.
class Roll {
public:
    void note(const Address& from, const Answer& answer, Time now);
    void clear() { routers_.clear(); }
    // Those that have not answered since `since`, for the report's field "gone".
    Value gone(Time since, Time now) const;

private:
    struct Entry {
        Id router = 0;
        Address address;
        std::string name;
        Time last_heard;
    };

    std::vector<Entry> routers_;
};

}  // namespace manetfwd::survey
