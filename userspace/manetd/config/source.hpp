// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

namespace manetfwd::manetd {

// A configuration file as the TOML parser needs it, however an editor saved it: UTF-8 with
// line feeds and no byte-order mark, and with true and false in lower case. Lines keep their
// numbers. Throws Error.
std::string read_source(const std::string& path);

}  // namespace manetfwd::manetd
