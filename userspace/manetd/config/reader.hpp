// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

#include "manetd/schema.hpp"

namespace manetfwd::manetd {

// Assigns the schema's variables from TOML, and runs its checks. An Error starts "PATH:LINE: ".
void read_toml(Schema& schema, const std::string& text, const std::string& path);

}  // namespace manetfwd::manetd
