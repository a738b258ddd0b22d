// SPDX-License-Identifier: GPL-2.0-only
// What the agent knows of a flow, for "manetctl show flows". There may be tens of thousands, and
// an object for each costs more to write and read than all the rest, so they are packed.
#pragma once

#include <string>

#include "flow/flow.hpp"

namespace manetfwd::flow {

struct Status {
    Key key;
    Hop upstream;  // on the interface 0 if there is none
    bool member = false;
    bool joined = false;
    bool blacklisted = false;
    bool searching = false;
    std::optional<std::uint16_t> sequence;  // ODMRP's; it is not packed

    bool operator==(const Status&) const = default;
};

// Appends to a page, which is hexadecimal text.
void pack(std::string& page, const Status& status);
// Throws Error for anything else.
std::vector<Status> unpack(std::string_view page);

}  // namespace manetfwd::flow
