// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <string>

namespace manetfwd::view {

struct Document {
    std::string type;
    std::string body;
};

// The files of page/, which are built in, and the machine's d3; by their paths on the server.
// Throws Error if d3 is not installed.
std::map<std::string, Document> load_page();

}  // namespace manetfwd::view
