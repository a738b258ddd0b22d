// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

#include "manetd/schema.hpp"

namespace manetfwd::manetd {

// The value of every key, as TOML that reads back to the same.
std::string write_toml(Schema& schema);

// Every key with its default, range and help. Nothing must have been read into the schema.
std::string write_reference(Schema& schema);

}  // namespace manetfwd::manetd
